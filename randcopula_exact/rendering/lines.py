"""Breaking LaTeX formulas into lines that fit a page, with amsmath alone.

Widths are estimates in points, for 10 pt type. The page is the article class's text block, 345 pt,
which is narrower than any usual choice for A4.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import sympy

from ..exact.printers import Latex

PAGE = 338
SMALL_PAGE = 399  # the same in \footnotesize
_ROWS_A_DISPLAY = 200  # TeX holds a whole display in memory

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\d+|.", re.DOTALL)
_INVISIBLE = {r"\left", r"\right", r"\bigl", r"\bigr", r"\mathbb", r"\widehat", r"\mathrm", " "}
_INVISIBLE |= {r"\text", r"\operatorname", r"\displaystyle"}
_WIDTHS = {"+": 12.3, "-": 12.3, "=": 13.4, "<": 13.4, ">": 13.4, "(": 4.7, ")": 4.7, "!": 3}
_WIDTHS |= {",": 4.5, "[": 3, "]": 3, "w": 7.5, r"\le": 13.4, r"\quad": 10, r"\qquad": 20}
_WIDTHS |= {r"\,": 1.7, r"\min": 19, r"\max": 21, r"\bmod": 26, r"\sum": 16, r"\ell": 4.2}
_WIDTHS |= {r"\times": 12.3}


def width(latex: str) -> float:
    if len(latex) > 3000:
        return 3.0 * len(latex)
    return _group_width(iter(_TOKEN.findall(latex)))


def _group_width(tokens: Iterator[str]) -> float:
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _token_width(token, tokens)
    return total


def _token_width(token: str, tokens: Iterator[str]) -> float:
    def argument() -> float:
        return _token_width(next(tokens, ""), tokens)

    if token == "{":
        return _group_width(tokens)
    if token in ("^", "_"):
        return 0.8 * argument() + 0.5
    if token in (r"\frac", r"\tfrac", r"\binom"):
        scale = 0.8 if token == r"\tfrac" else 1.0
        return scale * max(argument(), argument()) + (15 if token == r"\binom" else 2.4)
    if token.isdigit():
        return 5.0 * len(token)
    return 0 if token in _INVISIBLE else _WIDTHS.get(token, 8 if token.isupper() else 6)


def formula_parts(expression: sympy.Expr, room: float = PAGE - 36) -> Iterator[str]:
    """The formula as strings, between any two of which a line may break."""
    whole = Latex().doprint(expression)
    if width(whole) <= room:
        yield whole
    elif expression.is_Float:
        mantissa, _, exponent = str(expression).partition("e")
        yield mantissa
        if len(exponent) > 60:  # a superscript cannot be broken
            yield from (r"\cdot 10^{E}, \quad E =", exponent.lstrip("+"))
        elif exponent:
            yield rf"\cdot 10^{{{exponent.lstrip('+')}}}"
    elif expression.is_Add:
        for position, term in enumerate(expression.as_ordered_terms()):
            negative = term.could_extract_minus_sign()
            first, *rest = _bracketed(-term if negative else term, room)
            yield ("- " if negative else "+ " if position else "") + first
            yield from rest
    elif expression.is_Rational:
        yield Latex().doprint(sympy.Integer(expression.p))
        if expression.q != 1:
            yield r"\,/\," + Latex().doprint(sympy.Integer(expression.q))
    elif expression.is_Mul:
        yield from _product_parts(expression, room)
    elif expression.is_Pow:
        exponent = Latex().doprint(expression.exp).replace(r"\frac", r"\tfrac")
        yield from (r"\bigl(", *formula_parts(expression.base, room), rf"\bigr)^{{{exponent}}}")
    else:
        yield whole


def _product_parts(expression: sympy.Expr, room: float) -> Iterator[str]:
    """As a person would: one fraction of the short factors, times the long ones."""
    long = [factor for factor in expression.args if width(Latex().doprint(factor)) > room / 2]
    long = [factor for factor in long if factor.is_Add]
    front = Latex().doprint(sympy.Mul(*(f for f in expression.args if f not in long)))
    if long and width(front) <= room:
        yield front
        factors, bottom = long, sympy.S.One
    else:
        top, bottom = sympy.fraction(expression, exact=True)
        first, *factors = sympy.Mul.make_args(top)
        yield from _bracketed(first, room)
    for factor in factors:
        start, *rest = _bracketed(factor, room)
        yield from (r"\times " + start, *rest)
    if bottom != 1:
        yield from (r"\,\big/\,\bigl(", *formula_parts(bottom, room), r"\bigr)")


def _bracketed(expression: sympy.Expr, room: float) -> list[str]:
    parts = list(formula_parts(expression, room))
    negative = expression.is_Number and expression < 0
    if expression.is_Add or negative:
        parts[0] = r"\bigl(" + parts[0]
        parts[-1] += r"\bigr)"
    return parts


def display(parts: Iterable[str], small: bool) -> Iterator[str]:
    """A display that may run over pages. A number longer than a line goes on after a backslash."""
    rows = _rows(parts, SMALL_PAGE if small else PAGE)
    yield r"\begingroup\allowdisplaybreaks" + ("\\footnotesize\n" if small else "\n")
    while batch := list(islice(rows, _ROWS_A_DISPLAY)):
        yield "\\begin{align*}\n&" + " \\\\\n&".join(batch) + "\n\\end{align*}\n"
    yield "\\endgroup\n"


def fitted(parts: Iterable[str]) -> Iterator[str]:
    """The parts on one line if they fit, and broken otherwise."""
    parts = list(parts)
    widths = list(map(width, parts))
    if sum(widths) <= PAGE:
        yield "\\begin{equation*}\n" + " ".join(parts) + "\n\\end{equation*}\n"
    else:
        yield from display(parts, small=max(widths) > PAGE)


def _rows(parts: Iterable[str], room: float) -> Iterator[str]:
    row, used = "", 0.0
    for part in parts:
        pieces = _cut_numbers(part, int(room) // 5 - 3) if width(part) > room else [part]
        for piece in pieces:
            needed = width(piece)
            if row and (used + needed > room or row.endswith(r"\backslash")):
                yield row
                row, used = "", 0.0
            row, used = f"{row} {piece}", used + needed
    yield row


def _cut_numbers(part: str, digits: int) -> Iterator[str]:
    """A sign stays with its number."""
    for index, piece in enumerate(re.split(r"((?:[-+] ?)?\d{40,})", part)):
        if index % 2 == 0:
            yield from filter(str.strip, [piece])
            continue
        for start in range(0, len(piece), digits):
            last = start + digits >= len(piece)
            yield piece[start : start + digits] + ("" if last else r"\backslash")
