"""Whether linear inequalities contradict each other, by Fourier-Motzkin elimination.

"Contradictory" is always right. "Not contradictory" may miss that no *integer* point exists, which
only leaves the prover with a case too many.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import gcd
from typing import NamedTuple

INTEGERS = ("k", "i", "j", "l", "i2", "j2")
OFFSETS = ("t", "s", "t2", "s2")
UNKNOWNS = INTEGERS + OFFSETS

_MOST_ROWS = 400


class Inequality(NamedTuple):
    """coefficients . unknowns + constant >= 0, or > 0 if strict."""

    coefficients: tuple[int, ...]
    constant: int
    strict: bool = False

    @property
    def is_integral(self) -> bool:
        return not any(self.coefficients[len(INTEGERS) :])

    def opposite(self) -> "Inequality":
        return Inequality(tuple(-c for c in self.coefficients), -self.constant, not self.strict)

    def tightened(self) -> "Inequality":
        if self.is_integral:
            common = gcd(*self.coefficients) or 1
            constant, strict = (self.constant - self.strict) // common, False
        else:
            common = gcd(*self.coefficients, self.constant)
            constant, strict = self.constant // common, self.strict
        return Inequality(tuple(c // common for c in self.coefficients), constant, strict)


_tightened = lru_cache(maxsize=20_000)(Inequality.tightened)


def contradictory(inequalities: Iterable[Inequality]) -> bool:
    """
    >>> k, nothing = (1,) + (0,) * 9, (0,) * 9
    >>> contradictory([Inequality(k, -1, True), Inequality((-2, *nothing), 3)])  # 1 < k <= 3/2
    True
    """
    return _contradictory(frozenset(map(_tightened, inequalities)))


@lru_cache(maxsize=20_000)
def _contradictory(rows: frozenset[Inequality]) -> bool:
    if any(row.constant < 0 for row in rows if not any(row.coefficients)):
        return True
    columns = zip(*(row.coefficients for row in rows))
    used = [x for x, column in enumerate(columns) if any(column)]
    if not used or len(rows) > _MOST_ROWS:
        return False
    x = used[-1]  # the offsets go first, so that what is left can be tightened
    left = [row for row in rows if not row.coefficients[x]]
    for lower in (row for row in rows if row.coefficients[x] > 0):
        for upper in (row for row in rows if row.coefficients[x] < 0):
            a, b = -upper.coefficients[x], lower.coefficients[x]
            mixed = tuple(a * p + b * q for p, q in zip(lower.coefficients, upper.coefficients))
            constant = a * lower.constant + b * upper.constant
            left.append(_tightened(Inequality(mixed, constant, lower.strict or upper.strict)))
    strongest: dict[tuple[int, ...], Inequality] = {}
    for row in sorted(left, key=lambda row: (row.constant, not row.strict)):
        strongest.setdefault(row.coefficients, row)
    return _contradictory(frozenset(strongest.values()))
