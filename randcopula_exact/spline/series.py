"""Taylor coefficients of a product of powers, f(z) = prod (1 + r z)^e, for integers r and e.

Which method wins where:

- Stepping takes N small multiples of a long number per coefficient, for N factors. It is the way to
  get all the coefficients, and wins for one coefficient when N is large or the index is small.
- Binary splitting multiplies the recurrence's N-by-N matrices in a balanced tree. It is
  quasi-linear in the index, not quadratic, but cubic in N: it wins on the mesh from k = 8 on.

`coefficient` takes the one with the lower estimate.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

from flint import fmpz, fmpz_mat, fmpz_poly

from ..exact.limits import Cost, binomial_bits, multiplication_time
from ..exact.progress import track

Factors = Sequence[tuple[fmpz, fmpz]]  # the pairs (r, e)

_STRIDE = 32  # steps multiplied out once, as polynomials in the index
_RUNS = 16


def coefficients(factors: Factors) -> Iterator[fmpz]:
    """f_0, f_1, ..., from f' = sum e r g with g = f / (1 + r z).

    >>> list(islice(coefficients([(fmpz(1), fmpz(2)), (fmpz(-1), fmpz(-1))]), 5))
    [1, 3, 4, 4, 4]
    """
    rates = [r for r, _ in factors]
    exponents = [e for _, e in factors]
    terms = [fmpz(0)] * len(rates)
    current, index = fmpz(1), 0
    while True:
        yield current
        terms = [r * (current - term) for r, term in zip(rates, terms)]
        index += 1
        current = sum(map(fmpz.__mul__, terms, exponents), fmpz(0)) // index


def recurrence(factors: Factors) -> list[fmpz_poly]:
    """Polynomials c_d with (j + 1) f_(j+1) = sum c_d(j) f_(j-d), from Q f' = P f."""
    q, p = fmpz_poly([1]), fmpz_poly([])
    for r, e in factors:
        linear = fmpz_poly([1, r])
        q, p = q * linear, p * linear + q * (e * r)
    return [fmpz_poly([p[d] + d * q[d + 1], -q[d + 1]]) for d in range(len(factors))]


def coefficient(factors: Factors, index: int) -> fmpz:
    if _splitting_time(factors, index) < stepping_time(factors, index):
        return by_splitting(factors, index)
    steps = track(islice(coefficients(factors), index + 1), "series", index + 1)
    return deque(steps, maxlen=1)[0]


def by_splitting(factors: Factors, index: int) -> fmpz:
    order = len(factors)
    step = recurrence(factors)
    stride = _stride_matrix(step)

    def product(start: int, stop: int) -> fmpz_mat:
        if stop - start == 1:
            j = fmpz(start * _STRIDE)
            return fmpz_mat(order, order, [entry(j) for entry in stride])
        middle = (start + stop) // 2
        return product(middle, stop) * product(start, middle)

    # The top of the tree would carry a factorial far longer than the answer. Applying it in runs
    # to the vector, and dividing after each, keeps the numbers at their true length.
    strides = index // _STRIDE
    run = strides // _RUNS + 1
    state = [fmpz(1)] + [fmpz(0)] * (order - 1)
    starts = range(0, strides, run)
    for start in track(starts, "series", len(starts)):
        stop = min(start + run, strides)
        divisor = fmpz(start * _STRIDE + 1).rising((stop - start) * _STRIDE)
        moved = product(start, stop) * fmpz_mat(order, 1, state)
        state = [entry // divisor for entry in moved.entries()]
    for j in range(strides * _STRIDE, index):
        following = sum((c(j) * f for c, f in zip(step, state)), fmpz(0)) // (j + 1)
        state = [following, *state[:-1]]
    return state[0]


def _stride_matrix(step: list[fmpz_poly]) -> list[fmpz_poly]:
    """The matrix, row after row, that takes the state at j to (j+1)...(j+stride) times the next."""
    order = len(step)
    rows = [[fmpz_poly([int(row == column)]) for column in range(order)] for row in range(order)]
    for offset in range(_STRIDE):
        j = fmpz_poly([offset, 1])
        shifted, scale = [c(j) for c in step], j + 1
        top = [sum(map(fmpz_poly.__mul__, shifted, column), fmpz_poly([])) for column in zip(*rows)]
        rows = [top, *([scale * entry for entry in row] for row in rows[:-1])]
    return [entry for row in rows for entry in row]


def coefficient_bits(factors: Factors, index: int) -> int:
    weight = int(sum(abs(e) for _, e in factors))
    return index * _rate_bits(factors) + binomial_bits(weight + index, index)


def coefficient_cost(factors: Factors, index: int) -> Cost:
    time = min(stepping_time(factors, index), _splitting_time(factors, index))
    return Cost(time, len(factors) * coefficient_bits(factors, index) // 8)


def stepping_time(factors: Factors, index: int) -> int:
    bits = coefficient_bits(factors, index) // 2
    exponent_bits = max(e.bit_length() for _, e in factors)
    per_factor = multiplication_time(bits, _rate_bits(factors))
    per_factor += multiplication_time(bits, exponent_bits) + multiplication_time(bits, 1)
    return (index + 1) * (len(factors) + 1) * per_factor


def _splitting_time(factors: Factors, index: int) -> int:
    order = len(factors)
    bits = coefficient_bits(factors, index)
    run_bits = (bits + index * index.bit_length()) // _RUNS
    setup = order**2 * (60_000 + 40 * order * _rate_bits(factors) ** 2 // 64 + 50 * index)
    tree = 2 * order**3 * multiplication_time(run_bits // 2)
    return setup + _RUNS * (tree + order * (order + 3) * multiplication_time(bits // 2, run_bits))


def _rate_bits(factors: Factors) -> int:
    return max(r.bit_length() for r, _ in factors)
