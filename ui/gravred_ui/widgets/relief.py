"""Shaded relief under a map, made in the background for the area in view."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, QTimer

from gravred.export.plane import Plane
from gravred.export.relief import hillshade
from gravred.progress import Progress
from gravred.project.results import Results
from gravred_ui.state.document import Document
from gravred_ui.theme import DARK, Colours, colours
from gravred_ui.widgets.plot import Plot

if TYPE_CHECKING:
    from gravred.terrain.stack import Stack

_DARK_GREYS, _LIGHT_GREYS = ((10, 12, 15), (120, 126, 134)), ((105, 108, 114), (255, 255, 255))
_PIXELS = 520
_SETTLE = 150
"""Milliseconds for which the view must rest before it is shaded again."""


class Relief(QObject):
    """Keeps a map's background in step with its view. A DEM that cannot be read leaves it blank."""

    def __init__(self, plot: Plot, document: Document) -> None:
        super().__init__(plot)
        self._view = plot.view
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setZValue(-100)
        self._view.addItem(self._image, ignoreBounds=True)
        self._worker = document.jobs.worker(self)
        self._subject: tuple[Results, Plane] | None = None
        self._theme: Colours | None = None
        self._key: tuple[object, ...] = ()
        self._opened: tuple[tuple[object, ...], Stack] | None = None
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE)
        self._settle.timeout.connect(self._request)
        self._view.sigRangeChanged.connect(lambda: self._settle.start() if self._subject else None)

    def show(self, results: Results | None, plane: Plane | None) -> None:
        """Shade from these results' DEMs."""
        if results is None or plane is None or not results.settings.terrain.dems:
            self._subject, self._key = None, ()
            self._worker.forget()
            self._image.clear()
            return
        self._subject = (results, plane)
        if self._theme is not colours():
            self._theme = colours()
            ends = _DARK_GREYS if self._theme is DARK else _LIGHT_GREYS
            self._image.setLookupTable(np.linspace(*ends, 256).astype(np.uint8))
        key = (results.settings.terrain.dems, results.crs, plane, "terrain" in results.errors)
        if key != self._key:
            self._key = key
            self._image.clear()
            self._request()

    def _request(self) -> None:
        if self._subject is not None:
            area, key, subject = self._view.viewRect(), self._key, self._subject
            self._worker.start(
                lambda progress: self._shade(key, *subject, area, progress),
                lambda light: self._draw(light, area),
                failed=lambda _error: self._image.clear(),
            )

    def _shade(
        self, key: tuple[object, ...], results: Results, plane: Plane, area: QRectF, progress: Progress
    ) -> np.ndarray | None:
        from gravred.terrain.stack import open_stack

        if self._opened is None or self._opened[0] != key:
            self._opened = (key, open_stack(results.settings.terrain, results.crs, results.unreduced))
        crs = plane.crs or self._opened[1].crs
        step = max(area.width(), area.height()) / _PIXELS
        if crs is None or min(area.width(), area.height()) < 4 * step:
            return None
        x, y = (
            start + (np.arange(round(size / step)) + 0.5) * size / round(size / step)
            for start, size in ((area.left(), area.width()), (area.top(), area.height()))
        )
        light = hillshade(self._opened[1].heights(*np.meshgrid(x, y[::-1]), crs, progress), step * plane.unit)
        return None if light is None else light[::-1]  # the image's rows run northward

    def _draw(self, light: np.ndarray | None, area: QRectF) -> None:
        if light is None:
            self._image.clear()
        else:
            self._image.setImage(light, levels=(0, 1), rect=area)
