"""The closed form: a piecewise sum of blocks, one block to a knot.

Knot l's residue (see `residues`) is, as a function of w, a power of the linear factor W - a_l times
a polynomial with n_l terms. A piece is the sum of the blocks to its left, or 1 minus the sum of
those to its right, whichever has fewer terms. So the heaviest knot's block is never built.
"""

from dataclasses import dataclass
from itertools import islice

from flint import fmpq, fmpz, fmpz_poly

from ..counting.levels import binomial
from ..counting.tally import Tally
from ..exact.limits import MEGABYTE, USUAL_LIMIT, Cost, binomial_bits, multiplication_time
from ..exact.progress import track
from . import series
from .residues import Function, Pole

# Rewriting a block in powers of w, as the paper does, costs far more than building it.
_REWRITE_UP_TO = 16 * MEGABYTE
# Past this many factors the recurrence's own coefficients are long, and stepping wins.
_FEW_FACTORS = 6


@dataclass(frozen=True)
class Block:
    """scalar * y^exponent * sum of coefficients[d] * x^d, where y = intercept + slope * w.

    x is w if `in_powers_of_w`, and y otherwise.
    """

    scalar: fmpq
    intercept: fmpz
    slope: fmpz
    exponent: int
    coefficients: list[fmpz]
    in_powers_of_w: bool


@dataclass(frozen=True)
class Piece:
    """On lower <= w < upper: the sum of the blocks, or, if not 0, the constant minus that sum."""

    lower: fmpq | None  # None is an infinite end
    upper: fmpq | None
    constant: fmpq
    blocks: range  # indices into ClosedForm.blocks


@dataclass(frozen=True)
class ClosedForm:
    blocks: list[Block]
    pieces: list[Piece]


def closed_form(tally: Tally, function: Function) -> ClosedForm:
    # The pieces before this one are written from the left.
    turn = sum(2 * weight <= tally.total for weight in tally.cumulative[1:-1])
    left = [Pole(tally, index, function == "pdf") for index in range(turn)]
    right = [Pole(tally.reflected, i, function == "pdf") for i in range(len(tally) - 1 - turn)]
    cost = _cost(left + right)
    cost.require(
        "this closed form",
        "ask for a value with digits (--at W --digits 30), for moments, or for the integral",
    )
    built: dict[object, list[fmpz]] = {}  # a symmetric law has each polynomial twice
    blocks = []
    for pole in track(left + right[::-1], "blocks", len(tally) - 1):
        key = frozenset(pole.distances)
        if key not in built:
            built[key] = block_polynomial(pole)
        direction = 1 if pole.tally is tally else -1
        blocks.append(_block(pole, built[key], direction, cost.size <= _REWRITE_UP_TO))

    ends: list[fmpq | None] = [None, *tally.values, None]
    pieces = [
        Piece(ends[p], ends[p + 1], fmpq(int(function == "sf")), range(p))
        if p <= turn
        else Piece(ends[p], ends[p + 1], fmpq(int(function == "cdf")), range(p - 1, len(blocks)))
        for p in range(len(tally) + 1)
    ]
    return ClosedForm(blocks, pieces)


def step_function(tally: Tally, function: Function) -> ClosedForm:
    """The CDF or survival function of the finite law itself: pieces with no blocks."""
    ends: list[fmpq | None] = [None, *tally.values, None]
    masses = (below if function == "cdf" else tally.total - below for below in tally.cumulative)
    pieces = [
        Piece(ends[p], ends[p + 1], fmpq(mass, tally.total), range(0))
        for p, mass in enumerate(masses)
    ]
    return ClosedForm([], pieces)


def _cost(poles: list[Pole]) -> Cost:
    cost = Cost()
    for seen, pole in enumerate(poles, start=1):
        cost += _block_cost(pole)
        if not cost.within(USUAL_LIMIT):  # extrapolate the rest, so as to refuse at once
            share = sum(p.degree + 1 for p in poles) // sum(p.degree + 1 for p in poles[:seen])
            return Cost(cost.nanoseconds * share, cost.size * share)
    return cost


def _block_cost(pole: Pole) -> Cost:
    factors, terms = pole.factors(), pole.degree + 1
    bits = series.coefficient_bits(factors, terms) + binomial_bits(pole.power, terms)
    bits = (bits + terms * pole.unit.bit_length()) // 2
    divisor_bits = pole.divisor_bits()
    time = series.stepping_time(factors, terms) + terms * multiplication_time(bits // 2)
    return Cost(time + 5 * multiplication_time(divisor_bits), (terms * bits + divisor_bits) // 8)


def block_polynomial(pole: Pole) -> list[fmpz]:
    """The integers T_j = (-1)^j binomial(power, m - j) unit^(m - j) f_j, for j = 0..m."""
    m, factors = pole.degree, pole.factors(-1)
    # T_(j+1) / f_(j+1) = T_j / f_j * (m - j) / ((base + j) * unit)
    base, unit = pole.power - m + 1, int(pole.unit)
    weight = binomial(pole.power, m) * pole.unit**m
    if len(factors) > _FEW_FACTORS:
        terms = []
        for j, f in enumerate(islice(series.coefficients(factors), m + 1)):
            terms.append(weight * f)
            weight = weight * (m - j) // ((base + j) * unit)
        return terms
    # Folding that ratio into the recurrence avoids every product of two long numbers.
    multipliers = series.recurrence(factors)
    divisor = fmpz_poly([1, 1])
    for d in range(len(factors)):
        above, below = fmpz_poly([m + d, -1]), fmpz_poly([base - d, 1]) * unit
        multipliers = [c * (above if lag >= d else below) for lag, c in enumerate(multipliers)]
        divisor *= below
    terms = [weight]
    for j in range(m):
        if base + j < len(factors):  # a factor of the divisor vanishes, for a lag not yet in play
            f = series.coefficient(factors, j + 1)
            terms.append(binomial(pole.power, m - j - 1) * pole.unit ** (m - j - 1) * f)
            continue
        products = [c(j) * term for c, term in zip(multipliers, reversed(terms))]
        terms.append(sum(products[1:], products[0]) // divisor(j))
    return terms


def _block(pole: Pole, coefficients: list[fmpz], direction: int, in_powers_of_w: bool) -> Block:
    exponent = pole.power - pole.degree
    scalar = pole.scalar() * (-1) ** (exponent % 2)
    intercept, slope = -pole.tally.knots[pole.index], direction * pole.tally.scale
    if in_powers_of_w:
        # As in Example 4.5: 1 / q in front, or (n - 1) / q for a density, with the least q.
        polynomial = fmpz_poly(coefficients)
        content = polynomial.content()
        polynomial = (polynomial // content)(fmpz_poly([intercept, slope]))
        front = pole.tally.total - 1 if pole.density else fmpz(1)
        rest = scalar * content * polynomial.content() / front
        coefficients = (polynomial // polynomial.content() * rest.p).coeffs()
        scalar = fmpq(front, rest.q)
    return Block(scalar, intercept, slope, exponent, coefficients, in_powers_of_w)
