"""A relation, the unknowns that it ranges over, and the cases that hold all its points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import factorial, lcm

from flint import fmpq

from ..symbolic.ratio import Ratio
from .case import ONE, VARIABLES, ZERO, Case, Effort, as_inequality
from .evaluation import COORDINATES, Evaluator, Form
from .events import probability
from .expectations import expectation
from .inequalities import INDICES, OFFSETS, PARAMETERS, UNKNOWNS
from .random_values import is_on_mesh
from .sums import finite_sum
from .tree import EXPECTATIONS, VALUES, Node

_FORMS: dict[str, Form] = {"P": probability, "Sum": finite_sum}
_FORMS |= dict.fromkeys(EXPECTATIONS, expectation)
_LONGEST_PERIOD = 60


@dataclass(frozen=True)
class Claim:
    left: Node
    right: Node
    relation: str = "="
    conditions: Sequence[Node] = ()  # under which alone it is asserted
    context: Sequence[Node] = ()  # the other members of its chain, whose models limit it too
    forms: Mapping[str, Form] = field(default_factory=dict)  # beyond the language's own
    pointwise: bool = False  # has values at single points only, so no proof is tried
    unwritten: frozenset[str] = frozenset()  # letters that its forms use without arguments

    @cached_property
    def sides(self) -> list[Node]:
        """Left and right, each with its terms and factors in order."""
        return [self.left.ordered(), self.right.ordered()]

    @cached_property
    def nodes(self) -> list[Node]:
        return [node for side in self.sides for node in side.walk()]

    @cached_property
    def models(self) -> list[Node]:
        """Each place where a model is taken, but for those that move with a sum's letter."""
        found = [node for side in self.sides for node in _fixed_values(side)]
        texts = {node.text for node in found}
        others = {x.text: x for member in self.context for x in _fixed_values(member.ordered())}
        found += (node for text, node in others.items() if text not in texts)
        return sorted(found, key=lambda node: node.text)

    @cached_property
    def letters(self) -> set[str]:
        parts = (self.left, self.right, *self.conditions, *self.models)
        return set(self.unwritten).union(*(part.letters() for part in parts))

    @cached_property
    def unknowns(self) -> list[str]:
        """Those besides k that the claim ranges over, the discrete ones first."""
        used = set(self.letters)
        for name, (index, offset) in COORDINATES.items():
            if name in self.letters:
                used |= {index}
            if self._is_on_mesh(name):
                used -= {offset}
            elif name in self.letters:
                used |= {offset}
        return [name for name in ("p", *UNKNOWNS[1:]) if name in used]

    @cached_property
    def has_moments(self) -> bool:
        return any(node.name in EXPECTATIONS for node in self.nodes)

    @cached_property
    def period(self) -> int:
        """A guess at the modulus whose residue classes of k a proof must tell apart."""
        period = 1
        for node in (
            x for part in (*self.sides, *self.conditions, *self.models) for x in part.walk()
        ):
            if node.name in ("parity", "gamma", "beta") or (
                node.name == "^" and node.arguments[1].letters()
            ):
                period = lcm(period, 2)
            if node.name in (
                *VALUES,
                "floor",
                "ceiling",
                "factorial",
                "binomial",
                "Sum",
                "=",
                "Mod",
            ):
                parts = node.arguments[1:3] if node.name == "Sum" else node.arguments
                inside = [x for part in parts for x in part.walk()]
                divisors = [
                    x.arguments[-1].number for x in (node, *inside) if x.name in ("over", "Mod")
                ]
                period = lcm(
                    period,
                    *(int(x.p) or 1 for x in divisors if x is not None),
                    *(int(x.number.q) for x in inside if x.number is not None),
                )
        return period if period <= _LONGEST_PERIOD else 1

    def evaluator(self, case: Case) -> Evaluator:
        return Evaluator(case, {**_FORMS, **self.forms})

    def _is_on_mesh(self, name: str) -> bool:
        parts = (*self.sides, *self.context)
        if name == "w":  # unless it is rounded, or compared with what is not on it
            nodes = [
                x
                for part in (*parts, *self.conditions)
                for x in part.walk()
                if x.name in ("P", "floor")
            ]
            uses = [node for node in nodes if name in node.letters()]
            others = (x for use in uses for x in use.walk() if x.setting and x.name != "X")
            return not any(others) and not any(use.name == "floor" for use in uses)
        models = [node for part in parts for node in part.walk() if node.name in VALUES]
        if any(name in model.letters() for model in models if is_on_mesh(model)):
            return True
        if COORDINATES[name][1] in self.letters or not all(map(is_on_mesh, models)):
            return False
        return bool(models) or bool(self.letters & {"i", "j", "i2", "j2"})

    def at(self, k: int | Ratio, chosen: Mapping[str, fmpq | Ratio], effort: Effort) -> Case:
        """With no inequality assumed. An unknown that is not chosen stays a variable."""
        effort.spend(10)
        sizes = (k, VARIABLES["n"]) if isinstance(k, Ratio) else (ONE * k, ONE * factorial(k))
        values = dict.fromkeys(("p", *UNKNOWNS), ZERO) | dict(zip("kn", sizes))
        for name in self.unknowns:
            values[name] = ONE.lift(chosen[name]) if name in chosen else VARIABLES[name]
        return Case(values, effort)

    def from_size(self, first: int, effort: Effort, k: Ratio = VARIABLES["k"]) -> Case:
        """Every point at every such k from `first` on."""
        return self.bounded(self.at(k, {}, effort), k - first)

    def bounded(self, case: Case, *more: Ratio) -> Case:
        """With each index in 0..k, each offset in [0, 1), and each coordinate at most 1."""
        x, k = case.values, case.values["k"]
        bounds = [(bound, False) for bound in more]
        for name in set(self.unknowns) - {"p"}:
            bounds.append((x[name], name in PARAMETERS))
            if name in INDICES + OFFSETS:
                bounds.append((1 - x[name], True) if name in OFFSETS else (k - x[name], False))
        bounds += [(k - x[index] - x[offset], False) for index, offset in COORDINATES.values()]
        rows = {
            row._replace(strict=strict) for bound, strict in bounds if (row := as_inequality(bound))
        }
        return case.assuming(*sorted(r for r in rows if any(r.coefficients) or r.constant < 0))


def _fixed_values(node: Node, bound: frozenset[str] = frozenset()) -> Iterator[Node]:
    if node.name in VALUES and not _moving_letters(node) & bound:
        yield node
    if node.name == "cases":  # each has its own points
        return
    for argument in node.arguments:
        yield from _fixed_values(
            argument, bound | {node.arguments[0].name} if node.name == "Sum" else bound
        )


def _moving_letters(node: Node) -> set[str]:
    letters = node.letters()
    return letters | {COORDINATES[name][0] for name in letters if name in COORDINATES}
