"""A claim's tree as LaTeX, so that a report shows the very formula that was checked."""

from collections.abc import Iterator, Mapping

from ..exact.printers import fraction_latex
from ..rendering.widths import width
from .tree import Node

# The arguments take the place of #1, #2, ...
_TEMPLATES = {
    "X": r"X_k(#1,#2)",
    "Y": r"Y_k(#1,#2)",
    "Xhat": r"\widehat{X}_k(#1,#2)",
    "Yhat": r"\widehat{Y}_k(#1,#2)",
    "E": r"\mathbb{E}[#1]",
    "Var": r"\mathbb{V}[#1]",
    "Cov": r"\mathbb{C}\mathrm{ov}[#1, #2]",
    "P": r"\mathbb{P}[#1 = #2]",
    "binomial": r"\binom{#1}{#2}",
    "abs": "|#1|",
    "Sum": r"\sum_{#1=#2}^{#3}",
    "l": r"\ell",
    **{f"{letter}2": f"{letter}'" for letter in "uvijts"},
}
_BRACKETS = 20  # points


def _reads_as_number(factor: str) -> bool:
    """Such a factor needs a dot before it: 2 3 would read as 23, and 2 1/2 as two and a half."""
    return factor[0].isdigit() or factor.startswith((r"\frac", r"\tfrac"))


class Typesetter:
    def __init__(self, templates: Mapping[str, str]) -> None:
        self._templates = {**_TEMPLATES, **templates}

    def equation(self, left: Node, right: Node, room: float) -> list[str]:
        return [*self.parts(left, room), "=", *self.parts(right, room)]

    def parts(self, node: Node, room: float) -> Iterator[str]:
        """Strings between which a line may break."""
        whole = self.latex(node)
        if width(whole) <= room - _BRACKETS:
            yield whole
        elif node.name == "+":
            for position, term in enumerate(node.arguments):
                yield "" if position == 0 or term.name == "negated" else "+"
                yield from self.parts(term, room)
        elif node.name == "negated":
            yield from ("-", *self._factor_parts(node.arguments[0], room))
        elif node.name == "Sum":
            yield from (self._filled(node), *self._factor_parts(node.arguments[3], room))
        elif node.name == "*":
            for before, factor in zip((node, *node.arguments), node.arguments):
                if factor.name == "over":
                    yield from (
                        r"\,\big/\,\bigl(",
                        *self.parts(factor.arguments[0], room),
                        r"\bigr)",
                    )
                else:
                    needs_dot = before is not node and _reads_as_number(self.latex(factor))
                    gap = r"\cdot" if before.name == "over" or needs_dot else r"\,"
                    yield from (gap, *self._factor_parts(factor, room))
        elif node.name == "^":
            exponent = self.latex(node.arguments[1], True)
            yield from (r"\bigl(", *self.parts(node.arguments[0], room), rf"\bigr)^{{{exponent}}}")
        elif node.name in ("E", "Var"):
            opening, closing = self._templates[node.name].split("#1")
            yield from (opening, *self.parts(node.arguments[0], room), closing)
        else:
            yield whole

    def latex(self, node: Node, small: bool = False) -> str:
        arguments = node.arguments
        if node.number is not None:
            return fraction_latex(node.number)
        match node.name:
            case "+":
                terms = (self._bracketed(term, ("+",), small) for term in arguments)
                return " + ".join(terms).replace("+ -", "- ")
            case "negated":
                return "-" + self._bracketed(arguments[0], ("+", "negated"), small)
            case "*":
                return self._product(arguments, small)
            case "^":
                return f"{self._atom(arguments[0])}^{{{self.latex(arguments[1], True)}}}"
            case "factorial":
                return self._atom(arguments[0]) + "!"
            case "min" | "max":
                listed = ", ".join(self.latex(argument, True) for argument in arguments)
                return rf"\{node.name}\{{{listed}\}}"
            case "Sum":
                return f"{self._filled(node)} {self._bracketed(arguments[3], ('+',), small)}"
        return self._filled(node)

    def _filled(self, node: Node) -> str:
        text = self._templates.get(node.name, node.name)
        for number, argument in enumerate(node.arguments, start=1):
            text = text.replace(f"#{number}", self.latex(argument, True) + " ")
        return text

    def _product(self, factors: tuple[Node, ...], small: bool) -> str:
        """Each division closes a fraction: a * b / c * d is (a b / c) d."""
        done, pending = [], []
        for factor in factors:
            if factor.name != "over":
                pending.append(factor)
                continue
            top = self.latex(pending[0], small) if len(pending) == 1 else self._run(pending, small)
            command = r"\tfrac" if small else r"\frac"
            done.append(f"{command}{{{top or 1}}}{{{self.latex(factor.arguments[0], small)}}}")
            pending = []
        return r" \cdot ".join(filter(None, [*done, self._run(pending, small)]))

    def _run(self, factors: list[Node], small: bool) -> str:
        text = ""
        for factor in factors:
            piece = self._bracketed(factor, ("+", "negated"), small)
            gap = r" \cdot " if _reads_as_number(piece) else r"\," if text.endswith("!") else " "
            text += (gap if text else "") + piece
        return text

    def _factor_parts(self, node: Node, room: float) -> list[str]:
        parts = list(self.parts(node, room))
        return [r"\bigl(", *parts, r"\bigr)"] if node.name in ("+", "negated") else parts

    def _atom(self, node: Node) -> str:
        if node.number is not None and node.number.q != 1:
            return rf"\left({self.latex(node)}\right)"
        return self._bracketed(node, ("+", "*", "negated", "^", "factorial", "Sum"), False)

    def _bracketed(self, node: Node, kinds: tuple[str, ...], small: bool) -> str:
        text = self.latex(node, small)
        if node.name not in kinds:
            return text
        return rf"\left({text}\right)" if r"\frac" in text or r"\sum" in text else f"({text})"
