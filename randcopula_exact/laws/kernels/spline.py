"""A tally as the knots and weights of a Dirichlet spline."""

from typing import TYPE_CHECKING

import sympy
from flint import fmpq

from ...counting.tally import Tally
from ...exact.balls import bits_for
from ...exact.draws import generator_from, sample_size
from ...exact.keyed import Results
from ...exact.printable import symbol_or_rational, to_flint, to_sympy
from ...exact.reading import (
    Number,
    choice,
    digit_count,
    rational,
)
from ...plotting.canvas import axes_or_new
from ...plotting.laws import draw_finite, draw_spline
from ...rendering.formats import NAMING_BLOCKS
from ...rendering.lines import breaking_cost
from ...rendering.results import Integral, Result
from ...spline import moments
from ...spline.blocks import (
    INSTEAD_OF_A_CLOSED_FORM,
    ClosedForm,
    closed_form,
    closed_form_cost,
    repeated_blocks_cost,
)
from ...spline.digits import (
    quantile_digits,
    value_digits,
)
from ...spline.enclosures import enclosure_cost
from ...spline.integral import truncated_simplex_integral
from ...spline.quantiles import quantile_cost, rational_quantile
from ...spline.residues import PIECEWISE_FUNCTIONS, Function, exact_cost, exact_value
from ...spline.variates import variate_cost, variates
from ...support.errors import RandCopulaError
from ...support.limits import Cost
from ...support.randomness import Seed
from ..queries import Query
from .standardised import StandardisedKernel, needs_digits
from .tallied import TalliedKernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEAVIEST_SHOWN = 120  # in a notebook


class SplineKernel(TalliedKernel):
    _whole_function, _instead_of_it = "this closed form", INSTEAD_OF_A_CLOSED_FORM

    def weights(self) -> dict[sympy.Rational, sympy.Rational]:
        return Results((to_sympy(value), to_sympy(n)) for value, n in self.tally.entries())

    def integral(self, w: Number) -> sympy.Expr:
        self._require_spread("density to integrate")
        return truncated_simplex_integral(self.tally, symbol_or_rational(w, "w"))

    def standardised(self) -> StandardisedKernel:
        self._require_spread("standardised law")
        return StandardisedKernel(self)

    def variates(self, size: Number | None, rng: Seed) -> list[sympy.Float]:
        return variates(self.tally, sample_size(size, self.variate_cost()), generator_from(rng))

    def plot(self, ax: "Axes | None", function: str | None, color: str | None) -> "Axes":
        function = choice(function or "pdf", PIECEWISE_FUNCTIONS, "function of a continuous law")
        ax = axes_or_new(ax)
        if len(self.tally) == 1:
            draw_finite(ax, self.tally, self.label, function.replace("pdf", "pmf"), color)
        else:
            draw_spline(ax, self.tally, self.label, function, color, standardised=False)
        return ax

    def is_defined(self, query: Query) -> bool:
        return super().is_defined(query) and (len(self.tally) > 1 or query.name != "pdf")

    def _mass(self, w: Number, digits: Number | None) -> sympy.Expr:
        raise RandCopulaError(f"{self.label.text} is not a finite law; use pdf or cdf, not pmf")

    def _quantile(self, q: fmpq, digits: Number | None) -> sympy.Expr:
        if digits is not None:
            return quantile_digits(self.tally, q, digit_count(digits))
        known = rational_quantile(self.tally, q)
        if known is None:
            raise needs_digits(f"a quantile of {self.label.text} is seldom rational")
        return to_sympy(known)

    def _read(self, w: Number) -> fmpq:
        return super()._read(w) if len(self.tally) == 1 else rational(w, "w")

    def _raw_moment(self, tally: Tally, order: int) -> fmpq:
        return moments.moment(tally, order)

    def _value(self, function: Function, w: fmpq, digits: Number | None) -> sympy.Expr:
        if function == "pdf":
            self._require_spread("density")
        if digits is None:
            return to_sympy(exact_value(self.tally, function, w))
        return value_digits(self.tally, function, w, digit_count(digits))

    def _closed_form(self, function: Function) -> ClosedForm:
        if function == "pdf":
            self._require_spread("density")
        return closed_form(self.tally, function)

    def result(self, query: Query) -> Result:
        if query.name == "integral":
            self._require_spread("density to integrate")
            w = sympy.Symbol("w") if query.at is None else query.at
            return Integral(query.label(self.label), self.tally, w)
        return super().result(query)

    def _parts(self, digits: int | None) -> list[Query]:
        return [*super()._parts(digits), Query("cdf"), Query("pdf")]

    def variate_cost(self) -> Cost:
        return variate_cost(self.tally)

    def _moment_cost(self, order: int) -> Cost:
        return moments.moment_cost(self.tally, order)

    def _function_cost(self, query: Query) -> Cost:
        tally = self.tally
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
        return super()._is_small() and self.tally.total <= _HEAVIEST_SHOWN
