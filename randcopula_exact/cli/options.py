"""Arguments and options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import sympy
import typer

from ..exact.errors import RandCopulaError
from ..exact.reading import choice
from ..laws.dirichlet import DirichletSpline
from ..models.model import MODELS, Model

ModelName = Annotated[str, typer.Argument(metavar="MODEL", help="X, Y, Xhat or Yhat.")]
Size = Annotated[str, typer.Argument(metavar="K", help="An integer from 2 up, or the letter k.")]
U = Annotated[str | None, typer.Argument(metavar="U", help="Such as 1/2 or 0.3, or the letter u.")]
V = Annotated[str | None, typer.Argument(metavar="V", help="Likewise, or the letter v.")]
At = Annotated[str | None, typer.Option(metavar="W", help="The value here, not the closed form.")]
Digits = Annotated[str | None, typer.Option(metavar="N", help="Give N proved decimal digits.")]
Order = Annotated[str | None, typer.Option(metavar="R", help="The moment's order.")]
Central = Annotated[bool, typer.Option("--central", help="Take the moment about the mean.")]
Measure = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="In place of U V: tau, rho, footrule, gamma or beta."),
]
Extension = Annotated[str, typer.Option(metavar="NAME", help="checkerboard, M or W.")]
Corner = Annotated[
    tuple[str, str] | None,
    typer.Option("--from", metavar="U0 V0", help="The volume of the rectangle from here to U V."),
]
Standardised = Annotated[
    bool, typer.Option("--standardised", "--standardized", help="Of (Y - mean) / std.")
]
Format = Annotated[
    str, typer.Option(metavar="NAME", help="text, latex, json, csv, sympy or mathematica.")
]
File = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to FILE.")]
Standalone = Annotated[bool, typer.Option("--standalone", help="A whole LaTeX document.")]
Width = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="Of a LaTeX line, such as 229pt or 8cm.")
]
Full = Annotated[bool, typer.Option("--full", help="Print all of a long result, unabridged.")]
Column = Annotated[str | None, typer.Option(metavar="COL", help="A column's name or number.")]

_LETTERS = ("k", "u", "v", "u2", "v2", "w")


def number_or_letter(text: str) -> Any:
    return sympy.Symbol(text.lower()) if text.lower() in _LETTERS else text.strip()


def model_from(name: str, k: str) -> Model:
    return MODELS[choice(name, MODELS, "model")](number_or_letter(k))


def law_from(
    model: Model,
    point: tuple[str | None, str | None],
    measure: str | None = None,
    extension: str = "checkerboard",
    corner: tuple[str, str] | None = None,
    standardised: bool = False,
) -> Any:
    coordinates = [number_or_letter(text) for text in point if text is not None]
    if len(coordinates) != (2 if measure is None else 0) or (measure and corner):
        raise RandCopulaError("give a point U V, such as 1/2 1/2, or else --measure NAME")
    if measure is not None:
        law = model.measure(measure, extension)
    elif extension != "checkerboard":
        raise RandCopulaError("--extension goes with --measure; values at points are bilinear")
    elif corner is not None:
        law = model.volume(*zip(corner, coordinates))
    else:
        law = model.at(*coordinates)
    if standardised and not isinstance(law, DirichletSpline):
        raise RandCopulaError("--standardised is for Y and Yhat, with numbers for k, u and v")
    return law.standardised() if standardised else law


def data_source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file
