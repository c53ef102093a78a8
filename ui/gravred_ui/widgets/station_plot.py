"""A plot whose points are stations, with a caption and a key in one line above its axes."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QShowEvent

from gravred_ui.state.selection import Selection
from gravred_ui.theme import colours
from gravred_ui.widgets.plot import Plot
from gravred_ui.widgets.points import Points, Symbol, draw_marker

_LINE = 20
"""Pixels; the height of a line of the key."""
_MENU_BUTTON = 34


def faint(colour: str, alpha: int = 45) -> QColor:
    """A colour through which the background shows."""
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


class StationPlot(Plot):
    """The chosen stations get a ring. A legend inside so small a plot would hide its data."""

    stations_picked = Signal(object, bool)
    """The names of the stations clicked or boxed, and whether Ctrl was held."""

    def __init__(self, selection: Selection, name: str, *, selects: bool = True) -> None:
        super().__init__(name)
        self.caption = ""
        self.note = ""
        """Stands in the middle, in place of data."""
        self._selection = selection
        self._keys: list[tuple[str, str, Symbol | Literal["line", "dashes", "band"]]] = []
        self._names = pd.Index([])
        self._targets, self._rings = Points(), Points("ring", 15)
        self._targets.hide()
        self._rings.setZValue(30)
        for item in (self._targets, self._rings):
            self.view.addItem(item, ignoreBounds=True)
        self.plotItem.layout.setContentsMargins(4, _LINE + 10, 12, 4)
        self.plotItem.getAxis("bottom").setTickDensity(0.7)
        self.describe = lambda row: str(self._names[row])
        self.picked.connect(lambda rows, add: self.stations_picked.emit(list(self._names[rows]), add))
        selection.changed.connect(self._ring_chosen)
        if selects:
            self.stations_picked.connect(lambda names, add: selection.choose(names, add=add))

    def begin(self, x_title: str, y_title: str, caption: str = "") -> None:
        super().begin(x_title, y_title)
        said, self.caption, self.note, self._keys = self.note, caption, "", []
        self.offer(np.empty(0), np.empty(0), ())
        self.pickable = None
        for side in ("left", "bottom") if said else ():
            self.plotItem.showAxis(side)
        self.plotItem.update()  # the viewport's own update would paint before the scene's, and so twice

    def say(self, note: str, caption: str = "") -> None:
        """Show words in place of a plot."""
        self.begin("", "", caption)
        self.note = note
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)

    def key(self, name: str, colour: str, look: Symbol | Literal["line", "dashes", "band"] = "dot") -> None:
        """Explain a line or a marker."""
        self._keys.append((name, colour, look))

    def offer(self, x: np.ndarray, y: np.ndarray, names: Iterable[str]) -> None:
        """Say where the stations are drawn, so that they can be clicked and ringed."""
        self._names = names if isinstance(names, pd.Index) else pd.Index(list(names), dtype=object)
        self._targets.set_points(x, y, colours().text)
        self.pickable = self._targets
        self._ring_chosen()

    def label_ticks(self, side: str, ticks: Iterable[tuple[float, str]] | None) -> None:
        """Put words along an axis, or with None numbers again."""
        self.plotItem.getAxis(side).setTicks(None if ticks is None else [list(ticks)])

    def bars(
        self, x: np.ndarray, y: np.ndarray, reach: np.ndarray, colour: str, *, level: bool = False
    ) -> None:
        """Error bars, upright unless `level`."""
        spans = np.asarray(reach, dtype=float)[:, None] * np.array([-1, 1, np.nan])
        xs, ys = (np.asarray(part, dtype=float)[:, None] + 0 * spans for part in (x, y))
        self.line((xs + spans * level).ravel(), (ys + spans * (not level)).ravel(), colour)

    def band(self, ends: Iterable[float], colour: str, *, vertical: bool = False) -> None:
        """A tinted strip right across the plot."""
        way = "vertical" if vertical else "horizontal"
        strip = pg.LinearRegionItem(tuple(ends), way, faint(colour), pg.mkPen(None), movable=False)
        strip.setZValue(-10)
        self.add(strip)

    def ground(self, x: np.ndarray, y: np.ndarray, bottom: float) -> None:
        """The ground's line, with the rock tinted down to a height."""
        known = np.isfinite(x + y)
        if known.any():
            curve = self.line(x[known], y[known], colours().muted, width=1.2)
            curve.setFillLevel(bottom)
            curve.setBrush(faint(colours().edge, 70))

    def _ring_chosen(self) -> None:
        chosen = self._selection.stations if self.isVisible() else ()
        rows = self._names.isin(chosen) if chosen else np.zeros(len(self._names), dtype=bool)
        self._rings.set_points(self._targets.xs[rows], self._targets.ys[rows], colours().mark)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._ring_chosen()

    def drawForeground(self, painter: QPainter, _area: QRectF) -> None:
        theme, right = colours(), self.viewport().width() - _MENU_BUTTON
        painter.save()
        painter.setFont(self.font())
        painter.setPen(QColor(theme.muted))
        middle = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(QRectF(self.viewport().rect()).adjusted(24, 0, -24, 0), middle, self.note)
        bold = QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        painter.setFont(bold)
        caption = painter.fontMetrics().elidedText(self.caption, Qt.TextElideMode.ElideMiddle, right - 8)
        place = QPointF(self._write(painter, QPointF(8, 5), caption, theme.text) if caption else 8, 5)
        painter.setFont(self.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for name, colour, look in self._keys:
            if place.x() + 18 + painter.fontMetrics().horizontalAdvance(name) > right:
                place = QPointF(self.view.sceneBoundingRect().left() + 6, place.y() + _LINE - 2)
            centre = place + QPointF(7, _LINE / 2)
            if look == "band":
                painter.fillRect(QRectF(centre.x() - 7, centre.y() - 5, 14, 10), faint(colour, 80))
            elif look == "line" or look == "dashes":
                style = Qt.PenStyle.SolidLine if look == "line" else Qt.PenStyle.DotLine
                painter.setPen(QPen(QColor(colour), 2, style))
                painter.drawLine(centre - QPointF(6, 0), centre + QPointF(6, 0))
            else:
                draw_marker(painter, centre, look, 7, colour, "")
            place.setX(self._write(painter, place + QPointF(18, 0), name, theme.muted))
        painter.restore()

    @staticmethod
    def _write(painter: QPainter, place: QPointF, text: str, colour: str) -> float:
        width = painter.fontMetrics().horizontalAdvance(text)
        painter.setPen(QColor(colour))
        painter.drawText(QRectF(place.x(), place.y(), width + 4, _LINE), Qt.AlignmentFlag.AlignVCenter, text)
        return place.x() + width + 10


def xy(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x and y, as a plot takes them."""
    return points[:, 0], points[:, 1]
