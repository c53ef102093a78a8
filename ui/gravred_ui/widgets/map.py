"""A map of stations, to scale, with a scale bar, a colour bar and shaded relief.

    self.map = Map(document)                        # clicks and boxes go to the shared selection
    self.map.show_stations(results.stations, results.crs, "dem_misfit")     # in `refresh`
    self.map.show_relief(results)                   # optional; shaded in the background
    self.map.line(x, y)                             # anything more, in the coordinates of `map.plane`

`show_stations` begins afresh, as `Plot.begin` does. It keeps the user's zoom while the stations stay put.
A map opens without the distant stations, such as a base in the next town, and names them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QShowEvent

from gravred.export.plane import Plane, plane_of
from gravred.notices import name_some
from gravred.project.results import Results
from gravred.stations import kinds, values
from gravred_ui.state.document import Document
from gravred_ui.theme import colours
from gravred_ui.units import shown_column
from gravred_ui.widgets.map_parts import ColourBar, draw_scale_bar
from gravred_ui.widgets.plot import Plot
from gravred_ui.widgets.points import Points
from gravred_ui.widgets.relief import Relief

if TYPE_CHECKING:
    from pyproj import CRS

_LEAST_SIDE = 200.0
"""Metres; a shaft's stations share one place, and its map shows the ground around."""


