"""Random values of a Dirichlet spline, from one gamma variate per knot.

At k = 30 the standard deviation is below a double's spacing at the mean. So doubles only ever hold
deviations, each in units of its own standard deviation, and the mean is added exactly.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from flint import arb, fmpq, fmpz

from ..counting.tally import Tally
from ..exact.balls import precision
from ..exact.internals import new_float
from ..support.limits import Cost
from ..support.startup import np
from . import moments

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LARGE_SHAPE = 10**8

# Calibration, for one value.
_FLOAT = Cost(20_000, 300)
_GAMMA_VARIATE = Cost(100)


def variate_cost(tally: Tally) -> Cost:
    return _FLOAT + _GAMMA_VARIATE * len(tally)


def variates(tally: Tally, size: int, generator: np.random.Generator) -> list[sympy.Float]:
    """With 53 bits beyond the standard deviation's leading bit."""
    variance = moments.variance(tally)
    magnitude = int((tally.mean**2 / variance).ceil()).bit_length() // 2 if variance else 0
    bits = 56 + magnitude
    with precision(bits):
        low, high = arb(tally.values[0]).upper(), arb(tally.values[-1]).lower()
        mean, std = arb(tally.mean), arb(variance).sqrt()
        deviates = _standardised_variates(tally, size, generator) if variance else np.zeros(size)
        values = (max(low, min((mean + std * z).mid(), high)) for z in deviates.tolist())
        return [new_float(value._mpf_, bits) for value in values]


def _standardised_variates(
    tally: Tally, size: int, generator: np.random.Generator
) -> NDArray[np.float64]:
    """(Y - mean) / std = sum (c_l - mean) (G_l - n_l) / (std * sum G_l), with G_l ~ Gamma(n_l)."""
    deviation, total = np.zeros(size), np.ones(size)
    variance = moments.variance(tally)
    for value, weight in tally.entries():
        with precision(64):
            share = arb(weight).sqrt() / tally.total
            leverage = share * (value - tally.mean) / arb(variance).sqrt()
        gamma = _standardised_gamma(weight, size, generator)
        deviation += float(leverage) * gamma
        total += float(share) * gamma
    return deviation / total


def _standardised_gamma(
    shape: fmpz, size: int, generator: np.random.Generator
) -> NDArray[np.float64]:
    """(G - shape) / sqrt(shape)."""
    if shape < _LARGE_SHAPE:
        gamma = generator.standard_gamma(int(shape), size)
        return np.asarray((gamma - int(shape)) / int(shape) ** 0.5)
    # Marsaglia and Tsang's method, G = d (1 + c x)^3, with the cancelling terms taken out by hand.
    with precision(64):
        d = arb(shape - fmpq(1, 3))
        c, stretch = float((9 * d).rsqrt()), float((d / shape).sqrt())
    accepted = np.empty(0)
    while len(accepted) < size:
        x = generator.standard_normal(size - len(accepted))
        y = c * x
        log_ratio = -((x * y) ** 2) / 3 * (1 / 4 - y / 5 + y**2 / 6 - y**3 / 7)
        keep = generator.standard_exponential(len(x)) > -log_ratio
        accepted = np.append(accepted, (stretch * (x * (1 + y + y * y / 3) - c))[keep])
    return accepted
