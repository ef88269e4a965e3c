"""The tally of each concordance measure over all permutations."""

from flint import fmpq

from ...support.errors import RandCopulaError
from ..levels import corner_counts
from ..rectangles import rectangle_tally
from ..tally import Tally
from .cells import FILLINGS, rho_of, tau_of
from .inversions import inversion_counts
from .shells import footrule_tally, gamma_tally
from .subsets import gap_counts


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
    raise not_linear(name)


def not_linear(name: str) -> RandCopulaError:
    return RandCopulaError(
        f"{name} is not linear in the copula, and we have no exact law for it; "
        f"compute it for single copulas with C.extend(...).{name}()"
    )


def _centre_tally(k: int, centre_share: fmpq) -> Tally:
    """Of C(1/2, 1/2). For odd k that point is the centre of a cell."""
    if k % 2 == 0:
        lower_half = (fmpq(0), fmpq(1, 2))
        return rectangle_tally(k, lower_half, lower_half)
    return Tally.of(
        ((fmpq(right + up, 2) + centre_share * (both - right - up + l)) / k, count)
        for (l, right, up, both), count in corner_counts(k, k // 2, k // 2)
    )
