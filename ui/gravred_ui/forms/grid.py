"""The editor of settings that are rows of plain values: names, points, and keys with their values."""

import csv
import io
from typing import Any, get_args, get_origin

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from gravred.errors import InputError
from gravred.notices import counted
from gravred_ui.forms.editors import Editor
from gravred_ui.forms.schema import Setting, bare, scalar_text, summary
from gravred_ui.forms.typed import typed_value
from gravred_ui.widgets.basics import ElidedLabel, button, label, row
from gravred_ui.widgets.dialogs import run_dialog
from gravred_ui.widgets.draft import DraftDialog

_HEADINGS = {
    "corners": ("Right (m)", "Up (m)"),
    "axis": ("x", "y", "Height (m)"),
    "profile": ("x", "y"),
    "area": ("x", "y"),
    "columns": ("Column", "Heading or number"),
    "units": ("Column", "Unit"),
    "pairs": ("Lower station", "Upper station"),
    "switched_off": ("Meter", "Time, or FIRST/LAST"),
    "switched_on": ("Meter", "Time, or FIRST/LAST"),
}


class RowLayout:
    """How a setting's value is laid out in rows, and read back from them."""

    def __init__(self, setting: Setting) -> None:
        self._keyed = get_origin(setting.types[0]) is dict
        item = bare(get_args(setting.types[0])[self._keyed])
        self._nested = get_origin(item) is tuple
        inner = [bare(kind) for kind in get_args(item) if kind is not Ellipsis] if self._nested else [item]
        self.kinds: list[type] = [str, *inner] if self._keyed else inner
        self.headings = _HEADINGS.get(setting.name) or (setting.title,) * len(self.kinds)

    def rows(self, value: Any) -> list[tuple[Any, ...]]:
        """The value, a row at a time."""
        if self._keyed:
            return [(key, one) for key, item in value.items() for one in (item if self._nested else [item])]
        return [item if self._nested else (item,) for item in value]

    def value(self, texts: list[list[str]]) -> Any:
        """What typed rows come to. Empty ones are skipped."""
        rows = []
        for number, cells in enumerate(texts, 1):
            if any(cells) and not all(cells):
                raise InputError(f"row {number} has an empty cell.")
            if any(cells):
                rows.append(tuple(map(typed_value, cells, self.kinds)))
        if not self._keyed:
            return tuple(cells if self._nested else cells[0] for cells in rows)
        if self._nested:
            return {key: tuple(one for other, one in rows if other == key) for key in dict(rows)}
        if len(dict(rows)) < len(rows):
            raise InputError(f"each {self.headings[0].lower()} may have only one row.")
        return dict(rows)


class GridDialog(DraftDialog):
    """Rows to type or paste, with an empty one always at the end."""

    def __init__(self, parent: QWidget, setting: Setting, value: Any) -> None:
        super().__init__(parent, setting.title)
        self._rows = RowLayout(setting)
        self.table = QTableWidget(1, len(self._rows.kinds))
        self.table.setHorizontalHeaderLabels(list(self._rows.headings))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.put([[scalar_text(cell) for cell in cells] for cells in self._rows.rows(value)])
        self.table.itemChanged.connect(self._keep_last_row_empty)
        QShortcut(QKeySequence.StandardKey.Paste, self.table, self._paste)
        tools = row(
            button("Insert row", lambda: self.table.insertRow(max(self.table.currentRow(), 0))),
            button("Remove rows", self._remove),
            button("Paste", self._paste, "Enter cells copied from a spreadsheet."),
            None,
        )
        self.set_body(label(setting.description, "muted", wrap=True), (self.table, 1), tools)
        self.resize(520, 420)

    def put(self, rows: list[list[str]], top: int = 0, left: int = 0) -> None:
        """Fill cells from a place on."""
        self.table.setRowCount(max(self.table.rowCount(), top + len(rows) + 1))
        for down, cells in enumerate(rows, top):
            for across, cell in enumerate(cells[: self.table.columnCount() - left], left):
                self.table.setItem(down, across, QTableWidgetItem(cell))

    def draft(self) -> Any:
        self.setFocus()  # ends the typing in a cell
        items = [
            [self.table.item(down, across) for across in range(self.table.columnCount())]
            for down in range(self.table.rowCount())
        ]
        return self._rows.value([[item.text().strip() if item else "" for item in cells] for cells in items])

    def _keep_last_row_empty(self, item: QTableWidgetItem) -> None:
        self.table.setRowCount(max(self.table.rowCount(), item.row() + 2))

    def _remove(self) -> None:
        for number in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(number)
        self.table.setRowCount(max(self.table.rowCount(), 1))

    def _paste(self) -> None:
        rows = list(csv.reader(io.StringIO(QApplication.clipboard().text(), newline=""), delimiter="\t"))
        self.put(rows, max(self.table.currentRow(), 0), max(self.table.currentColumn(), 0))


class GridEditor(Editor):
    """Says what there is, and opens a `GridDialog`."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._summary = ElidedLabel(role="muted")
        self.setLayout(row((self._summary, 1), button("Edit…", self._edit)))

    def value(self) -> Any:
        return self._value if self._value is not None else get_origin(self.setting.types[0])()

    def set_value(self, value: Any) -> None:
        self._value = value
        rows = len(RowLayout(self.setting).rows(self.value()))
        brief = summary(value) if rows < 4 else ""
        self._summary.setText("None" if not rows else brief if 0 < len(brief) < 16 else counted(rows, "row"))

    def _edit(self) -> None:
        dialog = GridDialog(self, self.setting, self.value())
        if run_dialog(dialog):
            self.enter(dialog.outcome)
