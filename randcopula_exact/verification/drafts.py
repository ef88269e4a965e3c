"""Checking a draft: every step of every chain in its displays."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import sympy

from ..exact.notebook import Findings, html_finding
from ..support.errors import RandCopulaError, excerpt, quoted, visible
from ..support.progress import reporting, track
from .checking import step_verdict
from .definitions import Definitions
from .evaluation import COORDINATES
from .reading import plain
from .reading.chains import SIGNS, Chain, chains_in, joined
from .reading.displays import Display, displays_in
from .reading.pieces import Piece, pieces_of
from .reading.source import Source
from .reading.tidying import tidied
from .reading.vocabulary import UnknownName
from .statement import prepared
from .tree import Node
from .verdicts import Budget, Verdict

Status = Literal["proved", "checked", "refuted", "skipped"]

_BUDGET = Budget(for_the_proof=60_000, for_small_k=40_000, search_up_to=12, searches_by_points=True)


@dataclass(frozen=True)
class Step:
    """One relation of a display. A refuted one has a `counterexample`, and both sides there."""

    file: str
    line: int
    status: Status
    message: str
    counterexample: dict[str, sympy.Rational] | None = None
    left: sympy.Expr | None = None
    right: sympy.Expr | None = None
    checked_up_to: int | None = None

    def __str__(self) -> str:
        return visible(f"{self.file}:{self.line}: {self.status}: {self.message}")

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_html_(self) -> str:
        return html_finding(f"{self.file}:{self.line}", self.status, self.message)


def check_file(path: str | os.PathLike[str]) -> Findings[Step]:
    """Check each step in the displays of a LaTeX file, and of the files that it inputs."""
    if not isinstance(path, str | os.PathLike):
        raise RandCopulaError(f"give the path of a .tex file, not {quoted(path)}")
    displays = joined(displays_in(Source(Path(path).parent).of_file(Path(path))))
    steps, definitions, section = list[Step](), Definitions(), 0
    for display in track(displays, "displays", len(displays)):
        if display.section > section:
            definitions, section = Definitions(), display.section
        with reporting(None):
            steps += _steps_of(display, definitions)
    return Findings(steps, ("file", "line", "status", "message"))


def _steps_of(display: Display, definitions: Definitions) -> Iterator[Step]:
    try:
        if display.fault:
            raise RandCopulaError(display.fault)
        chains = chains_in(display.start, display.pieces)
        said = [x for piece in display.directives for x in _directed(piece, definitions)]
    except RandCopulaError as error:
        yield _skipped(display.start, _reason(error))
        return
    for chain in chains:
        yield from _Walk(chain, display, definitions, said).steps()
        if chain.hides_a_relation:
            reason = "a bracket is never closed, so the rest of the display is not read"
            yield _skipped(chain.members[-1][0], reason)


def _directed(directive: Piece, definitions: Definitions) -> list[Node]:
    word, _, rest = directive.note.partition(" ")
    if word.strip(",.:;") == "skip":
        return []
    try:
        if word not in ("where", "for"):
            raise RandCopulaError("write 'skip', or 'where' and conditions")
        if "\\" not in rest and "$" not in rest:
            return plain.read_conditions(rest)
        return definitions.formulas().conditions(tidied(list(pieces_of(rest.replace("$", "")))))
    except RandCopulaError as error:
        raise RandCopulaError(
            f"the comment on line {directive.line} cannot be read: {_reason(error)}"
        ) from None


class _Walk:
    """Along one chain. Each member is compared with the last one that could be read."""

    def __init__(
        self, chain: Chain, display: Display, definitions: Definitions, said: list[Node]
    ) -> None:
        self._chain, self._display, self._definitions = chain, display, definitions
        self._conditions, self._unread = list(said), False
        try:
            self._conditions += chain.read_conditions(definitions.formulas())
        except RandCopulaError:
            self._unread = True
        self._members: list[Node | None] = []
        self._reasons: dict[int, str] = {}

    def steps(self) -> Iterator[Step]:
        signs, defines = self._chain.signs, self._read_members()
        at_fault: set[int] = set()
        for place, sign in enumerate(signs, start=1):
            if sign.text not in SIGNS:
                continue
            earlier = [
                x for x in range(place - 1, -1, -1) if self._members[x] and self._relation(x, place)
            ]
            if reason := self._why_not(place, defines, bool(earlier)):
                yield _skipped(sign, reason)
                continue
            step = self._compared(earlier[0], place)
            # The line after a wrong one differs from it, but may agree with the one before.
            if step.status == "refuted" and earlier[0] in at_fault and earlier[1:]:
                again = self._compared(earlier[1], place)
                step = again if again.status in ("proved", "checked") else step
            at_fault |= {place} if step.status == "refuted" else set()
            yield step

    def _why_not(self, place: int, defines: str, has_a_partner: bool) -> str:
        sign, rows = (
            self._chain.signs[place - 1],
            {x.line for x in self._display.pieces if x.text != " "},
        )
        own = {sign.line, *(x.line for x in self._chain.members[place])}
        for directive in self._display.directives:
            if directive.note.startswith("skip") and (
                directive.line in own or directive.line not in rows
            ):
                return "as the comment asks"
        if self._chain.is_conditional:
            return "it is a part of an implication"
        if defines and place == 1:
            return f"it defines {defines}"
        if self._display.is_an_assumption:
            return "the prose makes it an assumption"
        if self._members[place] is None:
            return self._reasons[place]
        return (
            "" if has_a_partner else self._reasons.get(place - 1, "nothing before it can be read")
        )

    def _read_members(self) -> str:
        """And the name of what the chain defines, if it does."""
        formulas, raw = self._definitions.formulas(), list[Node | None]()
        for place, pieces in enumerate(self._chain.members):
            try:
                raw.append(formulas.member(pieces))
            except RandCopulaError as error:
                raw.append(None)
                self._reasons[place] = _reason(error)
        head, signs = raw[0], self._chain.signs
        defines = bool(
            head
            and signs
            and not self._chain.is_conditional
            and self._definitions.is_defined_by(head, signs[0].text, raw[1])
        )
        for place, node in enumerate(raw):
            self._members.append(None)
            if node is not None and not (defines and place == 0):
                try:
                    self._members[place] = self._checked(self._definitions.written_out(node))
                except RandCopulaError as error:
                    self._reasons[place] = _reason(error)
        if head is None or not defines:
            return ""
        self._definitions.define(head, raw[1])
        return _shown(head.name)

    def _checked(self, member: Node) -> Node:
        """The letter m is known only beside a model with terms, so it waits for the step."""
        try:
            prepared([member], self._all_conditions([member]))
        except UnknownName as error:
            if error.name != "m":
                raise
        return member

    def _all_conditions(self, members: Sequence[Node], more: Sequence[Node] = ()) -> list[Node]:
        said = [
            replace(x, arguments=(x.arguments[0], self._definitions.written_out(x.arguments[1])))
            if x.name == "=" and x.arguments[0].is_letter
            else self._definitions.written_out(x)
            for x in (*self._conditions, *more)
        ]
        letters = set().union(*(x.letters() for x in (*members, *said)))
        own = {x.arguments[0].name for x in said if x.name == "="}
        return said + self._definitions.conditions(letters - own)

    def _relation(self, first: int, second: int) -> str:
        """What the signs between them say of the two; "" if nothing."""
        signs = {x.text.lstrip(":") for x in self._chain.signs[first:second]}
        strongest = sorted(signs - {"="}, key=len)
        if not signs <= set(SIGNS) or len({x[0] for x in strongest}) > 1:
            return ""
        is_twice_unequal = sum(x.text == "≠" for x in self._chain.signs[first:second]) > 1
        return "" if is_twice_unequal else (strongest or ["="])[0]

    def _compared(self, first: int, second: int) -> Step:
        sign = self._chain.signs[second - 1]
        try:
            verdict = self._verdict(first, second)
        except RandCopulaError as error:
            return _skipped(sign, _reason(error))
        note = ""
        if verdict.status == "refuted":
            if _is_a_range(self._members[first], self._members[second]):
                return _skipped(sign, "it restricts a letter, and claims nothing")
            if (assumed := self._under_the_prose(first, second)) is not None:
                verdict, note = assumed, ", as the prose assumes"
            elif self._unread:
                return _skipped(
                    sign,
                    f"its conditions cannot be read, and without them it fails {verdict.message}",
                )
        if second > first + 1:
            line = (self._chain.members[first] or [sign])[0].line
            note += f"; compared with the formula that starts on line {line}"
        if verdict.status == "undecided" and verdict.checked_up_to is None:
            return _skipped(sign, verdict.message)
        status: Status = "checked" if verdict.status == "undecided" else verdict.status
        message = verdict.message.replace("no proof for every k, and no counterexample ", "")
        return Step(
            sign.file,
            sign.line,
            status,
            message + note,
            verdict.counterexample,
            verdict.left,
            verdict.right,
            verdict.checked_up_to,
        )

    def _verdict(self, first: int, second: int, more: Sequence[Node] = ()) -> Verdict:
        places = [place for place, member in enumerate(self._members) if member is not None]
        members = [x for x in self._members if x is not None]
        chain = prepared(members, self._all_conditions(members, more))
        return step_verdict(
            chain, places.index(first), places.index(second), self._relation(first, second), _BUDGET
        )

    def _under_the_prose(self, first: int, second: int) -> Verdict | None:
        """A failure that the sentence before, or an earlier "suppose", has ruled out is none."""
        letters = {"k"}.union(*(x.letters() for x in self._members if x is not None))
        letters |= {x for name in letters & COORDINATES.keys() for x in COORDINATES[name]}

        def readable(formulas: list[list[Piece]]) -> Iterator[Node]:
            for pieces in formulas:
                with suppress(RandCopulaError):
                    found = self._definitions.formulas().conditions(tidied(pieces))
                    if all(x.letters() <= letters and not x.is_random for x in found):
                        yield from found

        near, far = (
            list(readable(self._display.in_its_sentence)),
            list(readable(self._display.supposed)),
        )
        for conditions in dict.fromkeys(filter(None, map(tuple, (near, far, near + far)))):
            with suppress(RandCopulaError):
                verdict = self._verdict(first, second, conditions)
                if verdict or verdict.checked_up_to:
                    return verdict
        return None


def _is_a_range(*members: Node | None) -> bool:
    """Such as 0 <= t, k = 4 or i <= k - 1."""
    sides = sorted((x for x in members if x is not None), key=lambda x: not x.is_letter)
    letter, other = sides
    is_simple = all(x.is_letter or x.name in ("number", "+", "negated") for x in other.walk())
    return (
        letter.is_letter
        and is_simple
        and len(other.letters()) < 2
        and letter.name not in other.letters()
    )


def _skipped(where: Piece, reason: str) -> Step:
    return Step(where.file, where.line, "skipped", reason)


def _shown(name: str) -> str:
    return excerpt(name.removesuffix("_"))


def _reason(error: RandCopulaError) -> str:
    if isinstance(error, UnknownName):
        return f"unknown symbol {_shown(error.name)}"
    return str(error).partition("; write a claim")[0]
