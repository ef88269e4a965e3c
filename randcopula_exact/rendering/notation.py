"""The paper's notation for the left-hand sides, in text and in LaTeX."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import sympy

from ..exact.errors import excerpt, visible
from ..exact.printable import characters
from ..exact.printers import Latex, Text
from ..symbolic.formulas import Coordinate

_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # harmless after a \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "{}`",
    "ß": r"\ss{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030c\u0327", "`'^~.\"rvc"))


def escape_latex(text: str) -> str:
    """Text that pdflatex prints with no package. Letters it lacks appear as their code points."""

    def escape(character: str) -> str:
        if character.isascii():
            return _SPECIAL.get(character, character)
        base, *marks = list(unicodedata.normalize("NFD", character))
        if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return _SPECIAL.get(character, f"(U+{ord(character):04X})")

    return "".join(map(escape, visible(unicodedata.normalize("NFC", text))))


@dataclass(frozen=True)
class Label:
    text: str
    latex: str  # in math mode

    @staticmethod
    def words(text: str) -> "Label":
        return Label(text, rf"\text{{{escape_latex(text)}}}")

    @staticmethod
    def of(value: sympy.Expr) -> "Label":
        """A point or an argument. A label is one line, so one of dozens of digits is cut short."""
        text = Text().doprint(value)
        if characters(value) > 60:
            return Label.words(excerpt(text))
        return Label(text, Latex().doprint(value).replace(r"\frac", r"\tfrac"))

    @staticmethod
    def fill(text: str, latex: str, *parts: "Label") -> "Label":
        """Put the parts in place of each @, in order."""

        def filled(template: str, values: list[str]) -> str:
            return "".join(a + b for a, b in zip(template.split("@"), [*values, ""]))

        return Label(filled(text, [p.text for p in parts]), filled(latex, [p.latex for p in parts]))


W = Label("w", "w")

_TEMPLATES = {
    "cdf": ("P[@ <= @]", r"\mathbb{P}[@ \le @]"),
    "sf": ("P[@ > @]", r"\mathbb{P}[@ > @]"),
    "pmf": ("P[@ = @]", r"\mathbb{P}[@ = @]"),
    "pdf": ("p_{@}(@)", "p_{@}(@)"),
    "ppf": ("Q_{@}(@)", "Q_{@}(@)"),
    "mean": ("E[@]", r"\mathbb{E}[@]"),
    "var": ("Var[@]", r"\mathbb{V}[@]"),
    "std": ("std[@]", r"\sqrt{\mathbb{V}[@]}"),
    "skewness": ("skewness[@]", r"\operatorname{skew}[@]"),
    "kurtosis": ("excess kurtosis[@]", r"\operatorname{kurt}[@] - 3"),
    "raw": ("E[@^@]", r"\mathbb{E}\bigl[{@}^{@}\bigr]"),
    "central": ("E[(@ - mean)^@]", r"\mathbb{E}\bigl[(@ - \mu)^{@}\bigr]"),
    "cumulant": ("cumulant[@; @]", r"\kappa[@;\, @]"),
    "cov": ("Cov[@, @]", r"\mathbb{C}\mathrm{ov}[@, @]"),
    "standardised": ("(@ - mean)/std", r"(@ - \mu)/\sigma"),
}


def quantity(name: str, *parts: Label) -> Label:
    """
    >>> quantity("cdf", Label("Y", "Y"), W).text
    'P[Y <= w]'
    """
    return Label.fill(*_TEMPLATES[name], *parts)


def field(model: str, k: sympy.Expr) -> Label:
    letter = rf"\widehat{{{model[0]}}}" if model.endswith("hat") else model
    return Label.fill(f"{model}_@", f"{letter}_{{@}}", Label.of(k))


def at_point(model: Label, u: sympy.Expr, v: sympy.Expr) -> Label:
    return Label.fill("@(@, @)", "@(@,@)", model, Label.of(u), Label.of(v))


def offsets_defined(
    k: sympy.Expr, coordinates: Iterable[Coordinate], formula: sympy.Expr
) -> Label | None:
    """What the offsets in a formula stand for."""
    used = [c for c in coordinates if c.offset.is_Symbol and formula.has(c.offset)]
    parts = [Label.of(part) for c in used for part in (c.offset, k * c.value, k * c.value)]
    text = ", ".join(["@ = @ - floor(@)"] * len(used))
    latex = r",\ ".join([r"@ = @ - \lfloor @ \rfloor"] * len(used))
    return Label.fill(text, latex, *parts) if used else None


def measure_label(name: str) -> Label:
    return Label(name, r"\varphi" if name == "footrule" else "\\" + name)
