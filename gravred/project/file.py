"""Opening and saving `NAME.gravred`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from gravred.errors import InputError
from gravred.files import existing_input, explained, refuse_overwriting, replacing
from gravred.limits import PROJECT_BYTES
from gravred.project.parsing import parse_settings
from gravred.project.paths import input_paths
from gravred.project.settings import Settings

ENDING = ".gravred"


class ChangedOnDisk(InputError):
    """Saving would discard what another window or an editor has written since the project was opened."""


@dataclass(frozen=True)
class ProjectFile:
    """A project as it stands on disk."""

    path: Path
    settings: Settings
    text: str

    @property
    def title(self) -> str:
        """The project's name, or else its file's."""
        return self.settings.name or self.path.stem


def _read(path: Path) -> str:
    with explained(path, "read"):
        PROJECT_BYTES.check(path.stat().st_size, path)
        data = path.read_bytes()
    # Notepad adds a byte-order mark, and offers UTF-16.
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError("a project file is text in UTF-8, and this is not.", path, line) from error


def open_project(path: str | os.PathLike[str]) -> ProjectFile:
    """Read a project. This touches none of its inputs, so it opens even when they are missing."""
    given = existing_input(path)
    text = _read(given)
    found = given.resolve()
    return ProjectFile(found, parse_settings(text, given, found.parent), text)


def project_text(settings: Settings, path: Path, opened: ProjectFile | None = None) -> str:
    """What saving to `path` would write. Unchanged settings give the opened text back, byte for byte."""
    from gravred.project.writing import settings_text

    folder = path.resolve().parent
    if opened is None:
        return settings_text(settings, folder)
    earlier = opened.settings if folder == opened.path.parent else parse_settings(opened.text, path, folder)
    return opened.text if settings == earlier else settings_text(settings, folder, (opened.text, earlier))


def save_project(
    settings: Settings, path: Path, opened: ProjectFile | None = None, *, overwrite: bool = False
) -> ProjectFile:
    """Write a project, wholly or not at all. `opened` is the file that the settings came from.

    Raises `ChangedOnDisk` if that file has changed since, unless `overwrite` is set.
    """
    target = path.resolve()
    refuse_overwriting([target], input_paths(settings))
    same_file = opened is not None and opened.path == target and target.exists()
    if opened is not None and same_file and not overwrite and _read(target) != opened.text:
        raise ChangedOnDisk("the file was changed by another window or program after it was opened.", path)
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError("the file is read-only. Save the project under another name.", path)
    text = project_text(settings, target, opened)
    try:
        data = text.encode()
    except UnicodeEncodeError as error:  # a file's name in a legacy code page
        line = text.split("\n")[text.count("\n", 0, error.start)]
        raise InputError(f"a project is UTF-8, which cannot hold {line!r:.120}. Rename it.", path) from error
    with replacing(target) as scratch:
        scratch.write_bytes(data)
    return ProjectFile(target, settings, text)
