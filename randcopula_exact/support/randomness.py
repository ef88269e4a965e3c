"""Seeds, and exactly weighted choices."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

from .limits import Cost
from .startup import np

Seed: TypeAlias = "int | np.random.Generator | None"

_BYTES_A_BATCH = 2**20
_CHOICE = Cost(2000, 50)  # calibration


def weighted_choices(
    weights: Sequence[int], size: int, generator: "np.random.Generator"
) -> list[int]:
    """Indices with probabilities exactly in proportion to integer weights of any length."""
    cumulative = list(accumulate(weights))
    total = cumulative[-1]
    if total < 2**63:
        draws = generator.integers(total, size=size)
        return list(np.searchsorted(np.array(cumulative), draws, side="right").tolist())
    length = (total.bit_length() + 7) // 8
    choices: list[int] = []
    stride = -(-length // 4) * 4  # the generator makes bytes four at a time
    while (count := min(size - len(choices), _BYTES_A_BATCH // stride + 1)) > 0:
        block = generator.bytes(count * stride)
        for start in range(0, len(block), stride):
            draw = int.from_bytes(block[start : start + length]) >> (
                8 * length - total.bit_length()
            )
            if draw < total:
                choices.append(bisect_right(cumulative, draw))
    return choices


def choice_cost(total_bits: int) -> Cost:
    """Of one weighted choice; a long total takes a nanosecond more for each bit."""
    return _CHOICE + Cost(total_bits)
