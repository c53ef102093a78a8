"""Corners that the user drags, and lines or areas drawn on a map."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut

from gravred_ui.theme import colours
from gravred_ui.widgets.plot import Plot
from gravred_ui.widgets.points import Points


class Handles(Points):
    """The corners of a line or a ring. They outlive `Plot.begin`, so a drag survives a redraw."""

    dragged = Signal(int, bool)
    """The number of the corner that was moved, and whether the drag is over."""

    def __init__(self, plot: Plot) -> None:
        super().__init__("square", 10)
        self.held: int | None = None
        self._closed = False
        self._line = pg.PlotCurveItem()
        for level, item in ((15, self._line), (40, self)):
            item.setZValue(level)
            plot.view.addItem(item, ignoreBounds=True)

    @property
    def corners(self) -> np.ndarray:
        """Rows of x and y."""
        return np.column_stack([self.xs, self.ys])

    def place(self, corners: Any = (), *, closed: bool = False) -> None:
        """Show corners, unless the user is dragging one."""
        if self.held is None:
            self._closed = closed
            self._draw(np.reshape(corners, (-1, 2)))

    def _draw(self, corners: np.ndarray) -> None:
        theme = colours()
        self.set_points(corners[:, 0], corners[:, 1], theme.series[1], edge=theme.base)
        self._line.setPen(theme.series[1], width=2)
        self._line.setData(*np.vstack([corners, corners[: int(self._closed)]]).T, antialias=True)

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart() and event.button() == Qt.MouseButton.LeftButton:
            self.held = self.nearest(event.buttonDownScenePos())
        if (number := self.held) is None:
            event.ignore()
            return
        event.accept()
        corners, point = self.corners, self.getViewBox().mapSceneToView(event.scenePos())
        corners[number] = point.x(), point.y()
        self._draw(corners)
        if event.isFinish():
            self.held = None
        self.dragged.emit(number, event.isFinish())


class Sketch(QObject):
    """A line or an area on a plot: drawn click by click, and then mended by dragging."""

    changed = Signal(object)
    """Its corners, whenever there are enough for its kind."""
    ended = Signal()
    """The drawing, or a drag, is over."""

    def __init__(self, plot: Plot) -> None:
        super().__init__(plot)
        self.drawing = False
        self.closed = False
        self.handles = Handles(plot)
        self._plot = plot
        self._keys = QShortcut(plot)
        self._keys.setContext(Qt.ShortcutContext.WidgetShortcut)
        self._keys.activated.connect(self.finish)
        self._keys.setKeys([QKeySequence(key) for key in ("Return", "Enter", "Escape")])
        self.handles.dragged.connect(self._dragged)
        plot.view.clicked.connect(self._click)

    def show(self, corners: Any = (), *, closed: bool = False) -> None:
        """Show a shape, unless one is being drawn."""
        if not self.drawing:
            self.closed = closed
            self.handles.place(corners, closed=closed)

    def begin(self, *, closed: bool) -> None:
        """Take the next clicks as corners."""
        self.drawing, self.closed = True, closed
        self.handles.place(closed=closed)
        self._plot.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self._plot.setFocus()

    def finish(self) -> None:
        """Stop taking clicks."""
        if self.drawing:
            self.drawing = False
            self._plot.viewport().unsetCursor()
            self.ended.emit()

    def _click(self, place: QPointF, _add: bool, double: bool) -> None:
        if not self.drawing:
            return
        least = 3 if self.closed else 2
        if double or self.handles.nearest(place, 6) is not None:
            if len(self.handles.xs) >= least:
                self.finish()
            return
        point = self._plot.view.mapSceneToView(place)
        self.handles.place(np.vstack([self.handles.corners, (point.x(), point.y())]), closed=self.closed)
        if len(self.handles.xs) >= least:
            self.changed.emit(self.handles.corners)

    def _dragged(self, _number: int, over: bool) -> None:
        if over and len(self.handles.xs) >= (3 if self.closed else 2):
            self.changed.emit(self.handles.corners)
            if not self.drawing:
                self.ended.emit()
