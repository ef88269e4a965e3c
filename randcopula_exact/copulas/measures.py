"""The six measures of an extension, from sums over the blocks that all three extensions share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from flint import fmpq

from ..counting.measures.cells import Distance, Filling, distance_sums, footrule_of, gamma_of
from .masses import Masses


@dataclass(frozen=True)
class Sums:
    masses: Masses

    def measure(self, name: str, filling: Filling) -> fmpq:
        k, total = self.masses.k, self.masses.total
        match name:
            case "tau":
                # Two points in one line, but not one cell, are as often concordant as not.
                return (2 * self.concordance + filling.concordance * self._same_cell) / total**2
            case "rho":
                return fmpq(3 * self.rank_product + filling.concordance * total, k**2 * total)
            case "footrule":
                return footrule_of(k, self._diagonal, filling)
            case "gamma":
                return gamma_of(k, self._diagonal, self._antidiagonal, filling)
            case "beta":
                return 4 * self.masses.value(fmpq(1, 2), fmpq(1, 2), filling) - 1
        excess = (filling.squared_derivative - fmpq(1, 3)) * self._same_cell
        return 6 * (self._squared_derivative + excess) / total**2 - 2

    @cached_property
    def concordance(self) -> int:
        """Concordant minus discordant pairs of blocks, each pair by the product of its weights."""
        tree = [0] * (len(self.masses.columns) + 1)  # Fenwick's, of the weight in the earlier rows
        in_column = [0] * len(self.masses.columns)
        earlier = balance = 0
        for _, group in groupby(self.masses.blocks, key=lambda block: block[0]):
            row = list(group)
            for _, column, weight in row:
                left, node = 0, column
                while node:
                    left += tree[node]
                    node &= node - 1
                balance += weight * (2 * left + in_column[column] - earlier)
            for _, column, weight in row:
                earlier += weight
                in_column[column] += weight
                node = column + 1
                while node < len(tree):
                    tree[node] += weight
                    node += node & -node
        return balance

    @cached_property
    def rank_product(self) -> int:
        """The weighted sum of a * b, for twice a block's distances a and b from the centre."""
        k = self.masses.k
        return sum(
            n * (rows.start + rows.stop - k) * (columns.start + columns.stop - k)
            for rows, columns, n in self.masses.spans()
        )

    @cached_property
    def _same_cell(self) -> fmpq:
        return _total((n * n, len(rows) * len(columns)) for rows, columns, n in self.masses.spans())

    @cached_property
    def _diagonal(self) -> Distance:
        return self._distance(list(self.masses.spans()))

    @cached_property
    def _antidiagonal(self) -> Distance:
        k = self.masses.k
        return self._distance(
            [(r, range(k - c.stop, k - c.start), n) for r, c, n in self.masses.spans()]
        )

    def _distance(self, spans: list[tuple[range, range, int]]) -> Distance:
        sums = [(*distance_sums(r, c), n, len(r) * len(c)) for r, c, n in spans]
        return Distance(
            _total((n * distances, cells) for distances, _, n, cells in sums) / self.masses.total,
            _total((n * diagonal, cells) for _, diagonal, n, cells in sums) / self.masses.total,
        )

    @cached_property
    def _squared_derivative(self) -> fmpq:
        """Of the checkerboard, times total^2. Along a row, dC/du climbs in v through each block."""
        terms = []
        for rows, blocks in groupby(self.masses.spans(), key=lambda block: block[0]):
            below = position = thrice = 0
            for _, columns, n in blocks:
                thrice += (
                    3 * below**2 * (columns.stop - position) + len(columns) * (3 * below + n) * n
                )
                below, position = below + n, columns.stop
            terms.append((thrice + 3 * below**2 * (self.masses.k - position), 3 * len(rows)))
        return _total(terms)


def _total(fractions: Iterable[tuple[int, int]]) -> fmpq:
    """Few denominators occur, so add up integers for each."""
    numerators: Counter[int] = Counter()
    for numerator, denominator in fractions:
        numerators[denominator] += numerator
    return sum((fmpq(p, q) for q, p in numerators.items()), fmpq(0))
