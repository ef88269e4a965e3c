"""The measures as statistics for `transfer`, which counts them under any prior."""

from flint import fmpq

from ..linear import Blocks
from .cells import FILLINGS, cell_distance, footrule_of, gamma_of, tau_of


def as_statistic(k: int, name: str, extension: str) -> tuple[Blocks, fmpq]:
    """What each point adds, and what each pair in order does. For all but xi."""
    filling = FILLINGS[extension]
    if name == "beta":
        low, middle = k // 2, k % 2
        shares = (
            (1, fmpq(1, 2), 0),
            (fmpq(1, 2), filling.value(fmpq(1, 2), fmpq(1, 2)), 0),
            (0,) * 3,
        )
        runs = [0, 1, 2] if middle else [0, 2]
        lengths = tuple((low, middle, low)[run] for run in runs)
        entries = tuple(tuple(fmpq(4 * shares[a][b] - 1) / k for b in runs) for a in runs)
        return Blocks(lengths, lengths, entries), fmpq(0)

    def whole_measure(p: int, q: int) -> fmpq:
        """As if all the mass were in that cell."""
        match name:
            case "tau":
                return tau_of(k, k * (k - 1) // 2, extension)
            case "rho":
                return fmpq(3 * (2 * p + 1 - k) * (2 * q + 1 - k) + filling.concordance, k**2)
            case "footrule":
                return footrule_of(k, cell_distance(p, q), filling)
        return gamma_of(k, cell_distance(p, q), cell_distance(p, k - 1 - q), filling)

    per_ascent = tau_of(k, 0, extension) - tau_of(k, 1, extension) if name == "tau" else fmpq(0)
    return Blocks.of_cells(k, lambda p, q: whole_measure(p, q) / k), per_ascent
