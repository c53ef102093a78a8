"""The choice of columns to grid."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from gravred.columns import column
from gravred_ui.state.document import Document

_POSITIONS = ("x", "y", "lon", "lat")


class GridChoice(QListWidget):
    """A tick for each column that `export.grids` names."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setFixedHeight(7 * (self.fontMetrics().height() + 7))
        self._document = document
        self.names: list[str] = []
        self._offered: list[str] = []
        self.itemChanged.connect(self._tick)
        document.settings_changed.connect(self._follow)

    def offer(self, names: Sequence[str]) -> None:
        """List these columns, the anomalies first."""
        kept = [name for name in reversed(names) if name not in _POSITIONS]
        self._offered = sorted(kept, key=lambda name: (not name.endswith("anomaly"), "bouguer" not in name))
        self._follow()

    def _follow(self) -> None:
        wanted = self._document.settings.export.grids
        names = list(dict.fromkeys([*self._offered, *wanted]))
        with QSignalBlocker(self):
            if names != self.names:
                self.names = names
                self.clear()
                self.addItems([column(name).title for name in names])
            for number, name in enumerate(names):
                self.item(number).setCheckState(
                    Qt.CheckState.Checked if name in wanted else Qt.CheckState.Unchecked
                )

    def _tick(self, item: QListWidgetItem) -> None:
        name, wanted = self.names[self.row(item)], self._document.settings.export.grids
        others = tuple(other for other in wanted if other != name)
        ticked = item.checkState() == Qt.CheckState.Checked
        self._document.change(
            "Change the gridded columns", ("export", "grids"), (*others, name) if ticked else others
        )
