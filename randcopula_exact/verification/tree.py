"""A claim's syntax tree: as text, and in an order that does not depend on how it was typed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

_BINDING = {"+": 0, "negated": 1, "*": 1, "adjacent": 1, "over": 1, "^": 2, "factorial": 3}
_UNORDERED = ("min", "max", "Cov")


@dataclass(frozen=True)
class Node:
    """`name` is a letter, a function, or one of: number + * ^ negated over."""

    name: str
    arguments: tuple["Node", ...] = ()
    number: fmpq | None = None
    depth: int = field(default=0, compare=False)
    written: str = field(default="", compare=False)  # "bracketed", "superscript", "postfix" or ""

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()

    def letters(self) -> set[str]:
        """The free ones: Sum(letter, from, to, term) binds its first argument."""
        if not self.arguments:
            return set() if self.name == "number" else {self.name}
        found = set().union(*(argument.letters() for argument in self.arguments))
        return found - {self.arguments[0].name} if self.name == "Sum" else found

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
        return self.name + (f"({', '.join(x.text for x in parts)})" if parts else "")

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
            return Node(self.name, tuple(parts), self.number)
        signs = sum(part.name == "negated" for part in parts) if self.name == "*" else 0
        bare = [part.arguments[0] if signs and part.name == "negated" else part for part in parts]
        flat = (x for part in bare for x in (part.arguments if part.name == self.name else [part]))
        node = Node(
            self.name, tuple(sorted(flat, key=_order if self.name == "*" else _numbers_last))
        )
        return _negated(node) if signs % 2 else node


def _negated(node: Node) -> Node:
    return node.arguments[0] if node.name == "negated" else Node("negated", (node,))


def _order(node: Node) -> tuple[bool, str]:
    return node.name == "over", node.text


def _numbers_last(node: Node) -> tuple[bool, bool, str]:
    return not node.letters(), node.name == "negated", node.text
