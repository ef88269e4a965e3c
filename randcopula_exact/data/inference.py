"""Exact tests of independence for a sample, and the limits that keep them quick."""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple

import sympy
from flint import fmpq

from ..copulas.joint import JointLaw
from ..copulas.measures import Sums
from ..counting.measures.inversions import inversion_tails
from ..counting.measures.laws import measure_tally
from ..counting.measures.ties import Statistic, centred_ranks, tied_cost, tied_tally
from ..counting.tally import Tally
from ..exact.printable import over_root, to_flint, to_sympy
from ..support.errors import TooLargeError
from ..support.limits import MEGABYTE, SECOND, Cost, describe_time

# The largest n without ties, by default and with `slow`.
LARGEST = {"Kendall's test": (700, 2000), "Spearman's test": (18, 23), "rho given tau": (17, 20)}
TIED_LIMITS = (Cost(4 * SECOND, 2000 * MEGABYTE), Cost(120 * SECOND, 6000 * MEGABYTE))


class PValues(NamedTuple):
    """The probabilities of a statistic at least, at most, and in size at least, the sample's."""

    greater: sympy.Rational
    less: sympy.Rational
    two_sided: sympy.Rational


class Position(NamedTuple):
    """The sample rho among the permutations with the sample's tau."""

    at_most: sympy.Rational
    at_least: sympy.Rational
    mean: sympy.Rational
    quantile_5: sympy.Rational
    quantile_95: sympy.Rational


@dataclass(frozen=True)
class Inference:
    sums: Sums  # of the empirical copula, whose weights count rows
    slow: bool

    @property
    def n(self) -> int:
        return self.sums.masses.k

    @cached_property
    def group_sizes(self) -> tuple[list[int], list[int]]:
        return list(map(len, self.sums.masses.rows)), list(map(len, self.sums.masses.columns))

    @property
    def has_ties(self) -> bool:
        return any(len(sizes) < self.n for sizes in self.group_sizes)

    def sample_tau(self) -> sympy.Expr:
        """Kendall's tau-b."""
        x, y = (comb(self.n, 2) - sum(comb(m, 2) for m in sizes) for sizes in self.group_sizes)
        return over_root(fmpq(self.sums.concordance), x * y)

    def sample_rho(self) -> sympy.Expr:
        """The correlation of the mean ranks."""
        x, y = (
            sum(size * rank**2 for size, rank in zip(sizes, centred_ranks(sizes)))
            for sizes in self.group_sizes
        )
        return over_root(fmpq(self.sums.rank_product), x * y)

    def kendall(self) -> PValues:
        if self.has_ties:
            return self._tied("kendall", self.sums.concordance)
        self._require("Kendall's test")
        greater, less = inversion_tails(self.n, (comb(self.n, 2) - self.sums.concordance) // 2)
        return PValues(*map(to_sympy, (greater, less, min(fmpq(1), 2 * min(greater, less)))))

    def spearman(self) -> PValues:
        if self.has_ties:
            return self._tied("spearman", self.sums.rank_product)
        self._require("Spearman's test")
        if self.n <= LARGEST["rho given tau"][self.slow]:  # that count is made anyway
            tally = Tally.of((to_flint(rho), n) for (_, rho), n in self.joint_law.counts.items())
        else:
            tally = measure_tally(self.n, "rho", "checkerboard")
        return _p_values(tally, fmpq(3 * self.sums.rank_product, self.n**3))

    @cached_property
    def joint_law(self) -> JointLaw:
        if self.has_ties:
            raise TooLargeError("the law of rho given tau is for samples without ties")
        self._require("rho given tau")
        return JointLaw(self.n, "checkerboard")

    def rho_given_tau(self) -> Position:
        law = self.joint_law.rho_given(fmpq(2 * self.sums.concordance, self.n**2))
        to_sample_scale = sympy.Rational(self.n**2, self.n**2 - 1)
        rho = self.sample_rho() / to_sample_scale
        summaries = (law.mean(), law.ppf("0.05"), law.ppf("0.95"))
        return Position(
            law.cdf(rho), law.sf(rho) + law.pmf(rho), *(x * to_sample_scale for x in summaries)
        )

    def _tied(self, statistic: Statistic, observed: int) -> PValues:
        cost = tied_cost(*self.group_sizes)
        if cost.is_allowed(TIED_LIMITS[self.slow]):
            return _p_values(tied_tally(statistic, *self.group_sizes), fmpq(observed))
        reason = f"the permutation law given these ties, at n = {self.n}, is past the limit"
        if cost.is_allowed(TIED_LIMITS[1]):
            reason += f"; --slow (slow=True) gets it in about {describe_time(cost.nanoseconds)}"
        raise TooLargeError(reason)

    def _require(self, part: str) -> None:
        if self.n > LARGEST[part][self.slow]:
            usual, slow = LARGEST[part]
            raise TooLargeError(
                f"n = {self.n} is past the limit of {usual}, or {slow} with --slow (slow=True)"
            )


def _p_values(tally: Tally, observed: fmpq) -> PValues:
    greater = tally.total - tally.cumulative[tally.count_below(observed)]
    less = tally.cumulative[tally.count_up_to(observed)]
    as_far = sum(weight for value, weight in tally.entries() if abs(value) >= abs(observed))
    return PValues(*(to_sympy(fmpq(count, tally.total)) for count in (greater, less, as_far)))
