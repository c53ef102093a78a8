"""Qt's view of a DataFrame, for `FrameTable`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from gravred.columns import Column
from gravred_ui.theme import colours
from gravred_ui.units import shown_column
from gravred_ui.widgets.basics import tooltip

Index = QModelIndex | QPersistentModelIndex
_ROLE = Qt.ItemDataRole
# Qt asks for seven roles of every cell, and plain integers compare many times faster than its enums.
_DISPLAY, _EDIT, _ALIGNMENT = int(_ROLE.DisplayRole), int(_ROLE.EditRole), int(_ROLE.TextAlignmentRole)
_INK, _PAPER = int(_ROLE.ForegroundRole), int(_ROLE.BackgroundRole)
_ANSWERED = frozenset({_DISPLAY, _EDIT, _ALIGNMENT, _INK, _PAPER})
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
_FIXED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _FIXED | Qt.ItemFlag.ItemIsEditable
_ROOT = QModelIndex()


class FrameModel(QAbstractTableModel):
    """Reads cells on demand. `order` holds the frame's row for each row shown."""

    edited = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.frame = pd.DataFrame()
        self.names: list[str] = []
        self.editable: Collection[str] = ()
        self.order = np.empty(0, dtype=int)
        self.tinted = np.empty(0, dtype=bool)
        self._columns: list[tuple[Column, float]] = []
        self._arrays: dict[int, np.ndarray] = {}
        self._muted: np.ndarray | None = None
        self._flagged: np.ndarray | None = None
        self._sorting = (-1, Qt.SortOrder.AscendingOrder)

    def set_frame(
        self,
        frame: pd.DataFrame,
        names: list[str],
        editable: Collection[str],
        described: Mapping[str, Column],
        muted: np.ndarray | None,
        flagged: np.ndarray | None,
    ) -> bool:
        """Take a frame, and say whether its rows or columns are others than before."""
        rebuilt = names != self.names or len(frame) != len(self.frame)
        if not rebuilt and "station" in frame and "station" in self.frame:
            rebuilt = not np.array_equal(frame["station"].array, self.frame["station"].array)
        if rebuilt:
            self.beginResetModel()
            self.tinted = np.zeros(len(frame), dtype=bool)
        if names != self.names:
            self._sorting = (-1, Qt.SortOrder.AscendingOrder)
        self.frame, self.names, self.editable, self._arrays = frame, names, editable, {}
        self._columns = [shown_column(name, described.get(name)) for name in names]
        self._muted, self._flagged = muted, flagged
        self.order = self._sorted()
        if rebuilt:
            self.endResetModel()
        else:
            self._all_changed()
        return rebuilt

    def column_of(self, column: int) -> Column:
        """A column's title, unit and precision, as shown."""
        return self._columns[column][0]

    def heading(self, column: int) -> str:
        """The title and unit, on two lines where one would be wider than the numbers."""
        text = self.column_of(column).label
        blanks = [place for place, letter in enumerate(text) if letter == " "]
        if len(text) <= 11 or not blanks:
            return text
        cut = min(blanks, key=lambda place: abs(place - len(text) / 2))
        return f"{text[:cut]}\n{text[cut + 1 :]}"

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers."""
        return self._array(column).dtype.kind in "fiu"

    def text(self, row: int, column: int) -> str:
        """A cell as it is shown."""
        value = self._array(column)[row]
        if isinstance(value, float):
            return f"{value:z.{self.column_of(column).shown}f}" if value == value else ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, np.datetime64):
            return "" if np.isnat(value) else str(value).replace("T", " ")
        return "" if value is None or value is pd.NA else str(value)

    def full_texts(self, rows: np.ndarray, column: int) -> list[str]:
        """Cells with all their digits, for editing and copying."""
        values = self._array(column)[rows]
        if values.dtype.kind != "f":
            return [self.text(row, column) for row in rows]
        rounded = values.round(self.column_of(column).decimals + (3 if self._columns[column][1] > 1 else 0))
        return [f"{value:z.15g}" if value == value else "" for value in rounded.tolist()]

    def widest_texts(self, column: int) -> list[str]:
        """A sample that is likely to hold the longest cell."""
        values = self._array(column)
        rows = list(range(0, len(values), len(values) // 25 + 1))
        if self.is_numeric(column) and np.isfinite(values).any():
            rows = [int(np.nanargmin(values)), int(np.nanargmax(values))]
        return [self.text(row, column) for row in rows]

    def enter(self, cells: Iterable[tuple[int, int, str]]) -> None:
        """Pass on what was typed or pasted into editable cells, which are given as shown."""
        entered = [
            (int(self.order[row]), self.names[column], text.strip())
            for row, column, text in cells
            if row < len(self.order) and column < len(self.names) and self.names[column] in self.editable
        ]
        if entered:
            self.edited.emit(entered)

    def _array(self, column: int) -> np.ndarray:
        if column not in self._arrays:
            values = self.frame[self.names[column]]
            if isinstance(values.dtype, pd.DatetimeTZDtype):
                array = values.dt.tz_convert(None).to_numpy().astype("datetime64[s]")
            elif values.dtype.kind == "f":
                array = np.asarray(values.array, dtype=float) / self._columns[column][1]
            else:
                array = np.asarray(values.array)
            self._arrays[column] = array
        return self._arrays[column]

    def _sorted(self) -> np.ndarray:
        column, order = self._sorting
        if not 0 <= column < len(self.names):
            return np.arange(len(self.frame))
        values = self.frame[self.names[column]].reset_index(drop=True)
        if self._array(column).dtype == object:
            # Station 9 comes before station 10.
            codes, texts = pd.factorize(values)
            padded = (
                texts.astype(str).str.casefold().str.replace(r"\d+", lambda m: m[0].zfill(20), regex=True)
            )
            values = pd.Series(np.r_[padded.argsort().argsort(), np.nan][codes])
        ascending = order == Qt.SortOrder.AscendingOrder
        return values.sort_values(ascending=ascending, kind="stable").index.to_numpy()

    def _all_changed(self) -> None:
        if len(self.order) and self.names:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, len(self.names) - 1))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order)
        self.order = self._sorted()
        self._all_changed()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if self.editable and self.names[index.column()] in self.editable else _FIXED

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ROLE.ToolTipRole) or orientation != Qt.Orientation.Horizontal:
            return None
        if section >= len(self.names):
            return None
        return (
            self.heading(section) if role == _DISPLAY else tooltip(f"{self.names[section]}\nClick to sort.")
        )

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in _ANSWERED:
            return None
        if role == _INK and self._flagged is None and self._muted is None:
            return None
        if role == _ALIGNMENT:
            return _RIGHT if self.is_numeric(index.column()) else None
        row = self.order[index.row()]
        if role == _DISPLAY:
            return self.text(row, index.column())
        if role == _EDIT:
            return self.full_texts(np.array([row]), index.column())[0]
        if role == _PAPER:
            return QColor(colours().chosen) if self.tinted[row] else None
        if self._flagged is not None and self._flagged[row]:
            return QColor(colours().warning)
        return QColor(colours().edge) if self._muted is not None and self._muted[row] else None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        if str(value) != self.data(index, _EDIT):
            self.enter([(index.row(), index.column(), str(value))])
        return True
