"""The language of claims: a fixed vocabulary, parsed by Lark into a tree. Nothing is evaluated."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, cast

import lark

from ..exact.reading import rational
from ..models.named import MODELS
from ..support.errors import RandCopulaError, TooLargeError, quoted
from . import ambiguity
from .tree import Node

LETTERS = ("k", "u", "v", "w", "i", "j", "l", "t", "s", "u2", "v2", "i2", "j2", "t2", "s2")
EXPECTATIONS = ("E", "Var", "Cov")
# Each function's number of arguments; 0 is for two or more.
ARITIES = {**dict.fromkeys(MODELS, 2), "E": 1, "Var": 1, "Cov": 2, "P": 2}
ARITIES |= {"binomial": 2, "factorial": 1, "min": 0, "max": 0, "abs": 1}

LONGEST = 4000
DEEPEST = 40

_SPELLINGS = {name.lower(): name for name in ARITIES if len(name) > 1} | {"v": "Var"}
_TYPOGRAPHY = str.maketrans({"−": "-", "·": "*", "×": "*", "ℓ": "l"})
_LOWERED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_GRAMMAR = r"""
    claim: sum _EQUALS sum
    sum: term (SIGN term)*
    term: signed ((TIMES | OVER) signed)*
    ?signed: adjacent | SIGN signed -> prefixed
    adjacent: (power | numeric) power*
    ?power: base | base _POWER exponent -> raised | base RAISED -> superscript
    ?numeric: count | count _POWER exponent -> raised | count RAISED -> superscript
    ?exponent: power | numeric | SIGN exponent -> prefixed
    ?base: atom | atom "!" -> factorial
    ?count: number | number "!" -> factorial
    number: NUMBER
    ?atom: LETTER -> letter
         | "(" sum ")" -> group | "[" sum "]" -> group | "{" sum "}" -> group
         | FUNCTION "(" sum ("," sum)* ")" -> call | FUNCTION "[" sum ("," sum)* "]" -> call
         | PROBABILITY "(" sum _EQUALS sum ")" -> call | PROBABILITY "[" sum _EQUALS sum "]" -> call
    _EQUALS: /==?/
    _POWER.2: "^" | "**"
    RAISED: /\u2303[-+]?[0-9]+/
    SIGN: "+" | "-"
    TIMES: "*"
    OVER: "/"
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
    WORD: /[^\W\d][\w']*/
    %declare LETTER FUNCTION PROBABILITY
    %ignore /\s+/
"""


def parse(text: str, extra: Mapping[str, int] | None = None) -> tuple[Node, Node]:
    """The two sides of an equation. `extra` adds names with their arities; -1 is a letter's.

    >>> parse("2k = k + k")[0].name
    '*'
    """
    if not isinstance(text, str):
        raise RandCopulaError(f"a claim is text, such as 'E[X(u,v)] = u*v', not {quoted(text)}")
    if len(text) > LONGEST:
        raise TooLargeError(f"the claim has {len(text)} characters; keep it within {LONGEST}")
    arities = {**ARITIES, **dict.fromkeys(LETTERS, -1), **(extra or {})}
    parser = _parser(tuple(arities.items()))
    ambiguity.check_text(text := text.translate(_TYPOGRAPHY))
    # A word would swallow superscript digits, so they become a token of their own.
    text = re.sub(ambiguity.SUPERSCRIPT, lambda run: f"\u2303{run[0].translate(_LOWERED)} ", text)
    try:
        left, right = cast(tuple[Node, Node], parser.parse(text))
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            place = "the claim ends too early"
        else:
            found = getattr(error, "char", token)
            place = f"unexpected {quoted(found)} at position {(error.pos_in_stream or 0) + 1}"
        raise RandCopulaError(
            f"syntax error: {place}; write one equation, such as E[X(u,v)] = u*v"
        ) from None
    for side in (left, right):
        if _is_random(side):
            raise RandCopulaError("a side of the claim is random; put it inside E, Var, Cov or P")
    return left, right


@cache
def _parser(arities: tuple[tuple[str, int], ...]) -> lark.Lark:
    names = dict(arities)
    return lark.Lark(
        _GRAMMAR,
        start="claim",
        parser="lalr",
        lexer="basic",
        postlex=_Vocabulary(names),
        transformer=_Builder(names),
    )


class _Vocabulary(lark.lark.PostLex):
    """Sorts words into functions and letters, and reads uv as u times v."""

    always_accept = ("WORD",)

    def __init__(self, arities: Mapping[str, int]) -> None:
        self.arities = arities

    def process(self, stream: Iterator[lark.Token]) -> Iterator[lark.Token]:
        in_exponent = False
        for token in stream:
            if token.type != "WORD":
                in_exponent = token.type == "_POWER" or (in_exponent and token.type == "SIGN")
                yield token
                continue
            word = (token if token[:-2] in LETTERS else token.removesuffix("_k")).replace("'", "2")
            letters = re.findall(r"[a-z]2?|.", word)
            name = word if word in self.arities else _SPELLINGS.get(word.lower(), "")
            if self.arities.get(name, -1) >= 0:
                yield token.update("PROBABILITY" if name == "P" else "FUNCTION", name)
            elif letters and all(self.arities.get(letter) == -1 for letter in letters):
                if in_exponent and len(letters) > 1:
                    first, rest = letters[0], "*".join(letters[1:])
                    raise ambiguity.refusal(f"^{token}", f"^({first}*{rest})", f"^{first} * {rest}")
                yield from (token.update("LETTER", letter) for letter in letters)
            else:
                raise RandCopulaError(
                    f"unknown name {quoted(token)}; use the letters {' '.join(LETTERS)} "
                    f"and the functions {' '.join(ARITIES)}"
                )
            in_exponent = False


def _node(name: str, *arguments: Node) -> Node:
    if name in "+*" and len(arguments) == 1:
        return arguments[0]
    return _within_depth(Node(name, arguments, depth=1 + max(a.depth for a in arguments)))


def _within_depth(node: Node) -> Node:
    if node.depth > DEEPEST:
        raise TooLargeError(f"the claim is nested more than {DEEPEST} deep; write it flatter")
    return node


@lark.v_args(inline=True)
class _Builder(lark.Transformer[lark.Token, Any]):
    def __init__(self, arities: Mapping[str, int]) -> None:
        super().__init__()
        self.arities = arities

    def claim(self, left: Node, right: Node) -> tuple[Node, Node]:
        return left, right

    def sum(self, first: Node, *rest: Any) -> Node:
        return _node("+", first, *map(self.prefixed, rest[::2], rest[1::2]))

    def term(self, first: Node, *rest: Any) -> Node:
        factors = [first]
        for operator, factor in zip(rest[::2], rest[1::2]):
            unsigned = factor
            while unsigned.name == "negated":
                (unsigned,) = unsigned.arguments
            if operator == "/" and unsigned.name == "adjacent":
                raise RandCopulaError(
                    f"the division at position {operator.start_pos + 1} is ambiguous, as in a/bc; "
                    "write a/(b*c) or a/b*c"
                )
            factors.append(_node("over", factor) if operator == "/" else factor)
        return _node("*", *map(self._settled, factors))

    def adjacent(self, *factors: Node) -> Node:
        return factors[0] if len(factors) == 1 else _node("adjacent", *factors)

    def _settled(self, node: Node) -> Node:
        """Once no division can be misread, adjacent factors are a plain product."""
        if node.name == "negated":
            return _node("negated", self._settled(node.arguments[0]))
        return _node("*", *node.arguments) if node.name == "adjacent" else node

    def prefixed(self, sign: str, node: Node) -> Node:
        return _node("negated", node) if sign == "-" else node

    def raised(self, base: Node, exponent: Node) -> Node:
        ambiguity.check_power(base, exponent)
        return _node("^", base, exponent)

    def superscript(self, base: Node, token: lark.Token) -> Node:
        size = Node("number", number=rational(token[1:].lstrip("-+"), "an exponent"))
        return replace(self.raised(base, self.prefixed(token[1], size)), written="superscript")

    def factorial(self, node: Node) -> Node:
        return replace(_node("factorial", node), written="postfix")

    def group(self, node: Node) -> Node:
        return _within_depth(replace(node, depth=node.depth + 1, written="bracketed"))

    def number(self, token: lark.Token) -> Node:
        return Node("number", number=rational(token.value, "a number"))

    def letter(self, token: lark.Token) -> Node:
        return Node(token.value)

    def call(self, token: lark.Token, *arguments: Node) -> Node:
        name, arity = token.value, self.arities[token.value]
        if len(arguments) != arity if arity else len(arguments) < 2:
            raise RandCopulaError(
                f"{name} has {len(arguments)} argument(s); give it {arity or 'two or more'}"
            )
        if name == "P" and arguments[1].name == "X":
            arguments = arguments[::-1]
        if name == "P" and arguments[0].name != "X":
            raise RandCopulaError("P is for the values of X alone; write P(X(u,v) = w)")
        return _node(name, *arguments)


def _is_random(node: Node) -> bool:
    """Also refuses a random value anywhere but in a polynomial."""
    arguments = node.arguments
    if node.name == "P":
        arguments = (*arguments[0].arguments, arguments[1])
    random = [_is_random(argument) for argument in arguments]
    if node.name in EXPECTATIONS:
        return False
    if any(random[1:] if node.name == "^" else random) and node.name not in ("+", "*", "negated"):
        place = {"over": "a denominator", "^": "an exponent"}.get(node.name, node.name)
        raise RandCopulaError(
            f"a random value cannot stand in {place}; use sums, products and whole powers of them"
        )
    return node.name in MODELS or any(random)
