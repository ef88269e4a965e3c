"""The choice of writer."""

import os
from collections.abc import Callable, Iterator

from ..exact.errors import RandCopulaError
from ..exact.files import replacing
from ..exact.reading import choice
from . import latex, records, source, text
from .results import Result

FORMATS = ("text", "latex", "json", "csv", "sympy", "mathematica")
NAMING_BLOCKS = ("latex", "json")  # the others write a block out in every piece that holds it


def format_name(name: str, standalone: bool = False) -> str:
    name = choice(name, FORMATS, "format")
    if standalone and name != "latex":
        raise RandCopulaError("a standalone document is LaTeX; ask for the format latex")
    return name


def chunks(result: Result, format: str = "text", standalone: bool = False) -> Iterator[str]:
    match format_name(format, standalone):
        case "latex":
            return latex.write(result, standalone)
        case "json":
            return records.write_json(result)
        case "csv":
            return records.write_csv(result)
        case "sympy":
            return source.write(result, source.SYMPY)
        case "mathematica":
            return source.write(result, source.MATHEMATICA)
    return text.write(result)


def rendered(result: Result, format: str = "text", standalone: bool = False) -> str:
    return "".join(chunks(result, format, standalone))


def save_result(
    path: str | os.PathLike[str], compute: Callable[[], Result], format: str, standalone: bool
) -> None:
    """The format and the path are tried first, so that a bad one does not wait for the work."""
    format = format_name(format, standalone)
    with replacing(path) as stream:
        for chunk in chunks(compute(), format, standalone):
            stream.write(chunk.encode())
