"""A bistochastic matrix as a convex combination of permutations."""

from collections import deque

from flint import fmpq

from ..support.limits import Cost
from .masses import Masses, cells_cost

# Calibration, for one permutation.
_ROW = Cost(500, 8)
_CELL_SEARCHED = Cost(10)


def decomposition(masses: Masses) -> list[tuple[fmpq, tuple[int, ...]]]:
    """Take out a permutation inside the support until nothing is left; each empties a cell."""
    k = masses.k
    _decomposition_cost(masses).require("this Birkhoff decomposition", "coarsen the copula first")
    left: list[dict[int, fmpq]] = [{} for _ in range(k)]
    for (p, q), mass in masses.coarse_cells(k).items():
        left[p][q] = k * mass
    column_of: dict[int, int] = {}
    row_of: dict[int, int] = {}
    parts = []
    while left[0]:
        for p in range(k):
            if p not in column_of:
                _augment(p, left, column_of, row_of)
        images = tuple(column_of[p] for p in range(k))
        weight = min(left[p][q] for p, q in enumerate(images))
        parts.append((weight, tuple(q + 1 for q in images)))
        for p, q in enumerate(images):
            left[p][q] -= weight
            if not left[p][q]:
                del left[p][q], column_of[p], row_of[q]
    return parts


def _augment(
    start: int, support: list[dict[int, fmpq]], column_of: dict[int, int], row_of: dict[int, int]
) -> None:
    """Match one more row. Hall's theorem promises a path, as all line sums are equal."""
    reached_from: dict[int, int] = {}
    rows = deque([start])
    while True:
        p = rows.popleft()
        for q in support[p]:
            if q in reached_from:
                continue
            reached_from[q] = p
            if q in row_of:
                rows.append(row_of[q])
                continue
            free: int | None = q
            while free is not None:
                p = row_of[free] = reached_from[free]
                column_of[p], free = free, column_of.get(p)
            return


def _decomposition_cost(masses: Masses) -> Cost:
    k, cells = masses.k, masses.cells
    permutations = cells - k + 1 if len(masses.blocks) > 1 else k
    return (_ROW * k + _CELL_SEARCHED * cells) * permutations + cells_cost(cells, k)
