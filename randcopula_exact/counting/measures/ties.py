"""The permutation laws of Kendall's and Spearman's statistics, given the ties in x and in y.

The groups of tied x take their y's in turn. The state is how many y's of each group are used, and
it holds a polynomial that counts the ways by the statistic so far.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from math import comb, prod
from typing import Literal

from flint import fmpq, fmpz, fmpz_poly

from ...support.limits import Cost
from ...support.progress import track
from ..tally import Tally
from ..transfer import selections
from .laurent import ONE, shifted_sum

Statistic = Literal["kendall", "spearman"]

_HOPELESS = 400  # rows; past this even the estimate would be slow

# Calibration.
_GROUP_TIME = 1500
_LIMB = Cost(12, 16)
_ROWS_A_LIMB = 20


def centred_ranks(sizes: Sequence[int]) -> list[int]:
    """For each tied group, twice its mean rank minus n + 1."""
    n = sum(sizes)
    return [2 * stop - size - n for size, stop in zip(sizes, accumulate(sizes))]


def tied_cost(x_sizes: Sequence[int], y_sizes: Sequence[int]) -> Cost:
    return min(_cost(x_sizes, y_sizes), _cost(y_sizes, x_sizes), key=lambda c: c.nanoseconds)


def _cost(takers: Sequence[int], pool: Sequence[int]) -> Cost:
    n = sum(pool)
    if n > _HOPELESS:
        return Cost(n**6, n**5)
    states = prod((fmpz_poly([1] * (size + 1)) for size in pool), start=fmpz_poly([1]))
    moves = sum(
        states[used] * min(states[size], states[n - used - size], fmpz.bin_uiui(n - used, size))
        for used, size in zip(accumulate(takers, initial=0), takers)
    )
    limbs = n**3 // 3 * (1 + n // _ROWS_A_LIMB)  # of one state's polynomial
    time = int(moves) * (_GROUP_TIME * len(pool) + _LIMB.nanoseconds * limbs)
    return Cost(time, int(states[n // 2]) * _LIMB.size * limbs)


def tied_tally(statistic: Statistic, x_sizes: Sequence[int], y_sizes: Sequence[int]) -> Tally:
    """Of concordant minus discordant pairs, or of the sum of products of the centred ranks."""
    if _cost(y_sizes, x_sizes).nanoseconds < _cost(x_sizes, y_sizes).nanoseconds:
        x_sizes, y_sizes = y_sizes, x_sizes
    y_ranks = centred_ranks(y_sizes)
    states = {(0,) * len(y_sizes): ONE}
    for size, x_rank in track(zip(x_sizes, centred_ranks(x_sizes)), "tied groups", len(x_sizes)):
        arrivals = defaultdict(list)
        for used, counts in states.items():
            scores = (
                centred_ranks(used) if statistic == "kendall" else [x_rank * r for r in y_ranks]
            )
            left = [total - count for total, count in zip(y_sizes, used)]
            for taken in selections(left, size):
                step = sum(score * count for score, count in zip(scores, taken))
                following = tuple(a + b for a, b in zip(used, taken))
                arrivals[following].append((step, prod(map(comb, left, taken)), counts))
        states = {state: shifted_sum(terms) for state, terms in arrivals.items()}
    return Tally.of((fmpq(value), n) for value, n in states[tuple(y_sizes)].counts())
