"""A continuous law as digits, quantiles and plots see it, whatever computes its values."""

from abc import ABC, abstractmethod
from functools import partial
from itertools import count
from typing import ClassVar, Self

import sympy
from flint import arb, fmpq

from ..counting.tally import Tally
from ..exact.balls import binary_size, precision, sign_of
from ..exact.rounding import correctly_rounded, rounded, sign
from ..support.errors import TooLargeError
from ..support.limits import SECOND, USUAL_LIMIT, Cost
from . import paths
from .enclosures import FEWER_DIGITS
from .places import Place
from .residues import VALUE_LIMIT, Function
from .search import ENCLOSURES_A_SEARCH, Search

_GUARD_BITS = 80
_COMPARISON_BITS = (32, 128, 512)
_QUICK = Cost(SECOND // 50, USUAL_LIMIT.size)

# Calibration of a path's length: a few segments, and more for many digits or many scales.
_FEWEST_SEGMENTS, _BITS_A_SEGMENT, _SEGMENTS_A_DOUBLING = 16, 12, 2
_SPARE_SEGMENTS = 10  # times the estimate


class Curve(ABC):
    tally: Tally  # its values are the knots, and its mean is the law's

    @property
    @abstractmethod
    def variance(self) -> fmpq: ...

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


class PathCurve(Curve):
    """One whose values are integrals along `paths`. Its density need not be log-concave."""

    _exponentials: ClassVar[int] = 1

    @property
    @abstractmethod
    def reflected(self) -> Self: ...

    @abstractmethod
    def exact_cost(self, function: Function, w: fmpq) -> Cost | None:
        """None where there is no exact value."""

    @abstractmethod
    def exact_value(self, function: Function, w: fmpq) -> fmpq: ...

    @abstractmethod
    def _integrand(self, w: Place, density: bool) -> paths.Integrand:
        """Of P[Y > w] or of the density, inside the support."""

    @property
    @abstractmethod
    def _order(self) -> fmpq:
        """The concentration, or the number of terms."""

    def enclose(self, function: Function, w: fmpq, bits: int) -> arb:
        exact, by_path = self.exact_cost(function, w), self._path_cost(function, w, bits)
        if exact is None or exact.nanoseconds > by_path.nanoseconds:
            return self._by_path(function, Place.at(w), bits)
        value = self.exact_value(function, w)
        with precision(bits + 8):
            return arb(value)

    def enclosure_cost(self, function: Function, w: fmpq, bits: int) -> Cost:
        costs = (self.exact_cost(function, w), self._path_cost(function, w, bits))
        return min(filter(None, costs), key=lambda cost: cost.nanoseconds)

    def compare(self, function: Function, w: fmpq, target: fmpq, bits: int = 0) -> int:
        """The sign of the value minus the target. Balls with `bits` or more come first."""
        is_centre = w == self.tally.mean and self.tally.is_symmetric and not self.has_atom(w)
        if is_centre and function != "pdf":
            return sign(fmpq(1, 2) - target)
        exact = self.exact_cost(function, w)
        for more in () if exact and exact.within(_QUICK) else _COMPARISON_BITS:
            ball = self.enclose(function, w, bits + more)
            with precision(bits + more + 16):
                if side := sign_of(ball - target):
                    return side
        if exact is None or not exact.within(VALUE_LIMIT):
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
                ball = self._by_path(function, w, bits + 4)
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
        return self.tally.mean if 2 * q == 1 and self.tally.is_symmetric else None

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

    def _by_path(self, function: Function, w: Place, bits: int) -> arb:
        first, last = (w.side_of(self.tally.values[end]) for end in (0, -1))
        if first > 0 or last < 0:
            return arb(int(function == ("sf" if first > 0 else "cdf")))
        # The density's formula gives the value to the right, so it is never reflected.
        is_low = function != "pdf" and w.side_of(self.tally.mean) > 0
        curve: PathCurve = self.reflected if is_low else self
        wanted = (function == "cdf") == is_low
        return curve._from_the_tail(-w if is_low else w, function == "pdf", is_low, wanted, bits)

    def _from_the_tail(self, w: Place, density: bool, closed: bool, wanted: bool, bits: int) -> arb:
        """P[Y > w], with the atom at w if `closed`; or if that is not `wanted`, its complement."""
        target = bits + self._cancelling_bits(w) + (20 if density else 12)
        climb = self._order.ceil().bit_length()  # from a singularity; f is negligible on the way
        for attempt in count():
            size = self._path_size(w, target)
            size.cost().repeated(attempt + 1).require("proving these digits", FEWER_DIGITS)
            with precision(size.working_bits):
                f = self._integrand(w, density)
                ball = paths.integral(f, target, _SPARE_SEGMENTS * (size.segments + climb))
                if closed and w.rational is not None:
                    ball += self.enclose_atom(w.rational, target)
                ball = ball if wanted or density else 1 - ball
            accuracy = ball.rel_accuracy_bits()
            if accuracy >= bits:
                break
            target += bits - accuracy + 16 if accuracy > 0 else target
        return ball

    def _path_cost(self, function: Function, w: fmpq, bits: int) -> Cost:
        is_low = function != "pdf" and w < self.tally.mean
        curve: PathCurve = self.reflected if is_low else self
        at = Place.at(-w if is_low else w)
        return curve._path_size(at, bits + curve._cancelling_bits(at)).cost()

    def _cancelling_bits(self, w: Place) -> int:
        """By about how much the integral is smaller than its integrand.

        The farthest knot sets the integrand's size, however light it is. The value comes from the
        knot that best joins weight to distance.
        """
        entries, mean = list(self.tally.entries()), self.tally.mean
        side = -1 if w.side_of(mean) > 0 else 1
        beyond = [(c, n) for c, n in entries[::side] if w.side_of(c) == side]
        unit = self._order / self.tally.total
        if not beyond or unit * beyond[-1][1] >= 1:
            return 0
        with precision(64):
            farthest = beyond[-1][0]
            pulls = (n * w.gap_to(c) / (farthest - c) for c, n in entries if c != farthest)
            if sum(pulls, arb(0)) > 0 and unit * sum(n for _, n in beyond) >= 1:
                return 0  # the saddle comes before that knot's singularity
            reach = [(w.gap_to(c) / (c - mean)).log() for c, _ in beyond]
            losses = (
                self._order * (reach[-1] - near) - arb(unit * n).log()
                for near, (_, n) in zip(reach, beyond)
            )
            return max(0, int(min((x / arb.const_log2()).mid().fmpq() for x in losses).ceil()))

    def _path_size(self, w: Place, bits: int) -> paths.Size:
        values = self.tally.values
        with precision(64):
            index = self.tally.count_below(
                (-w.gap_to(fmpq(0))).mid().fmpq() if w.factor else w.base
            )
            # Next to an end the path starts at that knot's own scale, so only inner knots count.
            inner = values[max(1, index - 1) : min(index + 2, len(values) - 1)]
            near = [binary_size(w.gap_to(x)) for x in inner if w.side_of(x)]
            doublings = max((binary_size(arb(values[-1] - values[0])) - x for x in near), default=0)
        segments = _FEWEST_SEGMENTS + bits // _BITS_A_SEGMENT + _SEGMENTS_A_DOUBLING * doublings
        working = bits + 2 * self._order.ceil().bit_length() + _GUARD_BITS
        return paths.Size(len(values), segments, bits, working, self._exponentials)
