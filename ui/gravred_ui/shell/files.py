"""New, open, save and the like, with the questions that keep work from being lost."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_documents_path
from PySide6.QtCore import QObject

from gravred.errors import InputError
from gravred.progress import Progress
from gravred.project.file import ENDING, ChangedOnDisk, open_project
from gravred.project.paths import input_paths, missing_inputs, relocate
from gravred.project.samples import write_sample
from gravred.project.settings import Settings
from gravred_ui.preferences import remember_project
from gravred_ui.state.autosave import Autosave, abandoned_work
from gravred_ui.widgets import dialogs

if TYPE_CHECKING:
    from gravred_ui.shell.window import MainWindow

_PROJECTS = "gravred projects"


def samples_folder() -> Path:
    """Where the window writes samples, so that they can be edited and saved like any project."""
    return user_documents_path() / "gravred samples"


class ProjectFiles(QObject):
    """The File menu's work for one window."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._document = window, window.document
        self._worker = window.document.jobs.worker(self)
        self.autosave = Autosave(window.document)
        self.autosave.failed.connect(window.say)

    def may_leave(self) -> bool:
        """Whether the project may be closed: it is saved, or the user has said what to do."""
        self._window.finish_typing()
        if not self._document.modified:
            return True
        question = f"Save the changes to {self._document.title}?"
        answer = dialogs.ask(self._window, "Unsaved changes", question, ["Save", "Discard", "Cancel"])
        return self.save() if answer == "Save" else answer == "Discard"

    def new(self) -> None:
        """Begin an empty project."""
        if self.may_leave():
            self._document.load(None)
            self._window.show_page("start")

    def choose_and_open(self) -> None:
        """Ask for a project, and open it."""
        if path := dialogs.choose_file(self._window, "Open a project", f"{_PROJECTS} (*{ENDING})"):
            self.open(path)

    def open(self, path: Path) -> None:
        """Open a project. If it cannot be read, the present one stays."""
        try:
            open_project(path)
            if not self.may_leave():
                return
            file = open_project(path)  # again, as the answer may have saved to this very file
        except InputError as error:
            dialogs.tell(self._window, "The project cannot be opened", str(error))
            return
        remember_project(file.path)
        self._document.load(file)

    def open_sample(self, name: str) -> None:
        """Write a sample where no file of the user's is in the way, and open it."""
        first = samples_folder() / name
        for folder in [first, *(first.with_name(f"{name} {number}") for number in range(2, 100))]:
            try:
                path = write_sample(name, folder)
            except InputError as error:
                if folder.exists():
                    continue
                dialogs.tell(self._window, "The sample cannot be written", str(error))
                return
            self.open(path)
            self._window.say(f"The sample is in {folder}")
            return

    def save(self) -> bool:
        """Save to the project's file, asking for one if it has none."""
        return self.save_as() if self._document.file is None else self._save_to(self._document.file.path)

    def save_as(self) -> bool:
        """Ask for a file, and save to it."""
        file, inputs = self._document.file, input_paths(self._document.settings)
        beside = Path(inputs[0]).parent if inputs else Path()
        suggestion = file.path if file else beside / f"{beside.name or 'survey'}{ENDING}"
        path = dialogs.choose_new_file(self._window, "Save the project", suggestion, _PROJECTS)
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path, overwrite: bool = False) -> bool:
        try:
            self._document.save(path, overwrite=overwrite)
        except ChangedOnDisk:
            text = f"{path.name} was changed by another window or program after you opened it."
            answers = ["Save as…", "Overwrite its changes", "Cancel"]
            answer = dialogs.ask(self._window, "The project has changed on disk", text, answers)
            return (
                self.save_as() if answer == answers[0] else answer == answers[1] and self._save_to(path, True)
            )
        except InputError as error:
            answer = dialogs.ask(
                self._window, "The project was not saved", str(error), ["Save as…", "Cancel"]
            )
            return answer != "Cancel" and self.save_as()
        remember_project(path.resolve())
        self._window.say(f"Saved {path}")
        return True

    def locate(self) -> None:
        """Ask where each missing input is now. Others that moved with it are found too."""
        settings = self._document.settings
        if not missing_inputs(settings):
            self._window.say("Every input is where the project says.")
        while missing := missing_inputs(settings):
            old = Path(missing[0])
            choose = dialogs.choose_file if old.suffix else dialogs.choose_folder
            if (new := choose(self._window, f"Where is {old.name} now?")) is None:
                break
            settings = relocate(settings, missing[0], str(new))
        self._document.edit("Locate moved files", settings)

    def pack(self) -> None:
        """Copy the project with its inputs into a new folder that opens anywhere."""
        home = dialogs.choose_folder(self._window, "Pack the project into a new folder inside…")
        if home is not None:
            name = self._document.file.path.stem if self._document.file else "survey"
            folders = (home / (name if number == 1 else f"{name} {number}") for number in range(1, 10_000))
            folder = next(folder for folder in folders if not folder.exists())
            self._worker.start(
                partial(_pack, self._document.settings, folder, name),
                lambda path: dialogs.tell(self._window, "Packed", f"The copy is in {path.parent}"),
                label="Packing the project",
            )

    def offer_recovery(self) -> None:
        """Offer the work of windows that ended without being closed. This window can take up one."""
        for work in abandoned_work():
            name = "a project that was never saved" if work.project is None else str(work.project)
            text = f"gravred ended with unsaved changes to {name}, kept at {work.time:%H:%M on %d %B %Y}."
            answer = dialogs.ask(self._window, "Recover unsaved work", text, ["Recover", "Discard", "Later"])
            if answer == "Discard":
                work.discard()
            elif answer == "Recover" and self.may_leave():
                try:
                    file, settings = work.read()
                except InputError as error:
                    dialogs.tell(self._window, "The work cannot be recovered", str(error))
                    continue
                self._document.load(file)
                self._document.edit("Recover unsaved work", settings)
                if self.autosave.write():
                    work.discard()
                return


def _pack(settings: Settings, folder: Path, name: str, progress: Progress) -> Path:
    from gravred.project.travel import pack_project

    return pack_project(settings, folder, name, progress)
