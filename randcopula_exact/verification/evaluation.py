"""The value of a claim's side throughout one case, as a rational function.

A factorial becomes a spare variable times a polynomial. A random value is a spare variable until an
expectation replaces its powers by moments. With numbers for the unknowns, the result is a number.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce

from ..counting import factorials, levels
from ..models.named import MODELS
from ..support.errors import RandCopulaError, TooLargeError, excerpt
from ..support.limits import describe_size
from ..symbolic.ratio import Ratio, coefficients_in
from .case import (
    NAMES,
    ONE,
    SPARES,
    VARIABLES,
    ZERO,
    Case,
    Unsupported,
    constant_term,
    is_integer_form,
)
from .random_values import (
    OutsideDomain,
    RandomValue,
    formulas_of,
    is_on_mesh,
    mixed_moment,
    position,
)
from .tree import Node

# Each coordinate, with its index and its offset.
COORDINATES = {"u": ("i", "t"), "v": ("j", "s"), "u2": ("i2", "t2"), "v2": ("j2", "s2")}

_MOST_BITS = 400_000
_HIGHEST_DEGREE = 600
_LARGEST_FACTORIAL = 20_000


class Undefined(Exception):
    """A division by zero, or the factorial of a negative number, throughout the case."""


class _Infinite(Undefined):
    """The factorial of a negative integer, whose reciprocal is 0 by the paper's convention."""


