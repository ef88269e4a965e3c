"""The symbols that a draft's displays define."""

from dataclasses import dataclass, field, replace

from ..support.errors import RandCopulaError
from .reading.formulas import Formulas
from .reading.vocabulary import LETTERS, OTHER_POINTS, UnknownName, is_a_function
from .statement import within_size
from .tree import Node


@dataclass
class Definitions:
    """Of one section. A meaning of None is one that we could not read."""

    _meanings: dict[str, tuple[tuple[str, ...], Node | None]] = field(default_factory=dict)

    def formulas(self) -> Formulas:
        letters = {name for name, (parameters, _) in self._meanings.items() if not parameters}
        return Formulas(letters, self._meanings.keys() - letters)

    def is_defined_by(self, head: Node, sign: str, meaning: Node | None) -> bool:
        """Whether `head sign meaning` defines the head. One with indices is defined only once."""
        if sign not in ("=", ":=") or head.name == "k":
            return False
        if head.is_letter:
            return meaning is None or head.name not in meaning.letters()
        is_new = head.name not in self._meanings or sign == ":="
        names = [x.name for x in head.arguments if x.is_letter]
        return is_new and not is_a_function(head) and 0 < len(set(names)) == len(head.arguments)

    def define(self, head: Node, meaning: Node | None) -> None:
        parameters = tuple(x.name for x in head.arguments)
        try:
            meaning = meaning and self.written_out(meaning, parameters)
        except RandCopulaError:
            meaning = None
        is_usable = meaning is not None and not (meaning.is_random and _is_ours(head.name))
        self._meanings.pop(head.name, None)
        self._meanings[head.name] = parameters, meaning if is_usable else None

    def written_out(self, node: Node, bound: tuple[str, ...] = ()) -> Node:
        """But for the letters that we have too: `conditions` gives those."""
        if node.name == "Sum":
            letter, *ends, term = node.arguments
            inner = self.written_out(term, (*bound, letter.name))
            return replace(
                node, arguments=(letter, *(self.written_out(x, bound) for x in ends), inner)
            )
        arguments = tuple(self.written_out(x, bound) for x in node.arguments)
        if node.name not in self._meanings or node.name in bound or node.setting:
            return replace(node, arguments=arguments)
        parameters, meaning = self._meanings[node.name]
        if meaning is None or len(parameters) != len(arguments):
            raise UnknownName(node.name)
        if _is_ours(node.name):
            return node
        return within_size(meaning.substituted(dict(zip(parameters, arguments))))

    def conditions(self, letters: set[str]) -> list[Node]:
        found = []
        for name, (_, meaning) in reversed(self._meanings.items()):
            if name in letters and meaning is not None and _is_ours(name):
                found.append(Node("=", (Node(name), meaning)))
                letters = letters | meaning.letters()
        return found


def _is_ours(name: str) -> bool:
    return name in LETTERS + OTHER_POINTS
