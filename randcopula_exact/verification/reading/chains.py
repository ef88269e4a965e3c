"""A display cut into chains of relations, with the conditions that trail them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ...support.errors import RandCopulaError
from ..statement import Statement
from ..tree import RELATIONS, Node
from .displays import Display, displays_in
from .formulas import CLOSING, OPENING, Formulas, cut, outside_brackets
from .pieces import FAULT, Cursor, Piece, spelled
from .source import Source
from .tidying import GAP, ROW, WORD, require_balance, tidied
from .tokens import symbol

SIGNS = (*RELATIONS, ":=")

_OPERATORS = ("+", "-", "*", "/")
_BREAKS = (",", ";", ".", GAP, ROW, "&")
_OTHER_RELATIONS = "approx sim simeq equiv cong to propto ll gg subset subseteq in notin mapsto"
_LOGIC = "Leftrightarrow Longleftrightarrow iff Rightarrow Longrightarrow implies Leftarrow"
_OTHERS = {f"\\{name}" for name in _OTHER_RELATIONS.split()}
_IMPLYING = {f"\\{name}" for name in _LOGIC.split()}
_WITH_COLUMNS = re.compile(r"\\begin\{(alignat|IEEEeqnarray)\*?\}")


@dataclass
class Chain:
    members: list[list[Piece]]
    signs: list[Piece]  # between them; one that is not in SIGNS ends what can be compared
    conditions: list[Piece] = field(default_factory=list)
    is_conditional: bool = False  # a part of an implication
    otherwise: list[list[Piece]] = field(default_factory=list)  # conditions that must not hold

    @property
    def hides_a_relation(self) -> bool:
        """Behind a bracket that is never closed."""
        texts = [x.text for x in self.members[-1]]
        return _depth_after(texts) > 0 and any(x in SIGNS for x in texts)

    def read_conditions(self, formulas: Formulas) -> list[Node]:
        excluded = (Node("and", tuple(formulas.conditions(x))) for x in self.otherwise)
        return formulas.conditions(self.conditions) + [Node("not", (x,)) for x in excluded]


def chains_in(start: Piece, pieces: Sequence[Piece]) -> list[Chain]:
    """`start` opened the display."""
    require_balance(pieces)
    rest = Cursor(pieces)
    if _WITH_COLUMNS.fullmatch(start.text):
        rest.argument()
    chains: list[Chain] = []
    waiting: list[Chain] = []  # for conditions
    limited: list[Chain] = []  # by the conditions that are being read
    for part, starts_a_row in _parts(tidied(rest.stack[::-1])):
        word = symbol(part[0].text.removeprefix(WORD)) if part[0].text.startswith(WORD) else None
        is_clause = part[0].text.startswith(WORD) and (word is None or word.type != "_COMMA")
        if part[0].text == f"{WORD}and" and not (part := part[1:]):
            continue
        if is_clause and starts_a_row and word is None and not _has_a_relation(part):
            waiting, limited = [], []  # a title or a remark
            continue
        if spelled(part) == f"{WORD}otherwise" and waiting:
            head = spelled(waiting[-1].members[0])
            rows = [x for x in chains[:-1] if spelled(x.members[0]) == head]
            if rows and all(x.conditions for x in rows):
                waiting[-1].otherwise = [list(x.conditions) for x in rows]
                continue
        is_bare = (
            not starts_a_row
            and _is_a_condition(part)
            and not (waiting and _is_a_letter(waiting[-1].members[0]))
        )
        if is_clause or is_bare:
            is_for_all = starts_a_row and part[0].text == f"{WORD}where"
            limited = list(chains) if is_for_all else limited or waiting
        if is_clause or is_bare or (limited and (_is_a_condition(part) or not starts_a_row)):
            for chain in limited:
                chain.conditions += [*part, Piece(",")]
        else:
            chains.append(_chain(part))
            limited = []
            is_new = starts_a_row or not waiting or bool(waiting[-1].conditions)
            waiting = [chains[-1]] if is_new else [*waiting, chains[-1]]
            if not starts_a_row and any(x.is_conditional for x in waiting):
                for chain in waiting:
                    chain.is_conditional = True
    return chains


def joined(displays: Iterable[Display]) -> list[Display]:
    """A display that goes on with a formula, or says "where", belongs to those just before it."""
    done: list[Display] = []
    for display in displays:
        done.append(display)
        start, *_ = [*_tidy_texts(display), ""]
        is_where = start == f"{WORD}where"
        while len(done) > 1 and done[-1].is_adjacent and not (done[-2].fault or display.fault):
            before = _tidy_texts(done[-2])
            goes_on = (
                start in (*SIGNS, "+", "*", "/", f"{WORD}for")
                or _depth_after(before) > 0 > _depth_after(_tidy_texts(display))
                or "".join(before[-1:]) in (*SIGNS, *_OPERATORS)
            )
            is_a_term = start == "-" and not any(x in SIGNS for x in _tidy_texts(display))
            if not (is_where or goes_on or is_a_term):
                break
            last = done.pop()
            done[-1].pieces += [last.start._replace(text=ROW), *last.pieces]
            done[-1].directives += last.directives
            if not is_where:
                break
    return done


def _depth_after(texts: Iterable[str]) -> int:
    return sum((x in OPENING) - (x in CLOSING) for x in texts)


def _tidy_texts(display: Display) -> list[str]:
    try:
        return [x.text for x in tidied(display.pieces) if x.text not in ("&", GAP, ROW)]
    except RandCopulaError:
        return []


def statements_in(text: str) -> list[Statement]:
    """Of one claim, with or without the marks around a formula. All of it must be readable."""
    pieces = list(Source().of_text(text))
    found = [(x.start, x.pieces, x.fault) for x in joined(displays_in(pieces))]
    if not found or "$" in text.replace("$$", "") or all(fault for *_, fault in found):
        inside = [x for x in pieces if x.text not in ("\\(", "\\)", "\\par")]
        inside = [x for x in inside if x.text != "$"] if spelled(inside).startswith("$") else inside
        found = [(Piece(""), inside, next((x.note for x in pieces if x.text == FAULT), ""))]
    statements, formulas = [], Formulas()
    for start, inside, fault in found:
        if fault:
            raise RandCopulaError(f"{fault}; mend the LaTeX")
        for chain in chains_in(start, inside):
            if chain.is_conditional or any(sign.text not in SIGNS for sign in chain.signs):
                raise RandCopulaError(
                    f"a claim's relations are {' '.join(RELATIONS)}; state it with those"
                )
            if chain.signs:
                members = tuple(map(formulas.member, chain.members))
                signs = tuple(sign.text.lstrip(":") for sign in chain.signs)
                statements.append(Statement(members, signs, tuple(chain.read_conditions(formulas))))
    if not statements:
        raise RandCopulaError(
            "syntax error: the claim has no relation; write one such as E[X(u,v)] = u*v"
        )
    return statements


def _parts(pieces: list[Piece]) -> Iterator[tuple[list[Piece], bool]]:
    """Each statement or clause, and whether it starts a row."""
    fragments: list[tuple[list[str], list[Piece]]] = [([ROW], [])]  # the marks before each
    for piece, is_outside in zip(pieces, outside_brackets(pieces)):
        marks, fragment = fragments[-1]
        is_decimal = piece.text == "." and fragment and fragment[-1].text.isdecimal()
        if is_outside and piece.text in _BREAKS and not (is_decimal and piece is not pieces[-1]):
            fragments += [([], [])] if fragment else []
            fragments[-1][0].append(piece.text)
            continue
        starts_words = piece.text.startswith(WORD) and not any(
            x.text.startswith(WORD) for x in fragment[:1]
        )
        if (
            is_outside
            and fragment
            and (starts_words or piece.text == f"{WORD}and")
            and not _follows_its_subject(piece)
        ):
            fragments.append(([","], []))
        fragments[-1][1].append(piece)
    fragments = [x for x in fragments if x[1]]
    part, starts_a_row = list[Piece](), True
    for place, (marks, fragment) in enumerate(fragments):
        if part and not _continues(part, marks, fragment, fragments[place + 1 : place + 2]):
            yield _trimmed(part), starts_a_row
            part, starts_a_row = [], ROW in marks
        part += fragment
    if part:
        yield _trimmed(part), starts_a_row


def _follows_its_subject(word: Piece) -> bool:
    return word.text.removeprefix(WORD) in ("even", "odd", "is")


def _trimmed(part: list[Piece]) -> list[Piece]:
    return part[:-1] if len(part) > 1 and part[-1].text == "." else part


def _continues(
    part: list[Piece],
    marks: list[str],
    fragment: list[Piece],
    following: list[tuple[list[str], list[Piece]]],
) -> bool:
    first, last = fragment[0].text, part[-1].text
    if first in SIGNS or first in _OTHERS | _IMPLYING or last in (*SIGNS, *_OPERATORS, *_IMPLYING):
        return True
    if first.startswith(WORD) or any(mark in ",;." for mark in marks):
        return False
    is_aligned_relation = any(x == ["&"] and y[0].text in SIGNS for x, y in following)
    if first in _OPERATORS:  # a new statement may start with a minus, left of its &
        return not (
            first == "-" and marks == [ROW] and is_aligned_relation and _has_a_relation(part)
        )
    is_a_statement = (
        _has_a_relation(fragment)
        or (is_aligned_relation and marks[-1] != "&")
        or (is_aligned_relation and ROW not in marks)
    )
    return not (_has_a_relation(part) and (is_a_statement or marks == [GAP])) or last.startswith(
        WORD
    )


def _has_a_relation(pieces: Sequence[Piece]) -> bool:
    return len(cut(pieces, *SIGNS, *_OTHERS)) > 1


def _is_a_condition(part: Sequence[Piece]) -> bool:
    """Such as k >= 3: a lone letter is one of its members, and nothing in it is a model's."""
    members = cut(part, *SIGNS, "\\in")
    has_a_letter = any(map(_is_a_letter, members))
    is_plain = not any(x.text in ("X", "Y", "L", "\\sum") for x in part)
    return is_plain and (
        has_a_letter or len(cut(part, "\\in")) > 1 or _follows_its_subject(part[-1])
    )


def _is_a_letter(pieces: Sequence[Piece]) -> bool:
    return bool(re.fullmatch(r"([a-z]|\\theta)('|_\{?\d\}?)?", spelled(pieces)))


def _chain(part: list[Piece]) -> Chain:
    marks = (*SIGNS, *_OTHERS, *_IMPLYING)
    signs = [
        x for x, is_outside in zip(part, outside_brackets(part)) if is_outside and x.text in marks
    ]
    return Chain(cut(part, *marks), signs, is_conditional=any(x.text in _IMPLYING for x in signs))
