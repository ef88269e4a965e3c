"""Moments and covariances as SymPy formulas, valid for every k >= 2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

import sympy

from ..counting.levels import level_size
from ..exact.printable import printable
from ..support.errors import TooLargeError, excerpt
from .factoring import SIZE_NAMES, factored
from .moments import Moments, Powers, PowerSum, central_moment, cumulant, line_sums
from .ratio import Ratio

Kind = Literal["raw", "central", "cumulant"]


class MomentSource(Protocol):
    """What a formula needs of a model."""

    @property
    def highest_orders(self) -> tuple[int, int]:
        """On the mesh and off it: where a formula takes about ten seconds, and fills a book."""

    def moments(self, x: Mapping[str, Ratio], rows: PowerSum, columns: PowerSum) -> Moments:
        """`x` holds k, and n for the parameter."""

    def parameter(self, k: sympy.Expr) -> sympy.Expr:
        """The mixing's, such as k!."""


@dataclass(frozen=True)
class Coordinate:
    """u = (i + t) / k, by its value and its offset."""

    value: sympy.Expr
    offset: sympy.Expr


Point = tuple[Coordinate, Coordinate]


def moment_formula(
    k: sympy.Expr, model: MomentSource, point: Point, order: int, kind: Kind
) -> sympy.Expr:
    highest = model.highest_orders[any(c.offset != 0 for c in point)]
    if order > highest:
        raise TooLargeError(
            f"a formula of order {excerpt(order)} is too large: it would have 200,000 characters "
            f"or more (the limit here is order {highest}); give numbers for k, u and v"
        )
    u, v = point
    symbols = {"u": u.value, "v": v.value, "t": u.offset, "s": v.offset}

    def derive(size: sympy.Expr) -> tuple[Ratio, Mapping[str, sympy.Expr]]:
        x, names = _variables(size, model, symbols)
        rows, columns = (
            line_sums([(x["k"] * x[value] - x[offset], x[offset])], Ratio.__eq__)
            for value, offset in ("ut", "vs")
        )
        moments = model.moments(x, rows, columns)
        if kind == "raw":
            formula = moments((order,))
        else:
            raw = [moments((power,)) for power in range(order + 1)]
            formula = (central_moment if kind == "central" else cumulant)(raw)
        if size.is_Integer and size < order:
            for value, offset in ("ut", "vs"):
                if names[value].free_symbols:
                    formula = _lowered(formula, x[value], x[offset], int(size))
        return formula, names

    general, names = derive(k)
    if k.is_Integer:
        return printable(factored(general, names))
    # The terms that a small k lacks vanish there: where the general formula is finite, it is right.
    poles = [size for size in range(2, order) if general.bottom.subs({"k": size}).is_zero()]
    if not poles:
        return printable(factored(general, names))
    small = [(factored(*derive(sympy.Integer(m))), sympy.Eq(k, m)) for m in range(2, poles[-1] + 1)]
    cases = [(factored(general, names), k >= poles[-1] + 1), *small]
    return printable(sympy.Piecewise(*cases, evaluate=False))


def _lowered(formula: Ratio, u: Ratio, t: Ratio, k: int) -> Ratio:
    """An equal formula of lower degree, as i = k u - t is one of 0..k, and t = 0 if i = k."""
    i = k * u - t
    for zero in filter(None, (i.falling(k + 1), t * i.falling(k))):
        scale = zero.top.leading_coefficient() ** max(0, formula.top.total_degree())
        formula = u.lift(formula.top * scale % zero.top) / u.lift(formula.bottom * scale)
    return formula


def covariance_formula(
    k: sympy.Expr, model: MomentSource, first: Point, second: Point
) -> sympy.Expr:
    symbols: dict[str, sympy.Expr] = {}
    for axis, one, other in zip("uv", first, second):
        # The two points' shares of a line multiply to the smaller, unless both cut that line.
        same_line = sympy.KroneckerDelta(k * one.value - one.offset, k * other.value - other.offset)
        excess = sympy.Min(one.offset, other.offset) - one.offset * other.offset
        symbols |= {
            axis: one.value,
            f"{axis}2": other.value,
            f"{axis}min": sympy.Min(one.value, other.value),
            f"{axis}cut": same_line * excess
            if one.offset != 0 and other.offset != 0
            else sympy.S(0),
        }
    x, names = _variables(k, model, symbols)

    def power_sum(axis: str) -> PowerSum:
        sums: dict[Powers, Ratio] = {
            (1, 0): x["k"] * x[axis],
            (0, 1): x["k"] * x[f"{axis}2"],
            (1, 1): x["k"] * x[f"{axis}min"] - x[f"{axis}cut"],
        }
        return sums.__getitem__

    moments = model.moments(x, power_sum("u"), power_sum("v"))
    covariance = moments((1, 1)) - moments((1, 0)) * moments((0, 1))
    return printable(factored(covariance, names))


def pmf_formula(k: sympy.Expr, u: sympy.Expr, v: sympy.Expr, w: sympy.Expr) -> sympy.Expr:
    """P[X_k(u, v) = w], with 1 / m! = 0 for negative m as in the paper."""

    def factorial(m: sympy.Expr) -> sympy.Expr:
        return sympy.factorial(sympy.factor_terms(sympy.expand(m)))

    def binomial(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
        return factorial(top) / factorial(bottom) / factorial(top - bottom)

    on_mesh = level_size(k, k * u, k * v, k * w, factorial, binomial) / factorial(k)
    return sympy.Piecewise((on_mesh, sympy.Eq(sympy.Mod(k * w, 1), 0)), (0, True))


def _variables(
    k: sympy.Expr, model: MomentSource, symbols: Mapping[str, sympy.Expr]
) -> tuple[dict[str, Ratio], dict[str, sympy.Expr]]:
    """A variable for each name, or its value where that is a number."""
    names = dict(zip(SIZE_NAMES, (k, model.parameter(k))))
    names |= symbols
    x = Ratio.variables(tuple(names))
    for name, value in names.items():
        if value.is_Rational:
            x[name] = x[name].lift(value.p) / value.q
    return x, names
