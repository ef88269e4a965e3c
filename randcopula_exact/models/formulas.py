"""The kernel of a law whose k, u or v is a symbol: its moments are formulas."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NoReturn

import sympy

from ..exact.printable import printable, symbol_or_rational
from ..exact.reading import Number
from ..laws.kernels.base import Kernel
from ..laws.queries import Query, decimal
from ..rendering.latex import for_notebook
from ..rendering.notation import Label, offsets_defined
from ..rendering.results import Result, Value
from ..support.errors import RandCopulaError
from ..symbolic.formulas import Kind, Point, moment_formula
from ..symbolic.moments import Moments, PowerSum
from ..symbolic.ratio import Ratio
from .mixings.base import Mixing
from .mixings.single import Single
from .priors.base import Prior
from .sizes import Mesh, Size


@dataclass(frozen=True)
class Formulas:
    """A model's moments for any k. Formulas and the prover both take them from here."""

    prior: Prior
    mixing: Mixing

    @property
    def highest_orders(self) -> tuple[int, int]:
        return self.mixing.highest_orders

    def moments(self, x: Mapping[str, Ratio], rows: PowerSum, columns: PowerSum) -> Moments:
        return self.mixing.moments(self.prior.moments(x["k"], rows, columns), x)

    def parameter(self, k: sympy.Expr) -> sympy.Expr:
        return self.mixing.parameter(k)


class SymbolicKernel(Kernel):
    """A law with a symbol in it."""

    _symbols: ClassVar[str]  # what numbers would have to be given for

    @abstractmethod
    def _formula(self, order: int, kind: Kind) -> sympy.Expr: ...

    def atoms(self) -> dict[sympy.Rational, sympy.Expr]:
        raise self._needs_numbers("list of atoms")

    def moment(self, order: int, central: bool) -> sympy.Expr:
        return self._formula(order, "central" if central else "raw")

    def cumulant(self, order: int) -> sympy.Expr:
        return self._formula(order, "cumulant")

    def std(self) -> sympy.Expr:
        return printable(sympy.sqrt(self.moment(2, True)))

    def skewness(self) -> sympy.Expr:
        return self._scaled_cumulant(
            3, lambda formula, variance: formula / variance ** sympy.Rational(3, 2)
        )

    def kurtosis(self) -> sympy.Expr:
        return self._scaled_cumulant(4, lambda formula, variance: formula / variance**2)

    def variates(self, size: Number | None, rng: object) -> NoReturn:
        raise self._needs_numbers("random values")

    def plot(self, ax: object, function: str | None, color: str | None) -> NoReturn:
        raise self._needs_numbers("picture")

    def for_notebook(self) -> str | None:
        variance = self.result(Query("var"))
        return for_notebook(variance) if isinstance(variance, Value) else None

    def _scaled_cumulant(
        self, order: int, scale: Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
    ) -> sympy.Expr:
        formula, variance = self.cumulant(order), self.moment(2, True)
        if variance == 0:
            raise RandCopulaError(f"{self.label.text} is a point mass; use its moments")
        if not isinstance(formula, sympy.Piecewise):
            return printable(scale(formula, variance))
        cases = [(scale(case, variance), when) for case, when in formula.args]
        return printable(sympy.Piecewise(*cases, evaluate=False))

    def _needs_numbers(self, name: str) -> RandCopulaError:
        return RandCopulaError(
            f"{self.label.text} is symbolic, so it has no {name}; give numbers for {self._symbols}"
        )


@dataclass(frozen=True)
class FormulaKernel(SymbolicKernel):
    size: Size
    formulas: Formulas
    point: Point
    label: Label = field(compare=False)

    _symbols = "k, u and v"

    def function(self, name: str, at: Number, digits: Number | None) -> sympy.Expr:
        """The shape of any but the pmf changes with k."""
        if name != "pmf" or not self._has_pmf:
            raise self._needs_numbers("pmf" if name == "pmf" else "cdf, sf, pdf or ppf")
        (u, v), w = self.point, symbol_or_rational(at, "w")
        formula = self.formulas.prior.pmf_formula(self.size.expression, u.value, v.value, w)
        return decimal(printable(formula), digits)

    def support(self) -> NoReturn:
        raise self._needs_numbers("support")

    def result(self, query: Query) -> Result:
        if query.name == "pmf" and query.at is None:
            query = replace(query, at=sympy.Symbol("w"))
        result = super().result(query)
        if not isinstance(result, Value):
            return result
        return replace(
            result, offsets=offsets_defined(self.size.expression, self.point, result.value)
        )

    @property
    def _has_pmf(self) -> bool:
        return isinstance(self.size, Mesh) and self.formulas.mixing == Single()

    def _parts(self, digits: int | None) -> list[Query]:
        return super()._parts(digits) + [Query("pmf")] * self._has_pmf

    def _formula(self, order: int, kind: Kind) -> sympy.Expr:
        return moment_formula(self.size.expression, self.formulas, self.point, order, kind)
