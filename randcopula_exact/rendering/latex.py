"""Results as LaTeX displays, ready to paste. They need only amsmath."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import sympy
from flint import fmpq

from ..exact.printable import to_sympy
from ..exact.printers import Latex, fraction_latex
from ..spline.blocks import Block, ClosedForm, Piece
from ..spline.integral import half_space
from .lines import PAGE, display, fitted, formula_parts, width
from .notation import Label, escape_latex
from .results import Cases, Equation, Fact, Integral, Note, Report, Result, Table, Value
from .source import Syntax, block_front, piece_terms, polynomial_terms

_SYNTAX = Syntax(lambda number: fraction_latex(number, "tfrac"), " ", "%s^{%d}")
_MOST_CASES = 24
_ROWS_A_TABLE = 32

# The paper's blackboard letters come from amsfonts; without it they are set in bold.
_BLACKBOARD = "\\providecommand{\\mathbb}{\\mathbf}%\n"
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath}
\IfFileExists{amsfonts.sty}{\usepackage{amsfonts}}{}
\begin{document}
"""


def write(result: Result, standalone: bool = False) -> Iterator[str]:
    yield _PREAMBLE + _BLACKBOARD if standalone else _BLACKBOARD
    yield from _result(result)
    if standalone:
        yield "\\end{document}\n"


def for_notebook(result: Value | Cases) -> str:
    """One formula in math mode. A browser scrolls, so nothing is broken."""
    if isinstance(result, Value):
        return rf"$\displaystyle {result.label.latex} = {Latex().doprint(result.value)}$"
    rows = [_case(result.form, piece) for piece in result.form.pieces]
    return rf"$\displaystyle {result.label.latex} = {_cases_environment(rows)}$"


def _result(result: Result) -> Iterator[str]:
    match result:
        case Value():
            yield from _value(result)
        case Cases(label, form):
            yield from _cases(label, form)
        case Integral():
            yield from _integral(result)
        case Table():
            yield from _table(result)
        case Note(text):
            yield f"\\par{{\\raggedright\\noindent {escape_latex(text)}\\par}}\n"
        case Fact(name, text):
            yield from _result(Note(f"{name}: {text}"))
        case Equation(_, parts):
            yield from fitted(parts)
        case Report(title, sections):
            is_words = title == Label.words(title.text)
            heading = escape_latex(title.text) if is_words else f"${title.latex}$"
            yield f"\\subsection*{{\\raggedright {heading}}}\n"
            for section in sections.values():
                yield from _result(section)


def _value(result: Value) -> Iterator[str]:
    cases = (
        result.value.args if isinstance(result.value, sympy.Piecewise) else [(result.value, None)]
    )
    for formula, condition in cases:
        parts = [result.label.latex, "=", *formula_parts(formula)]
        if condition is sympy.true:
            parts.append(r"\quad\text{otherwise}")
        elif condition is not None:
            parts.append(rf"\quad\text{{for }} {Latex().doprint(condition)}")
        yield from fitted(parts)
    if result.where:
        yield f"where ${result.where.latex}$.\n"


def _number_parts(number: fmpq) -> list[str]:
    whole = _SYNTAX.number(number)
    return [whole] if width(whole) < PAGE - 20 else ["(", *formula_parts(to_sympy(number)), ")"]


def _interval_parts(piece: Piece) -> list[str]:
    lower = [] if piece.lower is None else [*_number_parts(piece.lower), r"\le"]
    upper = [] if piece.upper is None else ["<", *_number_parts(piece.upper)]
    return [*lower, "w", *upper]


def _case(form: ClosedForm, piece: Piece) -> tuple[str, str]:
    return "".join(piece_terms(form, piece, _SYNTAX)), " ".join(_interval_parts(piece))


def _cases_environment(rows: list[tuple[str, str]]) -> str:
    lines = ",\\\\\n".join(f"  {value}, & {interval}" for value, interval in rows)
    return f"\\begin{{cases}}\n{lines}\n\\end{{cases}}"


def _as_cases(label: Label, rows: Iterable[tuple[str, str]]) -> str | None:
    """The paper's layout, if it fits."""
    rows = list(islice(rows, _MOST_CASES + 1))
    needed = sum(max(map(width, column)) for column in zip(*rows)) + 32
    if len(rows) > _MOST_CASES or needed > PAGE:
        return None
    cases = _cases_environment(rows)
    if needed + width(label.latex) <= PAGE:
        return f"\\begin{{equation*}}\n{label.latex} = {cases}\n\\end{{equation*}}\n"
    return f"\\begin{{align*}}\n&{label.latex} = \\\\\n&{cases}\n\\end{{align*}}\n"


def _cases(label: Label, form: ClosedForm) -> Iterator[str]:
    if all(len(block.coefficients) < 10 for block in form.blocks):
        whole = _as_cases(label, (_case(form, piece) for piece in form.pieces))
        if whole:
            yield whole
            return
    # Name the blocks, and write each out once below.
    rows = [(_named_blocks(piece), _interval_parts(piece)) for piece in form.pieces]
    whole = _as_cases(label, ((" ".join(value), " ".join(when)) for value, when in rows))
    if whole:
        yield whole
    else:
        for value, when in rows:
            yield from fitted([label.latex, "=", *value, r"\quad\text{for }", *when])
    for number, block in enumerate(form.blocks, start=1):
        longest = max(coefficient.bit_length() for coefficient in block.coefficients)
        yield from display(chain([f"B_{{{number}}}(w) ="], _block_parts(block)), longest > 130)


