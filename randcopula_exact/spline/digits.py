"""Correctly rounded digits of a spline's values and quantiles: balls, and a way to break a tie."""

from functools import partial

import sympy
from flint import arb, fmpq

from ..counting.tally import Tally
from ..exact.balls import precision
from ..exact.rounding import correctly_rounded, rounded
from . import moments
from .enclosures import compare_value, enclose, enclose_standardised
from .quantiles import compare_quantile, enclose_quantile, rational_quantile
from .residues import Function


def value_digits(tally: Tally, function: Function, w: fmpq, digits: int) -> sympy.Float:
    return correctly_rounded(
        partial(enclose, tally, function, w), digits, partial(compare_value, tally, function, w)
    )


def quantile_digits(tally: Tally, q: fmpq, digits: int) -> sympy.Float:
    if (known := rational_quantile(tally, q)) is not None:
        return rounded(known, digits)
    return correctly_rounded(
        partial(enclose_quantile, tally, q, fmpq(0)), digits, partial(compare_quantile, tally, q)
    )


def standardised_value_digits(
    tally: Tally, function: Function, z: fmpq, digits: int
) -> sympy.Float:
    variance = moments.variance(tally)
    if (standardised := _standardised(tally, variance)) is not None:
        return value_digits(standardised, function, z, digits)
    at_the_mean = z == 0 and function != "pdf"
    return correctly_rounded(
        partial(enclose_standardised, tally, function, z, variance),
        digits,
        partial(compare_value, tally, function, tally.mean) if at_the_mean else None,
    )


def standardised_quantile_digits(tally: Tally, q: fmpq, digits: int) -> sympy.Float:
    variance = moments.variance(tally)
    if (standardised := _standardised(tally, variance)) is not None:
        return quantile_digits(standardised, q, digits)

    def enclosure(bits: int) -> arb:
        deviation = enclose_quantile(tally, q, tally.mean, bits + 4)
        with precision(bits + 16):
            return deviation / arb(variance).sqrt()

    return correctly_rounded(enclosure, digits)


def _standardised(tally: Tally, variance: fmpq) -> Tally | None:
    """Where the standard deviation is rational, values can be rational, and so be ties."""
    if not (variance.p.is_square() and variance.q.is_square()):
        return None
    std = fmpq(variance.p.isqrt(), variance.q.isqrt())
    return tally.mapped(1 / std, -tally.mean / std)
