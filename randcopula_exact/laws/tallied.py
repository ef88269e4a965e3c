"""What the finite law and the Dirichlet spline share: both are a tally, read in two ways."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import sympy
from flint import fmpq

from ..counting.tally import Tally
from ..exact.errors import RandCopulaError, excerpt, quoted
from ..exact.guarded import without_floats
from ..exact.limits import Cost, gcd_time, in_bytes
from ..exact.printable import SCREENFUL, over_root, square_root, to_sympy
from ..exact.reading import Number, in_unit_interval, integer, is_symbolic, rational, rational_near
from ..rendering.abridging import form_characters
from ..rendering.latex import for_notebook
from ..rendering.notation import Label
from ..rendering.results import Cases, Result, Value
from ..spline.blocks import ClosedForm
from ..spline.piecewise import piecewise
from ..spline.residues import PIECEWISE_FUNCTIONS, Function
from ..symbolic.moments import cumulant
from .law import Law
from .queries import FUNCTIONS, Query

# Calibration.
_CENTRING = Cost(5000)  # for each value
_PRODUCT_TIME = 8000


class TalliedLaw(Law):
    _letter: str
    _whole_function: str  # for a refusal
    _instead_of_it: str

    def __init__(self, weights: Mapping[Number, Number]) -> None:
        if not isinstance(weights, Mapping) or not weights:
            raise RandCopulaError(
                f"give a dict of values and positive integer weights, such as {{0: 1, '1/2': 3}}, "
                f"not {quoted(weights)}"
            )
        self._tally = Tally.of(
            (rational(value, "a value"), integer(weight, f"the weight of {excerpt(value)}", 1))
            for value, weight in weights.items()
        )
        self._label = Label(self._letter, self._letter)

    @classmethod
    def _of(cls, tally: Tally, label: Label) -> Self:
        law = cls.__new__(cls)
        law._tally, law._label = tally, label
        return law

    @abstractmethod
    def _raw_moment(self, tally: Tally, order: int) -> fmpq: ...

    @abstractmethod
    def _value(self, function: Function, w: fmpq, digits: Number | None) -> sympy.Expr: ...

    @abstractmethod
    def _closed_form(self, function: Function) -> ClosedForm: ...

    @abstractmethod
    def _moment_cost(self, order: int) -> Cost: ...

    @abstractmethod
    def _function_cost(self, query: Query) -> Cost: ...

    def support(self) -> tuple[sympy.Rational, sympy.Rational]:
        """The least and the greatest value."""
        return to_sympy(self._tally.values[0]), to_sympy(self._tally.values[-1])

    def cdf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """P[Y <= w]: a Rational, a Float if `digits` is given, or a Piecewise for a symbol.

        >>> from randcopula_exact import Y
        >>> Y(3).at("2/3", "2/3").cdf("1/2")
        13/16
        """
        return self._function("cdf", w, digits)

    def sf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """P[Y > w], in the same three forms as `cdf`."""
        return self._function("sf", w, digits)

    def moment(self, order: Number, central: bool = False) -> sympy.Rational:
        """E[Y^order], or E[(Y - mean)^order].

        >>> from randcopula_exact import Y
        >>> Y(4).at("1/2", "1/2").moment(2, central=True)
        1/1200
        """
        return to_sympy(self._moment(integer(order, "the order", 0), central))

    def cumulant(self, order: Number) -> sympy.Rational:
        order = integer(order, "the order", 1)
        self._cumulant_cost(order).require(
            f"the cumulant of order {excerpt(order)}", "use a lower order"
        )
        return to_sympy(cumulant([self._moment(power, False) for power in range(order + 1)]))

    def std(self) -> sympy.Expr:
        return square_root(self._moment(2, True))

    def skewness(self) -> sympy.Expr:
        return self._standardised_moment(3, "skewness")

    def kurtosis(self) -> sympy.Rational:
        """The excess kurtosis, 0 for a normal law, as in scipy.stats."""
        return self._standardised_moment(4, "kurtosis") - 3

    def _moment(self, order: int, central: bool) -> fmpq:
        tally = self._tally
        if len(tally) == 1 and (central or tally.knots[0] == 0):
            return fmpq(int(order == 0))
        return self._raw_moment(tally.mapped(1, -tally.mean) if central else tally, order)

    def _standardised_moment(self, order: int, name: str) -> sympy.Expr:
        self._require_spread(name)
        moment, variance = self._moment(order, True), self._moment(2, True)
        return over_root(moment, variance**order)

    def _require_spread(self, name: str) -> None:
        if len(self._tally) == 1:
            raise RandCopulaError(
                f"{self._label.text} is a point mass at {excerpt(self._tally.values[0])}, so it "
                f"has no {name}; use its cdf or its moments"
            )

    def _read(self, w: Number) -> fmpq:
        return rational_near(w, "w", self._tally.values)

    def _settled(self, query: Query) -> Query:
        if query.given is None or is_symbolic(query.at):
            return query
        read = self._read_probability if query.name == "ppf" else self._read
        return replace(query, at=to_sympy(read(query.given)))

    def _read_probability(self, q: Number) -> fmpq:
        return in_unit_interval(q, "the probability")

    def _function(self, function: Function, w: Number, digits: Number | None) -> sympy.Expr:
        if not is_symbolic(w):
            return self._value(function, self._read(w), digits)
        if digits is not None:
            raise RandCopulaError(
                "a closed form is exact; leave out digits, or give a number for w"
            )
        return piecewise(self._closed_form(function), without_floats(w))

    def _result(self, query: Query) -> Result:
        if query.at is None and query.name in PIECEWISE_FUNCTIONS:
            self._function_cost(query).require(self._whole_function, self._instead_of_it)
            return Cases(query.label(self._label), self._closed_form(query.name))
        return super()._result(query)

    def _overview(self, summary: Query) -> dict[str, Result]:
        ends = {
            name: Value(Label.fill(f"{name} @", f"\\{name} @", self._label), end)
            for name, end in zip(("min", "max"), self.support())
        }
        return ends | super()._overview(summary)

    def _parts(self, digits: int | None) -> list[Query]:
        shape = [Query(name, digits=digits) for name in ("std", "skewness", "kurtosis")]
        return super()._parts(digits) + shape

    def _cost(self, query: Query) -> Cost:
        if query.name in FUNCTIONS:
            return self._function_cost(query)
        order = query.highest_order
        if query.name == "cumulant":
            return self._cumulant_cost(order)
        return self._moment_cost(order) + self._moment_cost(2) + _CENTRING * len(self._tally)

    def _cumulant_cost(self, order: int) -> Cost:
        """All lower moments, and a triangle of products of them."""
        bits = order * (self._tally.total.bit_length() + self._tally.knot_bits + order.bit_length())
        triangle = Cost(order**2 * (_PRODUCT_TIME + gcd_time(bits)), order * in_bytes(bits))
        return self._moment_cost(order // 2).repeated(order + 1) + triangle

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._tally.knots)

    def _identity(self) -> object:
        return self._tally

    def __repr__(self) -> str:
        low, high = (excerpt(value) for value in (self._tally.values[0], self._tally.values[-1]))
        where = f"{len(self._tally):,} values from {low} to {high}" if low != high else f"at {low}"
        return f"<{type(self).__name__} of {self._label.text}: {where}>"

    def _repr_latex_(self) -> str | None:
        """The CDF if it is short. Otherwise the law's name, and how to get the rest."""
        way_out = r"\text{; .latex() or .save() gives its CDF}"
        from_afar = rf"$\text{{The law of }}{self._label.latex}{way_out}$"
        if not self._is_small():
            return from_afar
        cases = Cases(Query("cdf").label(self._label), self._closed_form("cdf"))
        return for_notebook(cases) if form_characters(cases.form) < SCREENFUL else from_afar

    def _is_small(self) -> bool:
        return len(self._tally) <= 24 and self._tally.knot_bits < 200
