"""One quantity over the whole mesh, computed once for each orbit of the square's symmetries."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial

import sympy
from flint import fmpq

from ..exact.errors import RandCopulaError, excerpt
from ..exact.limits import Cost
from ..exact.printable import Results, printable, to_flint, to_sympy
from ..exact.progress import reporting, track
from ..exact.reading import is_symbolic
from ..laws.dirichlet import DirichletSpline
from ..laws.queries import FUNCTIONS, Query
from ..laws.tallied import TalliedLaw
from ..spline.residues import PIECEWISE_FUNCTIONS, VALUE_LIMIT, exact_cost

MeshPoint = tuple[int, int]
LawAt = Callable[[fmpq, fmpq], TalliedLaw]
MeshTable = dict[tuple[sympy.Rational, sympy.Rational], sympy.Expr | None]


def sweep(k: int, law_at: LawAt, query: Query, executor: Executor | None) -> MeshTable:
    if query.name in ("summary", "integral") or is_symbolic(query.at):
        raise RandCopulaError("a table holds one number for each point; ask for var, or cdf at a w")
    if query.name in FUNCTIONS and query.at is None:
        raise RandCopulaError(
            f"a table of the {query.name} needs a value; give at='1/4' (--at 1/4)"
        )
    if not (executor is None or isinstance(executor, Executor)):
        raise RandCopulaError(
            "executor must be a concurrent.futures.Executor; with Dask, pass client.get_executor()"
        )
    Cost(1500 * k**3, 400 * k**2).require(f"a table for k = {excerpt(k)}", "use a smaller k")
    plan = {(i, j): _representative(k, i, j, query) for i in range(k + 1) for j in range(k + 1)}
    # The centre is the dearest point: if it is past a limit, say so before any other work.
    points = sorted(
        {point for point, _ in plan.values()}, key=lambda p: (-min(*p, k - p[0], k - p[1]), p)
    )
    if query.name in PIECEWISE_FUNCTIONS and query.digits is None:
        for i, j in points:
            law = law_at(fmpq(i, k), fmpq(j, k))
            if isinstance(law, DirichletSpline):
                exact_cost(law._tally, query.name, to_flint(query.at)).require(
                    "this exact table", "ask for digits=30 (--digits 30) instead", VALUE_LIMIT
                )
    task = partial(_evaluate, k, law_at, query)
    values: Iterator[sympy.Expr | None] = (executor.map if executor else map)(task, points)
    computed = dict(zip(points, list(track(values, "points", len(points)))))
    table: MeshTable = Results()
    for (i, j), (point, sign) in plan.items():
        value = computed[point]
        flipped = value if value is None or sign > 0 else _negated(value)
        table[to_sympy(fmpq(i, k)), to_sympy(fmpq(j, k))] = flipped
    return table


def _representative(k: int, i: int, j: int, query: Query) -> tuple[MeshPoint, int]:
    """A point with the same answer, up to a sign.

    Transposing keeps the law. Reflecting one axis turns C into u - C or v - C, which keeps only
    what does not depend on location.
    """
    order = {"var": 2, "std": 2, "skewness": 3, "kurtosis": 4}.get(query.name, query.order or 0)
    if order >= 2 and (query.name != "moment" or query.central):
        reflections = (2 * i > k) + (2 * j > k)
        i, j = min(i, k - i), min(j, k - j)
        return (min(i, j), max(i, j)), (-1) ** (reflections * order)
    return (min(i, j), max(i, j)), 1


def _evaluate(k: int, law_at: LawAt, query: Query, point: MeshPoint) -> sympy.Expr | None:
    with reporting(None):
        law = law_at(fmpq(point[0], k), fmpq(point[1], k))
        is_point_mass = len(law._tally) == 1
        if is_point_mass and query.name in ("skewness", "kurtosis"):
            return None
        if is_point_mass and query.name == "pdf" and isinstance(law, DirichletSpline):
            return None
        return query.answer(law)


def _negated(value: sympy.Expr) -> sympy.Expr:
    return value if value.is_zero else printable(-value)
