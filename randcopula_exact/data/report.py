"""The report on a sample."""

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import sympy

from ..copulas import inputs
from ..copulas.discrete import DiscreteCopula, matrix_table
from ..copulas.extension import Extension
from ..copulas.masses import Masses
from ..copulas.measures import Sums
from ..copulas.regions import OMEGA_0, outline
from ..counting.measures.cells import FILLINGS, MEASURES
from ..exact.reading import Number, choice
from ..laws.queries import decimal
from ..plotting.canvas import axes_or_new
from ..plotting.concordance import draw_place, draw_plane
from ..rendering.abridging import abridged
from ..rendering.formats import rendered
from ..rendering.notation import Label
from ..rendering.results import Fact, Note, Report, Result, Table, Value
from ..support.errors import TooLargeError, excerpt
from .inference import Inference
from .layout import two_columns
from .sources import read_bytes, read_sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Part = TypeVar("Part")

_LARGEST_MATRIX = 12  # shown without being asked for
_LARGEST_CHOSEN_MATRIX = 200
_LONGEST_PERMUTATION = 100


def analyse(
    x: Any,
    y: Any,
    *,
    k: Number | None = None,
    slow: bool = False,
    names: tuple[str, str] = ("x", "y"),
) -> "DataReport":
    """The exact report on a paired sample. Rows with a missing value are dropped.

    >>> report = analyse([10, 10, 20, 30, 30], [1, 2, 3, 4, 5])
    >>> report.spearman.two_sided
    1/15
    """
    xs, ys = inputs.paired(x, y)
    rows = [row for row in zip(xs, ys) if not any(map(inputs.is_missing, row))]
    masses = inputs.sample_masses(
        [row[0] for row in rows], [row[1] for row in rows], (excerpt(names[0]), excerpt(names[1]))
    )
    return DataReport(masses, len(xs) - len(rows), names, k, slow)


