"""What every law can do: name itself, and write its quantities in each format."""

import os
from abc import ABC, abstractmethod
from dataclasses import replace

import sympy

from ..exact.errors import RandCopulaError
from ..exact.limits import USUAL_LIMIT, Cost
from ..exact.reading import Number
from ..rendering.formats import Style
from ..rendering.notation import Label
from ..rendering.results import Note, Report, Result, Value
from .queries import Query


class Law(ABC):
    _label: Label

    @abstractmethod
    def moment(self, order: Number, central: bool = False) -> sympy.Expr:
        """E[Y^order], or E[(Y - mean)^order]."""

    def mean(self) -> sympy.Expr:
        return self.moment(1)

    def var(self) -> sympy.Expr:
        return self.moment(2, central=True)

    def latex(
        self, quantity: str = "cdf", *, standalone: bool = False, width: Number | None = None
    ) -> str:
        """LaTeX displays to paste, or with `standalone` a whole document.

        `width` is the line's, in points or as a length such as "8cm".
        """
        return self.render(quantity, "latex", standalone=standalone, width=width)

    def render(
        self,
        quantity: str = "summary",
        format: str = "text",
        *,
        at: Number | None = None,
        order: Number | None = None,
        central: bool = False,
        digits: Number | None = None,
        standalone: bool = False,
        width: Number | None = None,
    ) -> str:
        """The quantity, in full, as text, latex, json, csv, sympy or mathematica.

        >>> from randcopula_exact import Y
        >>> print(Y(2).at("1/2", "1/2").render("cdf", "mathematica"))
        Piecewise[{{0, w < 0}, {2*w, w < 1/2}, {1, True}}]
        """
        style = Style.read(format, standalone, width)
        query = self._settled(Query.read(quantity, at, order, central, digits, style.format))
        return style.rendered(self._result(query))

    def save(
        self,
        path: str | os.PathLike[str],
        quantity: str = "cdf",
        format: str = "text",
        *,
        standalone: bool = False,
        width: Number | None = None,
    ) -> None:
        """Stream the quantity to a file, which is replaced only once it is complete."""
        style = Style.read(format, standalone, width)
        query = Query.read(quantity, format=style.format)
        style.save(path, lambda: self._result(query))

    def _settled(self, query: Query) -> Query:
        """With a float argument read as this law reads it, so that the label is true."""
        return query

    def _result(self, query: Query) -> Result:
        if query.name == "summary":
            title = Label.fill("The law of @", r"\text{The law of }@", self._label)
            return Report(title, self._overview(query))
        return Value(query.label(self._label), query.answer(self))

    def _cost(self, query: Query) -> Cost:
        """For a request that has this among its parts."""
        return Cost()

    def _draw_cost(self) -> Cost:
        return Cost()

    def _overview(self, summary: Query) -> dict[str, Result]:
        """A part that cannot be had, or no longer fits, gives its reason; the others stand."""
        parts = [replace(part, format=summary.format) for part in self._parts(summary.digits)]
        sections: dict[str, Result] = {}
        spent = Cost()
        for part in parts:
            try:
                if (cost := self._cost(part)).within(USUAL_LIMIT):
                    total = spent.then(cost)
                    total.require("with the parts above, it", "ask for it by itself")
                    spent = total
                sections[part.name] = self._result(part)
            except RandCopulaError as error:
                sections[part.name] = Note(f"No {part.name}: {error}")
        return sections

    def _parts(self, digits: int | None) -> list[Query]:
        """Of the summary."""
        return [Query("mean", digits=digits), Query("var", digits=digits)]


def result_of(law: Law, query: Query) -> Result:
    return law._result(query)
