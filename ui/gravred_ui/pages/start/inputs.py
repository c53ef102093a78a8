"""The list of a project's input files."""

import os
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from gravred.options import Source
from gravred_ui.importing.roles import role_at
from gravred_ui.pages.base import Shell
from gravred_ui.state.document import Document
from gravred_ui.state.places import Place, source_places, without
from gravred_ui.widgets.basics import button, label, row, stack, tooltip
from gravred_ui.widgets.marks import status_icon


class InputList(QWidget):
    """Each input with its role, marked if it is missing or cannot be read."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__()
        self._document, self._shell = document, shell
        self._inputs: list[tuple[Place, Source]] = []
        self.files = QTreeWidget()
        self.files.setRootIsDecorated(False)
        self.files.setUniformRowHeights(True)
        self.files.setHeaderLabels(["File", "Used as", "Folder"])
        self.files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.files.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.files.header().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.files.itemActivated.connect(self._edit)
        self._locate = button("Locate missing files…", lambda: shell.run_command("locate"), role="primary")
        edit = button("How it is read…", self._edit, "The chosen file's columns, units, CRS and the like.")
        remove = button("Remove", self._remove, "Take the chosen file out of the project. It stays on disk.")
        self.setLayout(stack(row(label("Inputs", "heading"), None, self._locate, edit, remove), self.files))

    def refresh(self) -> None:
        """List the inputs as they are now."""
        results = self._document.current_results()
        faults = {error.path: error.cause for error in results.errors.values()} if results else {}
        chosen, scrolled = self._chosen(), self.files.verticalScrollBar().value()
        self._inputs = list(source_places(self._document.settings))
        self.files.clear()
        missing = [not os.path.exists(source.path) for _, source in self._inputs]  # noqa: PTH110 (never raises)
        for (place, source), gone in zip(self._inputs, missing, strict=True):
            path, fault = Path(source.path), "The file is missing." if gone else faults.get(source.path)
            item = QTreeWidgetItem(self.files, [path.name, f"{role_at(place)}   ", fault or str(path.parent)])
            item.setIcon(0, status_icon("error" if fault else "done" if results else "waiting"))
            item.setToolTip(2, tooltip(f"{path}\n{fault or ''}".strip()))
        if item := self.files.topLevelItem(min(chosen, len(self._inputs) - 1)):  # type: ignore[assignment]
            self.files.setCurrentItem(item)
        self.files.verticalScrollBar().setValue(scrolled)
        self._locate.setVisible(any(missing))

    def _chosen(self) -> int:
        return max(self.files.currentIndex().row(), 0)

    def _edit(self) -> None:
        self._shell.edit_input(self._inputs[self._chosen()][0])

    def _remove(self) -> None:
        place, source = self._inputs[self._chosen()]
        self._document.edit(f"Remove {Path(source.path).name}", without(self._document.settings, place))
