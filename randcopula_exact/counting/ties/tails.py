"""The tails of a statistic given the ties, by the method with the lowest estimate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpz

from ...support.limits import Cost
from . import dense, sparse
from .moves import Margins, Statistic


@dataclass(frozen=True)
class Method:
    cost: Cost
    margins: Margins
    counts_from: Callable[[Margins, Sequence[int]], list[fmpz]]

    def chances_from(self, bounds: Sequence[int]) -> list[fmpq]:
        """For each bound, the chance of at least that.

        The statistic is the concordant less the discordant pairs, or the centred ranks' products.
        """
        counts = self.counts_from(self.margins, list(map(self.margins.least_reaching, bounds)))
        return [fmpq(count, self.margins.total) for count in counts]


def methods(statistic: Statistic, x: Sequence[int], y: Sequence[int]) -> Iterator[Method]:
    """For the sizes of the tied groups. None where even the states are far too many."""
    for margins in (Margins(statistic, x, y), Margins(statistic, y, x)):
        if margins.fits_in_words:
            yield Method(dense.cost(margins), margins, dense.counts_from)
            if len(margins.takers) <= sparse.MOST_GROUPS:
                yield Method(sparse.cost(margins), margins, sparse.counts_from)
