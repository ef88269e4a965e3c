"""What a model asks of its prior."""

from __future__ import annotations

from abc import ABC, abstractmethod

import sympy
from flint import fmpq, fmpz

from ...counting.tally import Tally
from ...support.limits import Cost
from ...support.startup import np
from ...symbolic.moments import Moments, PowerSum
from ...symbolic.ratio import Ratio

Interval = tuple[fmpq, fmpq]
Corners = tuple[int, int, int, int]  # k times the values at a cell's corners


class Prior(ABC):
    """Weights are integers, in proportion to the chances."""

    @abstractmethod
    def rectangle(self, k: int, u_range: Interval, v_range: Interval) -> Tally:
        """Of the mass that the checkerboard copula gives to it."""

    @abstractmethod
    def measure(self, k: int, name: str, extension: str) -> Tally: ...

    @abstractmethod
    def corners(self, k: int, i: int, j: int) -> list[tuple[Corners, fmpz]]: ...

    @abstractmethod
    def moments(self, k: Ratio, rows: PowerSum, columns: PowerSum) -> Moments:
        """Mixed moments of values at the points that the power sums describe, for any k."""

    @abstractmethod
    def pmf_formula(self, k: sympy.Expr, u: sympy.Expr, v: sympy.Expr, w: sympy.Expr) -> sympy.Expr:
        """On the mesh."""

    @abstractmethod
    def permutation(self, k: int, generator: np.random.Generator) -> list[int]:
        """A random one, counting from 0."""

    @abstractmethod
    def permutation_cost(self, k: int) -> Cost: ...
