"""The paper's prior: every permutation is as likely as any other."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from flint import fmpz

from ...counting.levels import corner_counts
from ...counting.measures.laws import measure_tally
from ...counting.rectangles import rectangle_tally
from ...counting.tally import Tally
from ...support.limits import Cost
from ...support.startup import np
from ...symbolic.formulas import pmf_formula
from ...symbolic.moments import Moments, PowerSum, of_uniform_permutation
from ...symbolic.ratio import Ratio
from .base import Corners, Interval, Prior

# Calibration.
_CALL, _ENTRY = Cost(5000), Cost(50, 40)


@dataclass(frozen=True)
class Uniform(Prior):
    def rectangle(self, k: int, u_range: Interval, v_range: Interval) -> Tally:
        return rectangle_tally(k, u_range, v_range)

    def measure(self, k: int, name: str, extension: str) -> Tally:
        return measure_tally(k, name, extension)

    def corners(self, k: int, i: int, j: int) -> list[tuple[Corners, fmpz]]:
        return corner_counts(k, i, j)

    def moments(self, k: Ratio, rows: PowerSum, columns: PowerSum) -> Moments:
        return of_uniform_permutation(k, rows, columns)

    def pmf_formula(self, k: sympy.Expr, u: sympy.Expr, v: sympy.Expr, w: sympy.Expr) -> sympy.Expr:
        return pmf_formula(k, u, v, w)

    def permutation(self, k: int, generator: np.random.Generator) -> list[int]:
        return list(generator.permutation(k).tolist())

    def permutation_cost(self, k: int) -> Cost:
        return _CALL + _ENTRY * k
