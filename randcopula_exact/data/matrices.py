"""A file that holds one square table of numbers, and nothing else but comments."""

import re
from typing import BinaryIO

from .sources import read_bytes, read_sheet

# In this order, so that a decimal comma is cut only where nothing else separates the numbers.
_SEPARATORS = (r"\s*;\s*", r"\s*,\s+|\s+", r"\s*,\s*")


def read_matrix(file: str | BinaryIO) -> list[list[str]]:
    sheet = read_sheet(*read_bytes(file, None), None)
    rows = [row.cells for row in sheet.rows if not row.cells[0].startswith("#")]
    if sheet.delimiter is None:
        return _trimmed(rows)
    # A delimiter is recognised by the decimals between it, so fractions may have misled it.
    lines = [sheet.delimiter.join(cells) for cells in rows]
    splits = ([re.split(separator, line.strip()) for line in lines] for separator in _SEPARATORS)
    tables = [_trimmed(table) for table in (rows, *splits)]
    square = (table for table in tables if all(len(row) == len(table) for row in table))
    return next(square, tables[0])


def _trimmed(rows: list[list[str]]) -> list[list[str]]:
    """Without the empty columns that a spreadsheet leaves on either side."""
    used = [place for row in rows for place, cell in enumerate(row) if cell]
    return [row[min(used) : max(used) + 1] for row in rows]
