"""The inversion integral along a vertical line, with a proved error (derived in docs/digits.md).

The integrand is f(s) = prod (1 - s (c_l - w))^-n_l, divided by s unless a density is wanted. Its
poles are real. Between two neighbouring poles we apply the trapezoidal rule to
(1 / 2 pi) * integral of f(sigma + iy) dy, and bound both the rule's error and the dropped tails.

The saddle point, the strip and the step are chosen by heuristics. The bounds hold whatever they
are: a poor choice costs time, never a digit. Call everything here under `precision`.
"""

from dataclasses import dataclass

from flint import arb, fmpq, fmpz

from ..counting.tally import Tally
from ..support.progress import track


class Integrand:
    def __init__(self, tally: Tally, w: fmpq, density: bool) -> None:
        self.density = density
        self.factors = [(arb(value - w), n) for value, n in tally.entries() if value != w]
        below = [(1 / slope, n) for slope, n in reversed(self.factors) if slope < 0]
        above = [(1 / slope, n) for slope, n in reversed(self.factors) if slope > 0]
        if not density:
            below.append((arb(0), fmpz(1)))
        self.poles = below + above  # ascending, each with its order
        self.first_positive = len(below)
        self.total_order = sum(order for _, order in self.poles)

    def log_size(self, x: arb) -> arb:
        """log |f(x)| for real x."""
        size = -sum((n * abs(1 - x * slope).log() for slope, n in self.factors), arb(0))
        return size if self.density else size - x.log()

    def saddle(self, index: int) -> arb:
        """About where |f| is least between the poles index - 1 and index."""
        left, right = self.poles[index - 1][0], self.poles[index][0]
        # Newton's method with bisection, in theta = log((x - left) / (right - x)).
        high = (arb(self.total_order).log() + 1).mid()
        low, theta, last_move = -high, arb(0), 4 * high
        for _ in range(100 + 4 * self.total_order.bit_length()):
            near = (right - left) / (1 + abs(theta).exp())
            x = (right - near if theta > 0 else left + near).mid()
            push, push_slope = _pull(self.poles[:index], x)
            pull, pull_slope = _pull(self.poles[index:], x)
            if not 100 * (pull - push) * (pull - push) > pull_slope + push_slope:
                break
            low, high = (low, theta) if pull > push else (theta, high)
            slope = (pull_slope / pull + push_slope / push) * (x - left) * (right - x)
            move = ((push / pull).log() * (right - left) / slope).mid()
            if not (low < theta + move < high and 2 * abs(move) < last_move):
                move = (low + high) / 2 - theta
            theta, last_move = (theta + move).mid(), abs(move)
        return x


def _pull(poles: list[tuple[arb, fmpz]], x: arb) -> tuple[arb, arb]:
    """The poles' share of |(log f)'| and of (log f)''."""
    first, second = arb(0), arb(0)
    for pole, order in poles:
        distance = abs(pole - x)
        term = order / distance
        first, second = first + term, second + term / distance
    return first, second


class Line:
    """f on the vertical line through x, relative to f(x)."""

    def __init__(self, integrand: Integrand, x: arb) -> None:
        self.x = x
        self.log_size = integrand.log_size(x)
        self.rates = [(1 / (x - pole), order) for pole, order in integrand.poles]
        self.squares = [(rate * rate, order) for rate, order in self.rates]
        self.width = sum((order * square for square, order in self.squares), arb(0)).rsqrt().mid()

    def log_decay(self, y: arb) -> arb:
        y2 = y * y
        return sum((order * (y2 * square).log1p() for square, order in self.squares), arb(0)) / -2

    def phase(self, y: arb) -> arb:
        return sum((order * (y * rate).atan() for rate, order in self.rates), arb(0))

    def steepness(self, y: arb) -> arb:
        """p such that |f| falls at least like a power -p from y on."""
        y2 = y * y
        return sum((order / (1 + 1 / (y2 * square)) for square, order in self.squares), arb(0))

    def log_tail(self, y: arb) -> arb:
        """log of a bound on the integral of |f| over heights beyond y and -y; NaN if none."""
        return self.log_size + self.log_decay(y) + (2 * y / (self.steepness(y) - 1)).log()

    def log_mass(self) -> arb:
        """log of a bound on the integral of |f| over the whole line."""
        y = 2 * self.width
        while (steepness := self.steepness(y)) < 1.25:
            y *= 4
        return self.log_size + (2 * y * steepness / (steepness - 1)).log()


@dataclass(frozen=True)
class Rule:
    """Nodes 0, step, ..., nodes * step on a line, and a bound on the error before truncation."""

    line: Line
    step: arb
    nodes: int
    error: arb

    def integral(self) -> arb:
        """(1 / 2 pi) * integral of f dy, up to the sign of f on the real axis."""
        if self.nodes == 0:
            return arb(0, self.error / (2 * arb.pi()))
        line, total = self.line, arb(1)
        for node in track(range(1, self.nodes + 1), "contour", self.nodes):
            y = node * self.step
            total += 2 * line.log_decay(y).exp() * line.phase(y).cos()
        error = self.error + line.log_tail(self.nodes * self.step).exp()
        return (total * self.step * line.log_size.exp() + arb(0, error)) / (2 * arb.pi())


def plan(integrand: Integrand, index: int, centre: Line, tolerance: arb, most: int) -> Rule | None:
    """A rule with an error near exp(tolerance) and at most `most` nodes, left of pole `index`."""
    log_mass = centre.log_mass()
    if log_mass < tolerance:
        return Rule(centre, arb(0), 0, log_mass.exp())
    left, right = integrand.poles[index - 1][0], integrand.poles[index][0]
    reach = (2 * (log_mass - tolerance) + 2).sqrt() * centre.width
    low = (centre.x - reach.min((centre.x - left) * 7 / 8)).mid()
    high = (centre.x + reach.min((right - centre.x) * 7 / 8)).mid()
    low_mass, high_mass = (Line(integrand, x).log_mass() for x in (low, high))
    # The line and the step that make the two edges' errors equal to the tolerance.
    low_drop, high_drop = ((mass - tolerance).max(arb(1)) for mass in (low_mass, high_mass))
    x = (low + (high - low) * (low_drop / (low_drop + high_drop)).mid()).mid()
    step = (2 * arb.pi() * (high - low) / (low_drop + high_drop)).mid()
    if not left < low < x < high < right:
        return None
    frequency = 2 * arb.pi() / step
    error = low_mass.exp() / (frequency * (x - low)).expm1()
    error += high_mass.exp() / (frequency * (high - x)).expm1()

    line = Line(integrand, x)
    too_few, nodes = 0, 16
    while not line.log_tail(nodes * step) < tolerance:
        too_few, nodes = nodes, 2 * nodes
        if too_few > most:
            return None
    for _ in range(3):
        middle = (too_few + nodes) // 2
        if line.log_tail(middle * step) < tolerance:
            nodes = middle
        else:
            too_few = middle
    return Rule(line, step, nodes, error)
