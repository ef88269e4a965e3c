"""The law of a linear statistic of a uniformly random mixture of permutations."""

from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq

from ..counting.tally import Tally
from ..exact.balls import bits_for
from ..exact.errors import RandCopulaError
from ..exact.keyed import Results
from ..exact.limits import Cost
from ..exact.printable import over_root, symbol_or_rational, to_flint, to_sympy
from ..exact.randomness import Seed, generator_from, sample_size
from ..exact.reading import (
    Number,
    choice,
    digit_count,
    in_unit_interval,
    integer,
    rational,
)
from ..plotting.canvas import axes_or_new
from ..plotting.laws import draw_finite, draw_spline
from ..rendering.formats import NAMING_BLOCKS
from ..rendering.lines import breaking_cost
from ..rendering.notation import quantity
from ..rendering.results import Integral, Result
from ..spline import moments
from ..spline.blocks import (
    INSTEAD_OF_A_CLOSED_FORM,
    ClosedForm,
    closed_form,
    closed_form_cost,
    repeated_blocks_cost,
)
from ..spline.digits import (
    quantile_digits,
    standardised_quantile_digits,
    standardised_value_digits,
    value_digits,
)
from ..spline.enclosures import enclosure_cost
from ..spline.integral import truncated_simplex_integral
from ..spline.quantiles import quantile_cost, rational_quantile
from ..spline.residues import PIECEWISE_FUNCTIONS, Function, exact_cost, exact_value
from ..spline.variates import variate_cost, variates
from .law import Law
from .queries import Query
from .tallied import TalliedLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DirichletSpline(TalliedLaw):
    """The law of sum gamma_l c_l with gamma ~ Dirichlet(n_0, ..., n_N), given as {c_l: n_l}.

    >>> DirichletSpline({0: 1, 1: 2}).cdf(sympy.Symbol("w"))
    Piecewise((0, w < 0), (w**2, w < 1), (1, True))
    """

    _letter = "Y"
    _whole_function, _instead_of_it = "this closed form", INSTEAD_OF_A_CLOSED_FORM

    def weights(self) -> dict[sympy.Rational, sympy.Integer]:
        """{c_l: n_l}, ascending."""
        return Results((to_sympy(value), to_sympy(n)) for value, n in self._tally.entries())

    def pdf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """The density, in the same three forms as `cdf`. At a jump, the value to the right."""
        self._require_spread("density")
        return self._function("pdf", w, digits)

    def pmf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """Always an error: the law has a density instead."""
        raise RandCopulaError(f"{self._label.text} is not a finite law; use pdf or cdf, not pmf")

    def ppf(self, q: Number, *, digits: Number | None = None) -> sympy.Expr:
        """The q-quantile, to `digits` proved digits.

        >>> DirichletSpline({0: 1, 1: 2}).ppf("1/2", digits=20)
        0.70710678118654752440
        """
        q = in_unit_interval(q, "the probability")
        if digits is not None:
            return quantile_digits(self._tally, q, digit_count(digits))
        known = rational_quantile(self._tally, q)
        if known is None:
            raise _needs_digits(f"a quantile of {self._label.text} is seldom rational")
        return to_sympy(known)

    def integral(self, w: Number) -> sympy.Expr:
        """P[Y <= w] as the unevaluated integral of Proposition 4.4."""
        self._require_spread("density to integrate")
        return truncated_simplex_integral(self._tally, symbol_or_rational(w, "w"))

    def standardised(self) -> "StandardisedLaw":
        """The law of (Y - mean) / std."""
        self._require_spread("standardised law")
        return StandardisedLaw(self)

    def rvs(self, size: Number | None = None, rng: Seed = None) -> Any:
        """A random Float, or a list of `size` of them, with digits enough to show the spread."""
        count = sample_size(size, self._draw_cost())
        values = variates(self._tally, count, generator_from(rng))
        return values[0] if size is None else values

    def plot(
        self, ax: "Axes | None" = None, function: str = "pdf", *, color: str | None = None
    ) -> "Axes":
        """Draw the pdf, cdf or sf where the mass is. A point mass is drawn as one."""
        function = choice(function, PIECEWISE_FUNCTIONS, "function of a continuous law")
        ax = axes_or_new(ax)
        if len(self._tally) == 1:
            draw_finite(ax, self._tally, self._label, function.replace("pdf", "pmf"), color)
        else:
            draw_spline(ax, self._tally, self._label, function, color, standardised=False)
        return ax

    def _read(self, w: Number) -> fmpq:
        return super()._read(w) if len(self._tally) == 1 else rational(w, "w")

    def _raw_moment(self, tally: Tally, order: int) -> fmpq:
        return moments.moment(tally, order)

    def _value(self, function: Function, w: fmpq, digits: Number | None) -> sympy.Expr:
        if digits is None:
            return to_sympy(exact_value(self._tally, function, w))
        return value_digits(self._tally, function, w, digit_count(digits))

    def _closed_form(self, function: Function) -> ClosedForm:
        if function == "pdf":
            self._require_spread("density")
        return closed_form(self._tally, function)

    def _result(self, query: Query) -> Result:
        if query.name == "integral":
            self._require_spread("density to integrate")
            w = sympy.Symbol("w") if query.at is None else query.at
            return Integral(query.label(self._label), self._tally, w)
        return super()._result(query)

    def _parts(self, digits: int | None) -> list[Query]:
        return [*super()._parts(digits), Query("cdf"), Query("pdf")]

    def _draw_cost(self) -> Cost:
        return variate_cost(self._tally)

    def _moment_cost(self, order: int) -> Cost:
        return moments.moment_cost(self._tally, order)

    def _function_cost(self, query: Query) -> Cost:
        tally = self._tally
        if query.name == "ppf" and query.digits is not None:
            q = self._read_probability(query.at)
            return quantile_cost(tally, q, fmpq(0), bits_for(query.digits))
        if query.name not in PIECEWISE_FUNCTIONS:
            return Cost()
        if query.at is None:
            cost = closed_form_cost(tally, query.name)
            if query.format not in NAMING_BLOCKS:
                return cost + repeated_blocks_cost(tally, query.name)
            return cost + breaking_cost(cost.size if query.format == "latex" else 0)
        if query.digits is None:
            return exact_cost(tally, query.name, to_flint(query.at))
        return enclosure_cost(tally, query.name, to_flint(query.at), bits_for(query.digits))

    def _is_small(self) -> bool:
        return super()._is_small() and self._tally.total <= 120


