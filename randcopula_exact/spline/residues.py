"""Exact values of the CDF and the density, without the closed form.

With integer knots a_l of weight n_l, n = sum n_l, and W = scale * w,

    P[Y <= w] = sum over a_l < W of Res_{x = a_l} (x - W)^(n-1) / prod_m (x - a_m)^(n_m).

Each residue is one Taylor coefficient of a product of powers. The knots above W give the other tail
in the same way, through the reflected tally, and we sum the side that is cheaper.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

from flint import fmpq, fmpz

from ..counting.tally import Tally
from ..exact.limits import MEGABYTE, SECOND, Cost, gcd_time, multiplication_time
from ..exact.progress import track
from . import series

Function = Literal["cdf", "sf", "pdf"]
PIECEWISE_FUNCTIONS: tuple[Function, ...] = ("cdf", "sf", "pdf")

_BITS_A_DIVISION = 4_000_000

VALUE_LIMIT = Cost(300 * SECOND, 400 * MEGABYTE)


@dataclass(frozen=True)
class Pole:
    """One knot's term in the left-hand sum, as far as it does not depend on w."""

    tally: Tally
    index: int
    density: bool

    @property
    def degree(self) -> int:
        """Which Taylor coefficient the residue is."""
        return int(self.tally.weights[self.index]) - 1

    @property
    def power(self) -> int:
        """The exponent of x - W."""
        return int(self.tally.total) - (2 if self.density else 1)

    @property
    def multiplier(self) -> fmpz:
        """What differentiating in w brings down."""
        return (1 - self.tally.total) * self.tally.scale if self.density else fmpz(1)

    @cached_property
    def distances(self) -> tuple[tuple[fmpz, fmpz], ...]:
        """To each other knot, with that knot's weight."""
        here = self.tally.knots[self.index]
        knots = zip(self.tally.knots, self.tally.weights)
        return tuple((here - knot, weight) for knot, weight in knots if knot != here)

    @cached_property
    def unit(self) -> fmpz:
        """Measuring x - a_l in this unit makes the series integral."""
        return reduce(fmpz.lcm, (abs(distance) for distance, _ in self.distances))

    def factors(self, stretch: fmpz | int = 1) -> series.Factors:
        return [(self.unit // d * stretch, -weight) for d, weight in self.distances]

    def divisors(self) -> list[tuple[fmpz, fmpz]]:
        """The (base, exponent) pairs whose product divides the integral series."""
        return [*self.distances, (self.unit, fmpz(self.degree))]

    def scalar(self) -> fmpq:
        divisor = reduce(fmpz.__mul__, (base**exponent for base, exponent in self.divisors()))
        return fmpq(self.multiplier, divisor)

    def divisor_bits(self) -> int:
        return int(
            sum(exponent * (abs(base) - 1).bit_length() for base, exponent in self.divisors())
        )


@dataclass(frozen=True)
class Residue:
    """A pole's term at w: scalar * coefficient * gap.p^(power - degree) / gap.q^power."""

    pole: Pole
    w: fmpq

    @cached_property
    def gap(self) -> fmpq:
        return self.pole.tally.knots[self.pole.index] - self.pole.tally.scale * self.w

    @cached_property
    def factors(self) -> series.Factors:
        pole = self.pole
        return [(pole.unit * self.gap.q, fmpz(pole.power)), *pole.factors(self.gap.p)]

    @cached_property
    def coefficient(self) -> fmpz:
        return series.coefficient(self.factors, self.pole.degree)

    def cost(self) -> Cost:
        """Of the coefficient alone."""
        return series.coefficient_cost(self.factors, self.pole.degree)


def residues_below(tally: Tally, w: fmpq, density: bool) -> list[Residue]:
    return [Residue(Pole(tally, index, density), w) for index in range(tally.count_up_to(w))]


def outside_value(tally: Tally, function: Function, w: fmpq) -> fmpq | None:
    """The value at or beyond an end of the support. Pieces are closed on the left."""
    first, last = tally.values[0], tally.values[-1]
    if first < w < last:
        return None
    if function != "pdf":
        return fmpq(int((w >= last) == (function == "cdf")))
    if w == first and tally.weights[0] == tally.total - 1:  # the one case of a jump
        return (tally.total - 1) / (last - first)
    return fmpq(0)


def exact_value(tally: Tally, function: Function, w: fmpq) -> fmpq:
    """The CDF, the survival function or the density at w.

    >>> exact_value(Tally.of([(fmpq(0), 1), (fmpq(1), 2)]), "cdf", fmpq(1, 3))
    1/9
    """
    outside = outside_value(tally, function, w)
    if outside is not None:
        return outside
    cost, from_left, residues = _plan(tally, function, w)
    cost.require("this exact value", "ask for digits=30 (--digits 30) instead", VALUE_LIMIT)
    total = fmpq(0)
    for residue in track(residues, "knots", len(residues)):
        pole = residue.pole
        total += residue.coefficient * residue.gap.p ** (pole.power - pole.degree) * pole.scalar()
    # In parts: one gcd of this length could not be interrupted for many seconds.
    base, power = residues[0].gap.q, residues[0].pole.power
    starts = range(0, power, _BITS_A_DIVISION // base.bit_length() + 1)
    for start in track(starts, "reducing", len(starts)):
        total /= base ** min(starts.step, power - start)
    return total if function == "pdf" or from_left == (function == "cdf") else 1 - total


def exact_cost(tally: Tally, function: Function, w: fmpq) -> Cost:
    if outside_value(tally, function, w) is not None:
        return Cost()
    return _plan(tally, function, w)[0]


def _plan(tally: Tally, function: Function, w: fmpq) -> tuple[Cost, bool, list[Residue]]:
    from_left = 2 * tally.cumulative[tally.count_up_to(w)] <= tally.total
    side, point = (tally, w) if from_left else (tally.reflected, -w)
    residues = residues_below(side, point, function == "pdf")
    # Rough but instant, so that a hopeless request is not even examined knot by knot.
    bits = int(tally.total) * max(r.gap.height_bits() for r in (residues[0], residues[-1]))
    cost = Cost(gcd_time(bits), bits // 4)
    for residue in residues:
        if not cost.within(VALUE_LIMIT):
            break
        divisor_bits = residue.pole.divisor_bits()
        assembly = 3 * gcd_time(divisor_bits) + 12 * multiplication_time(bits + divisor_bits)
        cost += residue.cost() + Cost(assembly, divisor_bits // 4)
    return cost, from_left, residues
