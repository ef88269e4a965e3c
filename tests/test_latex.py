"""The LaTeX compiles with amsmath alone, and fits the article class's narrow text block."""

import io
import shutil
import subprocess
from fractions import Fraction as F

import pytest
import sympy

import randcopula_exact as rc
from randcopula_exact.rendering.formats import rendered
from randcopula_exact.verification.catalogue import catalogue
from randcopula_exact.verification.entries import Outcome
from randcopula_exact.verification.reports import outcomes_result

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture
def overfull_boxes(tmp_path):
    def compiled(source):
        if r"\documentclass" not in source:
            head = r"\documentclass[a4paper]{article}\usepackage{amsmath}\begin{document}"
            source = f"{head}\n{source}\n\\end{{document}}\n"
        (tmp_path / "page.tex").write_text(source)
        command = [
            "pdflatex",
            "-interaction=nonstopmode",
            "-halt-on-error",
            "-no-shell-escape",
            "page.tex",
        ]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
        assert done.returncode == 0, done.stdout[-1500:]
        return [line for line in done.stdout.splitlines() if line.startswith("Overfull")]

    return compiled


def mesh_laws(model, k):
    return [model(k).at(F(i, k), F(j, k)) for i in range(k + 1) for j in range(k + 1)]


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_every_mesh_law_fits(k, overfull_boxes):
    laws = mesh_laws(rc.X, k) + mesh_laws(rc.Y, k)
    parts = [law.latex(quantity) for law in laws for quantity in ("summary", "sf")]
    parts += [law.latex("integral") for law in mesh_laws(rc.Y, k) if law.var()]
    assert overfull_boxes("".join(parts)) == []


def test_k_6_and_off_the_mesh(overfull_boxes):
    laws = [
        rc.Y(6).at("1/2", "1/2"),
        rc.Y(6).at("1/6", "1/3"),
        rc.Yhat(4).at("0.37", "0.41"),
        rc.Y(4).measure("gamma", "W"),
    ]
    assert overfull_boxes("".join(law.latex("summary") for law in laws)) == []


def test_long_values_formulas_and_tables(overfull_boxes):
    k, u, v = sympy.symbols("k u v")
    large = rc.Y(100).at("1/2", "1/2")
    parts = [
        rc.Y(7).at("3/7", "3/7").render("cdf", "latex", at="37/200"),
        large.render("cdf", "latex", at="0.1", digits=200),
        *(large.latex(quantity) for quantity in ("summary", "integral")),
        rc.Y(k).at(u, v).render("moment", "latex", order=6, central=True),
        rc.Yhat(k).at(u, v).render("moment", "latex", order=3),
        rc.X(k).at(u, v).latex("summary"),
        rc.X(150).at("1/2", "1/2").latex("summary"),
        *(rc.tau_rho(9).render(view, "latex") for view in ("summary", "conditional", "counts")),
    ]
    assert overfull_boxes("".join(parts)) == []


@pytest.mark.parametrize(
    "command",
    [
        "cdf Y 4 1/2 1/2",
        "table Y 8 var",
        "table Y 5 cdf --at 1/5",
        "table Y 6 skewness",
        "cov Yhat k u v u2 v2",
        "law Xhat 5 0.9 0.8 --from 0.1 0.3",
        "verify theorem-5.1",
        "verify Var(X(u,v))=2^-1*abs(u-v)",
    ],
)
def test_standalone_documents(command, run, overfull_boxes):
    _, document, _ = run(f"{command} --format latex --standalone")
    assert document.startswith(r"\documentclass") and overfull_boxes(document) == []


def test_the_catalogue_report(overfull_boxes):
    outcomes = [Outcome(entry, "checked", "for k = 2..6") for entry in catalogue()]
    assert overfull_boxes(rendered(outcomes_result(outcomes, "latex"), "latex", True)) == []


def test_a_report_with_awkward_column_names(overfull_boxes):
    text = "größe_$1 & 体重,\\end{document}#%~^{\n1,2\n2,2\n3,1\n"
    assert (
        overfull_boxes(rc.analyse_file(io.BytesIO(text.encode())).render("latex", standalone=True))
        == []
    )


@pytest.mark.parametrize(
    ("claim", "printed"),
    [
        ("2*(1/2) = 1", r"2 \cdot \frac{1}{2} = 1"),
        ("2*0.5 = 1", r"2 \cdot \frac{1}{2} = 1"),
        ("0.5^2 = 1/4", r"\left(\frac{1}{2}\right)^{2} = \frac{1}{4}"),
        ("2*3*(" + " + ".join(f"k^{n}" for n in range(2, 26)) + ") = 0", r"2 \cdot 3"),
    ],
)
def test_the_numbers_of_a_claim_do_not_run_together(run, claim, printed):
    assert printed in run("verify", claim, "--format", "latex")[1]
