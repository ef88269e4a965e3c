"""The law of a linear statistic of a mixture of a few random permutations."""

from typing import Any

import sympy

from .dirichlet import StandardisedLaw
from .kernels.terms import TermsKernel
from .law import Law


class SplineMixture(Law):
    """A mixture of Dirichlet splines on common knots: a law under `terms=m`.

    It has an atom at each knot, where its CDF jumps. `pdf` is the density of the rest.

    >>> from randcopula_exact import Y
    >>> law = Y(4, terms=2).at("1/2", "1/2")
    >>> law.atoms(), law.cdf("1/5")
    ({0: 1/36, 1/4: 4/9, 1/2: 1/36}, 41/180)
    """

    _kernel: TermsKernel

    def __init__(self, kernel: TermsKernel) -> None:
        self._kernel = kernel

    def atoms(self) -> dict[sympy.Rational, sympy.Rational]:
        """{knot: probability}, ascending. They add up to less than 1, unless there is one term."""
        return self._kernel.atoms()

    def standardised(self) -> StandardisedLaw:
        """The law of (Y - mean) / std."""
        return StandardisedLaw(self._kernel.standardised())

    def __getstate__(self) -> dict[str, Any]:
        kernel = self._kernel
        return {"tally": kernel.tally, "label": kernel.label, "terms": kernel.terms}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._kernel = TermsKernel(**state)
