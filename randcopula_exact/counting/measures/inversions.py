"""Permutations by their number of inversions: the coefficients of prod (1 - z^m) / (1 - z)^k."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from flint import fmpq, fmpz, fmpz_poly
from sympy import divisors

from ...support.errors import excerpt
from ...support.limits import (
    LIMB_BITS,
    Cost,
    binomial_bits,
    factorial_bits,
    in_bytes,
    multiplication_time,
)
from ...support.progress import track
from ..factorials import binomial, multinomial, untied_pairs

# Calibration, in units of the whole polynomial.
_PRODUCTS, _COPIES = 8, 2
_TREE_PRODUCTS, _TREE_COPIES = 8, 16

# Calibration of a tail.
_FACTORS_A_BIT, _BITS_A_TIE = 4, 2
_FACTOR_TIME, _STEP_TIME, _PRODUCTS_A_STEP = 20, 2000, 3


def inversion_counts(k: int) -> list[fmpz]:
    """
    >>> inversion_counts(4)
    [1, 3, 5, 6, 5, 3, 1]
    """
    _counts_cost(k).require(f"the law of tau for k = {excerpt(k)}", "use a smaller k")
    factors = [fmpz_poly([1] * m) for m in range(1, k + 1)]
    return _product(factors, k * (k - 1) // 2 + 1).coeffs()


def inversion_tails(sizes: Sequence[int], inversions: int) -> tuple[fmpq, fmpq]:
    """The chances of at most, and of at least, that many inversions, with ties of those sizes.

    The law is a q-multinomial. Times a power of 1 - z its coefficients are short.

    >>> inversion_tails([2, 1], 0)
    (1/3, 1)
    """
    if 2 * inversions > (most := untied_pairs(sizes)):
        return inversion_tails(sizes, most - inversions)[::-1]
    factors = _factors(sizes)
    k, numerator = len(factors), _product(factors, inversions + 1)
    at_most, exactly = fmpz(0), fmpz(0)
    weight = binomial(k + inversions, k)  # [z^d] of 1 / (1 - z)^(k+1), for d going down
    for d in track(range(inversions, -1, -1), "Kendall's tail", inversions + 1):
        following = weight * d // (k + d)
        coefficient = numerator[inversions - d]
        at_most += coefficient * weight
        exactly += coefficient * (weight - following)
        weight = following
    total = multinomial(sizes)
    return fmpq(at_most, total), 1 - fmpq(at_most - exactly, total)


def inversion_tails_cost(sizes: Sequence[int], inversions: int) -> Cost:
    n, terms = sum(sizes), min(inversions, untied_pairs(sizes) - inversions) + 1
    k, tied = n - max(sizes), n - max(sizes) - len(sizes) + 1
    bits = LIMB_BITS + k // _FACTORS_A_BIT + _BITS_A_TIE * tied
    tree = _TREE_PRODUCTS * multiplication_time(terms * bits) + k * n * _FACTOR_TIME
    step = _STEP_TIME + _PRODUCTS_A_STEP * multiplication_time(bits, binomial_bits(k + terms, k))
    return Cost(tree + terms * step, _TREE_COPIES * in_bytes(terms * bits) + k * n * LIMB_BITS // 8)


def _factors(sizes: Sequence[int]) -> list[fmpz_poly]:
    """The 1 - z^m that the largest group leaves, less the other groups' cyclotomic factors."""
    *others, largest = sorted(sizes)
    tied = Counter(size for size in others if size > 1)
    owed = {d: sum(m // d * n for m, n in tied.items()) for d in range(2, max(tied, default=0) + 1)}
    cyclotomic, factors = cache(fmpz_poly.cyclotomic), []
    for m in range(largest + 1, sum(sizes) + 1):
        factor = 1 - fmpz_poly([1]).left_shift(m)
        for d in filter(owed.get, divisors(m)):
            factor, owed[d] = factor // cyclotomic(d), owed[d] - 1
        factors.append(factor)
    return factors


def _product(factors: list[fmpz_poly], length: int) -> fmpz_poly:
    if len(factors) == 1:
        return factors[0]
    left, right = _product(factors[::2], length), _product(factors[1::2], length)
    return left.mul_low(right, min(length, left.length() + right.length()))


def _counts_cost(k: int) -> Cost:
    bits = k**2 // 2 * factorial_bits(k)
    return Cost(_PRODUCTS * multiplication_time(bits), _COPIES * in_bytes(bits))
