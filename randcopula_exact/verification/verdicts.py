"""From what the prover finds to proved, refuted or undecided."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy

from ..exact.errors import RandCopulaError, TooLargeError, excerpt
from ..exact.printable import to_sympy
from ..exact.progress import track
from .case import Effort, Exhausted, Unsupported
from .evaluation import COORDINATES
from .prover import Claim, Point, Prover
from .syntax import Node, parse

Status = Literal["proved", "refuted", "undecided"]

_STEPS_FOR_THE_PROOF = 400_000
_STEPS_FOR_SMALL_K = 600_000
_SEARCH_UP_TO = 100


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str
    counterexample: dict[str, sympy.Rational] | None = None  # at the least k that fails
    left: sympy.Rational | None = None  # there; None where the side is undefined
    right: sympy.Rational | None = None
    holds_from: int | None = None  # proved for every k from this one on
    checked_up_to: int | None = None  # undecided, with no failure up to this k

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"

    def __repr__(self) -> str:
        return f"<{self}>"

    def __bool__(self) -> bool:
        return self.status == "proved"


def check(text: str) -> Verdict:
    """Prove or refute an equation in k, u and v.

    >>> check("E[Y(u,v)] = u + v")
    <refuted: at k = 2, u = 0, v = 1/2 the left side is 0 and the right side is 1/2>
    """
    return decide(Claim(*parse(text)))


def decide(claim: Claim) -> Verdict:
    effort = Effort(_STEPS_FOR_THE_PROOF)
    prover, large = Prover(claim, effort), None
    with suppress(Exhausted):
        large = prover.prove_for_large_k()
    effort.allowance = _STEPS_FOR_SMALL_K
    has_proof = large is not None and (large.some_defined or not large.some_undefined)
    last = effort.threshold - 1 if has_proof else max(_SEARCH_UP_TO, effort.threshold + 8)

    failure: Point | None = None
    holds_from, reached, sampled = 2, 1, False
    try:
        for k in track(range(2, last + 1), "values of k", last - 1):
            finding = prover.examine(k)
            reached, sampled = k, sampled or not finding.complete
            failure = failure or finding.failure
            if finding.failure or not finding.complete:
                holds_from = k + 1
            if failure and not has_proof:
                break
    except (Exhausted, Unsupported):
        has_proof = False
    except TooLargeError:
        if reached < 2:
            raise
        has_proof = False

    if failure:
        return refuted(prover, failure, holds_from if has_proof else None)
    if has_proof and not sampled and _speaks_of_a_point(prover, last):
        return Verdict("proved", f"for every k >= 2{_scope(claim)}", holds_from=2)
    if reached < 2:
        return Verdict("undecided", "it is too large to check even at k = 2; try a simpler form")
    offsets = " (offsets at sample values only)" if sampled else ""
    message = f"no proof for every k, and no counterexample for k = 2..{reached}{offsets}"
    return Verdict("undecided", message, checked_up_to=reached)


def refuted(prover: Prover, point: Point, holds_from: int | None = None) -> Verdict:
    prover.effort.allowance = _STEPS_FOR_THE_PROOF
    letters = prover.letters_at(point)
    where = ", ".join(f"{name} = {value}" for name, value in letters.items())
    left, right = ("undefined" if x is None else excerpt(x, 200) for x in (point.left, point.right))
    message = f"at {where} the left side is {left} and the right side is {right}"
    if holds_from:
        message += f"; it holds for every k >= {holds_from}"
    return Verdict(
        "refuted",
        message,
        {name: to_sympy(value) for name, value in letters.items()},
        None if point.left is None else to_sympy(point.left),
        None if point.right is None else to_sympy(point.right),
        holds_from,
    )


def _speaks_of_a_point(prover: Prover, last_small_k: int) -> bool:
    """An equation that is defined nowhere is not to be called proved."""
    prover.effort.allowance = _STEPS_FOR_THE_PROOF
    try:
        if any(p.is_defined for k in range(2, last_small_k + 100) for p in prover.points(k)):
            return True
    except (Exhausted, Unsupported):
        pass
    raise RandCopulaError(
        "found no point at which the claim applies; keep the models' arguments inside the square, "
        "and those of X and Y on the mesh"
    )


def _scope(claim: Claim) -> str:
    used = [name for name in COORDINATES if name in claim.letters]
    anywhere = [name for name in used if COORDINATES[name][1] in claim.unknowns]
    on_mesh = [name for name in used if name not in anywhere] + sorted(claim.letters & {"w"})
    ranges = [(on_mesh, "on the mesh"), (anywhere, "in [0, 1]")]
    scope = "".join(f", all {', '.join(names)} {where}" for names, where in ranges if names)
    sides = (claim.left, claim.right)
    if any(_may_be_undefined(node) for side in sides for node in side.walk()):
        scope += ", wherever both sides are defined"
    return scope


def _may_be_undefined(node: Node) -> bool:
    """At some points and not at others."""
    if node.name == "^" and node.arguments[1].name == "number":
        return False
    return node.name in ("over", "factorial", "binomial", "^") and bool(node.letters() - {"k"})
