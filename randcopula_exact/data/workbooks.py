"""From a workbook to rows of text cells.

Calamine holds a sheet as one dense array, and panics on a date that Python cannot hold. So an xlsx
sheet first loses its far stray cells, and the formats of numbers that are too large to be dates.
"""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise
from xml.etree import ElementTree

from ..support.errors import DataWarning, RandCopulaError, excerpt, quoted
from .cells import looks_numeric
from .ordinals import ordinal

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_CELL = re.compile(rb'<((?:\w+:)?c) [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>.*?</\1>', re.DOTALL)
_NO_DATE = re.compile(
    rb' s="[0-9]+"(?=[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>(?:[-0-9][0-9]{6}|-?[0-9.]+[eE]\+?[0-9]))'
)
_MOST_CELLS, _SPARSEST = 2 * 10**7, 20  # of a dense array; times the cells that it really has
_FAR = 1000  # empty rows or columns


def sheet_rows(content: bytes, name: str | None) -> list[list[str]]:
    """Of the sheet with that name, or of the only one with numbers."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_mended(content, name)))
        sheets = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
            if _is_wanted(title, name)
        }
    except BaseException as error:  # a panic is no Exception, and has no class to import
        if not _is_of_the_reader(error):
            raise
        raise RandCopulaError(
            f"this is no readable workbook ({excerpt(error, 60)}); save it as .xlsx or CSV"
        ) from None
    chosen = list(sheets.values())
    if name is None:
        chosen = [x for x in chosen if any(map(looks_numeric, _cells(x)))] or [
            x for x in chosen if any(map(ordinal, _cells(x)))
        ]
    if len(chosen) != 1:
        fault = (
            f"no sheet is named {quoted(name)}" if name else f"{len(chosen)} sheets hold numbers"
        )
        titles = ", ".join(map(quoted, book.sheet_names))
        raise RandCopulaError(f"{fault}; choose with --sheet from {titles}")
    return [list(map(_cell_text, row)) for row in chosen[0]]


def _is_of_the_reader(error: BaseException) -> bool:
    from python_calamine import CalamineError

    kinds = (CalamineError, OverflowError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
    return isinstance(error, kinds) or type(error).__name__ == "PanicException"


def _is_wanted(title: str, name: str | None) -> bool:
    return name is None or title.casefold() == name.casefold()


def _cells(rows: Iterable[Iterable[object]]) -> Iterable[str]:
    return (_cell_text(cell) for row in rows for cell in row if cell != "")


def _cell_text(value: object) -> str:
    """A workbook holds 2020 as the float 2020.0."""
    if isinstance(value, timedelta) and value < timedelta(0) and value > -timedelta(days=1):
        return f"-{-value}"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _mended(content: bytes, name: str | None) -> bytes:
    if not content.startswith(MARKS[0]):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        changed = {}
        for title, path in _sheet_paths(book).items():
            if _is_wanted(title, name):
                sheet = book.read(path)
                if (mended := _NO_DATE.sub(b"", _without_strays(sheet, title))) != sheet:
                    changed[path] = mended
        if not changed:
            return content
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for path in book.namelist():
                copy.writestr(path, changed.get(path) or book.read(path))
    return stream.getvalue()


def _sheet_paths(book: zipfile.ZipFile) -> dict[str, str]:
    """None in another kind of workbook."""
    parts, paths = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"), set(book.namelist())
    if not paths.issuperset(parts):
        return {}
    workbook, relations = (ElementTree.fromstring(book.read(part)) for part in parts)
    targets = {x.get("Id"): x.get("Target", "").removeprefix("/xl/") for x in relations}
    sheets = {
        sheet.get("name", ""): f"xl/{targets.get(value)}"
        for sheet in workbook.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return {title: path for title, path in sheets.items() if path in paths}


def _without_strays(sheet: bytes, title: str) -> bytes:
    cells = _CELL.findall(sheet)
    columns, rows = {_column(x) for x in {x for _, x, _ in cells}}, {int(x) for _, _, x in cells}
    room = max(_MOST_CELLS, _SPARSEST * len(cells))
    if not cells or max(columns) * max(rows) <= room:
        return sheet
    width, height = _before_a_gap(columns), _before_a_gap(rows)
    if width * height > room:
        raise RandCopulaError(
            f"the sheet {quoted(title)} is mostly empty, and too large; copy the data to a new one"
        )
    strays = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if _column(cell[2]) <= width and int(cell[3]) <= height:
            return cell[0]
        strays.append((cell[2] + cell[3]).decode())
        return b""

    sheet = _CELL.sub(kept, sheet)
    warnings.warn(
        f"{len(strays)} stray cell(s) far out on the sheet {quoted(title)} were skipped, such as "
        f"{strays[0]}",
        DataWarning,
        stacklevel=2,
    )
    return sheet


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _before_a_gap(places: set[int]) -> int:
    return next((a for a, b in pairwise([0, *sorted(places)]) if b - a > _FAR), max(places))
