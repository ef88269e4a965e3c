"""The paper's four random copulas."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy
from flint import fmpq

from ..copulas.discrete import DiscreteCopula
from ..counting import levels
from ..counting.cells import MEASURES, extension_name
from ..counting.measures import measure_tally
from ..counting.mesh import interval, mesh_size, on_mesh, split_at_mesh
from ..counting.rectangles import rectangle_tally
from ..counting.tally import Tally, rescaling_cost
from ..exact.errors import RandCopulaError, excerpt
from ..exact.keyed import Results
from ..exact.limits import factorial_bits
from ..exact.printable import to_flint, to_sympy
from ..exact.progress import track
from ..exact.randomness import Seed, generator_from, sample_size
from ..exact.reading import Number, choice, in_unit_interval, is_symbolic, pair
from ..laws.dirichlet import DirichletSpline
from ..laws.finite import FiniteLaw
from ..laws.formula import SymbolicLaw
from ..laws.queries import Query, decimal
from ..laws.tallied import TalliedLaw
from ..rendering.notation import Label, at_point, field, measure_label, offsets_defined, quantity
from ..rendering.results import Table, Value
from ..symbolic.formulas import Coordinate, Point, covariance_formula
from .sampling import random_masses, sampling_cost
from .sweep import MeshTable, sweep

Pair = tuple[Number, Number]


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A random copula of size k: an integer from 2 up, or a SymPy symbol."""

    k: Any
    _mixture: ClassVar[bool]
    _on_mesh: ClassVar[bool]

    def __init__(self, k: Number) -> None:
        object.__setattr__(self, "k", k if is_symbolic(k) else mesh_size(k))

    def at(self, u: Number, v: Number, *, offsets: Pair | None = None) -> Any:
        """The law of the value at (u, v): a FiniteLaw, a DirichletSpline or a SymbolicLaw.

        Formulas for Xhat and Yhat hold the offsets t = ku - floor(ku) and s = kv - floor(kv), as
        the symbols t and s unless `offsets` names others.

        >>> X(4).at("1/2", "1/2").atoms()
        {0: 1/6, 1/4: 2/3, 1/2: 1/6}
        """
        point = self._point((u, v), "", offsets)
        label = at_point(self._label, point[0].value, point[1].value)
        if any(map(is_symbolic, (self.k, u, v))):
            return SymbolicLaw(self._size, self._mixture, self._on_mesh, point, label)
        u_range, v_range = ((fmpq(0), to_flint(coordinate.value)) for coordinate in point)
        return self._law(rectangle_tally(self.k, u_range, v_range), label)

    def volume(self, u_range: Pair, v_range: Pair) -> Any:
        """The law of the mass in the rectangle u_range x v_range.

        >>> X(6).volume(("1/6", "1/2"), ("1/3", 1)) == X(6).at("1/3", "2/3")
        True
        """
        k = self._numeric_size("a volume")
        sides = interval(k, u_range, "u"), interval(k, v_range, "v")
        ends = [
            Label.of(self._coordinate(end, n, 0).value)
            for n, side in zip("uv", sides)
            for end in side
        ]
        latex = r"\mathrm{V}_{@}([@,@]\times[@,@])"
        return self._law(
            rectangle_tally(k, *sides),
            Label.fill("V_@([@, @] x [@, @])", latex, self._label, *ends),
        )

    def cov(self, first: Pair, second: Pair) -> sympy.Expr:
        """The covariance of the values at two points. Formulas call the second offsets t2 and s2.

        >>> X(4).cov(("1/4", "1/2"), ("1/2", "1/2"))
        1/96
        """
        return covariance_result(self, first, second).value

    def corners(self, u: Number, v: Number) -> dict[tuple[sympy.Rational, ...], sympy.Rational]:
        """The joint law at the corners of the cell that holds (u, v), or has it at the lower left.

        The keys are the values at (i, j), (i+1, j), (i, j+1) and (i+1, j+1), each over k.

        >>> X(2).corners(0, 0)
        {(0, 0, 0, 0): 1/2, (0, 0, 0, 1/2): 1/2}
        """
        k = self._numeric_size("the law of the corners")
        if self._mixture:
            raise RandCopulaError(
                "the corners have a finite joint law only under X and Xhat; use those"
            )
        point = (self._coordinate(value, name, 0).value for value, name in ((u, "u"), (v, "v")))
        i, j = (min(k - 1, split_at_mesh(k, to_flint(value))[0]) for value in point)
        counts, total = sorted(levels.corner_counts(k, i, j)), levels.factorial(k)
        return Results(
            (tuple(to_sympy(fmpq(l, k)) for l in corners), to_sympy(fmpq(count, total)))
            for corners, count in counts
        )

    def measure(self, name: str, extension: str = "checkerboard") -> Any:
        """The law of tau, rho, the footrule, gamma or beta of the copula's extension.

        >>> X(3).measure("tau").atoms()
        {-2/3: 1/6, -2/9: 1/3, 2/9: 1/3, 2/3: 1/6}
        """
        name, extension = choice(name, MEASURES, "measure"), extension_name(extension)
        if self._mixture and name == "tau":
            raise RandCopulaError(
                "tau is not linear in the copula, so under a mixture it is no Dirichlet spline; "
                "use rho, footrule, gamma or beta, or draw copulas with sample()"
            )
        tally = measure_tally(self._numeric_size("a measure's law"), name, extension)
        mark = (
            Label("", "")
            if extension == "checkerboard"
            else Label(f"^{extension}", f"^{extension}")
        )
        return self._law(
            tally, Label.fill("@(@@)", "@(@@)", measure_label(name), self._label, mark)
        )

    def table(
        self,
        quantity: str = "var",
        *,
        at: Number | None = None,
        order: Number | None = None,
        central: bool = False,
        digits: Number | None = None,
        executor: Executor | None = None,
    ) -> MeshTable:
        """{(u, v): value} over the whole mesh, with None where the quantity is undefined.

        >>> Y(2).table("cdf", at="1/8")[sympy.S.Half, sympy.S.Half]
        1/4
        """
        query = Query.read(quantity, at, order, central, digits)
        return sweep(self._numeric_size("a table"), self.at, query, executor)

    def sample(self, size: Number | None = None, rng: Seed = None) -> Any:
        """A random DiscreteCopula, or a list of `size` of them; each is exactly bistochastic."""
        k = self._numeric_size("a sample")
        count, generator = sample_size(size, sampling_cost(k, self._mixture)), generator_from(rng)
        draws = track(range(count), "copulas", count)
        copulas = [DiscreteCopula(random_masses(k, self._mixture, generator)) for _ in draws]
        return copulas[0] if size is None else copulas

    @property
    def _size(self) -> sympy.Expr:
        return self.k if is_symbolic(self.k) else to_sympy(self.k)

    @property
    def _label(self) -> Label:
        return field(type(self).__name__, self._size)

    def _numeric_size(self, what: str) -> int:
        if is_symbolic(self.k):
            raise RandCopulaError(f"{what} has no formula in a symbolic k; give an integer")
        return int(self.k)

    def _law(self, tally: Tally, label: Label) -> TalliedLaw:
        if not self._mixture:
            return FiniteLaw._of(tally, label)
        rescaling_cost(tally, factorial_bits(self.k)).require(
            f"the law's table of weights for k = {excerpt(self.k)}",
            "use a smaller k, or a formula in a symbolic k for moments",
        )
        return DirichletSpline._of(tally.with_total(levels.factorial(self.k)), label)

    def _point(self, point: Pair, suffix: str, offsets: Pair | None = None) -> Point:
        values = pair(point, "a point")
        if offsets is None:
            names = sympy.symbols(f"t{suffix} s{suffix}")
            taken = {x.name for y in (self.k, *values) if is_symbolic(y) for x in y.free_symbols}
            if not self._on_mesh and taken & {symbol.name for symbol in names}:
                raise RandCopulaError(
                    f"t{suffix} and s{suffix} name the offsets; rename your symbol"
                )
        else:
            given = pair(offsets, "offsets")
            names = [
                x if is_symbolic(x) else to_sympy(in_unit_interval(x, "an offset")) for x in given
            ]
        u, v = map(self._coordinate, values, (f"u{suffix}", f"v{suffix}"), names)
        return u, v

    def _coordinate(self, value: Number, name: str, offset: sympy.Expr) -> Coordinate:
        offset = sympy.S.Zero if self._on_mesh else offset
        if is_symbolic(value):
            return Coordinate(value, offset)
        number = in_unit_interval(value, name, None if is_symbolic(self.k) else self.k)
        if is_symbolic(self.k):
            return Coordinate(to_sympy(number), sympy.S.Zero if number.q == 1 else offset)
        if self._on_mesh:
            on_mesh(self.k, value, name, f"{type(self).__name__}hat")
        return Coordinate(to_sympy(number), to_sympy(split_at_mesh(self.k, number)[1]))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({excerpt(self.k)})"


