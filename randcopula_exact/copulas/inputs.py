"""From permutations, matrices, values and samples to masses, with the axioms checked."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import groupby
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


def sample_masses(x: Any, y: Any, names: tuple[str, str] = ("x", "y")) -> Masses:
    """Tied values form a group of lines, so the order of the rows plays no part."""
    xs, ys = paired(x, y)
    _mesh_size(len(xs), "a sample needs at least two complete rows")
    (x_groups, x_sizes), (y_groups, y_sizes) = map(_ranked, (xs, ys), names)
    return Masses.of_groups(x_sizes, y_sizes, Counter(zip(x_groups, y_groups)))


def paired(x: Any, y: Any) -> tuple[list[Any], list[Any]]:
    xs, ys = listed(x, "x"), listed(y, "y")
    if len(xs) != len(ys):
        raise RandCopulaError(f"x has {len(xs)} values and y has {len(ys)}; give one y for each x")
    return xs, ys


def is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas is optional
        return True
    return bool(value != value)


def _ranked(values: list[Any], name: str) -> tuple[list[int], list[int]]:
    """Each value's group, and the groups' sizes."""
    # Reading keeps the order of small integers and finite floats, so those can stay as they are.
    order = list(range(len(values)))
    if not all(type(v) in (int, float) and abs(v) < 2**53 for v in values):
        values = [v if type(v) is fmpq else _read(v, p, name) for p, v in enumerate(values, 1)]
        # Fractions compare slowly. After this sort, the exact one has little left to do.
        order.sort(key=[int((v.p << 64) // v.q) for v in values].__getitem__)
    order.sort(key=values.__getitem__)
    groups, sizes = [0] * len(values), []
    for group, (_, members) in enumerate(groupby(order, key=values.__getitem__)):
        positions = list(members)
        sizes.append(len(positions))
        for position in positions:
            groups[position] = group
    if len(sizes) == 1:
        raise RandCopulaError(
            f"{name} is constant (always {excerpt(values[0])}), so it has no ranks to compare; "
            "choose a column that varies"
        )
    return groups, sizes


def _read(value: Any, position: int, name: str) -> fmpq:
    if is_missing(value):
        raise RandCopulaError(
            f"value {position} of {name} is missing; drop that row, or use analyse(), which does"
        )
    return rational(value, f"value {position} of {name}")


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
