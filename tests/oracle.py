"""The paper's definitions by brute force, in plain fractions. Nothing here imports the package."""

from collections import Counter
from fractions import Fraction as F
from functools import cache
from itertools import pairwise, permutations
from math import comb, prod

from hypothesis import strategies as st
from sympy import Rational


@cache
def every(k):
    return list(permutations(range(1, k + 1)))


def matrix_of(pi):
    return [[F(int(image == q + 1)) for q in range(len(pi))] for image in pi]


LOCAL = {"M": min, "W": lambda x, y: max(0, x + y - 1), "checkerboard": lambda x, y: x * y}


def clip(x):
    return min(F(1), max(F(0), x))


@cache
def shares(k, u):
    """Of each line of cells, how much lies below u."""
    return [clip(k * u - p) for p in range(k)]


def copula(matrix, u, v, extension="checkerboard"):
    k, local = len(matrix), LOCAL[extension]
    cells = ((p, q, x) for p, row in enumerate(matrix) for q, x in enumerate(row) if x)
    rows, columns = shares(k, u), shares(k, v)
    return sum(x * local(rows[p], columns[q]) for p, q, x in cells if rows[p] and columns[q]) / F(k)


@cache
def values(k, u, v):
    """The bilinear extension at (u, v), for each permutation."""
    rows, columns = shares(k, u), shares(k, v)
    return [sum(a * columns[q - 1] for a, q in zip(rows, pi) if a) / F(k) for pi in every(k)]


def volumes(k, us, vs):
    corners = (values(k, u, v) for u in us for v in vs)
    return [d - c - b + a for a, b, c, d in zip(*corners)]


def counts(outcomes):
    """With SymPy's numbers for keys, which do not hash as fractions do."""
    return {
        tuple(map(Rational, value)) if isinstance(value, tuple) else Rational(value): n
        for value, n in sorted(Counter(outcomes).items())
    }


def atoms(outcomes):
    return {value: F(n, len(outcomes)) for value, n in counts(outcomes).items()}


def finite_moment(outcomes, order, central=False):
    shift = F(sum(outcomes), len(outcomes)) if central else 0
    return sum(n * (x - shift) ** order for x, n in Counter(outcomes).items()) / F(len(outcomes))


def mixture_moment(outcomes, order, central=False):
    """By the multinomial theorem and E[prod gamma_l^m_l] = prod (n_l)^(m_l) / (n)^(sum m_l)."""
    shift = F(sum(outcomes), len(outcomes)) if central else 0
    sums = [F(1)] + [F(0)] * order
    for value, n in Counter(outcomes).items():
        terms = [prod(range(n, n + m)) * (value - shift) ** m for m in range(order + 1)]
        sums = [
            sum(comb(r, m) * terms[m] * sums[r - m] for m in range(r + 1)) for r in range(order + 1)
        ]
    return sums[order] / prod(range(len(outcomes), len(outcomes) + order))


def covariance(first, second, mixture):
    """Under a mixture, from the covariances of the uniform weights."""
    n = len(first)
    same, product = sum(a * b for a, b in zip(first, second)), sum(first) * sum(second)
    if mixture:
        return ((n - 1) * same - (product - same)) / F(n * n * (n + 1))
    return same / F(n) - product / F(n * n)


def spline_cdf(weights, w):
    """By the recurrence of de Boor and Cox, over the repeated knots."""
    knots = sorted(Counter(weights).elements())
    row = [F(int(knot <= w)) for knot in knots]
    for gap in range(1, len(knots)):
        row = [
            ((w - a) * left + (b - w) * right) / (b - a) if a <= w < b else left
            for a, b, left, right in zip(knots, knots[gap:], row, row[1:])
        ]
    return row[0]


def integrate(f, k):
    """Over [0, 1], exactly if f is a cubic between multiples of 1/(2k). Milne's open rule."""
    h = F(1, 8 * k)
    starts = (4 * h * m for m in range(2 * k))
    return sum(4 * h / 3 * (2 * f(a + h) - f(a + 2 * h) + 2 * f(a + 3 * h)) for a in starts)


def measure(matrix, name, extension):
    """The defining integrals. Those in two variables go along the cells' diagonals, or across."""
    k = len(matrix)

    def c(u, v):
        return copula(matrix, u, v, extension)

    def expectation(f):
        simpson = [(F(0), F(1, 6)), (F(1, 2), F(2, 3)), (F(1), F(1, 6))]
        if extension == "checkerboard":
            nodes = [(x, y, a * b) for x, a in simpson for y, b in simpson]
        else:
            nodes = [(x, x if extension == "M" else 1 - x, a) for x, a in simpson]
        cells = ((p, q, m) for p, row in enumerate(matrix) for q, m in enumerate(row) if m)
        return sum(
            m / k * a * f((p + x) / k, (q + y) / k) for p, q, m in cells for x, y, a in nodes
        )

    def squared_derivative(u):
        """In v, dC/du is linear or constant between the mesh and where a diagonal is met."""
        t, tiny = k * u % 1, F(1, 10**6)
        cuts = sorted({(q + x) / k for q in range(k) for x in (F(0), t, 1 - t, F(1))})
        total = 0
        for a, b in pairwise(cuts):
            slopes = [
                (c(u + tiny, v) - c(u, v)) / tiny for v in (a + (b - a) * m / 4 for m in (1, 2, 3))
            ]
            total += (b - a) * (2 * slopes[0] ** 2 - slopes[1] ** 2 + 2 * slopes[2] ** 2) / 3
        return total

    return {
        "tau": lambda: 4 * expectation(c) - 1,
        "rho": lambda: 12 * expectation(lambda u, v: u * v) - 3,
        "footrule": lambda: 6 * integrate(lambda u: c(u, u), k) - 2,
        "gamma": lambda: 4 * integrate(lambda u: c(u, u) + c(u, 1 - u), k) - 2,
        "beta": lambda: 4 * c(F(1, 2), F(1, 2)) - 1,
        "xi": lambda: 6 * integrate(squared_derivative, k) - 2,
    }[name]()


def inversions(pi):
    return sum(a > b for p, a in enumerate(pi) for b in pi[p + 1 :])


def squared_differences(pi):
    return sum((image - p) ** 2 for p, image in enumerate(pi, start=1))


unit = st.fractions(0, 1, max_denominator=12)
interior = unit.filter(lambda x: 0 < x < 1)


@st.composite
def mesh_points(draw, largest=6, inside=False):
    k = draw(st.integers(2, largest))
    index = st.integers(1, k - 1) if inside else st.integers(0, k)
    return k, F(draw(index), k), F(draw(index), k)


def any_points(largest=6, inside=False):
    coordinate = interior if inside else unit
    return st.tuples(st.integers(2, largest), coordinate, coordinate)


@st.composite
def bistochastic(draw, largest=4):
    k = draw(st.integers(2, largest))
    parts = draw(
        st.lists(st.tuples(st.integers(1, 4), st.sampled_from(every(k))), min_size=1, max_size=4)
    )
    total = sum(weight for weight, _ in parts)
    return [
        [F(sum(n for n, pi in parts if pi[p] == q + 1), total) for q in range(k)] for p in range(k)
    ]
