"""From what the prover finds to proved, refuted or undecided."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import sympy
from flint import fmpq

from ..exact.notebook import html_finding
from ..exact.printable import to_sympy
from ..support.errors import RandCopulaError, TooLargeError, excerpt
from ..support.progress import track
from .case import Effort, Exhausted, Unsupported
from .claim import Claim
from .domain import Domain, fixed_size
from .prover import Point, Prover

Status = Literal["proved", "refuted", "undecided"]

_STEPS_FOR_THE_PROOF = 400_000
_STEPS_FOR_SMALL_K = 600_000
_SEARCH_UP_TO = 100
_PROBED = (7, 12)  # if the search has not got so far
_SAMPLED = "it may fail at a smaller k too, where offsets were only sampled"
_LARGEST_SEARCHED = 2000  # for a claim whose points need a large divisor of k


class Budget(NamedTuple):
    """In steps, and the k at which a search without a proof ends."""

    for_the_proof: int
    for_small_k: int
    search_up_to: int
    searches_by_points: bool = False  # with no attempt at a proof for one k


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true only if the claim is proved."""

    status: Status
    message: str
    counterexample: dict[str, sympy.Rational] | None = (
        None  # at the least k, unless the message says
    )
    left: sympy.Expr | None = None  # there; None where the side is undefined
    right: sympy.Expr | None = None
    holds_from: int | None = None  # proved for every k from this one on
    checked_up_to: int | None = None  # undecided, with no failure up to this k

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_html_(self) -> str:
        return html_finding("", self.status, self.message)

    def __bool__(self) -> bool:
        return self.status == "proved"


def decide(claim: Claim, budget: Budget | None = None) -> Verdict:
    budget = budget or Budget(_STEPS_FOR_THE_PROOF, _STEPS_FOR_SMALL_K, _SEARCH_UP_TO)
    effort = Effort(budget.for_the_proof)
    prover, has_proof = Prover(claim, effort), False
    with suppress(Exhausted):
        has_proof = prover.prove_for_large_k()
    effort.allowance = budget.for_small_k
    if budget.searches_by_points and not has_proof and fixed_size(claim) is None:
        prover = Prover(replace(claim, pointwise=True), effort)
    domain = Domain(claim, 2)
    threshold, size = effort.threshold, fixed_size(claim)
    beyond = threshold + 8 if threshold > 8 else 0
    farthest = max(budget.search_up_to, beyond, min(2 * domain.divisor, _LARGEST_SEARCHED))
    last = max(threshold, prover.defined_from) - 1 if has_proof else farthest
    sizes = range(2, last + 1)
    if size is not None and 2 <= size <= _LARGEST_SEARCHED:  # no other k has a point
        sizes, last, has_proof, threshold = range(size, size + 1), size, True, size + 1

    failure: Point | None = None
    holds_from, reached, sampled = 2, 1, False
    try:
        for k in track(sizes, "values of k", len(sizes)):
            finding = (prover.examine_proved if has_proof and k >= threshold else prover.examine)(k)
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

    for k in _PROBED if not (failure or has_proof or size) else ():
        effort.allowance = budget.for_small_k // 4
        with suppress(Exhausted, Unsupported, TooLargeError):
            if k > reached and (failure := prover.probe(k)):
                return refuted(prover, failure, None, "it may fail at a smaller k too")
    if failure:
        holds_on = has_proof and size is None
        return refuted(
            prover,
            failure,
            _first_size(prover, holds_from, last) if holds_on else None,
            _SAMPLED * sampled,
        )
    if has_proof and not sampled:
        if (first := _first_size(prover, sizes.start, last)) is None:
            raise RandCopulaError(
                "found no point at which the claim applies; keep the models' arguments inside the "
                "square and those of X and Y on the mesh, and see that the conditions can all hold"
            )
        return Verdict("proved", f"for {Domain(claim, first).in_full()}", holds_from=first)
    if reached < 2:
        return Verdict(
            "undecided", f"it cannot be checked even at k = {sizes.start}; try a simpler form"
        )
    if (first := _first_size(prover, sizes.start, last)) is None or first > reached:
        return Verdict(
            "undecided", f"no proof for every k, and no point to check up to k = {reached}"
        )
    tried = f"{sizes.start}..{reached}" if len(sizes) > 1 else str(reached)
    message = f"no proof for every k, and no counterexample for k = {tried}"
    message += domain.restrictions() + " (offsets at sample values only)" * sampled
    return Verdict("undecided", message, checked_up_to=reached)


def refuted(
    prover: Prover, point: Point, holds_from: int | None = None, caveat: str = ""
) -> Verdict:
    prover.effort.allowance = _STEPS_FOR_THE_PROOF
    letters = prover.letters_at(point)
    where = ", ".join(f"{name} = {value}" for name, value in letters.items())
    left, right = ("undefined" if x is None else excerpt(x, 200) for x in (point.left, point.right))
    message = f"at {where} the left side is {left} and the right side is {right}"
    if caveat:
        message += f"; {caveat}"
    if holds_from:
        message += f"; it holds for {Domain(prover.claim, holds_from).briefly()}"
    values = [to_sympy(x) if isinstance(x, fmpq) else x for x in (point.left, point.right)]
    return Verdict(
        "refuted",
        message,
        {name: to_sympy(value) for name, value in letters.items()},
        values[0],
        values[1],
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
