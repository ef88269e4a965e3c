"""A formula without what only lays it out, and with one spelling for each symbol."""

import re
from collections.abc import Iterator, Sequence

from ...support.errors import RandCopulaError, TooLargeError
from .pieces import Cursor, Piece, spelled
from .tokens import symbol

ROW, GAP, NAME, WORD = "\\\\", "\\quad", "name:", "word:"

_DEEPEST = 100


def _macros(names: str) -> list[str]:
    return [f"\\{name}" for name in names.split()]


_LAYOUT = """, ; : ! > nonumber notag displaystyle textstyle scriptstyle limits nolimits allowbreak
    qedhere thinspace medspace enspace hfill relax strut mathstrut ensuremath mathop mathrel mathbin
    mathord boxed lefteqn smash mathclap shoveleft shoveright middle displaybreak noindent small
    footnotesize rm it"""
_SIZES = (size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m"))
_DROPPED = {"\\ ", "~", " ", *_macros(_LAYOUT), *_macros(" ".join(_SIZES))}
_WITH_AN_ARGUMENT = _macros("label tag phantom hphantom vphantom hspace vspace mspace color")
_WITH_AN_ARGUMENT += [*_macros("textcolor overset stackrel underset"), "\\begin{alignedat}"]
_INNER = re.compile(r"\\(begin|end)\{(aligned|split|gathered|multlined|alignedat)\}")
_FONTS = _macros("mathbb mathrm mathsf mathbf mathit operatorname mathbbm mathds Bbb")
_TEXTS = _macros("text textrm textup textit textnormal mbox hbox")
_SAME = {
    **dict.fromkeys([*_macros("le leq leqslant"), "≤"], "<="),
    **dict.fromkeys([*_macros("ge geq geqslant"), "≥"], ">="),
    **dict.fromkeys(_macros("ne neq"), "≠"),
    **dict.fromkeys([*_macros("cdot times ast"), "·", "×"], "*"),
    **dict.fromkeys(_macros("tfrac dfrac cfrac nicefrac"), "\\frac"),
    **dict.fromkeys(_macros("tbinom dbinom"), "\\binom"),
    **dict.fromkeys(_macros("coloneqq triangleq"), ":="),
    **dict.fromkeys(_macros("qquad quad"), GAP),
    **dict.fromkeys(_macros("intertext shortintertext"), "\\intertext"),
    **{"\\lt": "<", "\\gt": ">", "\\vert": "|", "\\lvert": "⟨|", "\\rvert": "|⟩", "\\mid": "given"},
    **{
        "\\lfloor": "⌊",
        "\\rfloor": "⌋",
        "\\lceil": "⌈",
        "\\rceil": "⌉",
        "\\lbrack": "[",
        "\\rbrack": "]",
    },
    **{
        "\\lbrace": "\\{",
        "\\rbrace": "\\}",
        "\\ell": "l",
        "ℓ": "l",
        "−": "-",
        "\\widehat": "\\hat",
        "\\prime": "'",
    },
    **{
        "\\vartheta": "\\theta",
        "θ": "\\theta",
        "\\varrho": "\\rho",
        "\\phi": "\\varphi",
        "\\div": "/",
    },
    **{
        "\\begin{dcases}": "\\begin{cases}",
        "\\end{dcases}": "\\end{cases}",
        "\\forall": f"{WORD}for",
    },
    **{f"\\{name}": NAME + name for name in ("min", "max", "Pr")},
}
_NAMES = ("Var", "Cov", "Corr", "E", "P")


def tidied(pieces: Sequence[Piece], depth: int = 0) -> list[Piece]:
    """An operator's name becomes one piece, and so does each word of a text."""
    if depth > _DEEPEST:
        raise TooLargeError(f"the formula is nested more than {_DEEPEST} deep; write it flatter")
    rest, done = Cursor(pieces), list[Piece]()
    while rest:
        piece = rest.take()
        text, last = _SAME.get(piece.text, piece.text), done[-1].text if done else ""
        if (
            text == "\\,"
            and last.isdecimal()
            and re.fullmatch(r"\d{3}\D?", spelled(rest.stack[:-5:-1]))
        ):
            continue  # thousands
        if text in ("\\,", "\\;", "\\ ", "~") and last.isdecimal() and rest.peek().isdecimal():
            done.append(piece._replace(text="\\,"))
        elif text in _DROPPED:
            continue
        elif _INNER.fullmatch(text):
            if text.startswith("\\begin"):
                if spelled(rest.stack[:-4:-1]) in ("[t]", "[b]", "[c]"):
                    rest.optional()
                if text in _WITH_AN_ARGUMENT:
                    rest.argument()
        elif text in _WITH_AN_ARGUMENT:
            rest.accept("*")
            rest.argument()
        elif text in ("\\left", "\\right"):
            if not rest.accept(".") and rest.peek() in ("|", "\\vert"):
                done.append(rest.next()._replace(text="⟨|" if text == "\\left" else "|⟩"))
        elif text in (ROW, "\\intertext"):
            rest.accept("*")
            if text != ROW:
                rest.argument()
            elif rest and rest.stack[-1].text == "[":
                rest.optional()
            done.append(piece._replace(text=ROW))
        elif text in _FONTS:
            rest.accept("*")
            name = spelled(tidied(rest.argument(), depth + 1)).replace(NAME, "")
            if last.startswith(NAME) and last.removeprefix(NAME) + name in _NAMES:
                name = done.pop().text.removeprefix(NAME) + name  # as in \mathbb{C}\mathrm{ov}
            is_word = len(name) > 1 and symbol(name) is not None
            done.append(piece._replace(text=(WORD if is_word else NAME) + name))
        elif text in _TEXTS:
            done += _words(rest.argument(), depth)
        elif text == "=" and last in (":", "\\not"):
            done[-1] = piece._replace(text=":=" if last == ":" else "≠")
        else:
            done.append(piece._replace(text=text))
    return done


def _words(pieces: list[Piece], depth: int) -> Iterator[Piece]:
    rest, word = Cursor([*pieces, Piece(" ")]), list[Piece]()
    while rest:
        piece = rest.take()
        if piece.text.isalpha():
            word.append(piece)
            continue
        if text := spelled(word):
            yield word[0]._replace(text=NAME + text if text in _NAMES else WORD + text.lower())
        word = []
        if piece.text == "$":
            yield from tidied(rest.until("$"), depth + 1)
        elif piece.text in (",", ".", ";"):
            yield piece
        elif piece.text not in _DROPPED and piece.text not in "{}":
            yield piece._replace(text=WORD + piece.text)


def require_balance(pieces: Sequence[Piece]) -> None:
    depth = 0
    for piece in pieces:
        depth += (piece.text == "{") - (piece.text == "}")
        if depth > _DEEPEST:
            raise TooLargeError(
                f"the formula is nested more than {_DEEPEST} deep; write it flatter"
            )
        if depth < 0:
            break
    if depth:
        raise RandCopulaError("the braces are unbalanced; close each { once")
