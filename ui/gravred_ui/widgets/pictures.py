"""Saving a plot as a picture."""

import re
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView

from gravred.files import replacing

_SHARPNESS = 2
"""Pixels of a PNG to one of the screen, so that it prints well."""


def save_picture(view: QGraphicsView, path: Path) -> None:
    """Write what a view shows, without its buttons, as SVG if the ending says so and else as PNG."""
    area = view.viewport().rect()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QSvgGenerator | QImage
    if path.suffix.casefold() == ".svg":
        device = QSvgGenerator()
        device.setOutputDevice(buffer)
        device.setSize(area.size())
        device.setViewBox(area)
        device.setResolution(view.logicalDpiX())
        device.setTitle(view.accessibleName())
    else:
        device = QImage(area.size() * _SHARPNESS, QImage.Format.Format_RGB32)
        device.setDevicePixelRatio(_SHARPNESS)
    with QPainter(device) as painter:
        view.render(painter, QRectF(area), area)
    if isinstance(device, QImage):
        QImageWriter(buffer, b"png").write(device)
    content = bytes(buffer.data().data())
    if isinstance(device, QSvgGenerator):  # other programs may not know this system's font
        content = re.sub(rb'(font-family="[^"]*)', rb"\1, sans-serif", content)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