class Map(Plot):
    """Stations in the plane that exports use too. Underground ones are squares."""

    def __init__(self, document: Document, name: str = "map", *, selects: bool = True) -> None:
        """Without `selects`, a click only gives `picked` and `clicked`."""
        super().__init__(name)
        self.plane: Plane | None = None
        """None while no station has a position."""
        self.stations = pd.DataFrame({"station": []})
        self._selection = document.selection
        self._placed_by: tuple[np.ndarray, CRS | None] = (np.empty(0), None)
        self._coloured: tuple[str, np.ndarray] | None = None
        self._all, self._surface, self._underground = Points(), Points(), Points("square")
        self._chosen = Points("ring", 15)
        self._all.hide()
        for level, item in enumerate((self._all, self._underground, self._surface, self._chosen)):
            item.setZValue(20 + level)
            self.view.addItem(item, ignoreBounds=True)
        self._bar = ColourBar(self.plotItem)
        self._relief = Relief(self, document)
        self._fitted, self._whole = True, False
        self._distant = np.zeros(0, dtype=bool)
        self._paint: Callable[[], None] = lambda: None
        self._back = QAction("Fit without the distant stations", self, visible=False)
        self._back.triggered.connect(lambda: self.fit(whole=False))
        self.menu.insertAction(self.menu.actions()[1], self._back)
        self.describe = self._describe
        self.view.setAspectLocked(True)
        self.view.disableAutoRange()
        self.view.sigRangeChangedManually.connect(lambda: setattr(self, "_fitted", False))
        self.view.sigResized.connect(lambda: self._frame() if self._fitted else None)
        for side in ("bottom", "left"):
            self.plotItem.getAxis(side).setTickDensity(0.6)
        self._selection.changed.connect(self._mark_chosen)
        if selects:
            self.picked.connect(self._choose)

    def show_stations(
        self,
        stations: pd.DataFrame,
        crs: CRS | None,
        column: str | None = None,
        *,
        diverging: bool = False,
        muted: np.ndarray | None = None,
        title: str = "",
    ) -> None:
        """Show stations, coloured by a column. `diverging` centres the colours on 0; `muted` are grey."""
        moved = self._place(stations, crs)
        self.stations = stations
        self.begin(*(self.plane.axis_titles if self.plane else ("x (m)", "y (m)")))
        self.pickable = self._all
        self._paint = partial(self._paint_stations, column, diverging, muted, title)
        if moved:
            self.fit(whole=False)
        else:
            self._paint()

    def _paint_stations(
        self, column: str | None, diverging: bool, muted: np.ndarray | None, title: str
    ) -> None:
        stations = self.stations
        theme = colours()
        x, y = (self.plane.x, self.plane.y) if self.plane else (np.full(len(stations), np.nan),) * 2
        self._coloured = None
        palette, shades = [theme.series[0]], np.zeros(len(stations), dtype=int)
        if column is not None and column in stations:
            described, divisor = shown_column(column)
            self._coloured = (column, values(stations, column) / divisor)
            caption = escape(title or described.label)
            palette, shades = self._bar.scale(
                self._coloured[1], caption, diverging, ~self._distant | self._whole
            )
        else:
            self._bar.set_shown(False)
        palette = [*palette, theme.edge]
        shades = shades if muted is None else np.where(muted, -1, shades)
        size = 10 if len(x) < 60 else 8 if len(x) < 1500 else 5
        below = kinds(stations) == "underground" if "kind" in stations else np.zeros(len(x), dtype=bool)
        self._all.set_points(x, y, theme.text)
        for item, rows, extra in ((self._surface, ~below, 0), (self._underground, below, 3)):
            item.size = size + extra
            item.set_points(x[rows], y[rows], palette, shades[rows], theme.text if size > 5 else "")
        self._mark_chosen()

    def show_relief(self, results: Results | None) -> None:
        """Shade the ground from the project's DEMs, or with None stop. Call it after `show_stations`."""
        self._relief.show(results, self.plane)

    def fit(self, *, whole: bool = True) -> None:
        """Show all stations, or all but the distant ones. The colours span those shown."""
        self._fitted, self._whole = True, whole
        self._paint()
        self._frame()

    def _frame(self) -> None:
        if self.plane is not None:
            shown = self.plane.placed & (~self._distant | self._whole)
            placed = np.column_stack([self.plane.x, self.plane.y])[shown]
            low, size = placed.min(axis=0), np.ptp(placed, axis=0)
            least = _LEAST_SIDE / self.plane.unit if size.max() * self.plane.unit < 2 else size.max() / 20
            margin = np.maximum(least - size, 0) / 2
            size = (size + 2 * margin) * (1, 1.12 if self.remark else 1)  # the remark stands above them
            self.view.setRange(QRectF(*(low - margin), *size), padding=0.08)

    def look_at(self, west: float, east: float, south: float, north: float) -> None:
        """Show another area than the stations', until the next `fit`."""
        self._fitted = False
        self.view.setRange(xRange=(west, east), yRange=(south, north), padding=0.05)

    def _place(self, stations: pd.DataFrame, crs: CRS | None) -> bool:
        positions = np.array([values(stations, name) for name in ("x", "y", "lon", "lat")])
        before, crs_before = self._placed_by
        if np.array_equal(positions, before, equal_nan=True) and (crs is crs_before or crs == crs_before):
            return False
        self._placed_by = (positions, crs)
        self.plane = plane_of(stations, crs) if len(stations) else None
        self._distant = self.plane.distant if self.plane else np.zeros(len(stations), dtype=bool)
        self._back.setVisible(bool(self._distant.any()))
        return True

    @property
    def remark(self) -> str:
        """Names the distant stations while they are left out."""
        if self._whole or not self._distant.any():
            return ""
        return f"Far outside: {name_some(self.stations['station'][self._distant], 2)}. Double-click for all."

    def _choose(self, rows: np.ndarray, add: bool) -> None:
        self._selection.choose(self.stations["station"].iloc[rows], add=add)

    def _mark_chosen(self) -> None:
        if self.isVisible():
            chosen = self._selection.stations
            rows = np.flatnonzero(self.stations["station"].isin(chosen)) if chosen else np.empty(0, dtype=int)
            self._chosen.set_points(self._all.xs[rows], self._all.ys[rows], colours().mark)

    def _describe(self, row: int) -> str:
        name = str(self.stations["station"].iloc[row])
        if self._coloured is None or np.isnan(self._coloured[1][row]):
            return name
        described = shown_column(self._coloured[0])[0]
        return f"{name}\n{self._coloured[1][row]:z.{described.shown}f} {described.unit}"

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._mark_chosen()

    def drawForeground(self, painter: QPainter, _area: QRectF) -> None:
        frame = self.view.sceneBoundingRect()
        if self.plane is not None:
            draw_scale_bar(painter, frame, self.view.viewRect().width() * self.plane.unit)
            if self._fitted and (remark := self.remark):
                flags, backing = Qt.TextFlag.TextWordWrap, QColor(colours().base)
                box = painter.boundingRect(frame.adjusted(6, 2, -6, 0), flags, remark)
                backing.setAlpha(200)
                painter.fillRect(box.adjusted(-3, -1, 3, 1), backing)
                painter.setPen(colours().muted)
                painter.drawText(box, flags, remark)
        else:
            painter.setPen(colours().muted)
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, "No station has a position yet.")
