"""Exact laws, closed forms and verified identities for random discrete copulas.

The theory is that of Kokol Bukovšek, Mojškerc and Stopar, "Random discrete copulas"
(arXiv:2603.13953).

>>> Y(4).at("1/2", "1/2").var()
1/1200
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .exact.startup import collector_paused

with collector_paused():
    from .copulas.discrete import DiscreteCopula
    from .copulas.joint import tau_rho
    from .counting.regions import EXACT_REGION, OMEGA_0
    from .exact.errors import RandCopulaError, TooLargeError
    from .exact.printable import printable
    from .laws.dirichlet import DirichletSpline
    from .laws.finite import FiniteLaw
    from .models.classes import class_sizes, level_size
    from .models.model import X, Xhat, Y, Yhat

if TYPE_CHECKING:
    from .data.report import analyse, analyse_file
    from .verification.reports import verify
    from .verification.verdicts import check

__all__ = [
    "EXACT_REGION",
    "OMEGA_0",
    "DirichletSpline",
    "DiscreteCopula",
    "FiniteLaw",
    "RandCopulaError",
    "TooLargeError",
    "X",
    "Xhat",
    "Y",
    "Yhat",
    "analyse",
    "analyse_file",
    "check",
    "class_sizes",
    "level_size",
    "printable",
    "tau_rho",
    "verify",
]

# Loaded on first use, which keeps the start of the command quick.
_LATE = {
    "analyse": ".data.report",
    "analyse_file": ".data.report",
    "check": ".verification.verdicts",
    "verify": ".verification.reports",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LATE[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
