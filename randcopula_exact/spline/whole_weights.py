"""A Dirichlet spline with whole weights: correctly rounded digits of its values and quantiles."""

from dataclasses import dataclass
from functools import partial

import sympy
from flint import arb, fmpq

from ..counting.tally import Tally
from ..exact.balls import precision
from ..exact.rounding import correctly_rounded, rounded
from ..support.limits import Cost
from . import enclosures, moments, quantiles
from .curves import SMOOTH, Curve
from .places import Place
from .residues import Function
from .values import exact_cost, exact_value

_SMOOTH_FROM = 100  # the total weight


@dataclass(frozen=True)
class WholeSpline(Curve):
    tally: Tally

    @property
    def variance(self) -> fmpq:
        return moments.variance(self.tally)

    @property
    def corners(self) -> list[fmpq]:
        return [c for c, n in self.tally.entries() if self.tally.total - n < SMOOTH]

    @property
    def has_corners(self) -> bool:
        return bool(self.tally.total < _SMOOTH_FROM)

    def exact_cost(self, function: Function, w: fmpq) -> Cost:
        return exact_cost(self.tally, function, w)

    def exact_value(self, function: Function, w: fmpq) -> fmpq:
        return exact_value(self.tally, function, w)

    def enclose(self, function: Function, w: fmpq, bits: int) -> arb:
        return enclosures.enclose(self.tally, function, w, bits)

    def enclosure_cost(self, function: Function, w: fmpq, bits: int) -> Cost:
        return enclosures.enclosure_cost(self.tally, function, w, bits)

    def _enclose_at(self, function: Function, w: Place, bits: int) -> arb:
        return enclosures.enclose_irrational(self.tally, function, w, bits)

    def compare(self, function: Function, w: fmpq, target: fmpq) -> int:
        return enclosures.compare_value(self.tally, function, w, target)

    def rational_quantile(self, q: fmpq) -> fmpq | None:
        return quantiles.rational_quantile(self.tally, q)

    def quantile_digits(self, q: fmpq, digits: int) -> sympy.Float:
        if (known := self.rational_quantile(q)) is not None:
            return rounded(known, digits)
        enclosure = partial(quantiles.enclose_quantile, self.tally, q, fmpq(0))
        return correctly_rounded(
            enclosure, digits, partial(quantiles.compare_quantile, self.tally, q)
        )

    def standardised_quantile_digits(self, q: fmpq, digits: int) -> sympy.Float:
        if standardised := self._standardised():
            return standardised.quantile_digits(q, digits)

        def enclosure(bits: int) -> arb:
            deviation = quantiles.enclose_quantile(self.tally, q, self.tally.mean, bits + 4)
            with precision(bits + 16):
                return deviation / arb(self.variance).sqrt()

        return correctly_rounded(enclosure, digits)

    def quantile_cost(self, q: fmpq, bits: int) -> Cost:
        return quantiles.quantile_cost(self.tally, q, fmpq(0), bits)

    def _standardised(self) -> "WholeSpline | None":
        """Where the standard deviation is rational, values can be rational, and so be ties."""
        std = Place.at(fmpq(0), 1, self.variance).rational
        return WholeSpline(self.tally.mapped(1 / std, -self.tally.mean / std)) if std else None
