"""A model as the package sees it: a size, a prior and a mixing.

The size reads a statistic, the prior counts it into a tally, and the mixing makes that a law.
"""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from flint import fmpq, fmpz

from ..copulas.masses import Masses
from ..counting.linear import Blocks
from ..counting.measures.cells import MEASURES, extension_name
from ..counting.tally import Tally
from ..exact.draws import generator_from, sample_size
from ..exact.keyed import Results
from ..exact.mesh import interval, split_at_mesh
from ..exact.printable import to_flint, to_sympy
from ..exact.reading import Number, choice, is_symbolic
from ..laws.kernels.base import Kernel
from ..laws.queries import Query, decimal
from ..rendering.notation import Label, at_point, field, measure_label, offsets_defined, quantity
from ..rendering.results import Value
from ..support.errors import excerpt
from ..support.limits import Cost
from ..support.progress import track
from ..support.randomness import Seed
from ..symbolic.formulas import Point, covariance_formula
from ..symbolic.parametric import Parameters
from .combinations import read_linear
from .formulas import FormulaKernel, Formulas
from .mixings.base import Mixing
from .mixings.single import Single
from .parametric import ParametricKernel
from .priors.base import Prior
from .priors.uniform import Uniform
from .sizes import Pair, Size
from .statistics import Linear, Measure, Rectangle, Statistic
from .sweep import MeshTable, sweep


@dataclass(frozen=True)
class Recipe:
    size: Size
    prior: Prior
    mixing: Mixing

    @property
    def name(self) -> str:
        return self.mixing.letter + self.size.suffix

    @property
    def label(self) -> Label:
        return field(self.name, self.size.expression, self.mixing.labels + self.prior.labels)

    @property
    def formulas(self) -> Formulas:
        self.prior.require_formulas()
        return Formulas(self.prior, self.mixing)

    def at(self, u: Number, v: Number, offsets: Pair | None = None) -> Kernel:
        point = self.size.point(self.mixing.letter, (u, v), "", offsets)
        if any(map(is_symbolic, (self.size.k, u, v))):
            return FormulaKernel(self.size, self.formulas, point, self._label_at(point))
        return self.at_numbers(*(to_flint(coordinate.value) for coordinate in point))

    def at_numbers(self, u: fmpq, v: fmpq) -> Kernel:
        below = Rectangle(self.size.k, (fmpq(0), u), (fmpq(0), v))
        return self._law(below, at_point(self.label, to_sympy(u), to_sympy(v)))

    def volume(self, u_range: Pair, v_range: Pair) -> Kernel:
        k = self.size.number("a volume")
        sides = interval(k, u_range, "u"), interval(k, v_range, "v")
        ends = [Label.of(self._read(end, name)) for name, side in zip("uv", sides) for end in side]
        latex = r"\mathrm{V}_{@}([@,@]\times[@,@])"
        label = Label.fill("V_@([@, @] x [@, @])", latex, self.label, *ends)
        return self._law(Rectangle(k, *sides), label)

    def measure(self, name: str, extension: str) -> Kernel:
        name, extension = choice(name, MEASURES, "measure"), extension_name(extension)
        if name == "tau":
            self.mixing.require_one_permutation(
                "tau is not linear in the copula, so under a mixture it is no Dirichlet spline; "
                "use rho, footrule, gamma or beta, or draw copulas with sample()"
            )
        k, mark = (
            self.size.number("a measure's law"),
            f"^{extension}" * (extension != "checkerboard"),
        )
        label = Label.fill("@(@@)", "@(@@)", measure_label(name), self.label, Label(mark, mark))
        return self._law(Measure(k, name, extension), label)

    def linear(self, terms: Any) -> Kernel:
        k = self.size.number("a linear statistic")
        statistic, label = read_linear(k, terms, self._read, self.label)
        return self._law(Linear(k, statistic), label)

    def covariance(self, first: Pair, second: Pair, digits: Number | None = None) -> Value:
        one, other = (self.size.point(self.mixing.letter, *x) for x in ((first, ""), (second, "2")))
        k = self.size.expression
        if is_symbolic(k) or any(is_symbolic(c.value) for c in one + other):
            value = covariance_formula(k, self.formulas, one, other)
        elif self.mixing.is_symbolic or self.prior != Uniform():
            value = self._counted_covariance(one, other)
        else:
            single = covariance_formula(k, Formulas(self.prior, Single()), one, other)
            value = to_sympy(to_flint(single) * self.mixing.covariance_share(self.size.k))
        label = quantity("cov", self._label_at(one), self._label_at(other))
        return Value(label, decimal(value, digits), offsets_defined(k, one + other, value))

    def corners(self, u: Number, v: Number) -> dict[tuple[sympy.Rational, ...], sympy.Rational]:
        k = self.size.number("the law of the corners")
        self.mixing.require_one_permutation(
            "the corners have a finite joint law only under X and Xhat; use those"
        )
        point = (to_flint(self._read(value, name)) for value, name in ((u, "u"), (v, "v")))
        counts = self.prior.corners(k, *(min(k - 1, split_at_mesh(k, x)[0]) for x in point))
        total: Any = sum(count for _, count in counts)
        share = self._parameters.share if self.prior.symbol is not None else _share
        return Results(
            (tuple(to_sympy(fmpq(l, k)) for l in corners), share(count, total))
            for corners, count in sorted(counts, key=lambda entry: entry[0])
        )

    def table(self, query: Query, executor: Executor | None) -> MeshTable:
        return sweep(self.size.number("a table"), self.prior, self.at_numbers, query, executor)

    def sample(self, size: Number | None, rng: Seed) -> list[Masses]:
        each, shared = self.sampling_cost(), self.mixing.sampler_cost(self.size.k, self.prior)
        count = sample_size(size, each, shared, self.mixing.makes_a_sample_large)
        generator = generator_from(rng)
        draws = track(range(count), "copulas", count)
        return [self.mixing.masses(self.size.k, self.prior, generator) for _ in draws]

    def sampling_cost(self) -> Cost:
        return self.mixing.sampling_cost(self.size.number("a sample"), self.prior)

    @property
    def _parameters(self) -> Parameters:
        return Parameters(self.mixing.parameter(self.size.expression).doit(), self.prior.symbol)

    def _law(self, statistic: Statistic, label: Label) -> Kernel:
        tally = statistic.counted(self.prior)
        if isinstance(tally, Tally) and not self.mixing.is_symbolic:
            return self.mixing.law(tally, statistic, label)
        return ParametricKernel(tally, self.mixing, self._parameters, label)

    def _counted_covariance(self, one: Point, other: Point) -> sympy.Expr:
        """From the variances of the two values and of their sum."""
        first, second = (
            (fmpq(1), ((fmpq(0), to_flint(u.value)), (fmpq(0), to_flint(v.value))))
            for u, v in (one, other)
        )
        sums = [[first], [second], [first, second]]
        counts = [self.prior.transfer(Blocks.of_rectangles(self.size.k, terms)) for terms in sums]
        reduce(Cost.then, (count.cost() for count in counts)).require(
            f"this covariance for k = {excerpt(self.size.k)}", "use a smaller k"
        )
        a, b, both = (self._parameters.moment(x.tally(), self.mixing, 2, "central") for x in counts)
        return self._parameters.written((both - a - b) / 2)

    def _read(self, value: Number, name: str) -> sympy.Expr:
        return self.size.coordinate(self.mixing.letter, value, name).value

    def _label_at(self, point: Point) -> Label:
        return at_point(self.label, point[0].value, point[1].value)


def _share(count: fmpz, total: fmpz) -> sympy.Expr:
    return to_sympy(fmpq(count, total))
