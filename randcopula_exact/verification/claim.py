"""An equation, the unknowns that it ranges over, and the cases that hold all its points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import factorial

from flint import fmpq

from ..models.named import MODELS
from ..symbolic.ratio import Ratio
from .case import ONE, VARIABLES, ZERO, Case, Effort, as_inequality
from .evaluation import COORDINATES
from .inequalities import OFFSETS, UNKNOWNS
from .random_values import is_on_mesh
from .syntax import EXPECTATIONS
from .tree import Node


@dataclass(frozen=True)
class Claim:
    left: Node
    right: Node
    at_least_zero: Sequence[Node] = ()  # conditions under which alone it is asserted
    nonzero: Sequence[Node] = ()
    functions: Mapping[str, Callable[..., Ratio]] = field(default_factory=dict)
    pointwise: bool = False  # has values at single points only, so no proof is tried
    unwritten: frozenset[str] = frozenset()  # letters that its functions use without arguments

    @cached_property
    def sides(self) -> list[Node]:
        """Left and right, each with its terms and factors in order."""
        return [self.left.ordered(), self.right.ordered()]

    @cached_property
    def models(self) -> list[Node]:
        """Each place where a model is taken, but for those that move with a sum's letter."""
        nodes = [node for side in self.sides for node in side.walk()]
        bound = {node.arguments[0].name for node in nodes if node.name == "Sum"}
        found = (node for node in nodes if node.name in MODELS and not node.letters() & bound)
        return sorted(found, key=lambda node: node.text)

    @cached_property
    def letters(self) -> set[str]:
        parts = (self.left, self.right, *self.at_least_zero, *self.nonzero)
        return set(self.unwritten).union(*(part.letters() for part in parts))

    @cached_property
    def unknowns(self) -> list[str]:
        """Those besides k that the claim ranges over, the discrete ones first."""
        used = self.letters | ({"l"} if "w" in self.letters else set())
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
        return any(n.name in EXPECTATIONS for side in (self.left, self.right) for n in side.walk())

    def _is_on_mesh(self, name: str) -> bool:
        models = [n for side in (self.left, self.right) for n in side.walk() if n.name in MODELS]
        if any(name in model.letters() for model in models if is_on_mesh(model)):
            return True
        if COORDINATES[name][1] in self.letters or not all(map(is_on_mesh, models)):
            return False
        return bool(models) or bool(self.letters & {"i", "j", "i2", "j2"})

    def at(self, k: int | None, chosen: Mapping[str, fmpq | Ratio], effort: Effort) -> Case:
        """With no inequality assumed. A k of None, and an unknown not chosen, stay variables."""
        effort.spend(10)
        sizes = (VARIABLES["k"], VARIABLES["n"]) if k is None else (ONE * k, ONE * factorial(k))
        values = dict.fromkeys(("p", *UNKNOWNS), ZERO) | dict(zip("kn", sizes))
        for name in self.unknowns:
            values[name] = ONE.lift(chosen[name]) if name in chosen else VARIABLES[name]
        return Case(values, effort)

    def from_size(self, first: int, effort: Effort) -> Case:
        """Every point at every k from `first` on."""
        return self.bounded(self.at(None, {}, effort), VARIABLES["k"] - first)

    def bounded(self, case: Case, *more: Ratio) -> Case:
        """With each index in 0..k, each offset in [0, 1), and each coordinate at most 1."""
        x, k = case.values, case.values["k"]
        bounds = [(bound, False) for bound in more]
        for name in set(self.unknowns) - {"p"}:
            bounds += [
                (x[name], False),
                (1 - x[name], True) if name in OFFSETS else (k - x[name], False),
            ]
        bounds += [(k - x[index] - x[offset], False) for index, offset in COORDINATES.values()]
        rows = {
            row._replace(strict=strict) for bound, strict in bounds if (row := as_inequality(bound))
        }
        return case.assuming(*sorted(r for r in rows if any(r.coefficients) or r.constant < 0))
