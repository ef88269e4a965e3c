"""The table that every count ends in and every law starts from."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any, Self, TypeAlias

from flint import fmpq, fmpz, fmpz_poly

from ..support.limits import Cost, in_bytes

_BYTE_OF_A_WEIGHT = Cost(20, 1)  # calibration


@dataclass(frozen=True)
class Tally:
    """The values `knots[l] / scale`, ascending, each with a positive integer weight."""

    knots: tuple[fmpz, ...]
    scale: fmpz
    weights: tuple[fmpz, ...]

    @classmethod
    def of(cls, entries: Iterable[tuple[fmpq, fmpz | int]]) -> Self:
        """From (value, weight) pairs. Equal values merge and zero weights drop out."""
        values: list[fmpq] = []
        weights: list[fmpz] = []
        for value, weight in sorted(entries, key=lambda entry: entry[0]):
            if values and value == values[-1]:
                weights[-1] += weight
            elif weight:
                values.append(value)
                weights.append(fmpz(weight))
        scale = reduce(fmpz.lcm, (value.q for value in values))
        return cls(tuple(value.p * (scale // value.q) for value in values), scale, tuple(weights))

    def __len__(self) -> int:
        return len(self.knots)

    @cached_property
    def values(self) -> tuple[fmpq, ...]:
        return tuple(fmpq(knot, self.scale) for knot in self.knots)

    @cached_property
    def total(self) -> fmpz:
        return sum(self.weights, fmpz(0))

    @cached_property
    def cumulative(self) -> tuple[fmpz, ...]:
        """Entry l is the weight of the first l values."""
        return tuple(accumulate(self.weights, initial=fmpz(0)))

    @cached_property
    def mean(self) -> fmpq:
        return self.moment(1)

    @cached_property
    def variance(self) -> fmpq:
        return self.moment(2) - self.mean**2

    @property
    def knot_bits(self) -> int:
        return max(abs(self.knots[0]), abs(self.knots[-1]), self.scale).bit_length()

    @cached_property
    def spacing(self) -> fmpz:
        """The greatest common divisor of the distances between knots."""
        return reduce(fmpz.gcd, (knot - self.knots[0] for knot in self.knots))

    @cached_property
    def is_symmetric(self) -> bool:
        ends = self.knots[0] + self.knots[-1]
        mirrored = all(a + b == ends for a, b in zip(self.knots, reversed(self.knots)))
        return mirrored and self.weights == self.weights[::-1]

    def moment(self, order: int) -> fmpq:
        power_sum = sum((w * knot**order for knot, w in zip(self.knots, self.weights)), fmpz(0))
        return fmpq(power_sum, self.total * self.scale**order)

    def count_below(self, value: fmpq) -> int:
        return bisect_left(self.values, value)

    def count_up_to(self, value: fmpq) -> int:
        return bisect_right(self.values, value)

    def weight_at(self, value: fmpq) -> fmpz:
        return self.cumulative[self.count_up_to(value)] - self.cumulative[self.count_below(value)]

    def quantile_index(self, q: fmpq) -> int:
        """Of the least value that has a share q or more up to it."""
        return bisect_left(self.cumulative, (q * self.total).ceil(), lo=1) - 1

    def reduced(self) -> Self:
        """The same proportions, with the least total."""
        common = reduce(fmpz.gcd, self.weights)
        return type(self)(self.knots, self.scale, tuple(w // common for w in self.weights))

    def entries(self) -> Iterable[tuple[fmpq, fmpz]]:
        return zip(self.values, self.weights)

    def mapped(self, slope: fmpq | int, intercept: fmpq | int) -> Self:
        return self.of((slope * value + intercept, weight) for value, weight in self.entries())

    @cached_property
    def reflected(self) -> Self:
        """The tally of minus the statistic."""
        return type(self)(tuple(-knot for knot in self.knots[::-1]), self.scale, self.weights[::-1])

    def without(self, value: fmpq) -> Self:
        """With no weight at that value."""
        index = self.count_below(value)
        if self.count_up_to(value) == index:
            return self
        knots, weights = (x[:index] + x[index + 1 :] for x in (self.knots, self.weights))
        return type(self)(knots, self.scale, weights)

    def with_total(self, total: fmpz) -> Self:
        """The same proportions, for a total that is a multiple of ours."""
        factor = total // self.total
        return type(self)(self.knots, self.scale, tuple(w * factor for w in self.weights))


@dataclass(frozen=True)
class PolynomialTally:
    """Like a `Tally`, with polynomials in q for weights."""

    knots: tuple[fmpz, ...]
    scale: fmpz
    weights: tuple[fmpz_poly, ...] = field(hash=False)

    @classmethod
    def of(cls, terms: Iterable[tuple[fmpq, int, fmpz | int]]) -> Self:
        """From (value, degree, coefficient)."""
        weights: dict[fmpq, fmpz_poly] = defaultdict(fmpz_poly)
        for value, degree, coefficient in terms:
            weights[value][degree] += coefficient
        shape = Tally.of((value, 1) for value in weights)
        return cls(shape.knots, shape.scale, tuple(weights[value] for value in shape.values))

    def __len__(self) -> int:
        return len(self.knots)

    @cached_property
    def values(self) -> tuple[fmpq, ...]:
        return tuple(fmpq(knot, self.scale) for knot in self.knots)

    @cached_property
    def total(self) -> fmpz_poly:
        return sum(self.weights, fmpz_poly([]))

    def entries(self) -> Iterable[tuple[fmpq, fmpz_poly]]:
        return zip(self.values, self.weights)

    def __getstate__(self) -> dict[str, Any]:
        """FLINT's polynomials do not pickle."""
        weights = [weight.coeffs() for weight in self.weights]
        return {"knots": self.knots, "scale": self.scale, "weights": weights}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, weights=tuple(map(fmpz_poly, state["weights"])))


Counted: TypeAlias = Tally | PolynomialTally


def rescaling_cost(tally: Tally, total_bits: int) -> Cost:
    """Of `with_total`."""
    return _BYTE_OF_A_WEIGHT * (len(tally) * in_bytes(total_bits))
