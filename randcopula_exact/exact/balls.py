"""Arb's working precision, and the step from a ball to a SymPy Float."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sympy
from flint import arb, ctx, fmpq
from mpmath import libmp

# FLINT has one precision for the whole process: two threads would restore each other's.
_PRECISION_LOCK = threading.RLock()

_GUARD_DIGITS = 10


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def bits_for(digits: int) -> int:
    """The relative accuracy that `to_float` needs."""
    return (digits + _GUARD_DIGITS) * 3322 // 1000 + 1


def binary_size(ball: arb) -> int:
    """log2 of the ball's largest absolute value, rounded up."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(exponent) + mantissa.bit_length()


def to_float(ball: arb, digits: int) -> sympy.Float:
    """A Float within a relative 10^-digits of every point of the ball.

    Rounding to binary and then to decimal can spoil the last digit. So of the two binary
    neighbours, each within 3 * 10^-(digits + 1), we take one that prints as the ball's centre does.
    """
    if ball.rel_accuracy_bits() < bits_for(digits):
        raise ArithmeticError(f"the enclosure {ball} is too wide for {digits} digits")
    mantissa, exponent = ball.mid().man_exp()
    centre = libmp.from_man_exp(int(mantissa), int(exponent))
    bits = libmp.dps_to_prec(digits)
    wanted = libmp.to_str(centre, digits)
    neighbours = [libmp.mpf_pos(centre, bits, rounding) for rounding in "nfc"]
    chosen = next((x for x in neighbours if libmp.to_str(x, digits) == wanted), neighbours[0])
    return sympy.Float._new(chosen, bits, zero=False)


def rounded(number: fmpq, digits: int) -> sympy.Float:
    with precision(bits_for(digits) + 8):
        return to_float(arb(number), digits)


def rounded_root(square: fmpq, digits: int, sign: int = 1) -> sympy.Float:
    with precision(bits_for(digits) + 8):
        return to_float(sign * arb(square).sqrt(), digits)
