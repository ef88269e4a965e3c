"""SymPy objects that print however long they are.

A short result is a plain SymPy object. A long one is an instance of a subclass that equals and
hashes like the plain one, whose `str` and `sympy.latex` give every digit, and whose `repr` and
notebook display give a summary.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from flint import fmpq, fmpz
from sympy.printing.pretty.stringpict import prettyForm

from . import printers
from .balls import rounded
from .errors import RandCopulaError
from .reading import Number, is_symbolic, rational

Key = TypeVar("Key")
Value = TypeVar("Value")

SCREENFUL = 4000  # characters
_LONG_BITS = 2000  # below 640 digits, the lowest limit that an interpreter can be given


class _LongInt(int):
    """Lets `print(x.p)` work for a long fraction x."""

    def __repr__(self) -> str:
        return str(fmpz(self))


class _Long:
    """What the long kinds share. Stands before the SymPy class among the bases."""

    __slots__ = ()

    def __str__(self) -> str:
        return str(printers.Text({"order": None}).doprint(self))

    def __repr__(self) -> str:
        if characters(self) <= SCREENFUL:
            return str(self)
        return f"<{summary(self)}; str() gives all of it>"

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        return format(sympy.N(self, _LONG_BITS), specification)

    def _sympystr(self, _: object) -> str:
        return str(self)

    def _sympyrepr(self, _: object) -> str:
        return str(printers.Constructor().doprint(self))

    def _latex(self, _: object) -> str:
        return str(printers.Latex().doprint(self))

    def _mcode(self, _: object) -> str:
        return str(printers.Mathematica().doprint(self))

    def _pretty(self, _: object) -> prettyForm:
        return prettyForm(repr(self))

    def _repr_latex_(self) -> str | None:
        if characters(self) > SCREENFUL:
            return None
        return rf"$\displaystyle {self._latex(None)}$"


def _rewrapped(name: str) -> Callable[..., Any]:
    def method(self: Any, *arguments: Any, **options: Any) -> Any:
        return printable(getattr(super(_Long, self), name)(*arguments, **options))

    return method


def _in_flint(name: str, operation: Callable[[fmpq, fmpq], fmpq]) -> Callable[..., Any]:
    """Python's gcd is quadratic, and would take minutes on our longest fractions."""

    def method(self: Any, other: Any) -> Any:
        if isinstance(other, int | sympy.Rational) and other != 0:
            return to_sympy(operation(to_flint(self), to_flint(other)))
        return _rewrapped(name)(self, other)

    return method


class _LongNumber(_Long):
    __slots__ = ()
    p: int
    q: int

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return _from_coprime, (int(self.p), int(self.q))

    __add__ = __radd__ = _in_flint("__add__", operator.add)
    __mul__ = __rmul__ = _in_flint("__mul__", operator.mul)
    __sub__ = _in_flint("__sub__", operator.sub)
    __rsub__ = _in_flint("__rsub__", lambda self, other: other - self)
    __truediv__ = _in_flint("__truediv__", operator.truediv)
    __rtruediv__ = _in_flint("__rtruediv__", lambda self, other: other / self)
    __pow__ = _rewrapped("__pow__")

    def __neg__(self) -> Any:
        return _from_coprime(-self.p, self.q)

    def __abs__(self) -> Any:
        return _from_coprime(abs(self.p), self.q)


class _LongExpression(_Long):
    __slots__ = ()
    args: tuple[Any, ...]

    @property
    def func(self) -> Any:
        return type(self).__bases__[1]

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return _long_expression, (self.func, self.args)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, self.func) and self.args == other.args

    def __hash__(self) -> int:
        return hash((self.func.__name__, *self.args))

    subs = _rewrapped("subs")
    diff = _rewrapped("diff")
    integrate = _rewrapped("integrate")
    doit = _rewrapped("doit")


def _long_kind(mixin: type, plain: type) -> type:
    # SymPy hashes, sorts and prints by the class's name, so the name must be the plain one.
    names = {"__module__": __name__, "__qualname__": f"Long{plain.__name__}"}
    return type(plain.__name__, (mixin, plain), names)


