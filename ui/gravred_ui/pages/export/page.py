"""Choosing a project's outputs, and writing them just as `gravred run` does."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from gravred.columns import COLUMNS
from gravred.errors import InputError
from gravred.export.batch import export_folders
from gravred.export.bundle import REPORT, Export, export_results
from gravred.notices import counted
from gravred.progress import Progress
from gravred.project.results import Results
from gravred.stations import given
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.pages.base import Page, Shell
from gravred_ui.pages.export.batch import BatchView
from gravred_ui.pages.export.grids import GridChoice
from gravred_ui.state.document import Document
from gravred_ui.state.stamps import Stamp, input_stamp
from gravred_ui.widgets import dialogs
from gravred_ui.widgets.basics import ElidedLabel, Tabs, button, framed, label, panel, row, set_role, stack
from gravred_ui.widgets.marks import status_icon

_ALWAYS = "Always written: the tables as CSV, with a column for every correction, and the HTML report."


def _export(
    results: Results, stamps: dict[str, Stamp], folder: Path, title: str, progress: Progress
) -> Export:
    for path, stamp in stamps.items():
        if input_stamp(path) != stamp:
            raise InputError("the file has just changed. Export again once it has been read.", path)
    return export_results(results, folder, title, progress)


class ExportPage(Page):
    """This project on one tab, and a batch on the other. Only one export runs at a time."""

    always_shown = True

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self._worker = document.jobs.worker(self)
        self.written: Export | None = None
        self.grids = GridChoice(document)
        self.batch = BatchView(document, self._worker)
        self.export = button("Export", self._export_beside, role="primary")
        self.elsewhere = button("Export to…", self._export_elsewhere, "Choose the folder for the files.")
        self._where = ElidedLabel(role="muted")
        self.outcome = label(wrap=True)
        self.files = QListWidget()
        self.files.setWordWrap(True)
        self.files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.files.itemActivated.connect(self._open_file)
        self._opening = [
            button("Open the report", lambda: self._open_written(REPORT)),
            button("Open the folder", lambda: self._open_written("")),
        ]
        writing = stack(
            row(self.export, self.elsewhere, (self._where, 1)),
            self.outcome,
            (self.files, 1),
            row(*self._opening, None),
            spacing=8,
        )
        self.tabs = Tabs(
            ("This project", framed(row((self._choices(), 1), (writing, 1), spacing=16))),
            ("Batch", self.batch),
        )
        self.set_body(self.tabs)
        for signal in (document.results_changed, document.file_changed, document.jobs.changed):
            signal.connect(self._enable)
        self._enable()

    def refresh(self, results: Results) -> None:
        stations = results.stations
        known = (
            []
            if stations is None
            else [name for name in stations if name in COLUMNS and given(stations, name)]
        )
        self.grids.offer(known)

    def reset(self) -> None:
        self.written = None
        self.files.clear()

    def _choices(self) -> QWidget:
        form = partial(SettingsForm, self.document)
        return panel(
            label("Outputs", "heading"),
            label(_ALWAYS, "muted", wrap=True),
            form(("export",), ["workbook", "geopackage", "cavity_grids"]),
            label("Grids as GeoTIFF", "heading"),
            self.grids,
            form(("export",), ["grid_cell", "grid_reach"]),
            label("The report's heading", "heading"),
            form((), ["name", "description", "author", "client"]),
        )

    def _usual_folder(self) -> Path | None:
        return export_folders([self.document.file.path])[0] if self.document.file else None

    def _standing(self) -> tuple[bool, str, str]:
        """Whether the project can be exported, and what to say of it in which role."""
        document, written = self.document, self.written
        if self._worker.busy:
            return False, "Writing…", "muted"
        if not document.current:
            return False, "The results are not current yet.", "muted"
        if document.results.errors:
            return False, "Nothing can be exported until the error above is mended.", "error"
        if document.results.stations is None:
            return (
                False,
                "There is nothing to export yet. Drop readings or a station list on the window.",
                "muted",
            )
        if written is None:
            return True, "Nothing has been exported since the project was opened.", "muted"
        if document.exported is not document.results:
            return True, "The project has changed since these files were written.", "warning"
        return True, f"Wrote {counted(len(written.paths), 'file')} to {written.folder}", "good"

    def _enable(self) -> None:
        possible, text, role = self._standing()
        folder = self._usual_folder()
        self.export.setEnabled(possible)
        self.export.setText("Export" if folder else "Export…")
        self.elsewhere.setEnabled(possible)
        self.elsewhere.setVisible(folder is not None)
        self._where.setText(f"into {folder}" if folder else "")
        self.outcome.setText(text)
        set_role(self.outcome, role)
        for opening in self._opening:
            opening.setEnabled(self.written is not None)

    def _export_beside(self) -> None:
        folder = self._usual_folder()
        self._start(folder) if folder else self._export_elsewhere()

    def _export_elsewhere(self) -> None:
        if folder := dialogs.choose_folder(self, "Export into this folder"):
            self._start(folder)

    def _start(self, folder: Path) -> None:
        document = self.document
        if self._standing()[0]:
            work = partial(_export, document.results, document.stamps, folder, document.title)
            self._worker.start(work, partial(self._show_written, document.results), label="Exporting")

    def _show_written(self, results: Results, written: Export) -> None:
        self.written = written
        self.files.clear()
        for path in written.paths:
            QListWidgetItem(status_icon("done"), path.name, self.files)
        for notice in written.notices:
            QListWidgetItem(
                status_icon("info" if notice.level == "info" else "attention"),
                dialogs.sentence(str(notice)),
                self.files,
            )
        self.document.mark_exported(results)
        self.shell.say(f"Exported to {written.folder}")

    def _open_written(self, name: str) -> None:
        if self.written is not None:
            dialogs.open_outside(self.written.folder / name)

    def _open_file(self, item: QListWidgetItem) -> None:
        if self.written is not None and self.files.row(item) < len(self.written.paths):
            dialogs.open_outside(self.written.paths[self.files.row(item)])
