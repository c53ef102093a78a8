"""Taking files into the project: recognise them, ask what is open, and add them all as one edit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from gravred.errors import InputError
from gravred.formats.sources import ReadingSource, TableSource
from gravred.notices import counted, name_some
from gravred.options import Source
from gravred.progress import Progress
from gravred.project.paths import input_paths
from gravred.project.settings import Settings
from gravred_ui.forms.form import edit_options
from gravred_ui.importing.review import ReviewDialog
from gravred_ui.importing.roles import count_cavities, guess_role, role_at, with_files
from gravred_ui.state.places import Place, value_at, with_value
from gravred_ui.state.warmup import warm_up
from gravred_ui.widgets import dialogs

if TYPE_CHECKING:
    from gravred_ui.shell.window import MainWindow

_MOST_IN_A_FOLDER = 200
"""A folder with more files than this is taken for tiles, unopened."""


@dataclass(frozen=True)
class Examined:
    """A file, and what its content says."""

    path: Path
    kind: str
    remark: str
    settled: bool
    """Whether it is a meter's file that reads as it is."""


def _examine_one(path: Path) -> Examined:
    from gravred.formats.preview import BOOK_FIELDS, preview
    from gravred.formats.recognise import recognise

    found = recognise(path)
    settled = found.kind == "readings" and found.format != "field book"
    settled = settled and not preview(TableSource.checked(path=str(path)), BOOK_FIELDS).message
    reason = dialogs.sentence(found.reason.removeprefix(f"{path}: "))
    return Examined(
        path, found.kind, found.format or reason or "Not recognised" * (found.kind == "unknown"), settled
    )


def examine(paths: Sequence[Path], progress: Progress) -> list[Examined]:
    """What each file is. A folder that holds a survey stands for its files, and any other for its tiles."""
    examined = []
    for number, path in enumerate(paths):
        progress.report(number / len(paths))
        files = sorted(file for file in path.glob("[!.]*") if file.is_file()) if path.is_dir() else []
        inside = []
        for file in files if len(files) <= _MOST_IN_A_FOLDER else ():
            progress.check()
            inside.append(_examine_one(file))
        kinds = {file.kind for file in inside} - {"unknown"}
        if kinds & {"project", "readings", "stations"} or (kinds and "DEM" not in kinds):
            examined += [file for file in inside if file.kind != "unknown"]
        else:
            examined.append(_examine_one(path))
    return examined


class Importer(QObject):
    """Adds files to one window's project."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._document = window, window.document

    def add(self, paths: Sequence[Path], role: str | None = None) -> None:
        """Add files or folders, in a role of `ROLES` if that is known. A project among them is opened."""
        if paths:
            whole = list(dict.fromkeys(Path(os.path.normpath(path.absolute())) for path in paths))
            # A worker each, since a second drop must not cancel the first.
            worker = self._document.jobs.worker(self)
            worker.start(partial(examine, whole), partial(self._take, role), label="Looking at the files")

    def add_tiles(self) -> None:
        """Ask for a folder of DEM tiles."""
        if folder := dialogs.choose_folder(self._window, "A folder of DEM tiles"):
            self._add_all([(Examined(folder, "DEM", "", True), "DEM")])

    def edit(self, place: Place) -> None:
        """Ask how the input at a place is to be read."""
        document = self._document
        source = value_at(document.settings, place)
        name = f"Change how {Path(source.path).name} is read"
        if place[0] not in ("readings", "stations"):
            apply = partial(document.change, name, place)
            edit_options(self._window, role_at(place), [type(source)], source, apply=apply)
        elif outcome := self._preview(source, document.settings, "OK"):
            document.edit(name, with_value(document.settings.replace(crs=outcome[1]), place, outcome[0]))

    def _preview(
        self, source: TableSource, project: Settings, verb: str
    ) -> tuple[TableSource, str | None] | None:
        warm_up()
        from gravred_ui.importing.table_dialog import TableDialog

        dialog = TableDialog(self._window, self._document, source, project, verb)
        return dialog.outcome if dialogs.run_dialog(dialog) else None

    def _take(self, role: str | None, files: list[Examined]) -> None:
        projects = [file.path for file in files if file.kind == "project"]
        if projects:
            self._window.open_project(projects[0])
            return
        present = set(input_paths(self._document.settings))
        if repeated := [file.path.name for file in files if str(file.path) in present]:
            self._window.say(f"Already in the project: {name_some(repeated)}")
        files = [file for file in files if str(file.path) not in present]
        guesses = [(role, True) if role else guess_role(file.path, file.kind) for file in files]
        roles = [guess for guess, _ in guesses]
        cavities = count_cavities(roles)
        if not all(sure for _, sure in guesses) or (
            cavities and cavities + len(self._document.settings.cavities) > 1
        ):
            listed = [(file.path, guess, file.remark) for file, guess in zip(files, roles, strict=True)]
            dialog = ReviewDialog(self._window, self._document.settings, listed)
            if not dialogs.run_dialog(dialog):
                return
            roles = dialog.outcome
        self._add_all([(file, role) for file, role in zip(files, roles, strict=True) if role])

    def _add_all(self, files: list[tuple[Examined, str]]) -> None:
        crs, project = self._document.settings.crs, self._document.settings
        with suppress(InputError):  # which is told below
            placed = [(role, file.path) for file, role in files if role in ("DEM", "scan", "roof", "floor")]
            project = with_files(project, [(role, Source.checked(path=str(path))) for role, path in placed])
        added: list[tuple[str, Source]] = []
        for file, role in files:
            source = Source.checked(path=str(file.path))
            if role == "stations" or (role == "readings" and not file.settled):
                table = (TableSource if role == "stations" else ReadingSource)(path=source.path)
                if (outcome := self._preview(table, project.replace(crs=crs), "Add")) is None:
                    continue
                source, crs = outcome
            added.append((role, source))
        if not added:
            return
        names = [Path(source.path).name for _, source in added]
        try:
            settings = with_files(self._document.settings.replace(crs=crs), added)
        except InputError as error:
            dialogs.tell(self._window, "The files were not added", str(error))
            return
        self._document.edit(f"Add {names[0] if len(names) == 1 else counted(len(names), 'file')}", settings)
        self._window.say(f"Added {name_some(names)}")
