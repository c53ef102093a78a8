"""Reduce field gravity surveys: readings to Bouguer anomalies and rock density.

The names in `__all__` are the public API; docs/python.md describes them. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gravred.errors import InputError
from gravred.notices import Notice, Result

if TYPE_CHECKING:
    from gravred.api import (
        adjust,
        compute_excavation,
        compute_terrain,
        estimate_density,
        read_readings,
        read_stations,
        reduce,
        run_project,
    )

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "Notice",
    "Result",
    "adjust",
    "compute_excavation",
    "compute_terrain",
    "estimate_density",
    "read_readings",
    "read_stations",
    "reduce",
    "run_project",
]


def __getattr__(name: str) -> Any:
    """Load the functions on first use, so that the command line and the window start without pandas."""
    if name in __all__:
        return getattr(import_module("gravred.api"), name)
    raise AttributeError(f"module 'gravred' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
