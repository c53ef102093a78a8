"""The steps in order, each marked done, needs attention or empty."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from gravred_ui.pages.registry import PAGES, Status
from gravred_ui.state.document import Document
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import set_role, tooltip

_WORDS = {"done": "Done", "attention": "Needs attention", "empty": "Empty", "waiting": "Being recomputed"}


def status_icon(status: str) -> QIcon:
    """A mark that its shape tells apart, as well as its colour: a status, `waiting`, `error` or `info`."""
    theme, picture = colours(), QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    fill = {"done": theme.good, "attention": theme.warning, "error": theme.error, "info": theme.accent}.get(
        status
    )
    strokes = {
        "done": [(19, 33, 28, 42), (28, 42, 45, 23)],
        "attention": [(32, 24, 32, 38), (32, 49, 32, 49.1)],
        "error": [(22, 22, 42, 42), (22, 42, 42, 22)],
        "info": [(32, 30, 32, 46), (32, 19, 32, 19.1)],
    }
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        style = Qt.PenStyle.DotLine if status == "waiting" else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(fill or theme.edge), 6, style, j=Qt.PenJoinStyle.RoundJoin))
        painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)
        if status == "attention":
            painter.drawPolygon([QPointF(32, 7), QPointF(60, 56), QPointF(4, 56)])
        else:
            painter.drawEllipse(QRectF(7, 7, 50, 50))
        painter.setPen(QPen(QColor(theme.base), 7, c=Qt.PenCapStyle.RoundCap))
        for x1, y1, x2, y2 in strokes.get(status, ()):
            painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


class SideBar(QListWidget):
    """A row for each page of the registry."""

    def __init__(self, document: Document) -> None:
        super().__init__(
            iconSize=QSize(16, 16), horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        )
        set_role(self, "side")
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
