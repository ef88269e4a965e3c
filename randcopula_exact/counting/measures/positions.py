"""Where the permutations with given inversions and gaps put each value.

This runs the recursion of `subsets` backwards. For a set S in the first positions, g(S)[e] is the
number of ways to finish, from the exponent e, inside the wanted range. Then pi(p) = x in
sum over S of <f(S - x), g(S) shifted> permutations, over the sets S of size p that hold x.
"""

from collections.abc import Iterable

from ...support.errors import excerpt
from ...support.limits import MEGABYTE, SECOND, Cost
from ...support.progress import track
from ...support.startup import np
from .subsets import Counts, Packing, class_keys, levels, members_of, unfolded

_LIMIT = Cost(60 * SECOND, 3000 * MEGABYTE)
# Calibration, against the count itself: this one keeps every level, and has no symmetry to use.
_TIMES_AS_LONG, _TIMES_AS_LARGE = 10, 24


def require_positions(k: int) -> None:
    _positions_cost(k).require(
        f"the mean mass matrix for k = {excerpt(k)}", "use a smaller k", _LIMIT
    )


def _positions_cost(k: int) -> Cost:
    forward = Packing.of_both(k).cost()
    return Cost(_TIMES_AS_LONG * forward.nanoseconds, _TIMES_AS_LARGE * forward.size)


def position_counts(k: int, wanted: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Entry [p][x] counts the permutations with pi(p+1) = x+1 and (inversions, gaps) as wanted."""
    require_positions(k)
    packing, keys = Packing.of_both(k), class_keys(k).tolist()
    forward = list(levels(packing))
    ((_, degree),) = forward[k].values()
    target = np.zeros(degree + 1, np.int64)  # the limit on k keeps k! inside this type
    target[[inversions + packing.gap_weight * gaps for inversions, gaps in wanted]] = 1
    backward: dict[int, Counts] = {(1 << k) - 1: target}
    counts = [[0] * k for _ in range(k)]
    for size in track(range(k, 0, -1), "positions", k):
        arrangements = {key: unfolded(*f).astype(np.int64) for key, f in forward[size - 1].items()}
        members = members_of(np.array(list(backward)), k)
        steps = zip(backward.items(), members.tolist(), packing.shifts(members).tolist())
        earlier: dict[int, Counts] = {}
        for (mask, finishes), values, shifts in steps:
            for x, shift in zip(values, shifts):
                rest = mask ^ 1 << x
                before = arrangements[keys[rest]]
                after = finishes[shift : shift + len(before)]
                counts[size - 1][x] += int(before @ after)
                earlier[rest] = earlier[rest] + after if rest in earlier else after
        backward = earlier
    return counts
