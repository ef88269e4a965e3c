"""Deciding an equation: a proof by cases for all large k, then the small k one by one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from math import factorial

from flint import fmpq

from ..exact.errors import TooLargeError
from ..symbolic.ratio import Ratio
from .case import (
    FIRST_LARGE_K,
    ONE,
    VARIABLES,
    ZERO,
    Case,
    Effort,
    Split,
    Unsupported,
    as_inequality,
)
from .evaluation import COORDINATES, Evaluator, Undefined
from .inequalities import OFFSETS, UNKNOWNS
from .random_values import OutsideDomain
from .syntax import EXPECTATIONS, MODELS, Node

_AT_THE_CELL = {"L", "Class", "Cond"}  # the catalogue writes these without their i and j
SAMPLE_OFFSETS = (fmpq(0), fmpq(1, 2), fmpq(1, 3), fmpq(2, 3), fmpq(37, 101))


@dataclass(frozen=True)
class Claim:
    left: Node
    right: Node
    at_least_zero: Sequence[Node] = ()  # conditions under which alone it is asserted
    nonzero: Sequence[Node] = ()
    functions: Mapping[str, Callable[..., Ratio]] = field(default_factory=dict)
    pointwise: bool = False  # has values at single points only, so no proof is tried

    @cached_property
    def letters(self) -> set[str]:
        parts = (self.left, self.right, *self.at_least_zero, *self.nonzero)
        found: set[str] = set().union(*(part.letters() for part in parts))
        names = {node.name for part in parts for node in part.walk()}
        return found | {"i", "j"} if names & _AT_THE_CELL else found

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
        if any(name in model.letters() for model in models if not model.name.endswith("hat")):
            return True
        if COORDINATES[name][1] in self.letters or any(m.name.endswith("hat") for m in models):
            return False
        return bool(models) or bool(self.letters & {"i", "j", "i2", "j2"})


@dataclass(frozen=True)
class Point:
    """One choice of every unknown, and both sides there. None is undefined."""

    k: int
    chosen: Mapping[str, fmpq]
    left: fmpq | None
    right: fmpq | None

    @property
    def is_defined(self) -> bool:
        return self.left is not None and self.right is not None


@dataclass
class Finding:
    """What is known of a set of points."""

    some_defined: bool = False
    some_undefined: bool = False
    complete: bool = True  # False where offsets were only sampled
    failure: Point | None = None


class Prover:
    def __init__(self, claim: Claim, effort: Effort) -> None:
        self.claim, self.effort = claim, effort

    def prove_for_large_k(self) -> Finding | None:
        """None if there is no proof. Otherwise it holds from `effort.threshold` on."""
        k = VARIABLES["k"]
        return self._prove(self._bounded(self._case(k, VARIABLES["n"], {}), k - FIRST_LARGE_K))

    def examine(self, k: int) -> Finding:
        """At one k. It fails where the sides differ, or if they are defined at no point at all."""
        finding = self._explore(k, {})
        if finding.failure is None and finding.some_undefined and not finding.some_defined:
            finding.failure = next(self.points(k), None)
        return finding

    def points(self, k: int, chosen: Mapping[str, fmpq] | None = None) -> Iterator[Point]:
        """Those that the claim speaks of, in order."""
        chosen = chosen or {}
        if len(chosen) < len(self.claim.unknowns):
            for choice in self._choices(k, chosen):
                yield from self.points(k, choice)
        elif point := self._point(k, chosen):
            yield point

    def _explore(self, k: int, chosen: Mapping[str, fmpq]) -> Finding:
        """Try a proof for all that is still free. Failing that, fix one more unknown."""
        if len(chosen) == len(self.claim.unknowns):
            point = self._point(k, chosen)
            if point is None:
                return Finding()
            failure = point if point.is_defined and point.left != point.right else None
            return Finding(point.is_defined, not point.is_defined, failure=failure)
        with suppress(TooLargeError):
            if self._is_worth_a_proof(k, chosen) and (
                proof := self._prove(self._fixed_case(k, chosen))
            ):
                return proof
        finding = Finding(complete=self.claim.unknowns[len(chosen)] not in OFFSETS)
        for choice in self._choices(k, chosen):
            part = self._explore(k, choice)
            if part.failure:
                return part
            finding.some_defined |= part.some_defined
            finding.some_undefined |= part.some_undefined
            finding.complete &= part.complete
        return finding

    def _is_worth_a_proof(self, k: int, chosen: Mapping[str, fmpq]) -> bool:
        """A few hundred points without moments are quicker to go through than the cases."""
        free = self.claim.unknowns[len(chosen) :]
        few = (k + 1) ** len(free) < 600 and free[-1] not in OFFSETS and not self.claim.has_moments
        return not (self.claim.pointwise or few)

    def _choices(self, k: int, chosen: Mapping[str, fmpq]) -> Iterator[dict[str, fmpq]]:
        name = self.claim.unknowns[len(chosen)]
        count = factorial(k) if name == "p" else k + 1
        for value in SAMPLE_OFFSETS if name in OFFSETS else map(fmpq, range(count)):
            yield {**chosen, name: value}

    def _fixed_case(self, k: int, chosen: Mapping[str, fmpq]) -> Case:
        return self._bounded(self._case(ONE * k, ONE * factorial(k), chosen))

    def _case(self, k: Ratio, n: Ratio, chosen: Mapping[str, fmpq]) -> Case:
        self.effort.spend(10)
        values = dict.fromkeys(("p", *UNKNOWNS), ZERO) | {"k": k, "n": n}
        for name in self.claim.unknowns:
            values[name] = ONE.lift(chosen[name]) if name in chosen else VARIABLES[name]
        return Case(values, self.effort)

    def _bounded(self, case: Case, *more: Ratio) -> Case:
        """With each index in 0..k, each offset in [0, 1), and each coordinate at most 1."""
        x, k = case.values, case.values["k"]
        bounds = [(bound, False) for bound in more]
        for name in set(self.claim.unknowns) - {"p"}:
            bounds += [
                (x[name], False),
                (1 - x[name], True) if name in OFFSETS else (k - x[name], False),
            ]
        bounds += [(k - x[index] - x[offset], False) for index, offset in COORDINATES.values()]
        rows = {
            row._replace(strict=strict) for bound, strict in bounds if (row := as_inequality(bound))
        }
        return case.assuming(*sorted(r for r in rows if any(r.coefficients) or r.constant < 0))

    def _prove(self, whole: Case) -> Finding | None:
        finding, cases = Finding(), [] if whole.excludes() else [whole]
        while cases:
            case = cases.pop()
            try:
                left, right = self._sides(case)
                if left is None or right is None:
                    finding.some_undefined = True
                    continue
                if left == right:
                    finding.some_defined = True
                    continue
            except OutsideDomain:
                continue
            except Split as split:
                cases += split.cases
                continue
            except Unsupported:
                pass
            narrower = case.narrowed()
            if not narrower:
                return None
            cases += narrower
        return finding

    def _sides(self, case: Case) -> tuple[Ratio | None, Ratio | None]:
        evaluator = Evaluator(case, self.claim.functions)
        if any(case.is_negative(evaluator.value(node)) for node in self.claim.at_least_zero):
            raise OutsideDomain
        if not all(evaluator.value(node) for node in self.claim.nonzero):
            raise OutsideDomain

        def side(node: Node) -> Ratio | None:
            try:
                return evaluator.value(node)
            except Undefined:
                return None

        return side(self.claim.left), side(self.claim.right)

    def _point(self, k: int, chosen: Mapping[str, fmpq]) -> Point | None:
        if any(chosen.get(i) == k and chosen.get(t) for i, t in COORDINATES.values()):
            return None
        case = self._case(ONE.lift(k), ONE.lift(factorial(k)), chosen)
        try:
            left, right = (None if x is None else x.constant() for x in self._sides(case))
        except OutsideDomain:
            return None
        return Point(k, chosen, left, right)

    def letters_at(self, point: Point) -> dict[str, fmpq]:
        """The values of k and of the letters that the claim uses."""
        evaluator = Evaluator(self._case(ONE.lift(point.k), ONE, point.chosen), {})
        names = ("k", "p", *COORDINATES, "w", *UNKNOWNS[1:])
        return {
            name: evaluator.value(Node(name)).constant() or fmpq(0)
            for name in names
            if name == "k" or name in self.claim.letters
        }