class Evaluator:
    def __init__(self, case: Case, functions: Mapping[str, Callable[..., Ratio]]) -> None:
        self.case, self.k = case, case.values["k"]
        self._functions = functions
        self._spares: dict[object, Ratio] = {}
        self._factorial_bases: dict[Ratio, tuple[Ratio, Ratio]] = {}
        self._places: dict[int, RandomValue] = {}  # by the id of a model's node
        self.has_a_divisor_that_varies = False  # from point to point, so that it may be 0 at some
        self.taken_for_mesh_points: list[Node] = []  # arguments of X and Y that may not be

    def place(self, models: Iterable[Node]) -> None:
        """Raises OutsideDomain if the case is not the claim's, whatever else is in the claim."""
        self._places = {id(model): self._random_value(model) for model in models}

    def _random_value(self, model: Node) -> RandomValue:
        if id(model) in self._places:
            return self._places[id(model)]
        anywhere, positions = not is_on_mesh(model), []
        for argument in model.arguments:
            try:
                positions.append(position(self.case, self.value(argument), anywhere, self._spare))
            except Undefined:
                raise OutsideDomain from None
            if not (anywhere or is_integer_form(positions[-1][0])):
                self.taken_for_mesh_points.append(argument)
        return RandomValue(formulas_of(model.name), *positions)

    def value(self, node: Node) -> Ratio:
        try:
            return self._extended_value(node)
        except _Infinite:
            raise Undefined from None

    def _extended_value(self, node: Node) -> Ratio:
        value = self._compute(node)
        return self._charged(value) if node.arguments or node.number else value

    def _compute(self, node: Node) -> Ratio:
        name, values = node.name, self.case.values
        if node.number is not None:
            return ONE.lift(node.number)
        if name in COORDINATES:
            index, offset = COORDINATES[name]
            return (values[index] + values[offset]) / self.k
        if not node.arguments:
            return values["l"] / self.k if name == "w" else values[name]
        if name in MODELS:
            return self._spare(self._random_value(node))
        match name:
            case "negated":
                return -self._extended_value(node.arguments[0])
            case "*":
                return self._product(node.arguments)
            case "over":
                return self._reciprocal(node.arguments[0])
            case "^":
                return self._power(*node.arguments)
            case "P":
                return self._probability(*node.arguments)
            case "Sum":
                return self._sum(*node.arguments)
        arguments = [self.value(argument) for argument in node.arguments]
        first, last = arguments[0], arguments[-1]
        match name:
            case "+":
                return reduce(lambda a, b: self._charged(a + b), arguments)
            case "abs":
                return first * self.case.weak_sign(first)
            case "min" | "max":
                wanted = 1 if name == "max" else -1
                return reduce(
                    lambda a, b: a if self.case.weak_sign(a - b) == wanted else b, arguments
                )
            case "factorial":
                return self._factorial(first)
            case "binomial":
                return self.binomial(first, last)
            case "E":
                return self._expectation(first)
            case "Var" | "Cov":
                means = self._expectation(first) * self._expectation(last)
                return self._expectation(first * last) - means
        return self._functions[name](self, *arguments)

    def _charged(self, x: Ratio) -> Ratio:
        if (number := x.constant()) is not None and number.height_bits() < 1000:
            self.case.effort.spend(1)
            return x
        terms, bits = len(x.top) + len(x.bottom), _height(x)
        if bits > _MOST_BITS or bits * terms > 50 * _MOST_BITS or _degree(x) > _HIGHEST_DEGREE:
            raise _too_large("a part of the claim", bits * terms, _degree(x))
        self.case.effort.spend(1 + terms // 4 + terms * bits // 4000)
        return x

    def _product(self, factors: tuple[Node, ...]) -> Ratio:
        product, infinite = ONE, False
        for factor in factors:
            try:
                product = self._charged(product * self._extended_value(factor))
            except _Infinite:
                infinite = True
        if infinite:
            self.inverse(product)  # 0 times infinity is undefined
            raise _Infinite
        return product

    def _reciprocal(self, node: Node) -> Ratio:
        try:
            return self.inverse(self._extended_value(node))
        except _Infinite:
            return ZERO

    def inverse(self, x: Ratio) -> Ratio:
        if not x:
            raise Undefined
        self.has_a_divisor_that_varies |= self.case.note_divisor(x)
        return ONE / x

    def _power(self, base_node: Node, exponent_node: Node) -> Ratio:
        exponent = self.value(exponent_node).constant()
        if exponent is None:
            raise Unsupported
        if exponent.q != 1:
            raise RandCopulaError(
                f"the exponent {excerpt(exponent)} is not whole; raise both sides to a power"
            )
        base = (self._extended_value if exponent > 0 else self.value)(base_node)
        count = abs(int(exponent.p))
        if base in (0, 1, -1):
            count = min(count, 2 + count % 2)
        bits = count * (_height(base) + (len(base.top) + len(base.bottom) - 2).bit_length())
        if bits > _MOST_BITS or count * _degree(base) > _HIGHEST_DEGREE:
            raise _too_large(
                f"the power with exponent {excerpt(exponent)}", bits, count * _degree(base)
            )
        if exponent < 0 and self._random_values_in(base):
            raise RandCopulaError("a random value has a negative power; use positive ones")
        power, base = ONE, self.inverse(base) if exponent < 0 else base
        for bit in bin(count)[2:]:
            power = self._charged(power * power * base if bit == "1" else power * power)
        return power

    def _sum(self, letter: Node, start: Node, stop: Node, term: Node) -> Ratio:
        first, last = self.value(start).constant(), self.value(stop).constant()
        if first is None or last is None:
            raise Unsupported
        outer, total = self.case, ZERO
        try:
            for index in range(int(first.p), int(last.p) + 1):
                self.case = replace(outer, values={**outer.values, letter.name: ONE * index})
                total += self.value(term)
        finally:
            self.case = outer
        return total

    def _factorial(self, x: Ratio) -> Ratio:
        constant = x.constant()
        if constant is not None and constant.q != 1:
            raise Undefined
        if not is_integer_form(x):
            raise Unsupported
        if self.case.is_negative(x):
            raise _Infinite
        if constant is not None:
            if constant > _LARGEST_FACTORIAL:
                bits = int(constant.p) * constant.p.bit_length()
                raise _too_large(f"the factorial of {excerpt(constant)}", bits)
            return ONE * factorials.factorial(int(constant.p))
        # Both x and the base are at least 0 here, so the factors between them are positive.
        family = x - constant_term(x)
        if family not in self._factorial_bases:
            known = (
                (self.k, self.case.values["n"]) if family == self.k else (x, self._spare(family))
            )
            self._factorial_bases[family] = known
        base, base_factorial = self._factorial_bases[family]
        steps = int(constant_term(x - base).p)
        if abs(steps) > (100 if len(x.top) <= 3 else 12):
            raise Unsupported
        return (
            base_factorial * x.falling(steps)
            if steps >= 0
            else base_factorial / base.falling(-steps)
        )

    def factorial(self, x: Ratio) -> Ratio:
        """For the counting rules, which reach a negative number only beside a factor 0."""
        try:
            return self._factorial(x)
        except _Infinite:
            raise Unsupported from None

    def binomial(self, top: Ratio, bottom: Ratio) -> Ratio:
        count = bottom.constant()
        if count is not None and count.q != 1:
            raise Undefined
        if not is_integer_form(bottom):
            raise Unsupported
        if self.case.is_negative(bottom):
            return ZERO
        if count is not None and count <= _HIGHEST_DEGREE:
            product = ONE
            for step in range(int(count.p)):
                product = self._charged(product * (top - step) / (step + 1))
            return product
        if not is_integer_form(top) or self.case.is_negative(top):
            raise Unsupported
        if self.case.is_negative(top - bottom):
            return ZERO
        return self._factorial(top) / (self._factorial(bottom) * self._factorial(top - bottom))

    def level_size(self, k: Ratio, i: Ratio, j: Ratio, l: Ratio) -> Ratio:
        return ONE.lift(levels.level_size(k, i, j, l, self.factorial, self.binomial))

    def _probability(self, model: Node, value: Node) -> Ratio:
        place = self._random_value(model)
        (i, _), (j, _) = place.row, place.column
        l = self.k * self.value(value)
        if l.constant() is not None and not is_integer_form(l):
            return ZERO
        return self.level_size(self.k, i, j, l) / self._factorial(self.k)

    def _spare(self, meaning: object) -> Ratio:
        if meaning not in self._spares:
            if len(self._spares) == len(SPARES):
                raise Unsupported
            self._spares[meaning] = VARIABLES[SPARES[len(self._spares)]]
        return self._spares[meaning]

    def _random_values_in(self, x: Ratio) -> dict[int, RandomValue]:
        """By their variable's place."""
        degrees, places = x.top.degrees(), enumerate(self._spares, len(NAMES) - len(SPARES))
        return {
            p: value for p, value in places if isinstance(value, RandomValue) and degrees[p] > 0
        }

    def _expectation(self, x: Ratio) -> Ratio:
        random = self._random_values_in(x)
        total = ZERO
        for powers, coefficient in coefficients_in(x.top, list(random)).items():
            present = {value: power for value, power in zip(random.values(), powers) if power}
            factor = ONE.lift(coefficient)
            total = self._charged(
                total + factor * (mixed_moment(self.case, present) if present else 1)
            )
        return total / ONE.lift(x.bottom)


def _height(x: Ratio) -> int:
    return max(c.bit_length() for c in (*x.top.coeffs(), *x.bottom.coeffs()))


def _degree(x: Ratio) -> int:
    return int(max(x.top.total_degree(), x.bottom.total_degree()))


def _too_large(what: str, bits: int, degree: int = 0) -> TooLargeError:
    need = f"about {describe_size(bits // 8)}"
    if degree > _HIGHEST_DEGREE:
        need = f"the degree {excerpt(degree)} (the limit is {_HIGHEST_DEGREE})"
    return TooLargeError(f"{what} is too large: it needs {need}; use smaller numbers and powers")