class StandardisedLaw(Law):
    """(Y - mean) / std. The standard deviation is irrational, so values come as proved digits.

    >>> from randcopula_exact import Y
    >>> Y(100).at("1/2", "1/2").standardised().ppf("0.975", digits=10)
    1.959963985
    """

    def __init__(self, law: DirichletSpline) -> None:
        self._law, self._tally = law, law._tally
        self._variance = moments.variance(self._tally)
        self._label = quantity("standardised", law._label)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        low, high = (self._tally.values[end] - self._tally.mean for end in (0, -1))
        return over_root(low, self._variance), over_root(high, self._variance)

    def moment(self, order: Number, central: bool = False) -> sympy.Expr:
        return self._law._standardised_moment(integer(order, "the order", 0), "moments")

    def cdf(self, z: Number, *, digits: Number | None = None) -> sympy.Float:
        return self._value("cdf", z, digits)

    def sf(self, z: Number, *, digits: Number | None = None) -> sympy.Float:
        return self._value("sf", z, digits)

    def pdf(self, z: Number, *, digits: Number | None = None) -> sympy.Float:
        return self._value("pdf", z, digits)

    def ppf(self, q: Number, *, digits: Number | None = None) -> sympy.Float:
        q, digits = in_unit_interval(q, "the probability"), self._digits(digits)
        return standardised_quantile_digits(self._tally, q, digits)

    def plot(
        self, ax: "Axes | None" = None, function: str = "pdf", *, color: str | None = None
    ) -> "Axes":
        function = choice(function, PIECEWISE_FUNCTIONS, "function of a continuous law")
        ax = axes_or_new(ax)
        draw_spline(ax, self._tally, self._label, function, color, standardised=True)
        return ax

    def _value(self, function: Function, z: Number, digits: Number | None) -> sympy.Float:
        digits = self._digits(digits)
        return standardised_value_digits(self._tally, function, rational(z, "z"), digits)

    def _result(self, query: Query) -> Result:
        if query.name != "summary" and not hasattr(self, query.name):
            raise RandCopulaError(f"the standardised law has no {query.name}; use the law itself")
        return super()._result(query)

    @staticmethod
    def _digits(digits: Number | None) -> int:
        if digits is None:
            raise _needs_digits("the standardised law has no exact values or closed form")
        return digit_count(digits)

    def __repr__(self) -> str:
        return f"<StandardisedLaw of {self._law._label.text}>"


def _needs_digits(reason: str) -> RandCopulaError:
    return RandCopulaError(f"{reason}; ask for a value with digits=30 (--digits 30)")
