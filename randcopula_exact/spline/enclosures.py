"""Balls that contain the CDF, the survival function or the density, to a relative accuracy.

We always compute the tail on the far side of the mean, and which method wins depends on weights:

- Residues (`residues`) cost in proportion to the weight of the knots on one side of w. They win at
  small k, and in the far tails where few permutations lie beyond w.
- The line integral (`contour`) costs in proportion to the number of knots and the digits. It wins
  when the nearest pole has a high order, as the integrand is then nearly Gaussian.
- A light knot at the end, such as the one permutation with rho = 1, makes the integrand decay
  slowly. Then the line moves past that pole, and its residue is added.

Each is estimated, and the cheapest runs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from flint import arb, fmpq, fmpz

from ..counting.tally import Tally
from ..exact.balls import precision
from ..exact.limits import USUAL_LIMIT, Cost, elementary_function_time
from . import contour
from .residues import Function, Residue, outside_value, residues_below

_PLANNING_NODES = 40  # planning a line costs about as much as this many of its nodes
_BITS_A_NODE = 3  # where the integrand is nearly Gaussian; elsewhere it takes more nodes

FEWER_DIGITS = "ask for fewer digits, or use a smaller k"


def enclose(
    tally: Tally, function: Function, w: fmpq, bits: int, *, force_contour: bool = False
) -> arb:
    """
    >>> enclose(Tally.of([(fmpq(0), 1), (fmpq(1), 10**20)]), "cdf", fmpq(1, 2), 30).str(5, False)
    '4.2278e-30102999566398119522'
    """
    outside = outside_value(tally, function, w)
    if outside is not None:
        with precision(bits + 8):
            return arb(outside)
    tail = _UpperTail(tally, w, function == "pdf", force_contour)
    wants_tail = function != ("sf" if w < tally.mean else "cdf")
    for attempt in count():
        target = bits + 8 * 4**attempt
        with precision(tail.working_bits(target)):
            method = tail.cheapest(target)
            method.cost.require("proving these digits", FEWER_DIGITS)
            ball = tail.ball(method) if wants_tail else 1 - tail.ball(method)
        if ball.rel_accuracy_bits() >= bits:
            break
    return ball


def enclosure_cost(tally: Tally, w: fmpq, bits: int) -> Cost:
    """Of the CDF at a w inside the support."""
    tail = _UpperTail(tally, w, density=False, force_contour=False)
    with precision(tail.working_bits(bits)):
        return tail.cheapest(bits).cost


@dataclass(frozen=True)
class _Method:
    cost: Cost
    crossed: int | None  # how many residues above w; None for all those below it instead
    rule: contour.Rule | None = None


class _UpperTail:
    """P[Y > w] or the density, at a w inside the support, reflected so as to be above the mean."""

    def __init__(self, tally: Tally, w: fmpq, density: bool, force_contour: bool) -> None:
        self.tally, self.w = (tally.reflected, -w) if w < tally.mean else (tally, w)
        self.density, self.force_contour = density, force_contour

    @cached_property
    def above(self) -> list[Residue]:
        """From the top knot down: the order in which a line moving right meets their poles."""
        residues = residues_below(self.tally.reflected, -self.w, self.density)
        return residues[: len(self.tally) - self.tally.count_up_to(self.w)]

    @cached_property
    def below(self) -> list[Residue]:
        return residues_below(self.tally, self.w, self.density)

    def working_bits(self, target: int) -> int:
        return 3 * target // 2 + self.tally.total.bit_length() + self.tally.knot_bits + 64

    def cheapest(self, target: int) -> _Method:
        working = self.working_bits(target)
        node_time = len(self.tally) * elementary_function_time(working)
        line_time = node_time * (_PLANNING_NODES + target // _BITS_A_NODE)
        power_time = node_time * min(self.tally.total.bit_length(), 64) // 64
        crossing = list(self._running_costs(self.above, power_time))
        *_, other_side = self._running_costs(self.below, power_time)
        best = min(
            _Method(crossing[-1], len(self.above)),
            _Method(other_side, None),
            key=lambda method: method.cost.nanoseconds,
        )
        if self.force_contour:
            best = _Method(Cost(USUAL_LIMIT.nanoseconds + 1), None)
        if line_time >= best.cost.nanoseconds:
            return best
        if line_time > USUAL_LIMIT.nanoseconds:  # not even worth planning
            return _Method(Cost(line_time, len(self.tally) * working), None)
        integrand = contour.Integrand(self.tally, self.w, self.density)
        for crossed, residue_cost in enumerate(crossing[:-1]):
            spare = min(best.cost.nanoseconds, USUAL_LIMIT.nanoseconds) - residue_cost.nanoseconds
            if spare < 0 or (best.rule and (self.force_contour or spare < line_time)):
                break
            index = integrand.first_positive + crossed
            centre = contour.Line(integrand, integrand.saddle(index))
            if crossed == 0:  # the saddle-point approximation tells the answer's size
                tolerance = centre.log_size + centre.width.log() - target * arb.const_log2()
            rule = contour.plan(integrand, index, centre, tolerance, spare // node_time)
            if rule is not None and rule.nodes * node_time < spare:
                best = _Method(residue_cost + Cost(rule.nodes * node_time), crossed, rule)
            elif crossed == 0 and best.cost.nanoseconds > USUAL_LIMIT.nanoseconds:
                best = _Method(Cost(2 * USUAL_LIMIT.nanoseconds, len(self.tally) * working), None)
        return best

    def ball(self, method: _Method) -> arb:
        if method.crossed is None:
            total = sum(map(_residue_ball, self.below), arb(0))
            return total if self.density else 1 - total
        total = sum(map(_residue_ball, self.above[: method.crossed]), arb(0))
        if method.rule is None:
            return total
        sign = -1 if self.tally.reflected.cumulative[method.crossed] % 2 else 1
        return total + sign * method.rule.integral() * (self.tally.total - 1 if self.density else 1)

    @staticmethod
    def _running_costs(residues: list[Residue], power_time: int) -> Iterator[Cost]:
        """The cost of the first 0, 1, ... residues, stopping once that is past the limit."""
        cost = Cost()
        yield cost
        for residue in residues:
            cost += residue.cost() + Cost(power_time)
            yield cost
            if not cost.within(USUAL_LIMIT):
                return


def _residue_ball(residue: Residue) -> arb:
    pole, gap = residue.pole, residue.gap
    ball = arb(residue.coefficient * pole.multiplier) * _power(gap.p, pole.power - pole.degree)
    for base, exponent in [(gap.q, fmpz(pole.power)), *pole.divisors()]:
        ball /= _power(base, exponent)
    return ball


def _power(base: fmpz, exponent: fmpz | int) -> arb:
    # Arb takes long powers through the logarithm, which a negative base does not have.
    size = arb(abs(base)) ** exponent if base else arb(0)
    return -size if base < 0 and exponent % 2 else size


def enclose_standardised(
    tally: Tally, function: Function, z: fmpq, variance: fmpq, bits: int
) -> arb:
    """The same for (Y - mean) / std at z, where w = mean + z * std is seldom rational."""
    end = tally.values[-1 if z > 0 else 0] - tally.mean
    shortfall = end**2 - z**2 * variance
    with precision(bits + 16):
        std = arb(variance).sqrt()
    if shortfall <= 0 or z == 0:
        w = tally.mean + (0 if z == 0 else end if shortfall == 0 else 2 * end)
        ball, drift = enclose(tally, function, w, bits + 4), arb(0)
    else:
        # A root of each of the three functions is concave on the support, so moving w by a
        # fraction d of its distance to the nearer end changes the logarithm by at most 2 n d.
        closeness = int((end**2 / shortfall).ceil()).bit_length()
        with precision(bits + 2 * tally.total.bit_length() + tally.knot_bits + closeness + 16):
            offset = z * arb(variance).sqrt()
            w = tally.mean + offset.mid().fmpq()
            room = min(w - tally.values[0], tally.values[-1] - w)
            drift = (2 * tally.total * offset.rad() / room).expm1()
        ball = enclose(tally, function, w, bits + 4)
    with precision(bits + 16):
        return ball * arb(1, drift) * (std if function == "pdf" else 1)