def _named_blocks(piece: Piece) -> list[str]:
    if not piece.blocks:
        return _number_parts(piece.constant)
    first, last = piece.blocks[0] + 1, piece.blocks[-1] + 1
    names = [f"B_{{{number}}}(w)" for number in range(first, last + 1)]
    if len(names) > 3:
        names = [names[0], r"\dots", names[-1]]
    return [" - ".join(["1", *names]) if piece.constant else " + ".join(names)]


def _block_parts(block: Block) -> Iterator[str]:
    scalar, power = block_front(block, _SYNTAX)
    if scalar != 1 or not power:
        yield from _number_parts(scalar)
    yield power
    if len(block.coefficients) > 1:
        yield r"\bigl("
        yield from polynomial_terms(block, _SYNTAX)
        yield r"\bigr)"


def _integral(result: Integral) -> Iterator[str]:
    tally, label = result.tally, result.label.latex
    steps, stretch = half_space(tally)
    start, last = to_sympy(tally.values[0]), len(tally) - 1
    bound = to_sympy(stretch) * (result.w - start)
    t = [f"t_{{{l}}}" for l in range(1, last + 1)]
    factorials = r" \cdot ".join(f"{weight - 1}!" for weight in tally.weights)
    weighted = " + ".join(("" if step == 1 else str(step)) + x for step, x in zip(steps[1:], t))
    region = [", ".join(t) + r" \ge 0", " + ".join(t) + r" \le 1"]
    region.append(rf"{weighted} \le {Latex().doprint(bound)}")
    powers = zip([f"(1 - {' - '.join(t)})", *t], tally.weights)
    parts = [
        rf"\frac{{{tally.total - 1}!}}{{{factorials}}}",
        *(x + f"^{{{weight - 1}}}" for x, weight in powers),
    ]
    if last <= 4 and max(map(width, parts + region)) < PAGE - 20:
        sign = "\\int\\limits_{\\substack{" + r" \\ ".join(region) + "}}"
        integrand = " ".join([*parts[1:], *(rf"\,d{x}" for x in t)])
        yield from display([label, "=", parts[0], sign, integrand], small=False)
        return
    yield (
        f"\\begin{{align*}}\n&{label} = \\\\\n"
        r"&\frac{(n-1)!}{\prod_{l=0}^{N} (n_l-1)!} \int\limits_{\substack{t_1, \dots, t_N \ge 0 \\ "
        r"t_1 + \dots + t_N \le 1 \\ a_1 t_1 + \dots + a_N t_N \le b}} "
        r"t_0^{n_0-1} t_1^{n_1-1} \cdots t_N^{n_N-1} \,dt_1 \cdots dt_N,"
        "\n\\end{align*}\n"
        rf"where $t_0 = 1 - t_1 - \dots - t_N$, $n = n_0 + \dots + n_N$, $N = {last}$, and"
        "\n"
    )
    yield from fitted(["b =", *formula_parts(bound)])
    rows = [[to_sympy(l), to_sympy(steps[l]), to_sympy(tally.weights[l])] for l in range(last + 1)]
    yield from _table(Table(Label("", ""), [Label(x, x) for x in ("l", "a_l", "n_l")], rows))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return Label.words(value).latex
    if value is None:
        return r"\text{--}"
    return value.latex if isinstance(value, Label) else str(Latex().doprint(value))


def _table(table: Table) -> Iterator[str]:
    """Tabulars cannot break, so a large table is cut up, and its long entries stand below it."""
    grid = [list(map(_cell, row)) for row in (table.header, *table.rows)]
    long_entries = []
    for row, cells in zip(table.rows, grid[1:]):
        for column, value in enumerate(row):
            if width(cells[column]) > PAGE / 2 - 12 and isinstance(value, sympy.Expr):
                long_entries.append(value)
                cells[column] = f"c_{{{len(long_entries)}}}"
    widths = [max(map(width, column)) + 12 for column in zip(*grid)]
    groups: list[list[int]] = [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[c] for c in groups[-1]) + widths[column] > PAGE:
            groups.append([0])
        groups[-1].append(column)
    for group in groups:
        for start in range(1, max(2, len(grid)), _ROWS_A_TABLE):
            head, *lines = (
                " & ".join(f"${cells[column]}$" for column in group) + r" \\"
                for cells in (grid[0], *grid[start : start + _ROWS_A_TABLE])
            )
            yield "\\begin{center}\\renewcommand{\\arraystretch}{1.3}\n"
            if table.label.latex:
                yield f"${table.label.latex}$\\par\\nopagebreak\\smallskip\n"
            yield f"\\begin{{tabular}}{{c|{'c' * (len(group) - 1)}}}\n{head} \\hline\n"
            yield "".join(line + "\n" for line in lines) + "\\end{tabular}\n\\end{center}\n"
    for number, value in enumerate(long_entries, start=1):
        yield from fitted([f"c_{{{number}}} =", *formula_parts(value)])
