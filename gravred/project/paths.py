"""Paths of inputs: absolute in memory, and relative to the project in its file."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gravred.options import Options, Source, sources_in
from gravred.project.settings import Settings


def with_sources(value: Any, change: Callable[[Source], Source]) -> Any:
    """A copy of some settings in which every input has gone through `change`."""
    if isinstance(value, tuple):
        return tuple(with_sources(item, change) for item in value)
    if not isinstance(value, Options):
        return value
    changed = value.model_copy(update={name: with_sources(field, change) for name, field in value})
    return change(changed) if isinstance(changed, Source) else changed


def with_paths(settings: Settings, change: Callable[[str], str]) -> Settings:
    """A copy in which every input's path has gone through `change`."""
    return with_sources(settings, lambda source: source.model_copy(update={"path": change(source.path)}))


def absolute(path: str, folder: Path) -> str:
    """A stored path as it is on this computer. Backslashes typed on Windows work everywhere."""
    found = folder / path
    if "\\" in path and not os.path.lexists(found):
        found = folder / path.replace("\\", "/")
    return os.path.normpath(found)


def stored(path: str, folder: Path) -> str:
    """A path as the file holds it: relative, unless only the root of a drive is shared."""
    try:
        common = Path(os.path.commonpath([path, folder]))
    except ValueError:  # another drive
        return Path(path).as_posix()
    if common == common.parent and common != folder:
        return Path(path).as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def input_paths(settings: Settings) -> list[str]:
    """Every input, once."""
    return list(dict.fromkeys(source.path for source in sources_in(settings)))


def missing_inputs(settings: Settings) -> list[str]:
    """The inputs that are not where the project says."""
    return [path for path in input_paths(settings) if not Path(path).exists()]


def relocate(settings: Settings, old: str, new: str) -> Settings:
    """Point a moved input at its new place, along with other missing ones that moved with it."""
    moved = {old: new}
    for path in missing_inputs(settings):
        beside = os.path.normpath(Path(new).parent / stored(path, Path(old).parent))
        if Path(beside).exists():
            moved.setdefault(path, beside)
    return with_paths(settings, lambda path: moved.get(path, path))
