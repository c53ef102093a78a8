"""Many markers, drawn quickly. pyqtgraph's own scatter spends a frame on every few thousand colours."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPixmap, QTransform

Symbol = Literal["dot", "ring", "cross", "square", "triangle"]
_CROWD = 3000
"""With more markers in view than this, those that others hide are skipped."""


def draw_marker(
    painter: QPainter, centre: QPointF, symbol: Symbol, size: float, fill: str, edge: str
) -> None:
    """One marker. An empty `edge` gives it no outline."""
    half = size / 2
    if symbol in ("ring", "cross"):
        painter.setPen(QPen(QColor(fill), 2 if symbol == "ring" else 1.6))
        painter.setBrush(Qt.BrushStyle.NoBrush)
    else:
        painter.setPen(QPen(QColor(edge), 0.8) if edge else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor(fill))
    if symbol == "cross":
        for lean in (half, -half):
            painter.drawLine(centre - QPointF(half, lean), centre + QPointF(half, lean))
    elif symbol == "square":
        painter.drawRect(QRectF(centre.x() - half, centre.y() - half, size, size))
    elif symbol == "triangle":
        painter.drawPolygon([centre + QPointF(x, y) for x, y in ((0, -half), (half, half), (-half, half))])
    else:
        painter.drawEllipse(centre, half, half)


@lru_cache(maxsize=64)
def _sprites(symbol: Symbol, size: float, palette: tuple[str, ...], edge: str, ratio: float) -> QPixmap:
    """A marker in each colour, side by side."""
    side = int(np.ceil((size + 3) * ratio))
    sheet = QPixmap(side * len(palette), side)
    sheet.fill(Qt.GlobalColor.transparent)
    with QPainter(sheet) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        for index, fill in enumerate(palette):
            draw_marker(painter, QPointF(index + 0.5, 0.5) * (side / ratio), symbol, size, fill, edge)
    return sheet


class Points(pg.GraphicsObject):
    """Markers of one shape. Those without a finite position are left out, and keep their number."""

    def __init__(self, symbol: Symbol = "dot", size: float = 7) -> None:
        super().__init__()
        self.symbol, self.size = symbol, size
        self.xs = self.ys = np.empty(0)
        self._palette: tuple[str, ...] = ("#000000",)
        self._shades = np.empty(0, dtype=int)
        self._edge = ""
        self._fragments = pg.Qt.internals.PrimitiveArray(QPainter.PixmapFragment, 10)

    def set_points(
        self,
        x: np.ndarray,
        y: np.ndarray,
        colour: str | Sequence[str],
        shades: np.ndarray | None = None,
        edge: str = "",
    ) -> None:
        """Show markers in one colour, or each in the colour whose number `shades` gives."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        moved = not (
            np.array_equal(x, self.xs, equal_nan=True) and np.array_equal(y, self.ys, equal_nan=True)
        )
        self.xs, self.ys, self._edge = x, y, edge
        self._palette = (colour,) if isinstance(colour, str) else tuple(colour)
        self._shades = (
            np.zeros(len(x), int) if shades is None else np.asarray(shades, int) % len(self._palette)
        )
        if moved:
            self.informViewBoundsChanged()
        self.update()

    def dataBounds(
        self, axis: int, frac: float = 1.0, orthoRange: Sequence[float] | None = None
    ) -> tuple[float | None, ...]:
        counted, across = np.isfinite(self.xs + self.ys), (self.ys, self.xs)[axis]
        if orthoRange is not None:
            counted &= (across >= orthoRange[0]) & (across <= orthoRange[1])
        values = (self.xs, self.ys)[axis][counted]
        return (values.min(), values.max()) if len(values) else (None, None)

    def pixelPadding(self) -> float:
        return self.size

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def nearest(self, place: QPointF, within: float = 12) -> int | None:
        """The number of the marker at a place in the scene, if there is one within so many pixels."""
        x, y = self._mapped(self.sceneTransform())
        distance = np.nan_to_num(np.hypot(x - place.x(), y - place.y()), nan=np.inf)
        return int(distance.argmin()) if len(distance) and distance.min() <= within else None

    def inside(self, box: QRectF) -> np.ndarray:
        """The numbers of the markers in a rectangle of the plot's coordinates."""
        x, y = self.xs, self.ys
        return np.flatnonzero((x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom()))

    def _mapped(self, transform: QTransform) -> tuple[np.ndarray, np.ndarray]:
        return self.xs * transform.m11() + transform.dx(), self.ys * transform.m22() + transform.dy()

    def paint(self, painter: QPainter, *_: object) -> None:
        x, y = self._mapped(painter.transform())
        frame = painter.transform().mapRect(self.boundingRect()).adjusted(-9, -9, 9, 9)
        rows = np.flatnonzero(
            (x > frame.left()) & (x < frame.right()) & (y > frame.top()) & (y < frame.bottom())
        )
        if len(rows) > _CROWD:
            cell = max(self.size / 2.5, 1)
            across, down = (
                ((x[rows] - frame.left()) // cell).astype(int),
                ((y[rows] - frame.top()) // cell).astype(int),
            )
            uppermost = np.full((across.max() + 1, down.max() + 1), -1)
            uppermost[across, down] = rows
            rows = np.sort(uppermost[uppermost >= 0])
        if not len(rows):
            return
        painter.resetTransform()
        if painter.paintEngine().type() == QPaintEngine.Type.SVG:
            for row in rows:
                fill = self._palette[self._shades[row]]
                draw_marker(painter, QPointF(x[row], y[row]), self.symbol, self.size, fill, self._edge)
            return
        ratio = painter.device().devicePixelRatioF()
        sheet = _sprites(self.symbol, self.size, self._palette, self._edge, ratio)
        side = sheet.height()
        self._fragments.resize(len(rows))
        fragments = self._fragments.ndarray()
        fragments[:] = (0, 0, 0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1)
        # On whole pixels, Qt copies a sprite instead of resampling it.
        fragments[:, 0] = (np.round(x[rows] * ratio - side / 2) + side / 2) / ratio
        fragments[:, 1] = (np.round(y[rows] * ratio - side / 2) + side / 2) / ratio
        fragments[:, 2] = self._shades[rows] * side
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawPixmapFragments(*self._fragments.drawargs(), sheet)  # type: ignore[call-arg]
