"""The tree of meter, loop and setup. A loop's setups are listed only when it is opened."""

import numpy as np
import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from gravred.notices import counted
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import tooltip
from gravred_ui.widgets.marks import status_icon
from gravred_ui.widgets.veil import as_result

_KEY = Qt.ItemDataRole.UserRole
_READINGS_AT_A_GLANCE = 5000
"""A larger survey opens on its latest loop."""
Key = tuple[str, ...]
"""Nothing for all readings; else a meter, its loop, and the number of a setup."""


class ReadingTree(QTreeWidget):
    """Its current item sets the readings in view, and a setup also chooses its own."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setMinimumWidth(170)
        self.setHeaderLabels(["Meter, loop, setup", "On"])
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, self.fontMetrics().horizontalAdvance("0000/0000"))
        self.key: Key = ()
        self._readings = pd.DataFrame()
        self._used = self._suspect = np.empty(0, dtype=bool)
        self._rows: dict[Key, np.ndarray] = {(): np.empty(0, dtype=int)}
        self._items: dict[Key, QTreeWidgetItem] = {}
        self.itemExpanded.connect(self._fill)
        self.currentItemChanged.connect(self._move)
        as_result(self)

    @property
    def scope(self) -> np.ndarray:
        """The rows in view: a setup is seen within its loop."""
        return self._rows[self.key[:2]]

    @property
    def setup(self) -> np.ndarray | None:
        """The rows of the current item, if it is a setup."""
        return self._rows[self.key] if len(self.key) == 3 else None

    def show_readings(self, readings: pd.DataFrame, suspect: np.ndarray) -> None:
        """List readings, and keep what is open and current as far as it still exists."""
        opened = [key for key, item in self._items.items() if item.isExpanded()]
        first, scrolled = len(self._items) <= 1, self.verticalScrollBar().value()
        self._readings, self._suspect = readings, suspect
        self._used = readings["used"].to_numpy(dtype=bool)
        self._rows, self._items = {(): np.arange(len(readings))}, {}
        with QSignalBlocker(self):
            self.clear()
            self._add(self.invisibleRootItem(), (), "All readings")
            for meter, rows in self._groups((), "meter"):
                self._rows[(meter,)] = rows
                self._add(self.invisibleRootItem(), (meter,), meter)
            if first and len(readings) <= _READINGS_AT_A_GLANCE:
                opened = [key for key in self._items if key]
            for key in opened:
                self._open(key)
            if first and len(readings) > _READINGS_AT_A_GLANCE:
                self.key = tuple(readings[["meter", "loop"]].iloc[readings["clock_time"].argmax()])
            self.go_to(self.key)
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
            if first:
                self.scrollTo(self.currentIndex())

    def forget(self) -> None:
        """Begin again with all readings."""
        self.key, self._items = (), {}

    def go_to(self, key: Key) -> None:
        """Make an item current, or else its nearest parent, without a signal."""
        with QSignalBlocker(self):
            for depth in range(1, len(key)):
                self._open(key[:depth])
            self.key = next(key[:depth] for depth in range(len(key), -1, -1) if key[:depth] in self._items)
            self.setCurrentItem(self._items[self.key])

    def _groups(self, key: Key, column: str) -> list[tuple[str, np.ndarray]]:
        """The rows of a key by the values of a column, in working order."""
        rows = self._rows[key]
        rows = rows[np.argsort(self._readings["setup"].to_numpy()[rows], kind="stable")]
        codes, names = pd.factorize(self._readings[column].iloc[rows])
        parts = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
        return list(zip(map(str, names), parts, strict=False))

    def _open(self, key: Key) -> None:
        if key in self._items:
            self._fill(self._items[key])
            self._items[key].setExpanded(True)

    def _fill(self, item: QTreeWidgetItem) -> None:
        key = tuple(item.data(0, _KEY))
        if item.childCount() or len(key) not in (1, 2):
            return
        groups = self._groups(key, "loop" if len(key) == 1 else "setup")
        if len(key) == 1:
            texts = [f"Loop {name.removeprefix(f'{key[0]} ')}" for name, _ in groups]
        else:
            firsts = self._readings[["clock_time", "station"]].iloc[[rows[0] for _, rows in groups]]
            texts = [f"{time:%H:%M}  {station}" for time, station in firsts.itertuples(index=False)]
        for (name, rows), text in zip(groups, texts, strict=True):
            self._rows[(*key, name)] = rows
            self._add(item, (*key, name), text)

    def _add(self, parent: QTreeWidgetItem, key: Key, text: str) -> None:
        rows = self._rows[key]
        used = int(self._used[rows].sum())
        item = self._items[key] = QTreeWidgetItem(
            parent, [text, f"{used}" if used == len(rows) else f"{used}/{len(rows)}"]
        )
        item.setData(0, _KEY, list(key))
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setToolTip(
            0, tooltip(f"{text}\n{counted(len(rows), 'reading')}, {len(rows) - used} switched off")
        )
        if len(key) in (1, 2):
            item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
        if key and self._suspect[rows].any():
            item.setIcon(0, status_icon("attention"))
        if not used:
            item.setForeground(0, QColor(colours().edge))

    def _move(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self.key = tuple(item.data(0, _KEY))
            self.changed.emit()
