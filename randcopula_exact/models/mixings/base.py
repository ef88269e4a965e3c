"""What a model asks of its mixing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import sympy
from flint import fmpq

from ...copulas.masses import Masses
from ...counting.tally import Tally
from ...laws.kernels.tallied import TalliedKernel
from ...rendering.notation import Label
from ...support.limits import Cost
from ...support.startup import np
from ...symbolic.moments import Moments
from ...symbolic.ratio import Ratio
from ..priors.base import Prior
from ..statistics import Statistic

_LARGEST_WRITTEN_OUT = 1000  # k, for k! in a formula


class Mixing(ABC):
    letter: ClassVar[str] = "Y"
    highest_orders: ClassVar[tuple[int, int]] = (16, 8)  # of a formula, on the mesh and off it
    makes_a_sample_large: ClassVar[str] = "k"

    @property
    def is_symbolic(self) -> bool:
        return False

    @property
    def labels(self) -> list[Label]:
        """Of its parameters."""
        return []

    def parameter(self, k: sympy.Expr) -> sympy.Expr:
        """What n stands for in `moments`."""
        return sympy.factorial(k, evaluate=not k.is_Integer or k < _LARGEST_WRITTEN_OUT)

    def concentration(self, k: sympy.Expr) -> sympy.Expr | None:
        """Of its weights, if they are Dirichlet's on all the permutations."""
        return None

    def residue_arguments(self) -> tuple[sympy.Expr, ...] | None:
        """What a `ResidueSum` needs to know of it; None if the law is no such sum."""
        return None

    @abstractmethod
    def law(self, tally: Tally, statistic: Statistic, label: Label) -> TalliedKernel:
        """Of a linear statistic, from its tally under the prior."""

    @abstractmethod
    def moments(self, of_permutation: Moments, x: Mapping[str, Ratio]) -> Moments:
        """The model's, from those of one permutation. `x` holds n."""

    @abstractmethod
    def covariance_share(self, k: int) -> fmpq:
        """The part of one permutation's covariance that is left, as in Lemma 4.2."""

    @abstractmethod
    def masses(self, k: int, prior: Prior, generator: np.random.Generator) -> Masses:
        """A random copula."""

    @abstractmethod
    def sampling_cost(self, k: int, prior: Prior) -> Cost: ...

    def sampler_cost(self, k: int, prior: Prior) -> Cost:
        """Of what all draws share."""
        return prior.sampler_cost(k)

    def cells(self, k: int) -> int:
        """How many cells of a random copula may hold mass."""
        return k * k
