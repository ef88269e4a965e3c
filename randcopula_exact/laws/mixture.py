"""The law of a linear statistic of a few random permutations mixed, or of Z."""

from dataclasses import fields
from typing import Any

import sympy

from .dirichlet import StandardisedLaw
from .kernels.polytope import PolytopeKernel
from .kernels.terms import TermsKernel
from .law import Law


class SplineMixture(Law):
    """A mixture of Dirichlet splines on common knots: a law under `terms=m`, or one of Z.

    Under `terms=m` it has an atom at each knot, and `pdf` is the density of the rest.

    >>> from randcopula_exact import Y
    >>> law = Y(4, terms=2).at("1/2", "1/2")
    >>> law.atoms(), law.cdf("1/5")
    ({0: 1/36, 1/4: 4/9, 1/2: 1/36}, 41/180)
    """

    _kernel: TermsKernel | PolytopeKernel

    def __init__(self, kernel: TermsKernel | PolytopeKernel) -> None:
        self._kernel = kernel

    def atoms(self) -> dict[sympy.Rational, sympy.Rational]:
        """{knot: probability}, ascending, for the knots at which the CDF jumps."""
        return self._kernel.atoms()

    def standardised(self) -> StandardisedLaw:
        """The law of (Y - mean) / std."""
        return StandardisedLaw(self._kernel.standardised())

    def __getstate__(self) -> dict[str, Any]:
        kernel = self._kernel
        return {part.name: getattr(kernel, part.name) for part in fields(kernel)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._kernel = (TermsKernel if "terms" in state else PolytopeKernel)(**state)
