"""What the window keeps between runs. None of it affects a result."""

import os
from pathlib import Path

from platformdirs import user_state_path
from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def state_folder() -> Path:
    """Where preferences, autosaves and the log live. `GRAVRED_STATE` moves it."""
    return Path(os.environ.get("GRAVRED_STATE") or user_state_path("gravred", appauthor=False))


def preferences() -> QSettings:
    """The theme, the layout, the recent projects and the last folder."""
    return QSettings(str(state_folder() / "window.ini"), QSettings.Format.IniFormat)


def recent_projects() -> list[Path]:
    """The projects last opened or saved that still exist, newest first."""
    stored = preferences().value("recent") or []
    paths = [Path(str(path)) for path in (stored if isinstance(stored, list) else [stored])]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (this one never raises)


def remember_project(path: Path) -> None:
    """Put a project first among the recent ones, and start file dialogs beside it."""
    paths = dict.fromkeys([path, *recent_projects()])
    preferences().setValue("recent", [str(path) for path in paths][:_MOST_RECENT])
    remember_folder(path.parent)


def last_folder() -> Path:
    """Where a file dialog starts."""
    return Path(str(preferences().value("folder") or Path.home()))


def remember_folder(folder: Path) -> None:
    """Start the next file dialog here."""
    preferences().setValue("folder", str(folder))
