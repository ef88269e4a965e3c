"""A point w that may be irrational, as mean + z * std is."""

from dataclasses import dataclass

from flint import arb, fmpq

from ..exact.rounding import sign


@dataclass(frozen=True)
class Place:
    """base + factor * sqrt(square). It is rational only if the factor is 0."""

    base: fmpq
    factor: fmpq
    square: fmpq

    @staticmethod
    def at(base: fmpq, factor: fmpq | int = 0, square: fmpq | int = 0) -> "Place":
        square = fmpq(square)
        if square.p.is_square() and square.q.is_square():
            base, factor = base + factor * fmpq(square.p.isqrt(), square.q.isqrt()), 0
        return Place(base, fmpq(factor), square)

    @property
    def rational(self) -> fmpq | None:
        return None if self.factor else self.base

    def __neg__(self) -> "Place":
        return Place(-self.base, -self.factor, self.square)

    def side_of(self, value: fmpq) -> int:
        """The sign of value - w."""
        gap = value - self.base
        return sign(gap * abs(gap) - self.factor * abs(self.factor) * self.square)

    def gap_to(self, value: fmpq) -> arb:
        """value - w, with no cancellation."""
        gap = value - self.base
        if not self.factor:
            return arb(gap)
        root = self.factor * arb(self.square).sqrt()
        if gap * self.factor <= 0:
            return gap - root
        return (gap**2 - self.factor**2 * self.square) / (gap + root)
