"""A verdict, or a draft's steps, as a printable result."""

from collections import Counter
from functools import partial

from ..rendering.notation import Label
from ..rendering.results import Equation, Fact, Listing, Note, Report, Result, Table, Value
from .checking import statements
from .drafts import Step
from .typesetting import Typesetter
from .verdicts import Verdict


def verdict_result(claim: str, verdict: Verdict, format: str) -> Result:
    if format == "text":
        return Note(str(verdict))
    sections: dict[str, Result] = {
        "claim": Equation(claim, partial(Typesetter({}).statements, statements(claim))),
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


def steps_result(path: str, steps: list[Step], format: str) -> Result:
    counts = Counter(str(step.status) for step in steps)
    statuses = ("proved", "checked", "refuted", "skipped")
    total = f"{len(steps)} step{'s' * (len(steps) != 1)}"
    summary = f"{total}: " + ", ".join(f"{counts[x]} {x}" for x in statuses)
    if not steps:
        summary += "; found no displayed formula with a relation"
    title = Label.words(f"The steps of {path}")
    if format == "text":
        return Listing([*map(str, steps), summary])
    if format == "latex":
        return Report(
            title, {"": Note(summary), **{str(n): Note(str(x)) for n, x in enumerate(steps)}}
        )
    header = (
        "line",
        "status",
        "message",
        "file",
        "counterexample",
        "left",
        "right",
        "checked_up_to",
    )
    rows = [
        [x.line, x.status, x.message, x.file, _point(x), x.left, x.right, x.checked_up_to]
        for x in steps
    ]
    table = Table(title, [*map(Label.words, header)], rows)
    return (
        table
        if format == "csv"
        else Report(title, {"steps": table, "summary": Fact("summary", summary)})
    )


def _point(step: Step) -> str | None:
    at = step.counterexample
    return (at and ", ".join(f"{name} = {value}" for name, value in at.items())) or None
