"""A claim's syntax tree: as text, and in an order that does not depend on how it was typed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from flint import fmpq

_BINDING = {"+": 0, "negated": 1, "*": 1, "adjacent": 1, "over": 1, "^": 2, "factorial": 3}
_UNORDERED = ("min", "max", "Cov", "Corr")

VALUES = ("X", "Y", "Xhat", "Yhat")
RELATIONS = ("=", "≠", "<", "<=", ">", ">=")
EXPECTATIONS = ("E", "Var", "Cov", "Corr", "cumulant", "skewness", "kurtosis")


@dataclass(frozen=True)
class Setting:
    """Of a random value or measure. A mixing's parameter is the node's last argument."""

    model: str  # one of VALUES
    size: int | None = None
    mixing: str = ""  # "theta" or "m"
    extension: str = "checkerboard"


@dataclass(frozen=True)
class Node:
    """`name` is a letter, a function, a relation, or one of: number + * ^ negated over and."""

    name: str
    arguments: tuple["Node", ...] = ()
    number: fmpq | None = None
    depth: int = field(default=0, compare=False)
    written: str = field(default="", compare=False)  # "bracketed", "superscript", "postfix" or ""
    setting: Setting | None = None

    @property
    def is_letter(self) -> bool:
        return not self.arguments and self.number is None and self.setting is None

    @property
    def coordinates(self) -> tuple["Node", ...]:
        return self.arguments[:2] if self.name in VALUES else ()

    def random_parts(self) -> Iterator["Node"]:
        """The values and measures that no expectation or probability has taken in."""
        if self.setting is not None:
            yield self
        elif self.name not in (*EXPECTATIONS, "P"):
            for argument in self.arguments:
                yield from argument.random_parts()

    @cached_property
    def is_random(self) -> bool:
        return any(self.random_parts())

    def substituted(self, meanings: Mapping[str, "Node"]) -> "Node":
        """For free letters. A sum takes in those of a meaning, as its author expects."""
        if self.is_letter:
            return meanings.get(self.name, self)
        inner = dict(meanings)
        if self.name == "Sum":
            inner.pop(self.arguments[0].name, None)
        parts = (
            x.substituted(meanings if self.name == "Sum" and n in (1, 2) else inner)
            for n, x in enumerate(self.arguments)
        )
        return replace(self, arguments=tuple(parts))

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()

    def letters(self) -> set[str]:
        """The free ones: Sum(letter, from, to, term) binds its first argument."""
        if self.is_letter:
            return {self.name}
        if self.name == "Sum":
            letter, start, stop, term = self.arguments
            return start.letters() | stop.letters() | (term.letters() - {letter.name})
        return set().union(*(argument.letters() for argument in self.arguments))

    @cached_property
    def text(self) -> str:
        parts = self.arguments
        match self.name:
            case "number":
                return str(self.number)
            case "+":
                return " + ".join(x.within(1) for x in parts).replace("+ -", "- ")
            case "negated":
                return "-" + parts[0].within(1)
            case "*" | "adjacent":
                first, *rest = (x.text if x.name == "over" else f"*{x.within(2)}" for x in parts)
                return "".join([first.removeprefix("*"), *(x.removeprefix("1") for x in rest)])
            case "over":
                return "1/" + parts[0].within(2)
            case "^":
                return f"{parts[0].within(3)}^{parts[1].within(4)}"
            case "factorial":
                return parts[0].within(4) + "!"
            case "and":
                return ", ".join(x.text for x in parts)
            case "P":
                return f"P({' | '.join(x.text for x in parts)})"
            case "parity":
                return f"{parts[0].text} is {'odd' if parts[1].number else 'even'}"
        if self.name in RELATIONS:
            return f"{parts[0].text} {self.name} {parts[1].text}"
        listed = f"({', '.join(x.text for x in parts)})" if parts else ""
        if (setting := self.setting) is None:
            return self.name + listed
        model = setting.model + f"_{setting.size}" * bool(setting.size)
        model += f"[{setting.mixing}]" * bool(setting.mixing)
        mark = f"^{setting.extension}" * (setting.extension != "checkerboard")
        return model + listed if self.name in VALUES else f"{self.name}({model}{mark}){listed}"

    def within(self, binding: int) -> str:
        """As text, in brackets if it binds less tightly."""
        own = 1 if self.number is not None and self.number.q != 1 else _BINDING.get(self.name, 4)
        return self.text if own >= binding else f"({self.text})"

    def ordered(self) -> "Node":
        """The same for any order of terms and factors, so that a verdict is too."""
        parts = [argument.ordered() for argument in self.arguments]
        if self.name == "negated":
            return _negated(parts[0])
        if self.name in _UNORDERED:
            parts.sort(key=_order)
        if self.name not in ("+", "*"):
            return Node(self.name, tuple(parts), self.number, setting=self.setting)
        signs = sum(part.name == "negated" for part in parts) if self.name == "*" else 0
        bare = [part.arguments[0] if signs and part.name == "negated" else part for part in parts]
        flat = (x for part in bare for x in (part.arguments if part.name == self.name else [part]))
        node = Node(
            self.name, tuple(sorted(flat, key=_order if self.name == "*" else _numbers_last))
        )
        return _negated(node) if signs % 2 else node


def number(value: int | fmpq) -> Node:
    node = Node("number", number=abs(fmpq(value)))
    return node if value >= 0 else Node("negated", (node,))


def difference(left: Node, right: Node) -> Node:
    return Node("+", (left, Node("negated", (right,))))


def _negated(node: Node) -> Node:
    return node.arguments[0] if node.name == "negated" else Node("negated", (node,))


def _order(node: Node) -> tuple[bool, str]:
    return node.name == "over", node.text


def _numbers_last(node: Node) -> tuple[bool, bool, str]:
    return not node.letters(), node.name == "negated", node.text
