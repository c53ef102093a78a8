"""A table over a DataFrame, with units, sorting, copy and paste. It formats only the cells in view.

    table = FrameTable(document.selection)          # rows follow the shared selection, by `station`
    table.show_frame(frame, ["station", "height"], editable={"height"})
    table.cells_edited.connect(...)                 # [(row, column, text), ...], typed or pasted

Rows are always positions in the frame, however the user has sorted them. The table never changes the frame:
answer `cells_edited` with an edit of the document.
"""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from gravred.columns import Column
from gravred_ui.state.selection import Selection
from gravred_ui.widgets.frame_model import FrameModel
from gravred_ui.widgets.veil import as_result

_FORMULA = re.compile(r"\s*[=+\-@]")
_MOST_RANGES = 400
"""Qt's selection slows with the square of its separate stretches; beyond these, rows are tinted instead."""


class FrameTable(QTableView):
    """Shows some columns of a frame."""

    rows_chosen = Signal(object)
    """The rows that the user has chosen."""
    row_opened = Signal(int)
    """A double click, or Enter, on a cell that cannot be edited."""
    cells_edited = Signal(object)

    def __init__(self, selection: Selection | None = None) -> None:
        super().__init__()
        self.cells = FrameModel(self)
        self._selection, self._quiet = selection, False
        self.setModel(self.cells)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        # With the table's own selection, each heading would ask every row whether it is chosen.
        header.setSelectionModel(QItemSelectionModel(self.cells, self))
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sectionPressed.disconnect()
        header.sectionEntered.disconnect()
        header.sortIndicatorChanged.connect(self._sort)
        self._editing_actions = self._add_actions()
        self.cells.edited.connect(self.cells_edited)
        self.activated.connect(lambda index: self._open(index.row(), index.column()))
        self.selectionModel().selectionChanged.connect(self._chosen_by_user)
        if selection is not None:
            selection.changed.connect(self._follow)
        as_result(self)

    def show_frame(
        self,
        frame: pd.DataFrame,
        columns: Sequence[str] | None = None,
        *,
        editable: Collection[str] = (),
        described: Mapping[str, Column] | None = None,
        muted: np.ndarray | None = None,
        flagged: np.ndarray | None = None,
    ) -> None:
        """Show those of `columns` that the frame has. The masks `muted` and `flagged` colour rows."""
        names = [name for name in (frame.columns if columns is None else columns) if name in frame]
        before, order = self.cells.names, self.cells.order
        chosen = self.chosen_rows()
        self._quiet = True
        rebuilt = self.cells.set_frame(frame, names, editable, described or {}, muted, flagged)
        self._quiet = False
        whole_rows = QTableView.SelectionBehavior.SelectRows
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectItems if editable else whole_rows)
        for action in self._editing_actions:
            action.setVisible(bool(editable))
        if names != before:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        if rebuilt:
            self._fit_columns()
            self._follow()
        elif not np.array_equal(order, self.cells.order):
            self.choose_rows(chosen, scroll=False)

    def chosen_rows(self) -> np.ndarray:
        """The rows in which any cell is chosen, in the order shown."""
        chosen = self.cells.tinted[self.cells.order]
        for part in self.selectionModel().selection().toList():
            chosen[part.top() : part.bottom() + 1] = True
        return self.cells.order[chosen]

    def choose_rows(self, rows: np.ndarray, *, scroll: bool = True) -> None:
        """Choose rows and bring the first into view, without a signal."""
        wanted = np.zeros(len(self.cells.order), dtype=bool)
        wanted[rows] = True
        edges = np.flatnonzero(np.diff(np.r_[False, wanted[self.cells.order], False])).reshape(-1, 2)
        scattered = len(edges) > _MOST_RANGES
        selection = QItemSelection()
        for first, end in [] if scattered else edges.tolist():
            selection.select(self.cells.index(first, 0), self.cells.index(end - 1, len(self.cells.names) - 1))
        self._quiet = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._quiet = False
        self.cells.tinted = wanted & scattered
        self.viewport().update()
        if scroll and len(edges):
            self._bring_into_view(int(edges[0, 0]))

    def copy(self, *, everything: bool = False) -> None:
        """Put the chosen cells, or the whole table with its headings, on the clipboard for a spreadsheet."""
        rows = self.cells.order if everything else self.chosen_rows()
        columns = self._chosen_columns()
        if everything or not columns:
            columns = list(range(len(self.cells.names)))
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        if everything:
            writer.writerow(_harmless(self.cells.column_of(column).label) for column in columns)
        cells = [self.cells.full_texts(rows, column) for column in columns]
        for place, column in enumerate(columns):
            if not self.cells.is_numeric(column):
                cells[place] = [_harmless(cell) for cell in cells[place]]
        writer.writerows(zip(*cells, strict=True))
        QApplication.clipboard().setText(text.getvalue())

    def paste(self) -> None:
        """Enter the clipboard's cells from the first chosen one on. A single value fills all chosen."""
        block = list(csv.reader(io.StringIO(QApplication.clipboard().text(), newline=""), delimiter="\t"))
        block = [[re.sub(r"^'(?=\s*[=+\-@])", "", cell) for cell in cells] for cells in block]
        parts = self.selectionModel().selection().toList()
        if len(block) == 1 and len(block[0]) == 1:
            self._fill(block[0][0])
        elif parts:
            top, left = min(part.top() for part in parts), min(part.left() for part in parts)
            self.cells.enter(
                (top + down, left + across, cell)
                for down, cells in enumerate(block)
                for across, cell in enumerate(cells or [""])
            )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _bring_into_view(self, shown_row: int) -> None:
        """To the middle, since at the edge a scroll bar that comes later would hide it."""
        top, across = self.rowViewportPosition(shown_row), self.horizontalScrollBar().value()
        if not 0 <= top <= self.viewport().height() - self.rowHeight(shown_row):
            self.scrollTo(self.cells.index(shown_row, 0), QTableView.ScrollHint.PositionAtCenter)
            self.horizontalScrollBar().setValue(across)

    def _add_actions(self) -> list[QAction]:
        keys = QKeySequence.StandardKey
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, key, call in (
            ("Copy", keys.Copy, self.copy),
            ("Copy the table with headings", keys.UnknownKey, lambda: self.copy(everything=True)),
            ("Paste", keys.Paste, self.paste),
            ("Clear", keys.Delete, lambda: self._fill("")),
        ):
            action = QAction(text, self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
            action.setShortcuts(key)
            action.triggered.connect(lambda _checked=False, call=call: call())
            self.addAction(action)
        return self.actions()[2:]

    def _chosen_columns(self) -> list[int]:
        parts = self.selectionModel().selection().toList()
        return sorted({column for part in parts for column in range(part.left(), part.right() + 1)})

    def _fill(self, text: str) -> None:
        self.cells.enter((index.row(), index.column(), text) for index in self.selectedIndexes())

    def _fit_columns(self) -> None:
        advance = self.fontMetrics().horizontalAdvance
        for column in range(len(self.cells.names)):
            texts = [*self.cells.heading(column).split("\n"), *self.cells.widest_texts(column)]
            self.setColumnWidth(column, min(max(map(advance, texts)) + 24, 320))

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        chosen = self.chosen_rows()
        self.cells.sort(column, order)
        self.choose_rows(chosen, scroll=False)

    def _open(self, shown_row: int, column: int) -> None:
        if self.cells.names[column] not in self.cells.editable:
            self.row_opened.emit(int(self.cells.order[shown_row]))

    def _chosen_by_user(self) -> None:
        if self._quiet:
            return
        self.cells.tinted[:] = False
        self.viewport().update()
        rows = self.chosen_rows()
        if self._selection is not None and "station" in self.cells.frame:
            self._quiet = True
            self._selection.choose(self.cells.frame["station"].iloc[rows])
            self._quiet = False
        self.rows_chosen.emit(rows)

    def _follow(self) -> None:
        if (
            self._selection is None
            or self._quiet
            or "station" not in self.cells.frame
            or not self.isVisible()
        ):
            return
        names = self.cells.frame["station"]
        if set(names.iloc[self.chosen_rows()]) != set(self._selection.stations):
            self.choose_rows(np.flatnonzero(names.isin(self._selection.stations)))


def _harmless(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not re.fullmatch(r"[+-]?[\d.]*", text) else text
