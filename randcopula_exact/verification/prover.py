"""Deciding an equation: a proof by cases for all large k, then the small k one by one.

One rule holds at every k. The points at which each model is defined are the claim's. The sides must
agree at those where both are defined, and if there are points, at least one must be such.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from math import factorial

from flint import fmpq

from ..support.errors import TooLargeError
from ..symbolic.ratio import Ratio
from .case import FIRST_LARGE_K, Case, Effort, Split, Unsupported, is_integer_form
from .claim import Claim
from .evaluation import COORDINATES, Evaluator, Undefined
from .inequalities import OFFSETS, UNKNOWNS
from .random_values import OutsideDomain
from .tree import Node
from .witnesses import families_in, points_in

SAMPLE_OFFSETS = (fmpq(0), fmpq(1, 2), fmpq(1, 3), fmpq(2, 3), fmpq(37, 101))
_CASES_SEARCHED = 8  # for a point at which the claim is defined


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

    @property
    def differs(self) -> bool:
        return self.is_defined and self.left != self.right


@dataclass
class Finding:
    """What is known of a set of points."""

    witnessed: bool = False  # the sides were defined at an actual point
    defined: list[Case] = field(default_factory=list)  # but perhaps at a divisor's zeros
    some_undefined: bool = False  # perhaps
    complete: bool = True  # False where offsets were only sampled
    failure: Point | None = None
    doubt: Case | None = None  # where a proof stopped

    @property
    def some_defined(self) -> bool:
        return self.witnessed or bool(self.defined)

    def include(self, part: "Finding") -> None:
        self.witnessed |= part.witnessed
        self.defined += part.defined
        self.some_undefined |= part.some_undefined
        self.complete &= part.complete


class Prover:
    def __init__(self, claim: Claim, effort: Effort) -> None:
        self.claim, self.effort = claim, effort

    def prove_for_large_k(self) -> bool:
        """If True, the claim holds from `effort.threshold` on."""
        finding = self._prove(self.claim.from_size(FIRST_LARGE_K, self.effort))
        if finding.doubt or not finding.some_undefined:
            return not finding.doubt
        cases = finding.defined[:_CASES_SEARCHED]
        families = (family for case in cases for family in families_in(case, self.claim.unknowns))
        return any(map(self._is_defined_along, families))

    def examine(self, k: int) -> Finding:
        """At one k. It fails where the sides differ, or if they are defined at no point."""
        finding = self._explore(k, {})
        if finding.failure or finding.witnessed or not finding.some_undefined:
            return finding
        likely = chain.from_iterable(
            self._points_in(k, case) for case in finding.defined[:_CASES_SEARCHED]
        )
        if finding.defined and any(point.is_defined for point in chain(likely, self.points(k))):
            return finding
        first = next(self.points(k), None)
        has_offsets = any(name in OFFSETS for name in self.claim.unknowns)
        finding.complete &= not has_offsets or (first is not None and not finding.defined)
        finding.failure = first if finding.complete else None
        return finding

    def points(self, k: int, chosen: Mapping[str, fmpq] | None = None) -> Iterator[Point]:
        """Those that the claim speaks of, in order, with the offsets at sample values."""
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
            failure = point if point.differs else None
            return Finding(point.is_defined, some_undefined=not point.is_defined, failure=failure)
        doubt = None
        with suppress(TooLargeError):
            if self._is_worth_a_proof(k, chosen):
                proof = self._prove(self.claim.bounded(self.claim.at(k, chosen, self.effort)))
                if not (doubt := proof.doubt):
                    return proof
        is_offset = self.claim.unknowns[len(chosen)] in OFFSETS
        finding = Finding(complete=not is_offset)
        for choice in self._choices(k, chosen):
            part = self._explore(k, choice)
            if part.failure:
                return part
            finding.include(part)
        if is_offset and doubt:  # the samples may all have missed it
            finding.failure = next((x for x in self._points_in(k, doubt) if x.differs), None)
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

    def _points_in(self, k: int, case: Case) -> Iterator[Point]:
        return filter(None, (self._point(k, x) for x in points_in(case, self.claim.unknowns)))

    def _prove(self, whole: Case) -> Finding:
        finding, cases = Finding(), [] if whole.excludes() else [whole]
        while cases:
            case = cases.pop()
            evaluator = Evaluator(case, self.claim.functions)
            try:
                left, right = self._sides(evaluator)
                if left is None or right is None:
                    finding.some_undefined = True
                    continue
                if left == right:
                    finding.defined.append(case)
                    finding.some_undefined |= evaluator.has_a_divisor_that_varies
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
                return Finding(doubt=case)
            cases += narrower
        return finding

    def _is_defined_along(self, family: Mapping[str, Ratio]) -> bool:
        """Whether, at each large k that has points, this is one, with both sides defined."""
        threshold = self.effort.threshold
        case = self.claim.at(None, family, self.effort)
        evaluator, x = Evaluator(case, self.claim.functions), case.values
        anywhere = Evaluator(self.claim.from_size(FIRST_LARGE_K, self.effort), self.claim.functions)
        bounds = [x["k"] - x[index] - x[offset] for index, offset in COORDINATES.values()]
        with suppress(OutsideDomain, Split, Unsupported, Undefined):
            if (
                not any(map(case.is_negative, [*family.values(), x["k"] - x["l"], *bounds]))
                and None not in self._sides(evaluator)
                # Where we cannot tell that it is on the mesh, it must be so if any point is.
                and all(
                    is_integer_form(x["k"] * (anywhere.value(node) - evaluator.value(node)))
                    for node in evaluator.taken_for_mesh_points
                )
            ):
                return True
        self.effort.threshold = threshold
        return False

    def _sides(self, evaluator: Evaluator) -> tuple[Ratio | None, Ratio | None]:
        evaluator.place(self.claim.models)
        is_negative = evaluator.case.is_negative
        if any(is_negative(evaluator.value(node)) for node in self.claim.at_least_zero):
            raise OutsideDomain
        if not all(evaluator.value(node) for node in self.claim.nonzero):
            raise OutsideDomain
        values: dict[str, Ratio | None] = {}
        for side in sorted(self.claim.sides, key=lambda side: side.text):
            try:
                values[side.text] = evaluator.value(side)
            except Undefined:
                values[side.text] = None
        left, right = self.claim.sides
        return values[left.text], values[right.text]

    def _point(self, k: int, chosen: Mapping[str, fmpq]) -> Point | None:
        if any(chosen.get(i) == k and chosen.get(t) for i, t in COORDINATES.values()):
            return None
        evaluator = Evaluator(self.claim.at(k, chosen, self.effort), self.claim.functions)
        try:
            left, right = (None if x is None else x.constant() for x in self._sides(evaluator))
        except OutsideDomain:
            return None
        return Point(k, chosen, left, right)

    def letters_at(self, point: Point) -> dict[str, fmpq]:
        """The values of k and of the letters that the claim uses."""
        evaluator = Evaluator(self.claim.at(point.k, point.chosen, self.effort), {})
        names = ("k", "p", *COORDINATES, "w", *UNKNOWNS[1:])
        return {
            name: evaluator.value(Node(name)).constant() or fmpq(0)
            for name in names
            if name == "k" or name in self.claim.letters
        }
