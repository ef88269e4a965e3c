"""(Y - mean) / std. The standard deviation is seldom rational, so values come as proved digits."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NoReturn

import sympy

from ...exact.printable import over_root, to_flint
from ...exact.reading import Number, choice, digit_count, in_unit_interval, rational
from ...plotting.canvas import axes_or_new
from ...plotting.laws import draw_curve
from ...rendering.notation import Label, quantity
from ...spline.curves import Curve
from ...spline.residues import PIECEWISE_FUNCTIONS
from ...support.errors import RandCopulaError
from ...support.randomness import Seed
from .base import Kernel
from .tallied import TalliedKernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class StandardisedKernel(Kernel):
    original: TalliedKernel
    curve: Curve = field(compare=False)

    @property
    def label(self) -> Label:  # type: ignore[override]
        return quantity("standardised", self.original.label)

    def function(self, name: str, at: Number, digits: Number | None) -> sympy.Float:
        if name == "pmf":
            raise _lacks("pmf")
        if digits is None:
            raise needs_digits("the standardised law has no exact values or closed form")
        curve, digits = self.curve, digit_count(digits)
        if name in PIECEWISE_FUNCTIONS:
            return curve.standardised_value_digits(name, rational(at, "z"), digits)
        return curve.standardised_quantile_digits(in_unit_interval(at, "the probability"), digits)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        tally, variance = self.original.tally, to_flint(self.original.moment(2, True))
        low, high = (over_root(tally.values[end] - tally.mean, variance) for end in (0, -1))
        return low, high

    def moment(self, order: int, central: bool) -> sympy.Expr:
        return self.original.standardised_moment(order, "moments")

    def cumulant(self, order: int) -> sympy.Expr:
        cumulant, variance = self.original.cumulant(order), self.original.moment(2, True)
        return over_root(to_flint(cumulant) * int(order > 1), to_flint(variance) ** order)

    def std(self) -> sympy.Expr:
        return sympy.S.One

    def skewness(self) -> sympy.Expr:
        return self.original.skewness()

    def kurtosis(self) -> sympy.Expr:
        return self.original.kurtosis()

    def variates(self, size: Number | None, rng: Seed) -> NoReturn:
        raise _lacks("random values")

    def plot(self, ax: "Axes | None", function: str | None, color: str | None) -> "Axes":
        function = choice(function or "pdf", PIECEWISE_FUNCTIONS, "function of a continuous law")
        ax = axes_or_new(ax)
        draw_curve(ax, self.curve, self.label, function, color, standardised=True)
        return ax

    def describe(self) -> str:
        return self.original.label.text


def _lacks(name: str) -> RandCopulaError:
    return RandCopulaError(f"the standardised law has no {name}; use the law itself")


def needs_digits(reason: str) -> RandCopulaError:
    return RandCopulaError(f"{reason}; ask for a value with digits=30 (--digits 30)")
