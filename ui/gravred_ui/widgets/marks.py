"""The small marks for done, needs attention, empty and the like."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap

from gravred_ui.theme import Colours, colours


def status_icon(status: str) -> QIcon:
    """A mark that its shape tells apart, as well as its colour: a status, `waiting`, `error` or `info`."""
    return _icon(status, colours())


@cache
def _icon(status: str, theme: Colours) -> QIcon:
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    fill = {"done": theme.good, "attention": theme.warning, "error": theme.error, "info": theme.accent}.get(
        status
    )
    strokes: dict[str, list[tuple[float, ...]]] = {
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
