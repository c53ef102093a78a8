"""Running several saved projects, one after another."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from gravred.export.batch import DEFAULT_FOLDER, Outcome, run_projects
from gravred.notices import counted
from gravred.progress import Progress
from gravred.project.file import ENDING
from gravred_ui.state.document import Document
from gravred_ui.state.jobs import Worker
from gravred_ui.widgets import dialogs
from gravred_ui.widgets.basics import ElidedLabel, button, label, row, stack, tooltip
from gravred_ui.widgets.marks import status_icon

_ABOUT = (
    "Each project is computed as it is saved on disk, and exports what it names. "
    "One that fails does not stop the others. Double-click a finished one for its report."
)


class BatchView(QWidget):
    """A list of projects, and how each went."""

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__()
        self._document, self._worker = document, worker
        self._items: dict[Path, QTreeWidgetItem] = {}
        self.outcomes: dict[Path, Outcome] = {}
        self._out: Path | None = None
        self.projects = QTreeWidget()
        self.projects.setRootIsDecorated(False)
        self.projects.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.projects.setHeaderLabels(["Project", "Outcome"])
        self.projects.setColumnWidth(0, 260)
        self.projects.itemActivated.connect(self._open_report)
        self._where, self.summary = ElidedLabel(role="muted"), ElidedLabel(role="heading")
        self._add = button("Add projects…", self._choose)
        self._remove = button("Remove", self._remove_chosen)
        self._folder = button(
            "Folder…", self._choose_folder, "One folder for all, with a subfolder for each."
        )
        self.run = button("Run the batch", self._run, role="primary")
        self.setLayout(
            stack(
                label(_ABOUT, "muted", wrap=True),
                row(self._add, self._remove, 12, self._folder, (self._where, 1)),
                (self.projects, 1),
                row((self.summary, 1), self.run),
                spacing=8,
            )
        )
        document.jobs.changed.connect(self._enable)
        self.projects.itemSelectionChanged.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        free = not self._worker.busy
        for tool, possible in (
            (self._add, True),
            (self._folder, True),
            (self._remove, self.projects.selectedItems()),
            (self.run, self._items),
        ):
            tool.setEnabled(free and bool(possible))
        self._where.setText(f"into {self._out or f'the folder “{DEFAULT_FOLDER}” beside each project'}")

    def _choose(self) -> None:
        for path in dialogs.choose_files(self, "Projects to run", f"gravred projects (*{ENDING})"):
            if path not in self._items:
                self._items[path] = QTreeWidgetItem(self.projects, [path.name])
                self._items[path].setToolTip(0, tooltip(str(path)))
                self._mark(path, "empty", "")
        self._enable()

    def _remove_chosen(self) -> None:
        for path in [path for path, item in self._items.items() if item.isSelected()]:
            self.projects.takeTopLevelItem(self.projects.indexOfTopLevelItem(self._items.pop(path)))
        self._enable()

    def _choose_folder(self) -> None:
        self._out = dialogs.choose_folder(self, "Export the batch into this folder") or self._out
        self._enable()

    def _run(self) -> None:
        file = self._document.file
        if file and self._document.modified and file.path in map(Path.resolve, self._items):
            text = f"{file.path.name} has unsaved changes, which the batch would not see."
            if dialogs.ask(self, "Run the batch", text, ["Run it as saved", "Cancel"]) == "Cancel":
                return
        paths, out = list(self._items), self._out
        self.outcomes = {}
        self.summary.clear()
        for path in paths:
            self._mark(path, "waiting", "Waiting")

        def work(progress: Progress) -> list[Outcome]:
            return run_projects(
                paths, out, progress, lambda one: self._worker.interim(progress, partial(self._show, one))
            )

        self._worker.start(
            work, lambda _outcomes: self._finish(), cancelled=self._finish, label="Running the batch"
        )

    def _show(self, outcome: Outcome) -> None:
        self.outcomes[outcome.project] = outcome
        if outcome.export is None:
            self._mark(outcome.project, "error", outcome.error or "")
        else:
            warnings = f", with {counted(outcome.warnings, 'warning')}" if outcome.warnings else ""
            self._mark(
                outcome.project,
                "attention" if warnings else "done",
                f"Exported{warnings}: {outcome.export.folder}",
            )

    def _finish(self) -> None:
        for path in self._items.keys() - self.outcomes.keys():
            self._mark(path, "empty", "Not run")
        done = sum(outcome.export is not None for outcome in self.outcomes.values())
        self.summary.setText(f"Exported {done} of {counted(len(self._items), 'project')}.")

    def _mark(self, path: Path, status: str, text: str) -> None:
        item = self._items[path]
        item.setIcon(0, status_icon(status))
        item.setText(1, text)
        item.setToolTip(1, tooltip(text))

    def _open_report(self, item: QTreeWidgetItem) -> None:
        for path, outcome in self.outcomes.items():
            if self._items.get(path) is item and outcome.export is not None:
                dialogs.open_outside(outcome.export.report)
