"""A law whose k, u or v is a symbol: its moments are formulas."""

from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

import sympy

from ..exact.errors import RandCopulaError
from ..exact.printable import printable, symbol_or_rational
from ..exact.reading import Number, integer
from ..rendering.latex import for_notebook
from ..rendering.notation import Label, offsets_defined
from ..rendering.results import Result, Value
from ..symbolic.formulas import Kind, Point, moment_formula, pmf_formula
from .law import Law
from .queries import Query, decimal


class SymbolicLaw(Law):
    """
    >>> from randcopula_exact import Y
    >>> k, u, v = sympy.symbols("k u v")
    >>> Y(k).at(u, v).var()
    u*v*(1 - u)*(1 - v)/((k - 1)*(factorial(k) + 1))
    """

    def __init__(
        self, k: sympy.Expr, mixture: bool, on_mesh: bool, point: Point, label: Label
    ) -> None:
        self._k, self._mixture, self._point, self._label = k, mixture, point, label
        self._has_pmf = on_mesh and not mixture

    def moment(self, order: Number, central: bool = False) -> sympy.Expr:
        """A formula for every k >= 2: a Piecewise where the general one has poles at small k."""
        return self._formula(integer(order, "the order", 0), "central" if central else "raw")

    def cumulant(self, order: Number) -> sympy.Expr:
        return self._formula(integer(order, "the order", 1), "cumulant")

    def std(self) -> sympy.Expr:
        return printable(sympy.sqrt(self.var()))

    def skewness(self) -> sympy.Expr:
        return self._scaled_cumulant(
            3, lambda formula, variance: formula / variance ** sympy.Rational(3, 2)
        )

    def kurtosis(self) -> sympy.Expr:
        """The excess kurtosis."""
        return self._scaled_cumulant(4, lambda formula, variance: formula / variance**2)

    def pmf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """P[X_k(u, v) = w]."""
        if not self._has_pmf:
            raise self._needs_numbers("pmf")
        w = symbol_or_rational(w, "w")
        u, v = self._point
        return decimal(printable(pmf_formula(self._k, u.value, v.value, w)), digits)

    def cdf(self, w: Number, *, digits: Number | None = None) -> sympy.Expr:
        """Always an error, as are `sf`, `pdf` and `ppf`: their shape changes with k."""
        raise self._needs_numbers("cdf, sf, pdf or ppf")

    sf = pdf = ppf = cdf

    def rvs(self, size: Number | None = None, rng: object = None) -> NoReturn:
        raise self._needs_numbers("random values")

    def plot(self, ax: object = None, function: str = "pdf") -> NoReturn:
        raise self._needs_numbers("picture")

    def _formula(self, order: int, kind: Kind) -> sympy.Expr:
        return moment_formula(self._k, self._mixture, self._point, order, kind)

    def _scaled_cumulant(
        self, order: int, scale: Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
    ) -> sympy.Expr:
        formula, variance = self.cumulant(order), self.var()
        if variance == 0:
            raise RandCopulaError(f"{self._label.text} is a point mass; use its moments")
        if not isinstance(formula, sympy.Piecewise):
            return printable(scale(formula, variance))
        cases = [(scale(case, variance), when) for case, when in formula.args]
        return printable(sympy.Piecewise(*cases, evaluate=False))

    def _needs_numbers(self, name: str) -> RandCopulaError:
        return RandCopulaError(
            f"{self._label.text} is symbolic, so it has no {name}; give numbers for k, u and v"
        )

    def _result(self, query: Query) -> Result:
        if query.name == "integral":
            raise self._needs_numbers("integral")
        if query.name == "pmf" and query.at is None:
            query = replace(query, at=sympy.Symbol("w"))
        result = super()._result(query)
        if isinstance(result, Value):
            return replace(result, offsets=offsets_defined(self._k, self._point, result.value))
        return result

    def _parts(self, digits: int | None) -> list[Query]:
        return super()._parts(digits) + [Query("pmf")] * self._has_pmf

    def __repr__(self) -> str:
        return f"<SymbolicLaw of {self._label.text}>"

    def _repr_latex_(self) -> str:
        variance = self.var()
        offsets = offsets_defined(self._k, self._point, variance)
        return for_notebook(Value(Query("var").label(self._label), variance, offsets))
