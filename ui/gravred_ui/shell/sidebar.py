"""The steps in order, each marked done, needs attention or empty."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from gravred_ui.pages.registry import PAGES, Status
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import set_role, tooltip
from gravred_ui.widgets.marks import status_icon

_WORDS = {"done": "Done", "attention": "Needs attention", "empty": "Empty", "waiting": "Being recomputed"}


class SideBar(QListWidget):
    """A row for each page of the registry."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setIconSize(QSize(16, 16))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        set_role(self, "side")
        self.ensurePolished()  # or its rows would be laid out without their padding
        self._document = document
        self.statuses: dict[str, Status | str] = {}
        self._items = [QListWidgetItem(entry.title, self) for entry in PAGES]
        self.setFixedWidth(max(self.fontMetrics().horizontalAdvance(entry.title) for entry in PAGES) + 58)
        self.setViewportMargins(0, 6, 0, 0)
        document.results_changed.connect(self.refresh)
        self.refresh()

    def refresh(self, *, afresh: bool = False) -> None:
        """Mark each page by the current results."""
        for number, (entry, item) in enumerate(zip(PAGES, self._items, strict=True), 1):
            results = self._document.current_results(entry.steps[-1] if entry.steps else "density")
            status = "waiting" if results is None else entry.status(results)
            if entry.key == "export" and results is not None and self._document.exported is results:
                status = "done"
            if afresh or status != self.statuses.get(entry.key):
                self.statuses[entry.key] = status
                item.setIcon(status_icon(status))
                item.setToolTip(tooltip(f"{_WORDS[status]} (Ctrl+{number})"))
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, _WORDS[status])
