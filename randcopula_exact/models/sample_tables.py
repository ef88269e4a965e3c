"""Samples as tables, for files."""

from typing import Any

from ..counting.cells import extension_name
from ..exact.limits import Cost
from ..exact.printable import to_sympy
from ..exact.randomness import Seed, generator_from, sample_size
from ..exact.reading import Number, integer
from ..rendering.notation import Label
from ..rendering.results import Table
from .model import Model
from .sampling import sampling_cost

# Calibration, with the writing.
_NUMBER = Cost(40_000, 100)
_POINT = Cost(15_000, 200)


def values_table(law: Any, size: Number, rng: Seed) -> Table:
    sample_size(size, law._draw_cost() + _NUMBER)
    return _table("values", ["value"], [[value] for value in law.rvs(size, rng)])


def copulas_table(model: Model, size: Number, rng: Seed) -> Table:
    """The nonzero entries of each bistochastic matrix."""
    k = model._numeric_size("a sample")
    sample_size(
        size, sampling_cost(k, model._mixture) + _NUMBER * (k * k if model._mixture else k) * 2
    )
    rows = [
        [number, p + 1, q + 1, to_sympy(copula.k * mass)]
        for number, copula in enumerate(model.sample(size, rng), start=1)
        for (p, q), mass in copula._masses.coarse_cells(copula.k).items()
    ]
    return _table("copulas", ["copula", "row", "column", "entry"], rows)


def points_table(model: Model, size: Number, points: Number, extension: str, rng: Seed) -> Table:
    extension, generator = extension_name(extension), generator_from(rng)
    each = sampling_cost(model._numeric_size("a sample"), model._mixture)
    sample_size(size, each.repeated(2) + _POINT * integer(points, "points", 0))
    rows = [
        [number, u, v]
        for number, copula in enumerate(model.sample(size, generator), start=1)
        for u, v in copula.extend(extension).sample(points, generator).tolist()
    ]
    return _table("points", ["copula", "u", "v"], rows)


def _table(what: str, names: list[str], rows: list[list[Any]]) -> Table:
    return Table(Label.words(f"random {what}"), [Label.words(name) for name in names], rows)
