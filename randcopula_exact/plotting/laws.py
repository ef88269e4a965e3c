"""A law's density, probabilities or distribution function, zoomed to where the mass is.

Every height comes from an exact value or a proved enclosure, and only then becomes a float.
"""

from typing import TYPE_CHECKING

from flint import arb, fmpq

from ..counting.tally import Tally
from ..exact.balls import precision
from ..rendering.notation import Label, W, quantity
from ..spline import moments
from ..spline.enclosures import enclose, enclosure_cost
from ..spline.residues import Function
from ..support.limits import Cost, sum_of_costs
from ..support.progress import track
from .canvas import BLUE, math

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 160
_DEVIATIONS = 5
_BITS = 24
_POINTS_ESTIMATED = 5


def standard_deviation(tally: Tally) -> fmpq:
    """Of the spline, to 64 bits."""
    with precision(64):
        return arb(moments.variance(tally)).sqrt().mid().fmpq()


def grid(tally: Tally, low: fmpq, high: fmpq) -> list[fmpq]:
    """Even steps, and the knots too where they are few enough to show as corners."""
    knots = [knot for knot in tally.values if low < knot < high] if tally.total < 100 else []
    return sorted({*knots, *(low + (high - low) * step / _POINTS for step in range(_POINTS + 1))})


def heights(
    tally: Tally, function: Function, points: list[fmpq], unit: fmpq | int = 1
) -> list[float]:
    heights_cost(tally, function, points).require("this plot", "use a smaller k")

    def height(w: fmpq) -> float:
        # Pieces are closed on the left, but a picture should show the last one up to its end.
        mirror = function == "pdf" and w == tally.values[-1]
        ball = enclose(tally.reflected if mirror else tally, function, -w if mirror else w, _BITS)
        with precision(64):
            return float(ball * unit)

    return [height(w) for w in track(points, "curve", len(points))]


def heights_cost(tally: Tally, function: Function, points: list[fmpq]) -> Cost:
    each = sum_of_costs(
        lambda w: enclosure_cost(tally, function, w, _BITS), points, _POINTS_ESTIMATED
    )
    return Cost(each.nanoseconds)


def draw_spline(
    ax: "Axes",
    tally: Tally,
    label: Label,
    function: Function,
    color: str | None,
    standardised: bool,
) -> None:
    std = standard_deviation(tally)
    low = max(tally.values[0], tally.mean - _DEVIATIONS * std)
    high = min(tally.values[-1], tally.mean + _DEVIATIONS * std)
    origin, unit, x_label, scale = fmpq(0), fmpq(1), "$w$", ""
    if standardised:
        origin, unit, x_label = tally.mean, std, "$z$"
    elif 1000 * std < abs(tally.mean) or std < fmpq(1, 10**100):
        # The ticks, and soon the doubles themselves, could not tell the points apart.
        power = len(str((1 / std).floor()))
        origin, unit = tally.mean, fmpq(1, 10**power)
        x_label = rf"$(w - \mu) \times 10^{{{power}}}$, where $\mu$ is the mean"
        scale = rf"$\;\times\; 10^{{-{power}}}$" if function == "pdf" else ""
    points = grid(tally, low, high)
    xs = [float((w - origin) / unit) for w in points]
    ys = heights(tally, function, points, unit if function == "pdf" else 1)
    (line,) = ax.plot(xs, ys, color=color, label=math(label))
    if function == "pdf":
        ax.fill_between(xs, ys, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.set_xlabel(x_label)
    name = "density of " + math(label) if function == "pdf" else math(quantity(function, label, W))
    ax.set_ylabel(name + scale)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * max(ys)))


def draw_finite(ax: "Axes", tally: Tally, label: Label, function: str, color: str | None) -> None:
    threshold = max(tally.weights) // 10**6
    seen = [index for index, weight in enumerate(tally.weights) if weight > threshold]
    shown = range(seen[0], seen[-1] + 1)
    xs = [float(tally.values[index]) for index in shown]
    total = int(tally.total)
    if function == "pmf":
        ys = [int(tally.weights[index]) / total for index in shown]
        ax.vlines(xs, 0, ys, color=color or BLUE, linewidth=1, label=math(label))
        ax.plot(xs, ys, "o", color=color or BLUE, markersize=5 if len(xs) < 60 else 1.5)
    else:
        margin = (xs[-1] - xs[0]) / 10 or 0.1
        below = [int(weight) for weight in tally.cumulative[shown.start : shown.stop + 1]]
        ys = [(weight if function == "cdf" else total - weight) / total for weight in below]
        ends = [xs[0] - margin, *xs, xs[-1] + margin]
        ax.step(ends, [*ys, ys[-1]], where="post", color=color, label=math(label))
    ax.set_xlabel("$w$")
    ax.set_ylabel(math(quantity(function, label, W)))
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * max(ys)))
