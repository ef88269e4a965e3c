"""A chain of relations with its conditions, as read; and the claims that its steps are."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..counting.factorials import require_factorial
from ..exact.mesh import mesh_size
from ..support.errors import RandCopulaError, TooLargeError, excerpt
from .case import Effort, Exhausted, Split, Unsupported
from .claim import Claim
from .evaluation import COORDINATES, Undefined
from .random_values import OutsideDomain
from .reading.vocabulary import LETTERS, OTHER_POINTS, require_known
from .tree import EXPECTATIONS, Node, Setting, difference, number

_STEPS = 100_000
_LARGEST_TREE = 20_000  # nodes, once its definitions are written out
_AXES = ("uit", "vjs")


@dataclass(frozen=True)
class Statement:
    members: tuple[Node, ...]
    relations: tuple[str, ...]
    conditions: tuple[Node, ...] = ()  # an equation among them may be a definition


@dataclass(frozen=True)
class Prepared:
    members: Sequence[Node]
    conditions: Sequence[Node]
    typed: Mapping[str, str]  # the reader's name for each letter that we renamed

    def claim(self, first: int, second: int, relation: str) -> Claim:
        """Two random members are equal if the mean square of their difference is 0."""
        left, right = self.members[first], self.members[second]
        if left.is_random or right.is_random:
            if not (left.is_random and right.is_random and relation == "="):
                raise RandCopulaError(
                    "a side of the claim is random; put it inside E, Var, Cov or P"
                )
            left, right = Node("E", (Node("^", (difference(left, right), number(2))),)), number(0)
        others = [x for place, x in enumerate(self.members) if place not in (first, second)]
        return Claim(left, right, relation, self.conditions, others)


def prepared(members: Sequence[Node], conditions: Sequence[Node]) -> Prepared:
    """With definitions written out, and only the prover's own letters left."""
    sides = [
        x
        for part in members
        for node in part.walk()
        if node.name == "volume"
        for x in node.arguments[1:]
    ]
    parts = _with_definitions(list(map(_without_volumes, members)), [*conditions, *sides])
    count = len(members)
    has_terms = any(x.setting and x.setting.mixing == "m" for part in parts for x in part.walk())
    for part in parts:
        require_known(part, {"m": -1} if has_terms else {})
    if any(condition.is_random for condition in parts[count:]):
        raise RandCopulaError("a condition is random; put it after a bar in P, as in P(A | B)")
    renaming = _renaming(set().union(*(part.letters() for part in parts)))
    parts = [part.substituted({old: Node(new) for old, new in renaming.items()}) for part in parts]
    parts = _with_sizes(_with_concentration(parts))
    said = [x for x in dict.fromkeys(parts[count:]) if not _says_nothing(x)]
    return Prepared(parts[:count], said, {new: old for old, new in renaming.items()})


def within_size(node: Node) -> Node:
    if any(count > _LARGEST_TREE for count, _ in enumerate(node.walk())):
        raise TooLargeError("with its definitions written out, this is too large; use fewer")
    return node


def _without_volumes(node: Node) -> Node:
    """Such a node holds the mass, and the conditions that its sides do not fall."""
    if node.name == "volume":
        return node.arguments[0]
    return replace(node, arguments=tuple(map(_without_volumes, node.arguments)))


def _with_definitions(members: list[Node], conditions: list[Node]) -> list[Node]:
    """The members, and then the conditions that are left."""
    for _ in range(len(conditions)):
        for place, condition in enumerate(conditions):
            others = [*members, *conditions[:place], *conditions[place + 1 :]]
            if _defines(condition, others):
                letter, meaning = condition.arguments
                parts = [within_size(part.substituted({letter.name: meaning})) for part in others]
                members, conditions = parts[: len(members)], parts[len(members) :]
                break
    return [*members, *conditions]