class X(Model):
    """The copula of a uniformly random permutation, on the mesh."""

    _mixture, _on_mesh = False, True


class Y(Model):
    """A uniformly random mixture of all permutations, on the mesh."""

    _mixture, _on_mesh = True, True


class Xhat(Model):
    """The bilinear extension of X to the whole square."""

    _mixture, _on_mesh = False, False


class Yhat(Model):
    """The bilinear extension of Y to the whole square."""

    _mixture, _on_mesh = True, False


MODELS: dict[str, type[Model]] = {model.__name__: model for model in (X, Y, Xhat, Yhat)}


def covariance_result(
    model: Model, first: Pair, second: Pair, digits: Number | None = None
) -> Value:
    one, other = model._point(first, ""), model._point(second, "2")
    if is_symbolic(model.k) or any(is_symbolic(c.value) for c in one + other):
        value = covariance_formula(model._size, model._mixture, one, other)
    else:  # Lemma 4.2, which keeps a long k! out of the polynomial arithmetic
        divisor = levels.factorial(model.k) + 1 if model._mixture else 1
        value = to_sympy(to_flint(covariance_formula(model._size, False, one, other)) / divisor)
    label = quantity("cov", *(at_point(model._label, u.value, v.value) for u, v in (one, other)))
    return Value(label, decimal(value, digits), offsets_defined(model._size, one + other, value))


def table_result(model: Model, query: Query, executor: Executor | None, as_grid: bool) -> Table:
    table = sweep(model._numeric_size("a table"), model.at, query, executor)
    label = query.label(at_point(model._label, *sympy.symbols("u v")))
    if not as_grid:
        header = [Label(name, name) for name in ("u", "v", "value")]
        return Table(label, header, [[*point, value] for point, value in table.items()])
    mesh = list(dict.fromkeys(u for u, _ in table))
    header = [Label("u \\ v", r"u \backslash v"), *map(Label.of, mesh)]
    return Table(label, header, [[Label.of(u), *(table[u, v] for v in mesh)] for u in mesh])
