"""Making a law from a user's dict of values and weights."""

from collections.abc import Mapping

from ..counting.tally import Tally
from ..exact.reading import Number, integer, rational
from ..support.errors import RandCopulaError, excerpt, quoted


def read_tally(weights: Mapping[Number, Number]) -> Tally:
    if not isinstance(weights, Mapping) or not weights:
        raise RandCopulaError(
            f"give a dict of values and positive integer weights, such as {{0: 1, '1/2': 3}}, "
            f"not {quoted(weights)}"
        )
    return Tally.of(
        (rational(value, "a value"), integer(weight, f"the weight of {excerpt(value)}", 1))
        for value, weight in weights.items()
    )
