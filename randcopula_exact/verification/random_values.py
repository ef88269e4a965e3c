"""A model's value in a claim: where on the mesh it is taken, and its moments in one case."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import prod

import sympy

from ..models.formulas import Formulas
from ..models.named import MODELS, recipe_for
from ..models.sizes import Mesh
from ..support.errors import RandCopulaError, TooLargeError
from ..symbolic.moments import line_sums
from ..symbolic.ratio import Ratio
from .case import (
    ONE,
    VARIABLES,
    ZERO,
    Case,
    as_inequality,
    constant_term,
    depends_on_k_alone,
    is_integer_form,
)
from .inequalities import OFFSETS
from .tree import Node

# By (off the mesh, several points).
_HIGHEST_ORDER = {(False, False): 14, (False, True): 8, (True, False): 6, (True, True): 4}

Position = tuple[Ratio, Ratio]  # index and offset


class OutsideDomain(Exception):
    """A model is taken outside the square, or X or Y off the mesh: the claim says nothing here."""


@dataclass(frozen=True)
class RandomValue:
    formulas: Formulas
    row: Position
    column: Position


def is_on_mesh(model: Node) -> bool:
    return MODELS[model.name][0] is Mesh


@cache
def formulas_of(name: str) -> Formulas:
    """Those of the model that users get."""
    return recipe_for(name, sympy.Symbol("k")).formulas


def position(
    case: Case, coordinate: Ratio, anywhere: bool, spare: Callable[[object], Ratio]
) -> Position:
    x = case.values["k"] * coordinate
    # Where we cannot tell, the claim must hold as if the point were inside: more, not less.
    linear = x.constant() is not None or as_inequality(x) is not None
    if (linear or depends_on_k_alone(x)) and (
        case.is_negative(x) or case.is_negative(case.values["k"] - x)
    ):
        raise OutsideDomain
    if linear and is_integer_form(x - constant_term(x)):
        offset = ONE.lift(constant_term(x) - constant_term(x).floor())
        if offset and not anywhere:
            raise OutsideDomain
        return x - offset, offset
    if not anywhere:
        return x, ZERO
    for name in OFFSETS:  # the power sums are right for an offset of 1, too
        for offset in (VARIABLES[name], 1 - VARIABLES[name]):
            if is_integer_form(x - offset):
                return x - offset, offset
    offset = spare(("offset", x))
    return x - offset, offset


def mixed_moment(case: Case, powers: dict[RandomValue, int]) -> Ratio:
    if len({value.formulas for value in powers}) > 1:
        raise RandCopulaError(
            "the paper gives X and Y no joint law; keep them in separate expectations"
        )
    order = sum(powers.values())
    rows, columns = [value.row for value in powers], [value.column for value in powers]
    off_mesh = any(offset for _, offset in rows + columns)
    highest = min(_HIGHEST_ORDER[off_mesh, len(powers) > 1], 14 if len(powers) < 3 else 4)
    if order > highest:
        raise TooLargeError(
            f"a moment of order {order} is too large to verify (the limit for such points is "
            f"{highest}); use a lower order"
        )
    case.effort.spend(2 * prod(power + 1 for power in powers.values()) ** 3)
    case.effort.need_k_from(order)

    def is_below(a: Ratio, b: Ratio) -> bool:
        return case.is_negative(a - b)

    formulas = next(iter(powers)).formulas
    moments = formulas.moments(case.values, line_sums(rows, is_below), line_sums(columns, is_below))
    return moments(tuple(powers.values()))
