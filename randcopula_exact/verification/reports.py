"""A verdict as a printable result."""

from functools import partial

from ..rendering.notation import Label
from ..rendering.results import Equation, Fact, Note, Report, Result, Value
from .syntax import parse
from .typesetting import Typesetter
from .verdicts import Verdict


def verdict_result(claim: str, verdict: Verdict, format: str) -> Result:
    if format == "text":
        return Note(str(verdict))
    sections: dict[str, Result] = {
        "claim": Equation(claim, partial(Typesetter({}).equation, *parse(claim))),
        "status": Fact("status", verdict.status),
        "message": Fact("details", verdict.message),
    }
    numbers = {
        **{f"at_{name}": value for name, value in (verdict.counterexample or {}).items()},
        **{
            name: getattr(verdict, name)
            for name in ("left", "right", "holds_from", "checked_up_to")
        },
    }
    if format != "latex":  # there the message says it all
        sections |= {key: Value(Label.words(key), x) for key, x in numbers.items() if x is not None}
    return Report(Label.words("A claim"), sections)
