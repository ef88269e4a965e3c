"""The blocks of `terms`: closed forms and exact values.

At the knot a_l, with x = a_l + unit * z, the sum over the knots is g(z) / (x - a_l) for a rational
function g with integer Taylor coefficients. The block in y = W - a_l is

    sum over j < m of binomial(m - 1, j) (-y / unit)^j [z^j] g^m / n^m,

and the coefficients of the power of g = A / B follow from A B G' = m (A' B - A B') G.
"""

from functools import lru_cache

from flint import fmpq, fmpz, fmpz_poly

from ..counting.tally import Tally
from ..support.limits import Cost, fraction_cost, in_bytes, multiplication_time, sum_of_costs
from ..support.progress import track
from .blocks import REWRITE_UP_TO, SUMMAND, Block, ClosedForm, assembled, handing_over_cost
from .residues import Function, Pole

_PRODUCT_TIME = 600  # calibration, besides the arithmetic
_LARGEST_KEPT = 200_000  # bytes


def block_polynomial(pole: Pole, m: int) -> tuple[fmpq, list[fmpz]]:
    """Of the CDF or the density: a scalar, and the coefficients of the powers of y."""
    tally, unit = pole.tally, pole.unit
    top, bottom = fmpz_poly([tally.weights[pole.index]]), fmpz_poly([1])
    for distance, weight in pole.distances():
        linear = fmpz_poly([1, unit // distance])
        top, bottom = top * linear + bottom * (linear - 1) * weight, bottom * linear
    left, right = top * bottom, m * (top.derivative() * bottom - top * bottom.derivative())
    lags = [(right[d] + d * left[d + 1], left[d + 1]) for d in range(left.degree() + 1)]
    powers = [top[0] ** m]
    for j in range(m - 1):
        products = ((a - j * b) * earlier for (a, b), earlier in zip(lags, reversed(powers)))
        powers.append(sum(products, fmpz(0)) // ((j + 1) * left[0]))
    weight, coefficients = unit ** (m - 1), []
    for j, power in enumerate(powers):
        coefficients.append(weight * power)
        weight = -weight * (m - 1 - j) // ((j + 1) * unit)
    scalar = fmpq(1, tally.total**m * unit ** (m - 1))
    if pole.density:
        return scalar * tally.scale, fmpz_poly(coefficients).derivative().coeffs()
    return scalar, coefficients


_kept_polynomial = lru_cache(maxsize=128)(block_polynomial)  # plots and quantiles ask again


def exact_value(tally: Tally, m: int, function: Function, w: fmpq) -> fmpq:
    from_left, poles = _nearer_side(tally, function, w)
    total = fmpq(0)
    for pole in track(poles, "knots", len(poles)):
        is_short = m * in_bytes(_coefficient_bits(pole, m)) <= _LARGEST_KEPT
        scalar, coefficients = (_kept_polynomial if is_short else block_polynomial)(pole, m)
        y = (w if from_left else -w) * tally.scale - pole.tally.knots[pole.index]
        total += scalar * _evaluated(coefficients, y)
    return total if function == "pdf" or from_left == (function == "cdf") else 1 - total


def _evaluated(coefficients: list[fmpz], y: fmpq) -> fmpq:
    """In integers, as each step in fractions would take a gcd."""
    terms, top, bottom = coefficients or [fmpz(0)], y.p, y.q
    divisor = fmpz(1)
    while len(terms) > 1:
        pairs = zip(terms[::2], [*terms[1::2], fmpz(0)])
        terms = [low * bottom + high * top for low, high in pairs]
        top, bottom, divisor = top * top, bottom * bottom, divisor * bottom
    return fmpq(terms[0], divisor)


def _nearer_side(tally: Tally, function: Function, w: fmpq) -> tuple[bool, list[Pole]]:
    below = tally.count_up_to(w)
    from_left = 2 * below <= len(tally)
    side, count = (tally, below) if from_left else (tally.reflected, len(tally) - below)
    return from_left, [Pole(side, index, function == "pdf") for index in range(count)]


def closed_form(tally: Tally, m: int, function: Function) -> ClosedForm:
    left, right = _sides(tally, function)
    in_powers_of_w = sum_of_costs(lambda p: _block_cost(p, m), left + right).size <= REWRITE_UP_TO
    built: dict[int, tuple[fmpq, list[fmpz]]] = {}  # a symmetric law has each polynomial twice
    blocks = []
    for pole in track(left + right[::-1], "blocks", len(tally) - 1):
        key = pole.index if tally.is_symmetric or pole.tally is tally else ~pole.index
        if key not in built:
            built[key] = block_polynomial(pole, m)
        scalar, coefficients = built[key]
        intercept = -pole.tally.knots[pole.index]
        slope = tally.scale if pole.tally is tally else -tally.scale
        if in_powers_of_w:
            polynomial = fmpz_poly(coefficients)(fmpz_poly([intercept, slope]))
            content = polynomial.content() or fmpz(1)
            scalar, coefficients = scalar * content, (polynomial // content).coeffs()
        blocks.append(Block(scalar, intercept, slope, 0, coefficients or [fmpz(0)], in_powers_of_w))
    return assembled(tally, function, blocks, len(left))


def _sides(tally: Tally, function: Function) -> tuple[list[Pole], list[Pole]]:
    turn = len(tally) // 2
    left = [Pole(tally, index, function == "pdf") for index in range(turn)]
    return left, [Pole(tally.reflected, i, function == "pdf") for i in range(len(tally) - 1 - turn)]


def closed_form_cost(tally: Tally, m: int, repeats: bool) -> Cost:
    """With `repeats`, of writing each block out in every piece that holds it."""

    def on_one_side(poles: list[Pole]) -> Cost:
        def of_a_block(pole: Pole) -> Cost:
            copies = len(poles) - pole.index
            each = handing_over_cost(m, _coefficient_bits(pole, m))
            return _block_cost(pole, m) + each * (copies if repeats else 1) + SUMMAND * copies

        return sum_of_costs(of_a_block, poles)

    return sum(map(on_one_side, _sides(tally, "cdf")), Cost())


def value_cost(tally: Tally, m: int, w: fmpq) -> Cost:
    def of_a_block(pole: Pole) -> Cost:
        bits = _coefficient_bits(pole, m) + m * w.height_bits()
        evaluating = Cost(m * multiplication_time(bits, 8 * w.height_bits()))
        return Cost((_block_cost(pole, m) + evaluating + fraction_cost(bits) * 3).nanoseconds)

    _, poles = _nearer_side(tally, "cdf", w)
    size = 2 * _block_cost(poles[0], m).size if poles else 0
    return sum_of_costs(of_a_block, poles, most=4) + Cost(0, size)


def _coefficient_bits(pole: Pole, m: int) -> int:
    return m * (pole.tally.total.bit_length() + pole.unit_bits + 1)


def _block_cost(pole: Pole, m: int) -> Cost:
    knots, bits = len(pole.tally), _coefficient_bits(pole, m)
    short = knots * pole.unit_bits + pole.tally.total.bit_length()
    step = min(2 * knots, m) * (_PRODUCT_TIME + multiplication_time(bits * 2 // 3, short))
    setup = 4 * knots * (_PRODUCT_TIME + knots * multiplication_time(short, pole.unit_bits))
    return Cost(setup + m * (step + multiplication_time(bits // 2)), m * in_bytes(bits))
