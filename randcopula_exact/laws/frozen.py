"""A kernel as a frozen scipy.stats distribution. This is the one module that needs SciPy to load.

SciPy's own wrappers take a discrete law for integers, and a continuous one for free of atoms and
wide enough for plain quadrature. So we answer the public methods themselves.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from ..doubles.arrays import Points
from ..doubles.steps import Steps
from ..support.errors import RandCopulaError, quoted
from ..support.limits import Cost
from .kernels.base import Kernel
from .queries import Query

_DRAW = Cost(100, 8)  # calibration


def frozen(kernel: Kernel) -> Any:
    low, high = kernel.doubles.evaluate("ppf", Points.read([0, 1]))
    kind = _Discrete if isinstance(kernel.doubles, Steps) else _Continuous
    return kind(kernel, a=low, b=high, name="randcopula").freeze()


def _function(name: str) -> Callable[..., Any]:
    def method(self: "_OnKernel", x: Any) -> Any:
        doubles, points = self.kernel.doubles, Points.read(x)
        if name.startswith("log"):
            return doubles.logarithms(name.removeprefix("log"), points)[()]
        return doubles.evaluate(name, points)[()]

    return method


class _OnKernel:
    random_state: Any

    def __init__(self, kernel: Kernel, **options: Any) -> None:
        self.kernel = kernel
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        """Freezing makes a copy from these."""
        return {**super()._updated_ctor_param(), "kernel": self.kernel}  # type: ignore[misc]

    cdf, sf, ppf, isf = map(_function, ("cdf", "sf", "ppf", "isf"))
    logcdf, logsf = map(_function, ("logcdf", "logsf"))

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        source = self.random_state if random_state is None else random_state
        if isinstance(source, np.random.RandomState):
            source = source.randint(2**32, size=4, dtype=np.uint32)
        try:
            shape = () if size is None else tuple(map(operator.index, np.atleast_1d(size)))
        except TypeError:
            shape = (-1,)
        if min(shape, default=0) < 0:
            raise RandCopulaError(f"size must be a count or a shape, not {quoted(size)}")
        (_DRAW * math.prod(shape)).require("this sample", "draw it in parts")
        draws = self.kernel.double_variates(math.prod(shape), np.random.default_rng(source))
        return draws.reshape(shape)[()]

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        args: tuple[()] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        if func is None and lb is None and ub is None:
            return float(self.kernel.moment(1, False))
        low, high = Points.read(
            [-math.inf if lb is None else lb, math.inf if ub is None else ub]
        ).flat
        total, chance = self.kernel.doubles.expectation(func or float, low, high, **options)
        return (total / chance if chance else math.nan) if conditional else total

    def entropy(self) -> float:
        with np.errstate(under="ignore"):
            return self.kernel.doubles.entropy()

    def std(self) -> float:
        """Its square may underflow."""
        return float(self.kernel.std())

    def moment(self, order: Any) -> float:
        return float(self.kernel.answer(Query.read("moment", order=order)))

    def stats(self, moments: str = "mv") -> Any:
        names = {"m": "mean", "v": "var", "s": "skewness", "k": "kurtosis"}
        queries = [Query(name) for letter, name in names.items() if letter in moments]
        values = [
            np.float64(self.kernel.answer(query) if self.kernel.is_defined(query) else math.nan)
            for query in queries
        ]
        return values[0] if len(values) == 1 else tuple(values)


class _Continuous(_OnKernel, stats.rv_continuous):  # type: ignore[misc]
    pdf, logpdf = map(_function, ("pdf", "logpdf"))


class _Discrete(_OnKernel, stats.rv_discrete):  # type: ignore[misc]
    pmf, logpmf = map(_function, ("pmf", "logpmf"))

    def expect(
        self, func: Any = None, args: tuple[()] = (), loc: float = 0, *bounds: Any, **options: Any
    ) -> float:
        """SciPy passes no scale here."""
        return super().expect(func, args, loc, 1, *bounds, **options)

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        return object.__new__(cls)
