"""The law of a statistic of one uniformly random permutation."""

from bisect import bisect_left
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq

from ..counting.tally import Tally
from ..exact.errors import RandCopulaError, excerpt
from ..exact.keyed import Results
from ..exact.limits import Cost, decimal_time, fraction_cost, multiplication_time
from ..exact.printable import printable, to_sympy
from ..exact.randomness import Seed, choice_cost, generator_from, sample_size, weighted_choices
from ..exact.reading import Number, choice, is_symbolic, nearly, slack
from ..plotting.canvas import axes_or_new
from ..plotting.laws import draw_finite
from ..rendering.notation import Label, W
from ..rendering.results import Result, Table
from ..spline.blocks import ClosedForm, step_function
from ..spline.residues import Function
from .queries import Query, decimal
from .tallied import TalliedLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Calibration, for each value.
_LOOKUP = Cost(1500)
_FRACTION = Cost(20_000, 300)


class FiniteLaw(TalliedLaw):
    """Finitely many rational values, with probabilities in proportion to integer weights.

    >>> FiniteLaw({0: 1, "1/4": 4, "1/2": 1}).atoms()
    {0: 1/6, 1/4: 2/3, 1/2: 1/6}
    """

    _letter = "X"
    _whole_function = "the list of all probabilities"
    _instead_of_it = "ask for single values (--at W)"

    def atoms(self) -> dict[sympy.Rational, sympy.Rational]:
        """{value: probability}, ascending."""
        self._require_every_fraction()
        total = self._tally.total
        return Results((to_sympy(v), to_sympy(fmpq(n, total))) for v, n in self._tally.entries())

    def pmf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """P[X = w]: a Rational, a Float if `digits` is given, or a Piecewise for a symbol."""
        if is_symbolic(w):
            cases = [(p, sympy.Eq(w, value, evaluate=False)) for value, p in self.atoms().items()]
            return decimal(printable(sympy.Piecewise(*cases, (0, True), evaluate=False)), digits)
        tally, w = self._tally, self._read(w)
        weight = tally.cumulative[tally.count_up_to(w)] - tally.cumulative[tally.count_below(w)]
        return decimal(to_sympy(fmpq(weight, tally.total)), digits)

    def pdf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """Always an error: a finite law has no density."""
        raise self._no_density()

    def ppf(self, q: Number, *, digits: Number | None = None) -> sympy.Expr:
        """The least value w with P[X <= w] >= q.

        >>> FiniteLaw({1: 1, 2: 1}).ppf("1/2")
        1
        """
        needed = (self._read_probability(q) * self._tally.total).ceil()
        index = bisect_left(self._tally.cumulative, needed, lo=1) - 1
        return decimal(to_sympy(self._tally.values[index]), digits)

    def rvs(self, size: Number | None = None, rng: Seed = None) -> Any:
        """A random value, or a list of `size` of them, with exactly the law's probabilities."""
        count = sample_size(size, self._draw_cost())
        indices = weighted_choices(list(map(int, self._tally.weights)), count, generator_from(rng))
        values = {index: to_sympy(self._tally.values[index]) for index in set(indices)}
        return values[indices[0]] if size is None else [values[index] for index in indices]

    def plot(
        self, ax: "Axes | None" = None, function: str = "pmf", *, color: str | None = None
    ) -> "Axes":
        """Draw the pmf, cdf or sf."""
        function = choice(function, ("pmf", "cdf", "sf"), "function of a finite law")
        ax = axes_or_new(ax)
        draw_finite(ax, self._tally, self._label, function, color)
        return ax

    def _read_probability(self, q: Number) -> fmpq:
        """A float next to a step of the CDF is taken for that step."""
        total, steps = self._tally.total, self._tally.cumulative
        weight = super()._read_probability(q) * total
        return nearly(weight, slack(q), steps) / total

    def _raw_moment(self, tally: Tally, order: int) -> fmpq:
        self._moment_cost(order).require(
            f"the moment of order {excerpt(order)}", "use a lower order"
        )
        return tally.moment(order)

    def _value(self, function: Function, w: fmpq, digits: Number | None) -> sympy.Expr:
        below = fmpq(self._tally.cumulative[self._tally.count_up_to(w)], self._tally.total)
        return decimal(to_sympy(below if function == "cdf" else 1 - below), digits)

    def _closed_form(self, function: Function) -> ClosedForm:
        if function == "pdf":
            raise self._no_density()
        self._require_every_fraction()
        return step_function(self._tally, function)

    def _require_every_fraction(self) -> None:
        self._fractions_cost().require(self._whole_function, self._instead_of_it)

    def _no_density(self) -> RandCopulaError:
        return RandCopulaError(
            f"{self._label.text} takes finitely many values, so it has no density; use pmf or cdf"
        )

    def _result(self, query: Query) -> Result:
        if query.name == "integral":
            raise RandCopulaError("the integral of Proposition 4.4 is for Y and Yhat; use cdf")
        if query.name == "pmf" and query.at is None:
            header = [W, Label("probability", r"\text{probability}")]
            return Table(query.label(self._label), header, list(self.atoms().items()))
        return super()._result(query)

    def _parts(self, digits: int | None) -> list[Query]:
        return [*super()._parts(digits), Query("pmf"), Query("cdf")]

    def _draw_cost(self) -> Cost:
        return choice_cost(self._tally.total.bit_length())

    def _moment_cost(self, order: int) -> Cost:
        bits, weight_bits = order * self._tally.knot_bits, self._tally.total.bit_length()
        each = 2 * multiplication_time(bits // 2) + multiplication_time(bits, weight_bits)
        return Cost(len(self._tally) * each) + fraction_cost(bits + weight_bits)

    def _function_cost(self, query: Query) -> Cost:
        return self._fractions_cost() if query.at is None else _LOOKUP * len(self._tally)

    def _fractions_cost(self) -> Cost:
        bits = self._tally.total.bit_length()
        return (_FRACTION + fraction_cost(bits) + Cost(2 * decimal_time(bits))) * len(self._tally)

    def _identity(self) -> object:
        return self._tally.values, [fmpq(n, self._tally.total) for n in self._tally.weights]
