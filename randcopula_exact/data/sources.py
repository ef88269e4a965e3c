"""From bytes to rows of text cells: encodings, delimiters and workbooks."""

import csv
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..support.errors import RandCopulaError, excerpt, quoted, visible
from ..support.files import wide_encoding
from .cells import is_missing_text, looks_numeric

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_ROWS_SAMPLED = 200


class DataWarning(UserWarning):
    """Something in a file was guessed or skipped, without touching any number."""


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    rows: list[Row]  # none of them empty
    delimiter: str | None  # None for a workbook


def read_bytes(
    file: str | os.PathLike[str] | BinaryIO, encoding: str | None
) -> tuple[bytes, str | None]:
    """And their encoding, where a text stream settles it."""
    try:
        content = Path(file).read_bytes() if isinstance(file, str | os.PathLike) else file.read()
    except OSError as error:
        raise RandCopulaError(
            f"cannot read {visible(str(file))}: {error.strerror}; check the path"
        ) from None
    return (content.encode(), "utf-8") if isinstance(content, str) else (content, encoding)


def read_sheet(content: bytes, encoding: str | None, sheet: str | None) -> Sheet:
    if content.startswith(_WORKBOOK_MARKS):
        return Sheet(_workbook_rows(content, sheet), None)
    if sheet is not None:
        raise RandCopulaError("this file is not a workbook, so it has no sheets; leave out --sheet")
    lines = re.split(
        r"\r\n|\r|\n", _decoded(content, encoding).replace("\ufeff", "").rstrip("\x1a")
    )
    delimiter = max(_DELIMITERS, key=lambda candidate: _score(lines, candidate))
    try:
        return Sheet(list(_split(lines, delimiter)), delimiter)
    except csv.Error as error:
        raise RandCopulaError(f"{error}; close or remove the quotation mark") from None


def _decoded(content: bytes, encoding: str | None) -> str:
    encoding = encoding or wide_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise RandCopulaError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
    except UnicodeError:
        if encoding is not None:
            raise RandCopulaError(
                f"the file is not text in {excerpt(encoding)}; name its encoding with --encoding, "
                "or save it as CSV in UTF-8"
            ) from None
    from charset_normalizer import from_bytes

    # A few accented letters fit many code pages equally, and then the Western one is the best bet.
    matches = from_bytes(content, cp_isolation=["cp1252"]) or from_bytes(content)
    best = matches.best()
    guess = "cp1252" if best is None else best.encoding
    warnings.warn(
        f"the file is not UTF-8, and was read as {guess}; if names look wrong, use --encoding",
        DataWarning,
        stacklevel=2,
    )
    return content.decode(guess, errors="replace")


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    # A comment may hold a lone quotation mark. A commented header, as NumPy writes it, stays.
    texts = (line.replace('"', "") if _is_comment(line) else line for line in lines)
    if delimiter == " ":
        texts = (text.replace("\t", " ").strip() for text in texts)
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    start = 1
    while True:
        try:
            cells = next(reader, None)
        except csv.Error as error:
            raise csv.Error(f"line {start} cannot be read as a row ({error})") from None
        if cells is None:
            return
        if reader.line_num > start and reader.line_num == len(lines) and cells[-1].endswith("\n"):
            raise csv.Error(f"a quotation mark on line {start} is never closed")
        cells = [cell.strip().translate(_FULL_WIDTH) for cell in cells]
        if any(cells) and not cells[0].startswith("```"):
            yield Row(start, cells)
        start = reader.line_num + 1


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not line.upper().startswith("#N/A")


def _score(lines: list[str], delimiter: str) -> tuple[bool, float]:
    """csv.Sniffer takes a decimal comma for a delimiter, so we ask which split yields numbers."""
    rows = []
    try:
        rows += [row.cells for row in islice(_split(lines, delimiter), _ROWS_SAMPLED)]
    except csv.Error:
        rows = [line.split(delimiter) for line in lines[:_ROWS_SAMPLED] if line]
    numeric = [cells for cells in rows if any(map(looks_numeric, cells)) and len(cells) > 1]
    if not numeric:
        return False, 0.0
    ((width, _),) = Counter(map(len, numeric)).most_common(1)
    regular = [cells for cells in numeric if len(cells) == width]
    columns = sum(any(map(looks_numeric, column)) for column in zip(*regular))
    good = sum(looks_numeric(cell) or is_missing_text(cell) for cells in regular for cell in cells)
    return columns >= 2 and 2 * len(numeric) >= min(len(rows), 4), good / (width * len(rows))


def _workbook_rows(content: bytes, name: str | None) -> list[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except CalamineError as error:
        raise RandCopulaError(
            f"this is no readable workbook ({excerpt(error, 60)}); save it as .xlsx or CSV"
        ) from None
    if name is None:
        chosen = [
            title
            for title, rows in sheets.items()
            if any(looks_numeric(_cell_text(cell)) for row in rows for cell in row)
        ]
        fault = f"{len(chosen)} sheets hold numbers"
    else:
        chosen = [title for title in sheets if title.casefold() == name.casefold()]
        fault = f"no sheet is named {quoted(name)}"
    if len(chosen) != 1:
        raise RandCopulaError(f"{fault}; choose with --sheet from {', '.join(map(quoted, sheets))}")
    rows = [Row(line, list(map(_cell_text, row))) for line, row in enumerate(sheets[chosen[0]], 1)]
    return [row for row in rows if any(row.cells)]


def _cell_text(value: object) -> str:
    """A workbook holds 2020 as the float 2020.0."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
