"""A column of text cells as numbers: missing values, decimal marks and digit groups."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq

from ..exact.constants import infinite_side
from ..exact.reading import rational
from ..support.errors import RandCopulaError, quoted
from .ordinals import ordinal

_MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "#n/a", ".", "-", "–", "—", "?"}
_GAPS = " '’\u00a0\u202f\u2009"
_SIGN = "[-+−]?"
_LONGEST_EXPONENT = 4  # digits; every value is held as an exact fraction


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group}{_GAPS}][0-9]{{3}})+|[0-9]+)"
    mantissa = rf"(?:{whole}(?:[{decimal}][0-9]+|\.(?<![0-9]{{3}}\.))?|[{decimal}][0-9]+)"
    exponent = rf"(?:[eE]{_SIGN}[0-9]{{1,{_LONGEST_EXPONENT}}})?"
    return re.compile(rf"{_SIGN}{mantissa}{exponent}\s?%?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}
_DECORATIONS = "$€£¥()<>≤≥ \u00a0"


class Column(NamedTuple):
    name: str
    lines: Sequence[int]
    cells: Sequence[str]


def is_missing_text(cell: str) -> bool:
    return cell.casefold() in _MISSING


def looks_numeric(cell: str) -> bool:
    """Also for $5 or <0.1: such a column is meant as numbers, though we will refuse it."""
    bare = cell.strip(_DECORATIONS)
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


def looks_ordered(cell: str) -> bool:
    return looks_numeric(cell) or bool(infinite_side(cell) or ordinal(cell))


def ordinals(column: Column) -> list[fmpq | None] | None:
    """None unless it starts with a date, a duration or a truth value."""
    first = ordinal(next((cell for cell in column.cells if not is_missing_text(cell)), ""))
    if first is None:
        return None
    values = []
    for line, cell in zip(column.lines, column.cells):
        kind, value = (first[0], None) if is_missing_text(cell) else ordinal(cell) or ("", None)
        if kind != first[0]:
            message = f"{quoted(cell)} is not {first[0]}, as the first cell is; correct it"
            raise _fault(column, line, message)
        values.append(value)
    return values


def possible_marks(column: Column) -> set[str]:
    """The decimal marks under which every cell is a number."""
    marks = set(_PATTERNS)
    for line, cell in zip(column.lines, column.cells):
        fitting = {mark for mark in marks if _PATTERNS[mark].fullmatch(cell)}
        if fitting or is_missing_text(cell) or infinite_side(cell):
            marks = fitting or marks
            continue
        mixed = any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
        raise _fault(
            column,
            line,
            f"{quoted(cell)} has another decimal mark than the cells above; use one throughout"
            if mixed
            else f"{quoted(cell)} is not a plain number; correct it, or write NA if missing. "
            "Write dates as 2024-01-31, and ordered categories as numbers",
        )
    return marks


def numbers(column: Column, marks: set[str]) -> list[fmpq | None]:
    """Only ranks matter, so either mark will do where both give the same order."""
    first, *others = (
        _read(column, mark) for mark in sorted(marks, reverse=True) if _differs(column, mark, marks)
    )
    for other in others:
        pairs = sorted((a, b) for a, b in zip(first, other) if a is not None and b is not None)
        if any((a < c) != (b < d) or (a == c) != (b == d) for (a, b), (c, d) in pairwise(pairs)):
            line, cell = next((n, c) for n, c, a, b in zip(*column[1:], first, other) if a != b)
            raise _fault(
                column,
                line,
                f"{quoted(cell)} may hold a decimal mark or a thousands separator; "
                "say which with --decimal point or --decimal comma",
            )
    return first


def _differs(column: Column, mark: str, marks: set[str]) -> bool:
    """Whether this reading is worth making beside the first."""
    return mark == max(marks) or any("." in cell or "," in cell for cell in column.cells)


def _read(column: Column, mark: str) -> list[fmpq | None]:
    plain, pattern = _TO_PLAIN[mark], _PATTERNS[mark]
    values: list[Any] = []
    infinite = []
    for line, cell in zip(column.lines, column.cells):
        if is_missing_text(cell):
            values.append(None)
        elif pattern.fullmatch(cell):
            values.append(rational(cell.translate(plain)))
        elif side := infinite_side(cell):
            values.append(fmpq(side))
            infinite.append(len(values) - 1)
        else:
            raise _fault(column, line, f"{quoted(cell)} has another decimal mark; check --decimal")
    beyond = 1 + max(map(abs, filter(None, values))) if infinite else 0
    for place in infinite:  # only ranks matter
        values[place] *= beyond
    return values


def _fault(column: Column, line: int, message: str) -> RandCopulaError:
    return RandCopulaError(f"line {line}, column {quoted(column.name)}: {message}")
