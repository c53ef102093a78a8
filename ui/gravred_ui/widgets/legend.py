"""A legend above a plot, where it hides no data."""

from dataclasses import dataclass
from typing import Literal

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QGraphicsSceneResizeEvent, QSizePolicy

from gravred_ui.theme import colours
from gravred_ui.widgets.points import Symbol, draw_marker

_SAMPLE, _GAP, _BUTTON = 22, 12, 26
"""Pixels for a sample, between entries, and kept free for the plot's button."""


@dataclass(frozen=True)
class Entry:
    """A name, and a marker or a line in its colour."""

    name: str
    colour: str
    symbol: Symbol | Literal["line", "dashes"]


class Legend(pg.GraphicsWidget):
    """Entries in as many lines as they need. Without any, it takes no room."""

    def __init__(self, plot: pg.PlotItem) -> None:
        super().__init__()
        self._entries: list[Entry] = []
        self._corners: list[QPointF] = []
        self._metrics = QFontMetricsF(self.font())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)
        plot.layout.removeItem(plot.getAxis("top"))
        plot.layout.addItem(self, 1, 1)

    def add(self, entry: Entry) -> None:
        """One more."""
        self._entries.append(entry)
        self._arrange()

    def clear(self) -> None:
        """None."""
        if self._entries:
            self._entries = []
            self._arrange()

    def _arrange(self) -> None:
        self._corners, x, y, line = [], 0.0, 0.0, self._metrics.height() + 2
        for entry in self._entries:
            width = _SAMPLE + self._metrics.horizontalAdvance(entry.name)
            if x and x + width > self.size().width() - _BUTTON:
                x, y = 0.0, y + line
            self._corners.append(QPointF(x, y))
            x += width + _GAP
        self.setFixedHeight(y + line + 2 if self._entries else 0)
        self.update()

    def resizeEvent(self, event: QGraphicsSceneResizeEvent) -> None:
        super().resizeEvent(event)
        if event.newSize().width() != event.oldSize().width():
            self._arrange()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        height = self._metrics.height()
        for entry, corner in zip(self._entries, self._corners, strict=True):
            centre = corner + QPointF(9, height / 2)
            if entry.symbol == "line" or entry.symbol == "dashes":
                style = Qt.PenStyle.SolidLine if entry.symbol == "line" else Qt.PenStyle.DotLine
                painter.setPen(QPen(pg.mkColor(entry.colour), 2, style))
                painter.drawLine(centre - QPointF(8, 0), centre + QPointF(8, 0))
            else:
                draw_marker(painter, centre, entry.symbol, 8, entry.colour, "")
            painter.setPen(colours().text)
            painter.drawText(QRectF(corner.x() + _SAMPLE, corner.y(), 2000, height), entry.name)
