"""The moments of one uniformly random permutation's concordance measures, for every k at once.

- Tau is a sum of independent uniform variables, so its cumulants add.
- Rho and beta are sums of a_p b_pi(p), so `moments` applies.
- For the footrule and gamma we interpolate counted moments, under a proved bound on the degree.

docs/method.md gives that bound. A moment of order r holds for k >= r and one parity of k.
"""

from functools import cache, lru_cache, reduce
from math import comb, prod

from flint import fmpq, fmpq_poly

from ..counting.measures.cells import FILLINGS, xi_of
from ..counting.measures.laws import measure_tally
from ..counting.measures.shells import footrule_cost, gamma_cost
from ..support.errors import excerpt
from ..support.limits import Cost
from ..support.progress import track
from .interpolation import interpolated, value_at
from .moments import Moments, Powers, line_sums, of_uniform_permutation
from .ratio import Ratio

BY_PARITY = ("gamma", "beta")

_COUNTING_COSTS = {"footrule": footrule_cost, "gamma": gamma_cost}
_counted = lru_cache(maxsize=64)(measure_tally)


def of_measure(name: str, extension: str, k: Ratio, parity: int) -> Moments:
    match name:
        case "tau":
            return _tau(k, extension)
        case "rho":
            return _rho(k, extension)
        case "beta":
            return _affine(_centre(k, extension, parity), k.lift(4), k.lift(-1))
        case "xi":
            return lambda powers: (1 + (xi_of(1, extension) - 1) / k) ** powers[0]
    return cache(lambda powers: _by_interpolation(name, extension, k, parity, powers[0]))


def counted_moments(name: str, extension: str, k: Ratio, size: int) -> Moments:
    """For a size below the order."""
    if name not in _COUNTING_COSTS:  # the others drop the terms that such a size lacks
        return of_measure(name, extension, k.lift(size), size % 2)
    return lambda powers: k.lift(_counted(size, name, extension).moment(powers[0]))


def require_order(name: str, order: int, size: int | None) -> None:
    """At that size, or at all."""
    if name in _COUNTING_COSTS:
        parities = (0, 1) if size is None else (size % 2,)
        sizes = {x for p in parities for r in range(order + 1) for x in _sizes(name, p, r)}
        costs = (_COUNTING_COSTS[name](x) for x in sizes if size is None or x <= size)
        reduce(Cost.then, costs, Cost()).require(
            f"the formula of order {excerpt(order)} for {name}", "use a lower order"
        )


def _affine(moments: Moments, slope: Ratio, intercept: Ratio) -> Moments:
    @cache
    def moment(powers: Powers) -> Ratio:
        (r,) = powers
        terms = (comb(r, m) * slope**m * intercept ** (r - m) * moments((m,)) for m in range(r + 1))
        return sum(terms, slope.lift(0))

    return moment


def _tau(k: Ratio, extension: str) -> Moments:
    """The m-th value is above any number from 0 to m - 1 of those before it, all as likely."""

    def cumulant(r: int) -> Ratio:
        if r % 2:
            return k * FILLINGS[extension].concordance * (r == 1)
        bernoulli = fmpq_poly.bernoulli_poly(r + 1)
        powers = (value_at(bernoulli, k + 1) - bernoulli(1)) / (r + 1)
        return (powers - k) * fmpq(fmpq.bernoulli(r)) * (1 << 2 * r) / r

    @cache
    def moment(r: int) -> Ratio:
        terms = (comb(r - 1, m) * cumulant(m + 1) * moment(r - 1 - m) for m in range(r))
        return sum(terms, k.lift(int(r == 0)))

    return lambda powers: moment(powers[0]) / k ** (2 * powers[0])


def _rho(k: Ratio, extension: str) -> Moments:
    def distances(powers: Powers) -> Ratio:
        """The sum of (2 p + 1 - k)^m over the lines, by Faulhaber's formula."""
        (m,) = powers
        bernoulli = fmpq_poly.bernoulli_poly(m + 1)
        top, bottom = (value_at(bernoulli, (1 + x) / 2) for x in (k, -k))
        return (top - bottom) * (1 << m) / (m + 1)

    products = of_uniform_permutation(k, distances, distances)
    return _affine(products, 3 / k**2, FILLINGS[extension].concordance / k**2)


def _centre(k: Ratio, extension: str, parity: int) -> Moments:
    """Of C(1/2, 1/2). For an odd k, a permutation through the central cell leaves an even one."""
    half = fmpq(1, 2)

    def bilinear(size: Ratio, offset: fmpq) -> Moments:
        lines = line_sums([(size / 2 - offset, k.lift(offset))], Ratio.__eq__)
        return of_uniform_permutation(size, lines, lines)

    whole = bilinear(k, half * parity)
    if not parity:
        return whole
    rest = bilinear(k - 1, fmpq(0))
    ours, even = (
        _affine(rest, (k - 1) / k, FILLINGS[name].value(half, half) / k)
        for name in (extension, "checkerboard")
    )
    return lambda powers: whole(powers) + (ours(powers) - even(powers)) / k


def _by_interpolation(name: str, extension: str, k: Ratio, parity: int, order: int) -> Ratio:
    sizes, number = _sizes(name, parity, order), k.constant()
    if number is not None and number <= sizes[-1]:
        return k.lift(_counted(int(number.p), name, extension).moment(order))
    scale = prod(
        (fmpq_poly([-pole, 1]) for pole in _poles(name, parity, order)),
        start=fmpq_poly([0, 1]) ** (2 * order),
    )
    values = [
        _counted(size, name, extension).moment(order) * scale(size)
        for size in track(sizes, "values of k", len(sizes))
    ]
    return value_at(interpolated(sizes, values), k) / value_at(scale, k)


def _poles(name: str, parity: int, order: int) -> range:
    """Of the factors of k (k-1) ... (k-r+1), those at a k of the same kind cancel."""
    return range(1 - parity, order if name in BY_PARITY else 0, 2)


def _sizes(name: str, parity: int, order: int) -> range:
    degree, first = 3 * order // 2 + len(_poles(name, parity, order)), max(2, order)
    if name not in BY_PARITY:
        return range(first, first + degree + 1)
    first += (first + parity) % 2
    return range(first, first + 2 * degree + 1, 2)
