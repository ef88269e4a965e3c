"""From what the prover finds to proved, refuted or undecided."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy

from ..exact.printable import to_sympy
from ..support.errors import RandCopulaError, TooLargeError, excerpt
from ..support.progress import track
from .case import Effort, Exhausted, Unsupported
from .claim import Claim
from .domain import Domain
from .prover import Point, Prover
from .syntax import parse

Status = Literal["proved", "refuted", "undecided"]

_STEPS_FOR_THE_PROOF = 400_000
_STEPS_FOR_SMALL_K = 600_000
_SEARCH_UP_TO = 100
_LARGEST_SEARCHED = 2000  # for a claim whose points need a large divisor of k


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true only if the claim is proved."""

    status: Status
    message: str
    counterexample: dict[str, sympy.Rational] | None = (
        None  # at the least k, unless the message says
    )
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
    prover, has_proof = Prover(claim, effort), False
    with suppress(Exhausted):
        has_proof = prover.prove_for_large_k()
    effort.allowance = _STEPS_FOR_SMALL_K
    domain = Domain(claim, 2)
    farthest = max(_SEARCH_UP_TO, effort.threshold + 8, min(2 * domain.divisor, _LARGEST_SEARCHED))
    last = effort.threshold - 1 if has_proof else farthest

    failure: Point | None = None
    holds_from, reached, sampled = 2, 1, False
    try:
        for k in track(range(2, last + 1), "values of k", last - 1):
            finding = prover.examine(k)
            reached, failure = k, failure or finding.failure
            sampled |= not (finding.complete or failure)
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
        return refuted(
            prover, failure, _first_size(prover, holds_from, last) if has_proof else None, sampled
        )
    if has_proof and not sampled:
        if (first := _first_size(prover, 2, last)) is None:
            raise RandCopulaError(
                "found no point at which the claim applies; keep the models' arguments inside the "
                "square, and those of X and Y on the mesh"
            )
        return Verdict("proved", f"for {Domain(claim, first).in_full()}", holds_from=first)
    if reached < 2:
        return Verdict("undecided", "it is too large to check even at k = 2; try a simpler form")
    message = f"no proof for every k, and no counterexample for k = 2..{reached}"
    message += domain.restrictions() + " (offsets at sample values only)" * sampled
    return Verdict("undecided", message, checked_up_to=reached)


def refuted(
    prover: Prover, point: Point, holds_from: int | None = None, sampled: bool = False
) -> Verdict:
    """`sampled` says that the search at a smaller k was not exhaustive."""
    prover.effort.allowance = _STEPS_FOR_THE_PROOF
    letters = prover.letters_at(point)
    where = ", ".join(f"{name} = {value}" for name, value in letters.items())
    left, right = ("undefined" if x is None else excerpt(x, 200) for x in (point.left, point.right))
    message = f"at {where} the left side is {left} and the right side is {right}"
    if sampled:
        message += "; it may fail at a smaller k too, where offsets were only sampled"
    if holds_from:
        message += f"; it holds for {Domain(prover.claim, holds_from).briefly()}"
    return Verdict(
        "refuted",
        message,
        {name: to_sympy(value) for name, value in letters.items()},
        None if point.left is None else to_sympy(point.left),
        None if point.right is None else to_sympy(point.right),
        holds_from,
    )


def _first_size(prover: Prover, start: int, last_small_k: int) -> int | None:
    """The first k from `start` on at which we find a point of the claim."""
    prover.effort.allowance = _STEPS_FOR_THE_PROOF
    domain = Domain(prover.claim, start)
    step = domain.divisor
    sizes = range(-(-start // step) * step, max(start, last_small_k) + _SEARCH_UP_TO * step, step)
    if domain.has_every_multiple:
        return sizes[0]
    sizes = sizes[: _LARGEST_SEARCHED // step + 1] if step <= _LARGEST_SEARCHED else range(0)
    with suppress(Exhausted, Unsupported):
        return next((k for k in sizes if any(prover.points(k))), None)
    return None