def analyse_file(
    file: str | os.PathLike[str] | BinaryIO,
    x: str | int | None = None,
    y: str | int | None = None,
    *,
    k: Number | None = None,
    slow: bool = False,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> "DataReport":
    """The same for two columns, by name or number, of a CSV, TSV, text or xlsx file."""
    content, encoding = read_bytes(file, encoding)
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    mark = None if decimal is None else marks[choice(decimal, marks, "decimal mark")]
    x_name, y_name = (None if name is None else str(name) for name in (x, y))
    (x_name, xs), (y_name, ys) = two_columns(
        read_sheet(content, encoding, sheet), x_name, y_name, header, mark
    )
    return analyse(xs, ys, k=k, slow=slow, names=(x_name, y_name))


class DataReport:
    """Made by `analyse`. A part past its limit is None, and `omitted` holds the reason."""

    def __init__(
        self,
        masses: Masses,
        rows_dropped: int,
        names: tuple[str, str],
        k: Number | None,
        slow: bool,
    ) -> None:
        empirical, sums = DiscreteCopula(masses), Sums(masses)
        self.names, self.rows_used, self.rows_dropped = names, empirical.k, rows_dropped
        self.copula = empirical if k is None else empirical.coarsen(k)
        self.omitted: dict[str, str] = {}
        self._largest_matrix = largest_matrix(k)
        self._empirical = empirical
        self._inference = inference = Inference(sums, bool(slow))
        # The tests need some of the same sums.
        extend = partial(Extension, sums) if self.copula is empirical else self.copula.extend
        self.measures: dict[str, dict[str, sympy.Rational]] = {
            extension: {name: getattr(extend(extension), name)() for name in MEASURES}
            for extension in FILLINGS
        }
        self.sample_tau, self.sample_rho = inference.sample_tau(), inference.sample_rho()
        self.kendall = self._unless_too_large("kendall", inference.kendall)
        self.spearman = self._unless_too_large("spearman", inference.spearman)
        self.rho_given_tau = self._unless_too_large("rho_given_tau", inference.rho_given_tau)

    @property
    def has_ties(self) -> bool:
        """Whether either column holds a value twice."""
        return self._inference.has_ties

    def render(
        self,
        format: str = "text",
        *,
        digits: Number | None = None,
        standalone: bool = False,
        width: Number | None = None,
    ) -> str:
        """The whole report, in any output format; with `digits`, in decimals."""
        return rendered(data_result(self, digits, self._largest_matrix), format, standalone, width)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the checkerboard copula's (tau, rho), among the counts where we have them."""
        ax = axes_or_new(ax)
        if self.rho_given_tau is None:
            draw_plane(ax, outline(OMEGA_0))
        else:
            self._inference.joint_law.plot(ax)
        extension = self._empirical.extend()
        draw_place(ax, float(extension.tau()), float(extension.rho()), " and ".join(self.names))
        return ax

    def _unless_too_large(self, name: str, compute: Callable[[], Part]) -> Part | None:
        try:
            return compute()
        except TooLargeError as error:
            self.omitted[name] = str(error)
            return None

    def __repr__(self) -> str:
        return rendered(
            abridged(data_result(self, None, self._largest_matrix), ".render() gives all of it")
        )


def largest_matrix(k: Number | None) -> int:
    """That a report prints, given the k asked for."""
    return _LARGEST_MATRIX if k is None else _LARGEST_CHOSEN_MATRIX


def data_result(report: DataReport, digits: Number | None, largest_matrix: int) -> Report:
    def value(name: str, number: sympy.Expr) -> Value:
        return Value(Label.words(name), decimal(number, digits))

    def part(
        key: str, title: str, numbers: tuple[sympy.Expr, ...] | None, names: dict[str, str]
    ) -> Result:
        if numbers is None:
            return Note(f"{title} is left out: {report.omitted[key]}.")
        values = {field: value(name, x) for (field, name), x in zip(names.items(), numbers)}
        return Report(Label.words(title), values)

    tails = {
        "greater": "p, one-sided for positive dependence",
        "less": "p, one-sided for negative dependence",
        "two_sided": "p, two-sided",
    }
    place = {
        "at_most": "share with a rho at most the sample's",
        "at_least": "share with a rho at least the sample's",
        "mean": "their mean sample rho",
        "quantile_5": "its 5% quantile",
        "quantile_95": "its 95% quantile",
    }
    ties = report.has_ties
    measures = [
        [name, *(decimal(report.measures[extension][name], digits) for extension in FILLINGS)]
        for name in MEASURES
    ]
    sections: dict[str, Result] = {
        "x": Fact("x", report.names[0]),
        "y": Fact("y", report.names[1]),
        "rows_used": Value(Label.words("rows used"), sympy.Integer(report.rows_used)),
        "rows_dropped": Value(Label.words("rows dropped"), sympy.Integer(report.rows_dropped)),
        "ties": Fact("ties", "yes" if ties else "no"),
        "k": Value(Label("k", "k"), sympy.Integer(report.copula.k)),
        "copula": _copula_result(report.copula, largest_matrix),
        "measures": Table(
            Label.words("Measures of the copula's three extensions"),
            [Label.words(name) for name in ("measure", *FILLINGS)],
            measures,
        ),
        "sample_tau": value("sample tau" + " (tau-b)" * ties, report.sample_tau),
        "sample_rho": value("sample rho" + " (of mean ranks)" * ties, report.sample_rho),
        "kendall": part("kendall", "Kendall's exact test", report.kendall, tails),
        "spearman": part("spearman", "Spearman's exact test", report.spearman, tails),
        "rho_given_tau": part(
            "rho_given_tau", "Rho among the permutations with this tau", report.rho_given_tau, place
        ),
    }
    return Report(Label.words("Exact report on a sample"), sections)


def _copula_result(copula: DiscreteCopula, largest_matrix: int) -> Result:
    if copula.k <= _LONGEST_PERMUTATION and copula.permutation:
        return Fact("permutation", " ".join(map(str, copula.permutation)))
    if copula.k <= largest_matrix:
        return matrix_table(copula, "Bistochastic matrix (rows: x, columns: y)")
    return Note("The copula's matrix is left out for its size; coarsen it with --k (k=).")
