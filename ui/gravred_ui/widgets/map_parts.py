"""A map's colour bar and scale bar."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from gravred_ui.theme import colours
from gravred_ui.widgets.plot_parts import NumberAxis

_SHADES = 64


@cache
def colour_scale(diverging: bool = False) -> tuple[str, ...]:
    """Viridis, or Kovesi's blue to red. Colour-blind readers see both in order."""
    table = pg.colormap.get("CET-D1A" if diverging else "viridis").getLookupTable(nPts=_SHADES, alpha=False)
    return tuple(f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in table)


class _Strip(pg.GraphicsWidget):
    shades: tuple[str, ...] = ()

    def paint(self, painter: QPainter, *_: object) -> None:
        area = self.rect().adjusted(10, 0, 0, 0)
        gradient = QLinearGradient(area.bottomLeft(), area.topLeft())
        for index, shade in enumerate(self.shades):
            gradient.setColorAt(index / (len(self.shades) - 1), QColor(shade))
        painter.fillRect(area, gradient)


class ColourBar:
    """A strip of colours and its axis, to the right of a plot."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self._strip, self._axis = _Strip(), NumberAxis("right")
        self._holder = pg.GraphicsLayout()
        self._holder.layout.setContentsMargins(0, 20, 0, 0)
        self._holder.layout.setSpacing(0)
        self._strip.setFixedWidth(22)
        self._holder.addItem(self._strip)
        self._holder.addItem(self._axis)
        self._axis.enableAutoSIPrefix(False)
        self._axis.setStyle(maxTickLevel=1, tickLength=4)
        self._axis.setTickDensity(0.7)
        self._looks: tuple[object, ...] = ()
        plot.layout.addItem(self._holder, 2, 3)
        self.set_shown(False)

    def set_shown(self, shown: bool) -> None:
        """Show the bar, or give its room to the map."""
        if shown != self._holder.isVisible():
            self._holder.setVisible(shown)
            self._holder.setMaximumWidth(200 if shown else 0)

    def scale(
        self, values: np.ndarray, title: str, diverging: bool, spanned: np.ndarray
    ) -> tuple[list[str], np.ndarray]:
        """Fit the bar to the `spanned` values. Gives the colours, and each value's number; -1 for NaN."""
        known = np.isfinite(values)
        some = values[known & spanned if (known & spanned).any() else known]
        low, high = (some.min(), some.max()) if len(some) else (0.0, 0.0)
        if diverging:
            low, high = -max(-low, high), max(-low, high)
        if high - low < 1e-6:
            low, high = low - 0.5, high + 0.5
        theme = colours()
        if self._looks != (title, theme, diverging):
            self._looks = (title, theme, diverging)
            self._axis.setPen(theme.edge)
            self._axis.setTextPen(theme.muted)
            self._axis.setLabel(title, color=theme.text)
            self._axis.resizeEvent()
            self._strip.shades = colour_scale(diverging)
            self._strip.update()
        if [low, high] != list(self._axis.range):
            self._axis.setRange(low, high)
        self.set_shown(bool(known.any()))
        shades = np.where(known, np.round(((values - low) / (high - low)).clip(0, 1) * (_SHADES - 1)), -1)
        return list(self._strip.shades), shades.astype(int)


def draw_scale_bar(painter: QPainter, frame: QRectF, metres_across: float) -> None:
    """A bar of a round length in the lower left corner of a map's frame."""
    if not (metres_across > 0 and frame.width() > 0):
        return
    power = 10 ** np.floor(np.log10(metres_across / 4))
    metres = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= metres_across / 4)
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    length = metres / metres_across * frame.width()
    width = max(length, painter.fontMetrics().horizontalAdvance(text)) + 12
    box = QRectF(frame.left() + 8, frame.bottom() - 36, width, 28)
    backing = QColor(colours().base)
    backing.setAlpha(200)
    painter.fillRect(box, backing)
    painter.setPen(QPen(QColor(colours().text), 3, c=Qt.PenCapStyle.FlatCap))
    middle = QPointF(box.center().x(), box.bottom() - 6)
    painter.drawLine(middle - QPointF(length / 2, 0), middle + QPointF(length / 2, 0))
    painter.drawText(box.adjusted(0, 0, 0, -8), Qt.AlignmentFlag.AlignCenter, text)
