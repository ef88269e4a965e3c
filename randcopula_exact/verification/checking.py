"""Checking one claim, in either notation."""

import re
from dataclasses import replace

from ..support.errors import RandCopulaError, TooLargeError, quoted
from .reading import plain
from .statement import Prepared, Statement, prepared
from .verdicts import Budget, Verdict, decide

LONGEST = 4000
_LONGEST_LATEX = 40_000


def check(text: str) -> Verdict:
    r"""Prove or refute a claim about k, u and v, in plain text or in LaTeX.

    >>> check("E[Y(u,v)] = u + v")
    <refuted: at k = 2, u = 0, v = 1/2 the left side is 0 and the right side is 1/2>
    >>> check(r"\mathbb{V}[Y_k(u,v)] \le \frac{1}{48}")
    <proved: for every k >= 2, all u, v on the mesh>
    """
    chains = [(x, prepared(x.members, x.conditions)) for x in statements(text)]
    steps = [
        (chain, place, relation)
        for x, chain in chains
        for place, relation in enumerate(x.relations)
    ]
    verdicts = []
    for chain, place, relation in steps:
        verdicts.append(step_verdict(chain, place, place + 1, relation))
        if verdicts[-1].status == "refuted":
            break
    if len(steps) == 1 or (all(verdicts) and len(set(map(str, verdicts))) == 1):
        return verdicts[0]
    if all(verdicts):
        message = "; ".join(f"step {n} {x.message}" for n, x in enumerate(verdicts, start=1))
        return Verdict("proved", message, holds_from=max(x.holds_from or 2 for x in verdicts))
    worst = min(verdicts, key=lambda x: (x.status != "refuted", bool(x), x.checked_up_to or 0))
    return replace(
        worst, message=f"in step {verdicts.index(worst) + 1}, {worst.message}", holds_from=None
    )


def statements(text: str) -> list[Statement]:
    if not isinstance(text, str):
        raise RandCopulaError(f"a claim is text, such as 'E[X(u,v)] = u*v', not {quoted(text)}")
    is_latex = "\\" in text or "$" in text
    if len(text) > (longest := _LONGEST_LATEX if is_latex else LONGEST):
        raise TooLargeError(f"the claim has {len(text)} characters; keep it within {longest}")
    if not is_latex:
        return [plain.read(text)]
    from .reading.chains import statements_in

    return statements_in(text)


def step_verdict(
    chain: Prepared, first: int, second: int, relation: str, budget: Budget | None = None
) -> Verdict:
    """In the letters that the reader used."""
    verdict = decide(chain.claim(first, second, relation), budget)
    message = verdict.message
    if chain.members[first].is_random:
        sides = r"the left side is (\S+) and the right side is 0"
        message = re.sub(sides, r"the sides differ, with the mean square \1", message)
    message = re.sub(r"\b[uvijts]2?\b", lambda x: chain.typed.get(x[0], x[0]), message)
    at = verdict.counterexample
    renamed = at and {chain.typed.get(name, name): value for name, value in at.items()}
    return replace(verdict, message=message, counterexample=renamed)
