"""The tally of each concordance measure over all permutations."""

from flint import fmpq

from ..levels import corner_counts
from ..rectangles import rectangle_tally
from ..tally import Tally
from .cells import FILLINGS, rho_of, tau_of, xi_of
from .halves import gap_counts
from .inversions import inversion_counts
from .shells import footrule_tally, gamma_tally


def measure_tally(k: int, name: str, extension: str) -> Tally:
    filling = FILLINGS[extension]
    match name:
        case "tau":
            return Tally.of((tau_of(k, d, extension), n) for d, n in enumerate(inversion_counts(k)))
        case "rho":
            return Tally.of((rho_of(k, d, extension), n) for d, n in enumerate(gap_counts(k)))
        case "footrule":
            return footrule_tally(k, filling)
        case "gamma":
            return gamma_tally(k, filling)
        case "beta":
            return _centre_tally(k, filling.value(fmpq(1, 2), fmpq(1, 2))).mapped(4, -1)
    return xi_tally(k, extension)


def xi_tally(k: int, extension: str) -> Tally:
    """Every permutation has the same xi."""
    return Tally.of([(xi_of(k, extension), 1)])


def _centre_tally(k: int, centre_share: fmpq) -> Tally:
    """Of C(1/2, 1/2). For odd k that point is the centre of a cell."""
    if k % 2 == 0:
        lower_half = (fmpq(0), fmpq(1, 2))
        return rectangle_tally(k, lower_half, lower_half)
    return Tally.of(
        ((fmpq(right + up, 2) + centre_share * (both - right - up + l)) / k, count)
        for (l, right, up, both), count in corner_counts(k, k // 2, k // 2)
    )
