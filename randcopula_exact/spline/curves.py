"""A continuous law as digits, quantiles and plots see it, whatever computes its values."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Self

import sympy
from flint import arb, fmpq

from ..counting.tally import Tally
from ..exact.balls import precision, sign_of
from ..exact.rounding import correctly_rounded, rounded, sign
from ..support.errors import TooLargeError
from ..support.limits import SECOND, USUAL_LIMIT, Cost
from .places import Place
from .residues import VALUE_LIMIT, Function
from .search import ENCLOSURES_A_SEARCH, Search

_COMPARISON_BITS = (32, 128, 512)
_QUICK = Cost(SECOND // 50, USUAL_LIMIT.size)


class Curve(ABC):
    tally: Tally  # its values are the knots, and its mean is the law's

    @property
    @abstractmethod
    def variance(self) -> fmpq: ...

    @abstractmethod
    def exact_cost(self, function: Function, w: fmpq) -> Cost | None:
        """None where there is no exact value."""

    @abstractmethod
    def exact_value(self, function: Function, w: fmpq) -> fmpq: ...

    @abstractmethod
    def enclose(self, function: Function, w: fmpq, bits: int) -> arb:
        """To that relative accuracy. An infinite density is an infinite ball."""

    @abstractmethod
    def enclosure_cost(self, function: Function, w: fmpq, bits: int) -> Cost: ...

    @abstractmethod
    def value_digits(self, function: Function, w: fmpq, digits: int) -> sympy.Expr: ...

    @abstractmethod
    def standardised_value_digits(self, function: Function, z: fmpq, digits: int) -> sympy.Expr: ...

    @abstractmethod
    def rational_quantile(self, q: fmpq) -> fmpq | None:
        """Where it needs no search."""

    @abstractmethod
    def quantile_digits(self, q: fmpq, digits: int) -> sympy.Float: ...

    @abstractmethod
    def standardised_quantile_digits(self, q: fmpq, digits: int) -> sympy.Float: ...

    @abstractmethod
    def quantile_cost(self, q: fmpq, bits: int) -> Cost: ...

    def exact_quantile(self, q: fmpq) -> fmpq | None:
        """Where we can tell that it is rational."""
        return self.rational_quantile(q)

    def has_atom(self, w: fmpq) -> bool:
        return False

    def atom(self, w: fmpq) -> fmpq:
        return fmpq(0)

    def enclose_atom(self, w: fmpq, bits: int) -> arb:
        return arb(0)

    @property
    def has_corners(self) -> bool:
        """Whether its knots show in a picture."""
        return True


class SearchedCurve(Curve):
    """One whose quantiles come from `search`, which does not need a log-concave density."""

    @property
    @abstractmethod
    def reflected(self) -> Self: ...

    @abstractmethod
    def _enclose_at(self, function: Function, w: Place, bits: int) -> arb:
        """Like `enclose`, where w need not be rational."""

    @property
    def _is_centred(self) -> bool:
        """Whether we know that it is as likely to be below its mean as above."""
        return self.tally.is_symmetric

    def compare(self, function: Function, w: fmpq, target: fmpq, bits: int = 0) -> int:
        """The sign of the value minus the target. Balls with `bits` or more come first."""
        is_centre = w == self.tally.mean and self._is_centred and not self.has_atom(w)
        if is_centre and function != "pdf":
            return sign(fmpq(1, 2) - target)
        exact = self.exact_cost(function, w)
        for more in () if exact and exact.within(_QUICK) else _COMPARISON_BITS:
            ball = self.enclose(function, w, bits + more)
            with precision(bits + more + 16):
                if side := sign_of(ball - target):
                    return side
        if exact is None or not exact.is_allowed(VALUE_LIMIT):
            raise TooLargeError(
                "the law's CDF at a point is too near this probability to tell them apart; "
                "change the probability a little"
            )
        return sign(self.exact_value(function, w) - target)

    def value_digits(self, function: Function, w: fmpq, digits: int) -> sympy.Expr:
        enclosure = partial(self.enclose, function, w)
        return correctly_rounded(enclosure, digits, partial(self.compare, function, w))

    def standardised_value_digits(self, function: Function, z: fmpq, digits: int) -> sympy.Expr:
        w, std = Place.at(self.tally.mean, z, self.variance), Place.at(fmpq(0), 1, self.variance)
        scale = std if function == "pdf" else Place.at(fmpq(1))
        if w.rational is not None and function != "pdf":
            return self.value_digits(function, w.rational, digits)

        def enclosure(bits: int) -> arb:
            if w.rational is None:
                ball = self._enclose_at(function, w, bits + 4)
            else:
                ball = self.enclose(function, w.rational, bits + 4)
            with precision(bits + 16):
                return -ball * scale.gap_to(fmpq(0))

        def compare(tie: fmpq) -> int:
            return self.compare(function, w.base, tie / scale.base)

        return correctly_rounded(enclosure, digits, None if w.factor or scale.factor else compare)

    def rational_quantile(self, q: fmpq) -> fmpq | None:
        if q in (0, 1) or len(self.tally) == 1:
            return self.tally.values[-1 if q == 1 else 0]
        return self.tally.mean if 2 * q == 1 and self._is_centred else None

    def quantile_digits(self, q: fmpq, digits: int) -> sympy.Float:
        if (known := self.rational_quantile(q)) is not None:
            return rounded(known, digits)
        search = Search(self, q)
        return correctly_rounded(partial(search.enclose, fmpq(0)), digits, search.compare)

    def standardised_quantile_digits(self, q: fmpq, digits: int) -> sympy.Float:
        known, mean = self.rational_quantile(q), self.tally.mean
        search, std = Search(self, q), Place.at(fmpq(0), 1, self.variance).rational

        def enclosure(bits: int) -> arb:
            ball = search.enclose(mean, bits + 4) if known is None else known - mean
            with precision(bits + 16):
                return ball / arb(self.variance).sqrt()

        def compare(tie: fmpq) -> int:
            w = mean + tie * (std or 0)
            return search.compare(w) if known is None else sign(known - w)

        return correctly_rounded(enclosure, digits, compare if std else None)

    def quantile_cost(self, q: fmpq, bits: int) -> Cost:
        if self.rational_quantile(q) is not None:
            return Cost()
        typical = self.tally.mean + (self.tally.values[-1] - self.tally.mean) / 1000
        return self.enclosure_cost("cdf", typical, bits).repeated(ENCLOSURES_A_SEARCH)
