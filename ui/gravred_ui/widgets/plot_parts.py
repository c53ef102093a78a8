"""The axes and the mouse of a plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetrics


class _PlainAxis(pg.AxisItem):
    """pyqtgraph sets an axis's title anew at each change of its range or pen, which is slow."""

    _title = ""

    def updateAutoSIPrefix(self) -> None:
        self._updateLabel()

    def _updateLabel(self) -> None:
        title = self.labelString() if self.labelText else ""
        if title != self._title:
            self._title = title
            super()._updateLabel()
        self.picture = None
        self.update()


class TimeAxis(_PlainAxis, pg.DateAxisItem):
    """Seconds since 1970, as dates and times."""


class NumberAxis(_PlainAxis):
    """Ticks in full: pyqtgraph would write a northing as 5.38e+06."""

    _finest = np.inf
    """The least spacing of the ticks, by which all get the same decimals."""

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        levels = self._uncrowded(minVal, maxVal, size)
        self._finest = min((spacing for spacing, _ in levels[:2] if spacing), default=np.inf)
        return levels

    def _uncrowded(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        """In a low plot, pyqtgraph would write its numbers over each other."""
        levels = super().tickValues(minVal, maxVal, size)
        if self.orientation != "left" or self.logMode or not levels or size <= 0:
            return levels
        least = abs(maxVal - minVal) * QFontMetrics(self.font()).height() / size
        spacing, ticks = levels[0]
        if spacing >= least:
            return [levels[0], *(level for level in levels[1:] if level[0] >= 1.5 * least)]
        every = int(np.ceil(least / spacing))
        return [(spacing, [tick for tick in ticks if round(tick / spacing) % every == 0])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.logMode:
            return [f"{10.0**value:,.6g}" if value < 6 else f"{10.0**value:,.0f}" for value in values]
        spacing = min(spacing, self._finest)
        places = max(0, int(np.ceil(-np.log10(spacing) - 1e-9)))
        places += abs(round(spacing, places) - spacing) > 1e-6 * spacing
        return [f"{value:z.{places}f}" for value in values]


class PickingView(pg.ViewBox):
    """Reports clicks and boxes, each with whether Ctrl was held."""

    clicked = Signal(QPointF, bool, bool)
    """The place in the scene, Ctrl, and whether the click was double."""
    boxed = Signal(QRectF, bool)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.drag_boxes = False
        """Whether a plain drag boxes points, and Shift pans, instead of the reverse."""

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(QPointF(event.scenePos()), _held(event, "Control"), event.double())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            left = event.button() == Qt.MouseButton.LeftButton
            self._boxing = left and axis is None and _held(event, "Shift") != self.drag_boxes
        if not self._boxing:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.updateScaleBox(event.buttonDownPos(), event.pos())
        if event.isFinish():
            self.rbScaleBox.hide()
            box = QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos()))
            self.boxed.emit(box.normalized(), _held(event, "Control"))


def _held(event: Any, key: str) -> bool:
    return bool(event.modifiers() & getattr(Qt.KeyboardModifier, f"{key}Modifier"))
