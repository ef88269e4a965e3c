"""Each measure of a bistochastic matrix A: a constant, a linear and a quadratic part.

The quadratic part is the sum of tr(A^T R A C^T) over a few pairs of matrices (R, C), one for the
rows and one for the columns. Only tau and xi have one.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from .cells import FILLINGS
from .weighted import as_statistic

QUADRATIC = ("tau", "xi")


def matrix_of(k: int, entry: Callable[[int, int], fmpq | int]) -> fmpq_mat:
    return fmpq_mat(k, k, [entry(p, q) for p in range(k) for q in range(k)])


def inner(left: fmpq_mat, right: fmpq_mat) -> fmpq:
    """The sum of the products of their entries."""
    product = left * right.transpose()
    return sum((product[p, p] for p in range(product.nrows())), fmpq(0))


@dataclass(frozen=True)
class Form:
    constant: fmpq
    linear: fmpq_mat
    pairs: list[tuple[fmpq_mat, fmpq_mat]]  # both symmetric, or both antisymmetric

    @staticmethod
    def of(k: int, name: str, extension: str) -> "Form":
        if name not in QUADRATIC:
            return Form(fmpq(0), fmpq_mat(as_statistic(k, name, extension)[0].by_cells()), [])
        filling, one = FILLINGS[extension], matrix_of(k, lambda p, q: int(p == q))
        if name == "tau":
            order = matrix_of(k, lambda p, q: (p > q) - (p < q))
            return Form(
                fmpq(0), 0 * one, [(order / k**2, order), (one / k**2, one * filling.concordance)]
            )
        # Along a row, dC/du climbs through each cell by its entry, and stays there to the top.
        overlaps = matrix_of(k, lambda q, r: k - max(q, r) - fmpq(1, 2))
        inside = one * (filling.squared_derivative - fmpq(1, 2))
        return Form(fmpq(-2), 0 * one, [(6 * one / k**2, overlaps + inside)])

    def about(self, centre: fmpq_mat) -> "Form":
        """As a function of A - centre."""
        half = self.pulled(centre)
        return Form(
            self.constant + inner(self.linear + half, centre), self.linear + 2 * half, self.pairs
        )

    def pulled(self, matrix: fmpq_mat) -> fmpq_mat:
        """The quadratic part at A is the inner product of this, at A, with A."""
        return sum((r * matrix * c.transpose() for r, c in self.pairs), 0 * matrix)
