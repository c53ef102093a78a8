"""Loading the heavy libraries behind the first paint."""

from functools import cache
from importlib import import_module
from threading import Lock

_MODULES = (
    "gravred.project.pipeline",
    "gravred.formats.recognise",
    "gravred.survey.corrections",
    "gravred_ui.widgets.map",
    "gravred_ui.widgets.table",
)
_LOCK = Lock()


@cache
def _load() -> None:
    for name in _MODULES:
        import_module(name)
    for diverging in (False, True):
        import_module("gravred_ui.widgets.map_parts").colour_scale(diverging)


def warm_up() -> None:
    """Import what pages need. Every job starts with this, as two threads must not import pandas at once."""
    with _LOCK:
        _load()


def is_warm() -> bool:
    """Whether a page can be built without a long wait."""
    return _load.cache_info().currsize > 0