def _defines(condition: Node, others: Sequence[Node]) -> bool:
    """A letter of ours is replaced only where that cuts no tie such as u = (i + t) / k."""
    letter, meaning = condition.arguments[0], condition.arguments[-1]
    if condition.name != "=" or not letter.is_letter or letter.name in ("k", *meaning.letters()):
        return False
    used = meaning.letters().union(*(part.letters() for part in others))
    if letter.name in COORDINATES:
        return not used & set(COORDINATES[letter.name])
    if letter.name == "theta":
        return False
    for coordinate, (index, offset) in COORDINATES.items():
        if letter.name in (index, offset) and coordinate in used:
            is_a_level = bool(meaning.letters() & {"l", "w"})  # as t is in the paper's Section 3
            return letter.name == offset and is_a_level
    return True


def _renaming(letters: set[str]) -> dict[str, str]:
    """u_0 and u_1 take whichever of our two points is free."""
    renaming: dict[str, str] = {}
    for axis in _AXES:
        marks = {
            name[1:]
            for name in letters
            if name[0] in axis and name in LETTERS + OTHER_POINTS and name != "theta"
        }
        free = [mark for mark in ("", "2") if mark not in marks]
        for mark in sorted(marks & {"0", "1"}, reverse=True):
            if not free:
                raise RandCopulaError(
                    f"{axis[0]} has three points here; a claim can range over two"
                )
            new = free.pop(0)
            renaming |= {x + mark: x + new for x in axis}
    return renaming


def _changed_models(node: Node, change: Callable[[Node], Node]) -> Node:
    if node.setting is not None:
        return change(node)
    return replace(node, arguments=tuple(_changed_models(x, change) for x in node.arguments))


def _settings(parts: Iterable[Node]) -> list[Setting]:
    return [x.setting for part in parts for x in part.walk() if x.setting is not None]


def _with_concentration(parts: list[Node]) -> list[Node]:
    """Where theta is used and no model says otherwise, it is Y's concentration."""
    if any(x.mixing for x in _settings(parts)) or not any("theta" in x.letters() for x in parts):
        return parts

    def change(model: Node) -> Node:
        if model.setting is None or model.setting.model[0] == "X":
            return model
        setting = replace(model.setting, mixing="theta")
        return replace(model, arguments=(*model.arguments, Node("theta")), setting=setting)

    return [_changed_models(part, change) for part in parts]


def _with_sizes(parts: list[Node]) -> list[Node]:
    """If every model has one fixed size, that is k. Otherwise each such is a number by itself."""
    sizes = {x.size and mesh_size(x.size) for x in _settings(parts)}
    if len(sizes) == 1 and (size := sizes.pop()) is not None:
        return [*parts, Node("=", (Node("k"), number(size)))]
    return list(map(_as_numbers, parts))


def _as_numbers(node: Node) -> Node:
    sizes = {x.size for x in _settings([node])}
    if sizes <= {None}:
        return node
    if node.name not in (*EXPECTATIONS, "P") and node.setting is None:
        return replace(node, arguments=tuple(map(_as_numbers, node.arguments)))
    if len(sizes) == 1 and not node.letters() and not node.is_random and (size := sizes.pop()):
        claim = Claim(node, node)
        with suppress(Unsupported, Undefined, OutsideDomain, Exhausted):
            evaluator = claim.evaluator(claim.at(_small(size), {}, Effort(_STEPS)))
            if (value := evaluator.value(claim.sides[0]).constant()) is not None:
                return number(value)
    raise RandCopulaError(
        f"{excerpt(node.text)} must be a rational number, as the claim has models of several "
        "sizes; give it a point of its own mesh, and no letters"
    )


def _small(size: int) -> int:
    require_factorial(size)
    return size


def _says_nothing(condition: Node) -> bool:
    """As u = (i + t) / k and 0 <= u do."""
    if condition.name not in ("=", "<="):
        return False
    letters = condition.letters()
    unwritten = frozenset(COORDINATES[x][1] for x in letters if x in COORDINATES and x != "w")
    claim = Claim(condition.arguments[0], condition.arguments[1], unwritten=unwritten)
    with suppress(Split, Unsupported, Undefined, OutsideDomain, Exhausted):
        evaluator = claim.evaluator(claim.from_size(2, Effort(_STEPS)))
        return evaluator.holds(condition) and evaluator.case.effort.threshold <= 2
    return False
