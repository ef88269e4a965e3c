"""What every law can do: name itself, and write its quantities in each format."""

import os
from abc import ABC, abstractmethod

import sympy

from ..exact.errors import RandCopulaError
from ..exact.reading import Number
from ..rendering.formats import format_name, rendered, save_result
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

    def latex(self, quantity: str = "cdf", *, standalone: bool = False) -> str:
        """LaTeX displays to paste, or with `standalone` a whole document."""
        return self.render(quantity, "latex", standalone=standalone)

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
    ) -> str:
        """The quantity, in full, as text, latex, json, csv, sympy or mathematica.

        >>> from randcopula_exact import Y
        >>> print(Y(2).at("1/2", "1/2").render("cdf", "mathematica"))
        Piecewise[{{0, w < 0}, {2*w, w < 1/2}, {1, True}}]
        """
        format = format_name(format, standalone)
        result = self._result(Query.read(quantity, at, order, central, digits))
        return rendered(result, format, standalone)

    def save(
        self,
        path: str | os.PathLike[str],
        quantity: str = "cdf",
        format: str = "text",
        *,
        standalone: bool = False,
    ) -> None:
        """Stream the quantity to a file, which is replaced only once it is complete."""
        save_result(path, lambda: self._result(Query.read(quantity)), format, standalone)

    def _result(self, query: Query) -> Result:
        if query.name == "summary":
            title = Label.fill("The law of @", r"\text{The law of }@", self._label)
            return Report(title, self._overview(query.digits))
        return Value(query.label(self._label), query.answer(self))

    def _overview(self, digits: int | None) -> dict[str, Result]:
        return self._sections([Query("mean", digits=digits), Query("var", digits=digits)])

    def _sections(self, queries: list[Query]) -> dict[str, Result]:
        """A part that cannot be had gives its reason, and the others still stand."""
        sections: dict[str, Result] = {}
        for query in queries:
            try:
                sections[query.name] = self._result(query)
            except RandCopulaError as error:
                sections[query.name] = Note(f"No {query.name}: {error}")
        return sections


def result_of(law: Law, query: Query) -> Result:
    return law._result(query)
