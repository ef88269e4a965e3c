"""What is asked of a copula of a numeric size. A prior counts it, and a mixing makes that a law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from flint import fmpq

from ..counting.linear import Blocks, Interval
from ..counting.measures.weighted import as_statistic
from ..counting.tally import Counted
from .priors.base import Prior


class Statistic(ABC):
    k: int

    @abstractmethod
    def counted(self, prior: Prior) -> Counted: ...

    @abstractmethod
    def blocks(self) -> Blocks:
        """What each cell adds, if it is linear."""


@dataclass(frozen=True)
class Rectangle(Statistic):
    """Its mass. A value is that of the rectangle below the point."""

    k: int
    u_range: Interval
    v_range: Interval

    def counted(self, prior: Prior) -> Counted:
        return prior.rectangle(self.k, self.u_range, self.v_range)

    def blocks(self) -> Blocks:
        return Blocks.of_rectangles(self.k, [(fmpq(1), (self.u_range, self.v_range))])


@dataclass(frozen=True)
class Measure(Statistic):
    k: int
    name: str
    extension: str

    def counted(self, prior: Prior) -> Counted:
        return prior.measure(self.k, self.name, self.extension)

    def blocks(self) -> Blocks:
        return as_statistic(self.k, self.name, self.extension)[0]


@dataclass(frozen=True)
class Linear(Statistic):
    k: int
    cells: Blocks

    def counted(self, prior: Prior) -> Counted:
        return prior.linear(self.cells)

    def blocks(self) -> Blocks:
        return self.cells
