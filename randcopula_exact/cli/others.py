"""The commands for verifying, concordance, data, sampling and pictures.

Each imports its own stage when it runs, to keep every other command's start quick.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import typer

from ..copulas.discrete import DiscreteCopula
from ..copulas.joint import VIEWS, joint_result, tau_rho
from ..exact.errors import RandCopulaError
from ..exact.reading import choice, digit_count
from ..models.model import MODELS
from ..models.sample_tables import copulas_table, points_table, values_table
from ..plotting.canvas import file_type, new_figure, save
from ..rendering.results import Result
from . import options as o
from .terminal import Output

_EXIT_CODES = {"refuted": 1, "failed": 1, "undecided": 3}


def verify(
    claim: Annotated[
        str | None, typer.Argument(help="An equation, or an entry's name. None: the whole paper.")
    ] = None,
    list_names: Annotated[bool, typer.Option("--list", help="Only list the entries.")] = False,
    format: o.Format = "text",
    output: o.File = None,
    standalone: o.Standalone = False,
) -> None:
    """Verify the paper's statements, or your own claim. Exits with 1 if refuted, 3 if undecided.

    \b
    Examples:
      randcopula verify
      randcopula verify theorem-5.1 --format latex
      randcopula verify "Var(Y(u,v)) == u*v*(1-u)*(1-v)/((k!+1)*(k-1))"
    """
    from ..verification import reports
    from ..verification.verdicts import check

    out = Output(format, output, standalone, full=True)
    statuses: list[str] = []

    def compute() -> Result:
        if list_names:
            return reports.names_table()
        if claim is not None and any(character in claim for character in "=([<>"):
            verdict = check(claim)
            statuses.append(verdict.status)
            return reports.verdict_result(claim, verdict, out.format)
        outcomes = reports.verify(claim)
        statuses.extend(outcome.status for outcome in outcomes)
        return reports.outcomes_result(outcomes, out.format)

    out.write(compute)
    raise typer.Exit(max((_EXIT_CODES.get(status, 0) for status in statuses), default=0))


def concordance(
    k: Annotated[str, typer.Argument(metavar="K", help="From 2 to 20.")],
    view: Annotated[str, typer.Argument(help="summary, conditional or counts.")] = "summary",
    extension: o.Extension = "checkerboard",
    digits: o.Digits = None,
    format: o.Format = "text",
    output: o.File = None,
    standalone: o.Standalone = False,
    full: o.Full = False,
) -> None:
    """The exact joint law of Kendall's tau and Spearman's rho.

    \b
    Examples:
      randcopula concordance 12
      randcopula concordance 8 conditional --extension M --format latex
      randcopula concordance 12 counts --format csv -o counts.csv
    """
    view, places = choice(view, VIEWS, "view"), None if digits is None else digit_count(digits)
    Output(format, output, standalone, full).write(
        lambda: joint_result(tau_rho(k, extension), view, places)
    )


def data(
    file: Annotated[str, typer.Argument(help="CSV, TSV, columns of text or xlsx; - is stdin.")],
    x: o.Column = None,
    y: o.Column = None,
    k: Annotated[
        str | None, typer.Option(metavar="K", help="Coarsen to this divisor of n.")
    ] = None,
    slow: Annotated[
        bool, typer.Option("--slow", help="Allow minutes for the exact tests.")
    ] = False,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether there is a header.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="point or comma.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    digits: o.Digits = None,
    format: o.Format = "text",
    output: o.File = None,
    standalone: o.Standalone = False,
    full: o.Full = False,
) -> None:
    """A sample's copula, its measures, and exact tests of independence.

    \b
    Examples:
      randcopula data examples/marks.csv --x algebra --y analysis
      randcopula data examples/marks.csv --x algebra --y analysis --k 3 --digits 4
    """
    from ..data.report import analyse_file, data_result

    places = None if digits is None else digit_count(digits)

    def compute() -> Result:
        report = analyse_file(
            _source(file),
            x,
            y,
            k=k,
            slow=slow,
            header=header,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
        )
        return data_result(report, places)

    Output(format, output, standalone, full).write(compute)


def _source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


def sample(
    model: o.ModelName,
    k: o.Size,
    u: o.U = None,
    v: o.V = None,
    size: Annotated[str, typer.Option(metavar="N", help="How many values or copulas.")] = "1",
    points: Annotated[
        str | None, typer.Option(metavar="N", help="Draw N points (u, v) from each copula.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Makes it repeatable.")] = None,
    measure: o.Measure = None,
    extension: o.Extension = "checkerboard",
    format: o.Format = "csv",
    output: o.File = None,
    full: o.Full = False,
) -> None:
    """Random copulas, random values at a point, or random points.

    \b
    Examples:
      randcopula sample Y 4 --size 2 --seed 0
      randcopula sample Y 30 1/2 1/2 --size 5 --seed 0 --format json
      randcopula sample X 10 --points 500 --extension M --seed 0 -o points.csv
    """
    out, chosen = Output(format, output, full=full), o.model_from(model, k)
    if u is None and measure is None:
        out.write(
            lambda: (
                copulas_table(chosen, size, seed)
                if points is None
                else points_table(chosen, size, points, extension, seed)
            )
        )
    elif points is None:
        out.write(lambda: values_table(o.law_from(chosen, (u, v), measure, extension), size, seed))
    else:
        raise RandCopulaError("--points draws from whole copulas; leave out U V and --measure")


def plot(
    what: Annotated[
        list[str],
        typer.Argument(help="MODEL K U V, or: copula PERMUTATION, concordance K, data FILE."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help=".png, .pdf or .svg")
    ],
    function: Annotated[
        str | None, typer.Option(metavar="NAME", help="pdf, pmf, cdf or sf.")
    ] = None,
    standardised: o.Standardised = False,
    measure: o.Measure = None,
    extension: o.Extension = "checkerboard",
    x: o.Column = None,
    y: o.Column = None,
) -> None:
    """Draw a law, a permutation's mass, the joint law of tau and rho, or a sample's place in it.

    \b
    Examples:
      randcopula plot Y 4 1/2 1/2 -o density.png
      randcopula plot copula 3 7 2 10 5 9 1 4 6 8 -o mass.svg
      randcopula plot concordance 12 -o counts.pdf
      randcopula plot data examples/marks.csv --x algebra --y analysis -o place.png
    """
    from ..data.report import analyse_file

    file_type(output)
    figure = new_figure()
    kind, rest = (
        choice(what[0], (*MODELS, "copula", "concordance", "data"), "thing to plot"),
        what[1:],
    )
    subject: Any
    if kind == "copula":
        subject = DiscreteCopula.from_permutation(" ".join(rest).replace(",", " ").split())
    elif kind in MODELS and len(rest) in (1, 3):
        point = (rest[1], rest[2]) if len(rest) == 3 else (None, None)
        subject = o.law_from(
            o.model_from(kind, rest[0]), point, measure, extension, None, standardised
        )
    elif kind not in MODELS and len(rest) == 1:
        subject = (
            analyse_file(_source(rest[0]), x, y) if kind == "data" else tau_rho(rest[0], extension)
        )
    else:
        raise RandCopulaError("plot takes MODEL K U V, concordance K or data FILE; see --help")
    if function is not None and kind not in MODELS:
        raise RandCopulaError("--function is for a law; leave it out")
    subject.plot(figure.add_subplot(), *([] if function is None else [function]))
    save(figure, output)


def figures(
    directory: Annotated[Path, typer.Argument(metavar="DIR")],
    format: Annotated[str, typer.Option(metavar="NAME", help="png, pdf or svg.")] = "png",
) -> None:
    """Draw the paper's six figures from exact results.

    \b
    Example:
      randcopula figures figures --format pdf
    """
    from ..figures import write_figures

    for path in write_figures(directory, format):
        print(path)


COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__: command for command in (verify, concordance, data, sample, plot, figures)
}
