"""Permutations by their number of inversions: the coefficients of prod (1 - z^m) / (1 - z)^k."""

from flint import fmpq, fmpz, fmpz_poly

from ...support.errors import excerpt
from ...support.limits import Cost, factorial_bits, in_bytes, multiplication_time
from ...support.progress import track
from ..factorials import binomial, factorial

# Calibration, in units of the whole polynomial.
_PRODUCTS, _COPIES = 8, 2


def inversion_counts(k: int) -> list[fmpz]:
    """
    >>> inversion_counts(4)
    [1, 3, 5, 6, 5, 3, 1]
    """
    _counts_cost(k).require(f"the law of tau for k = {excerpt(k)}", "use a smaller k")
    factors = [fmpz_poly([1] * m) for m in range(1, k + 1)]
    return _product(factors, k * (k - 1) // 2 + 1).coeffs()


def inversion_tails(k: int, inversions: int) -> tuple[fmpq, fmpq]:
    """The probabilities of at most, and of at least, that many inversions, without the law."""
    most = k * (k - 1) // 2
    if 2 * inversions > most:
        return inversion_tails(k, most - inversions)[::-1]
    factors = [1 - fmpz_poly([1]).left_shift(m) for m in range(1, k + 1)]
    numerator = _product(factors, inversions + 1)
    at_most, exactly = fmpz(0), fmpz(0)
    weight = binomial(k + inversions, k)  # [z^d] of 1 / (1 - z)^(k+1), for d going down
    for d in track(range(inversions, -1, -1), "Kendall's tail", inversions + 1):
        following = weight * d // (k + d)
        coefficient = numerator[inversions - d]
        at_most += coefficient * weight
        exactly += coefficient * (weight - following)
        weight = following
    total = factorial(k)
    return fmpq(at_most, total), 1 - fmpq(at_most - exactly, total)


def _product(factors: list[fmpz_poly], length: int) -> fmpz_poly:
    if len(factors) == 1:
        return factors[0]
    left, right = _product(factors[::2], length), _product(factors[1::2], length)
    return left.mul_low(right, min(length, left.length() + right.length()))


def _counts_cost(k: int) -> Cost:
    bits = k**2 // 2 * factorial_bits(k)
    return Cost(_PRODUCTS * multiplication_time(bits), _COPIES * in_bytes(bits))