_LONG_KINDS = {
    **{plain: _long_kind(_LongNumber, plain) for plain in (sympy.Integer, sympy.Rational)},
    **{
        plain: _long_kind(_LongExpression, plain)
        for plain in (sympy.Add, sympy.Mul, sympy.Pow, sympy.Piecewise, sympy.Integral)
    },
}


def _from_coprime(p: int, q: int) -> sympy.Rational:
    if max(p.bit_length(), q.bit_length()) <= _LONG_BITS:
        return sympy.Rational.from_coprime_ints(p, q)
    number = sympy.Expr.__new__(_LONG_KINDS[sympy.Integer if q == 1 else sympy.Rational])
    number.p = _LongInt(p)
    if q != 1:
        number.q = _LongInt(q)
    return number


def _long_expression(plain: type, arguments: tuple[Any, ...]) -> sympy.Expr:
    expression = sympy.Basic.__new__(_LONG_KINDS[plain], *arguments)
    if plain is not sympy.Piecewise:
        expression.is_commutative = True
    return expression


def characters(expression: Any) -> int:
    """Roughly the length of `str(expression)`."""
    return sum(
        (node.p.bit_length() + node.q.bit_length()) * 30103 // 100000 if node.is_Rational else 2
        for node in sympy.preorder_traversal(expression)
    )


def summary(expression: Any) -> str:
    size = f"about {characters(expression):,} characters"
    if not isinstance(expression, sympy.Rational):
        return f"an exact {expression.func.__name__} of {size}"
    return f"an exact number of {size}, near {rounded(to_flint(expression), 20)}"


def to_flint(number: sympy.Rational | int) -> fmpq:
    return fmpq(int(number.numerator), int(number.denominator))


def to_sympy(number: fmpq | fmpz | int) -> sympy.Rational:
    return _from_coprime(int(number.numerator), int(number.denominator))


def square_root(number: fmpq, sign: int = 1) -> sympy.Expr:
    """sign * sqrt(number), without SymPy's search for square factors where that is slow."""
    if number.p.is_square() and number.q.is_square():
        return to_sympy(sign * fmpq(number.p.isqrt(), number.q.isqrt()))
    if number.height_bits() <= _LONG_BITS // 4:
        return sign * sympy.sqrt(to_sympy(number))
    root = sympy.Pow(to_sympy(number), sympy.S.Half, evaluate=False)
    return printable(root if sign > 0 else sympy.Mul(-1, root, evaluate=False))


def over_root(number: fmpq, square: fmpq | int) -> sympy.Expr:
    """number / sqrt(square)."""
    return square_root(number**2 / square, -1 if number < 0 else 1)


def symbol_or_rational(value: Number, name: str) -> sympy.Expr:
    return value if is_symbolic(value) else to_sympy(rational(value, name))


def printable(expression: Any) -> Any:
    """An equal SymPy object that prints, however long its integers are.

    Our results are printable already. Use this on what you compute from them.

    >>> len(str(printable(sympy.Integer(10) ** 5000)))
    5001
    """
    if isinstance(expression, sympy.Rational):
        return _from_coprime(expression.p, expression.q)
    if type(expression) in _LONG_KINDS and (
        characters(expression) > SCREENFUL
        or any(
            max(abs(number.p), number.q).bit_length() > _LONG_BITS
            for number in expression.atoms(sympy.Rational)
        )
    ):
        return _long_expression(type(expression), expression.args)
    return expression


class Results(dict[Key, Value]):
    """A dict whose repr stops after a screenful, and whose keys can be typed like any number."""

    def __missing__(self, key: Any) -> Value:
        try:
            parts = [to_sympy(rational(x)) for x in (key if isinstance(key, tuple) else [key])]
        except RandCopulaError:
            raise KeyError(key) from None
        exact: Any = tuple(parts) if isinstance(key, tuple) else parts[0]
        if exact not in self:
            raise KeyError(key)
        return self[exact]

    def __repr__(self) -> str:
        shown: list[str] = []
        length = 0
        for key, value in self.items():
            entry = f"{key!r}: {value!r}"
            length += len(entry)
            if length > SCREENFUL:
                shown.append(f"... {len(self):,} entries in all; dict() shows every one")
                break
            shown.append(entry)
        return "{" + ", ".join(shown) + "}"
