"""From permutations, matrices and values to masses, with the axioms checked."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from flint import fmpq

from ..exact.reading import integer, rational
from ..support.errors import RandCopulaError, excerpt, quoted
from .masses import Masses


def listed(values: Any, name: str) -> list[Any]:
    """The entries of a list, a NumPy array, a SymPy matrix, or a pandas Series or DataFrame."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if hasattr(values, "tolist") and getattr(values, "dtype", None) not in ("float16", "float32"):
        values = values.tolist()
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise RandCopulaError(f"{name} must be a list or an array, not {quoted(values)}")
    return list(values)


def permutation_masses(permutation: Any) -> Masses:
    entries = listed(permutation, "a permutation")
    images = [x if type(x) is int else integer(x, "a permutation's entry", 0) for x in entries]
    k = _mesh_size(len(images), "a permutation needs at least two entries")
    if sorted(images) == list(range(k)):
        raise RandCopulaError(
            f"this permutation is 0-based, but permutations here take the values 1..{k} as in the "
            "paper; add 1 to each entry"
        )
    first_seen: dict[int, int] = {}
    for position, image in enumerate(images, start=1):
        if not 1 <= image <= k:
            fault = f"entry {position} is {excerpt(image)}"
        elif first_seen.setdefault(image, position) != position:
            fault = (
                f"the value {image} is repeated, at positions {first_seen[image]} and {position}"
            )
        else:
            continue
        raise RandCopulaError(f"not a permutation: {fault}; give each of 1..{k} once")
    return Masses.of_permutation([image - 1 for image in images])


def matrix_masses(matrix: Any) -> Masses:
    rows = square_table(matrix, first=1)
    k = _mesh_size(len(rows), "a matrix needs at least two rows")
    for p, row in enumerate(rows, start=1):
        for q, entry in enumerate(row, start=1):
            if entry < 0:
                raise RandCopulaError(
                    f"the cell in row {p}, column {q} has the negative mass {excerpt(entry)}; "
                    "a copula is 2-increasing, so every cell needs a mass of at least 0"
                )
    sums = [sum(line, fmpq(0)) for line in (*rows, *zip(*rows))]
    wanted = fmpq(1, k) if sums.count(fmpq(1, k)) > sums.count(fmpq(1)) else fmpq(1)
    for index, total in enumerate(sums):
        if total != wanted:
            raise RandCopulaError(
                f"{'row' if index < k else 'column'} {index % k + 1} sums to {excerpt(total)}, not "
                f"{wanted}; every row and column must sum to exactly 1, or every one to 1/{k}"
            )
    return Masses.of_cells(k, {(p, q): x for p, row in enumerate(rows) for q, x in enumerate(row)})


def value_masses(values: Any) -> Masses:
    c = square_table(values, first=0)
    k = _mesh_size(len(c) - 1, "a table of values needs at least three rows, from u = 0 to 1")
    for m in range(k + 1):
        for i, j, axiom in [
            *((*at, "grounded") for at in ((m, 0), (0, m))),
            *((*at, "uniform in its marginals") for at in ((m, k), (k, m))),
        ]:
            if c[i][j] != fmpq(i * j, k * k):
                raise RandCopulaError(
                    f"C({fmpq(i, k)}, {fmpq(j, k)}) is {excerpt(c[i][j])}, but a copula is "
                    f"{axiom}; it must be {fmpq(i * j, k * k)}"
                )
    return matrix_masses(
        [
            [c[i + 1][j + 1] - c[i + 1][j] - c[i][j + 1] + c[i][j] for j in range(k)]
            for i in range(k)
        ]
    )


def _mesh_size(k: int, requirement: str) -> int:
    if k < 2:
        raise RandCopulaError(f"{requirement}; give more")
    return k


def square_table(matrix: Any, first: int) -> list[list[fmpq]]:
    rows = [listed(row, "each row") for row in listed(matrix, "a matrix")]
    for p, row in enumerate(rows, start=first):
        if len(row) != len(rows):
            raise RandCopulaError(
                f"row {p} has {len(row)} entries, for {len(rows)} rows; give a square table"
            )
    return [
        [rational(x, f"the entry in row {p}, column {q}") for q, x in enumerate(row, start=first)]
        for p, row in enumerate(rows, start=first)
    ]
