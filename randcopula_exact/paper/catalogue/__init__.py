"""The statements of arXiv:2603.13953, and the displayed lines of their proofs, as printed.

In a formula, u = (i + t) / k, v = (j + s) / k and w = l / k, and p runs over the permutations. The
functions beyond the language of claims are in `vocabulary`.
"""

from ..entries import Entry
from .concordance import section_6
from .extensions import section_5
from .mixtures import section_4
from .permutations import section_3
from .preliminaries import section_2


def catalogue() -> list[Entry]:
    return [*section_2(), *section_3(), *section_4(), *section_5(), *section_6()]
