"""A draft's displays, each with what the prose and the comments around it say."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .pieces import DIRECTIVE, FAULT, PARAGRAPH, Cursor, Piece, spelled

_ENVIRONMENTS = (
    "equation|align|flalign|alignat|gather|multline|eqnarray|IEEEeqnarray|displaymath|dmath"
)
_DISPLAY = re.compile(rf"\\begin\{{({_ENVIRONMENTS})\*?\}}")
_SECTIONS = ("\\section", "\\chapter", "\\part", "\\appendix")
_ASSUMING = re.compile(r"\b(suppose|assume|assuming|let|fix)\b", re.IGNORECASE)
_CONDITIONAL = re.compile(r"\b(if|when|whenever|for|case|where|with|provided)\b", re.IGNORECASE)
_ANNOUNCING = re.compile(
    r"\b((suppose|assume|such|provided)( that)?|if|whenever)\W*$", re.IGNORECASE
)


@dataclass
class Display:
    start: Piece
    pieces: list[Piece] = field(default_factory=list)
    fault: str = ""
    section: int = 0
    directives: list[Piece] = field(default_factory=list)
    in_its_sentence: list[list[Piece]] = field(default_factory=list)  # formulas after an "if"
    supposed: list[list[Piece]] = field(default_factory=list)  # earlier in its proof or section
    is_an_assumption: bool = False
    is_adjacent: bool = False  # no word stands between it and the one before


class _Prose:
    """What has been said, as far as a display needs it."""

    def __init__(self) -> None:
        self.words, self.section, self.is_silent = "", 0, False
        self.conditions: list[list[Piece]] = []
        self.supposed: list[list[list[Piece]]] = [[]]  # for each open environment
        self.directives: list[Piece] = []
        self.braces: list[Piece] = []
        self.last: Display | None = None

    def read(self, piece: Piece) -> Iterator[Display]:
        text = piece.text
        self.is_silent &= text in (" ", PARAGRAPH)
        if text in (".", PARAGRAPH):
            self.end_sentence()
        elif text == DIRECTIVE:  # on a display's last line, it is that one's
            ends = self.last.pieces[-1:] if self.last else []
            is_trailing = any((x.file, x.line) == (piece.file, piece.line) for x in ends)
            (self.last if self.last and is_trailing else self).directives.append(piece)
        elif text == FAULT:
            yield Display(piece, fault=piece.note)
        elif text in _SECTIONS:
            self.section, self.supposed = self.section + 1, [[]]
        elif text.startswith("\\begin{"):
            self.supposed.append([])
        elif text.startswith("\\end{"):
            self.supposed = self.supposed[:-1] or [[]]
        elif text == "{":
            self.braces.append(piece)
        elif text == "}" and not self.braces:
            yield Display(piece, fault="the braces are unbalanced: this } closes nothing")
        elif text == "}":
            self.braces.pop()
        else:
            self.words = self.words[-300:] + (text if len(text) == 1 else " ")

    def add_formula(self, pieces: list[Piece]) -> None:
        if _ASSUMING.search(self.words):
            self.supposed[-1] = [*self.supposed[-1][-20:], pieces]
        elif _CONDITIONAL.search(self.words):
            self.conditions = [*self.conditions[-20:], pieces]
        self.words, self.is_silent = self.words + " x ", False
        if spelled(pieces).endswith("."):
            self.end_sentence()

    def end_sentence(self) -> None:
        self.words, self.conditions = "", []

    def introduce(self, display: Display) -> Display:
        display.section, display.in_its_sentence = self.section, self.conditions
        display.supposed = [x for level in self.supposed[-10:] for x in level]
        display.directives += self.directives
        self.last = display
        display.is_an_assumption = bool(_ANNOUNCING.search(self.words))
        display.is_adjacent, self.is_silent = self.is_silent, True
        self.directives, self.words = [], self.words + " x "
        if spelled(display.pieces).rstrip("\\ ").endswith("."):
            self.end_sentence()
        return display


def displays_in(pieces: Iterable[Piece]) -> Iterator[Display]:
    rest, prose = Cursor(list(pieces)), _Prose()
    while rest:
        piece = rest.take()
        is_double = piece.text == "$" and bool(rest) and rest.stack[-1].text == "$"
        if is_double:
            rest.take()
        if (
            is_double
            or piece.text == "\\["
            or (len(piece.text) > 9 and _DISPLAY.fullmatch(piece.text))
        ):
            closing = (
                "$$" if is_double else piece.text.replace("\\begin", "\\end").replace("[", "]")
            )
            yield prose.introduce(_up_to(closing, piece, rest))
        elif piece.text in ("$", "\\("):
            inline = _up_to(piece.text.replace("(", ")"), piece, rest)
            prose.directives += inline.directives
            if inline.fault:
                yield Display(piece, fault=inline.fault)
            else:
                prose.add_formula(inline.pieces)
        else:
            yield from prose.read(piece)
    for piece in prose.braces[:1]:
        yield Display(piece, fault="the braces are unbalanced: this { is never closed")


def _up_to(closing: str, start: Piece, rest: Cursor) -> Display:
    """A paragraph's end, or another display, ends one that is never closed."""
    display, depth = Display(start), 0
    while rest:
        piece = rest.take()
        text = piece.text
        if text == "$" and closing == "$$" and rest and rest.stack[-1].text == "$":
            text += rest.take().text
        if text == closing and (depth <= 0 or closing != "$"):
            if depth and not display.fault:
                display.fault = "the braces are unbalanced"
            return display
        if text == PARAGRAPH or text == "\\[" or (len(text) > 9 and _DISPLAY.fullmatch(text)):
            rest.put([piece])
            break
        depth += (text == "{") - (text == "}")
        if text == FAULT or depth < 0:
            display.fault = display.fault or piece.note or "the braces are unbalanced"
        (display.directives if text == DIRECTIVE else display.pieces).append(piece)
    display.fault = display.fault or (
        "the braces are unbalanced" if depth else f"this formula has no {closing}"
    )
    return display
