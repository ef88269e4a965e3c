"""A file that holds one square table of numbers, and nothing else but comments."""

import re
from typing import BinaryIO

from ..support.errors import RandCopulaError
from .sources import read_bytes, read_sheet

# In this order, so that a decimal comma is cut only where nothing else separates the numbers.
_SEPARATORS = (r"\s*;\s*", r"\s*,\s+|\s+", r"\s*,\s*")


def read_matrix(file: str | BinaryIO) -> list[list[str]]:
    sheet = read_sheet(*read_bytes(file, None), None)
    rows = [row.cells for row in sheet.rows if not row.cells[0].startswith("#")]
    readings = [rows]
    if sheet.delimiter is not None:
        # A delimiter is recognised by the decimals between it, so fractions may have misled it.
        lines = [sheet.delimiter.join(cells).strip() for cells in rows]
        readings += ([re.split(separator, line) for line in lines] for separator in _SEPARATORS)
    for table in map(_trimmed, readings):
        if all(len(row) == len(table) for row in table):
            return table
    raise RandCopulaError(
        f"the file's {len(rows)} rows are not a square table; give k rows of k numbers, with no "
        "title, header or row names"
    )


def _trimmed(rows: list[list[str]]) -> list[list[str]]:
    """Without the empty columns that a spreadsheet leaves."""
    used = {place for row in rows for place, cell in enumerate(row) if cell}
    return [[cell for place, cell in enumerate(row) if place in used] for row in rows]
