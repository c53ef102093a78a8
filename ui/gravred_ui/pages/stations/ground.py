"""The map of the stations on their DEMs, and how one station's correction builds up."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from gravred.columns import column
from gravred.progress import Progress
from gravred.project.results import Results
from gravred.stations import given
from gravred.terrain.results import build_up
from gravred_ui.pages.stations.edits import FROM_TERRAIN
from gravred_ui.state.document import Document
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import Choice, label, row, stack
from gravred_ui.widgets.map import Map
from gravred_ui.widgets.station_plot import StationPlot, faint, xy

if TYPE_CHECKING:
    from gravred.terrain.display import Outline

_DECADES = ("1 m", "10", "100", "1 km", "10", "100", "1000")


class GroundMap(QWidget):
    """Shaded relief with each DEM's outline, and the stations coloured by what the terrain step found."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.map = Map(document, "stations")
        self.colour = Choice(tip="What the stations' colours show.")
        self.extent = Choice([("Stations", None)], "Show the stations, or the whole of one DEM.")
        for choice in (self.colour, self.extent):
            choice.setMinimumWidth(110)
        self.outlines: tuple[Outline, ...] = ()
        self._document, self._worker = document, document.jobs.worker(self)
        self._shown: tuple[Results, pd.DataFrame] | None = None
        self._key: tuple[object, ...] = ()
        self._picked: str | None = None
        tools = row(label("Colour"), (self.colour, 1), 6, label("Zoom to"), (self.extent, 1))
        self.setLayout(stack(tools, (self.map, 1)))
        self.colour.activated.connect(self._recolour)
        self.extent.activated.connect(self._zoom)

    def show_stations(self, results: Results, frame: pd.DataFrame) -> None:
        """Draw the rows of `station_frame`."""
        self._shown = (results, frame)
        offered = [name for name in (*FROM_TERRAIN, "height") if given(frame, name)] or ["height"]
        self.colour.set_choices((column(name).title, name) for name in offered)
        self.colour.set_value(self._picked if self._picked in offered else offered[0])
        self._draw()
        plane, terrain = self.map.plane, results.settings.terrain
        key = (terrain.dems, results.crs, plane and plane.crs, plane is None, self._document.stamps)
        if key == self._key:
            return
        self._key = key
        self._worker.forget()
        self._take(())
        if terrain.dems and plane is not None:

            def work(_progress: Progress) -> tuple[Outline, ...]:
                from gravred.terrain.display import dem_outlines

                return dem_outlines(terrain, results.crs, plane.crs)

            self._worker.start(work, self._take, failed=lambda _error: None)  # the banner has the error

    def _take(self, outlines: tuple[Outline, ...]) -> None:
        self.outlines = outlines
        self.extent.set_choices([("Stations", None), *((_title(one), n) for n, one in enumerate(outlines))])
        self._draw()

    def _recolour(self) -> None:
        self._picked = self.colour.value()
        self._draw()

    def _draw(self) -> None:
        if self._shown is None:
            return
        (results, frame), name, series = self._shown, self.colour.value(), colours().series
        muted = ~frame["used"].to_numpy()
        if name == "dem_misfit":  # off the surface it is a depth, which would swamp the misfits
            frame = frame.assign(dem_misfit=frame[name].where(frame["kind"] == "surface"))
        self.map.show_stations(frame, results.crs, name, diverging=name == "dem_misfit", muted=muted)
        self.map.show_relief(results)
        for number, outline in enumerate(self.outlines):
            colour = series[(number + 1) % len(series)]
            rings = np.vstack([np.vstack([ring, [np.nan] * 2]) for ring in outline.rings])
            self.map.line(*xy(rings), colour, name=_cell(outline) if number else f"DEM {_cell(outline)}")

    def _zoom(self) -> None:
        number = self.extent.value()
        points = np.empty((0, 2)) if number is None else np.vstack(self.outlines[number].rings)
        if np.isfinite(points).any():
            (west, south), (east, north) = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
            self.map.look_at(west, east, south, north)
        else:
            self.map.fit(whole=False)


def _title(outline: Outline) -> str:
    return f"{_cell(outline)}: {Path(outline.path).name}"


def _cell(outline: Outline) -> str:
    return f"{float(f'{outline.spacing:.2g}'):g} m"


def draw_build_up(plot: StationPlot, results: Results, frame: pd.DataFrame, station: str | None) -> None:
    """The terrain correction of the rock at one station, zone by zone and summed from the station outward."""
    caption = "Correction by distance"
    rows = frame["row"][frame["station"] == station].tolist()
    if not results.settings.terrain.dems:
        plot.say("Add a DEM, in the tab Terrain, to get terrain corrections.", caption)
    elif results.terrain is None:
        waiting = "terrain" in results.pending
        plot.say("The terrain is still to be summed." if waiting else "The terrain was not summed.", caption)
    elif not rows:
        plot.say("Choose a station on the map or in the table, to see how its correction builds up.", caption)
    elif rows[0] < 0:
        plot.say(f"Station {station} is not used.", caption)
    else:
        table = build_up(results.terrain, rows[0], results.settings.reduction.density)
        if table["total"].isna().all():
            plot.say(
                f"Station {station} has no terrain correction. It needs a position and a height.", caption
            )
        else:
            _draw_zones(plot, table, f"Station {station}", results.settings.terrain.sea)


def _draw_zones(plot: StationPlot, table: pd.DataFrame, station: str, sea: bool) -> None:
    outer, theme = np.log10(table["distance"].to_numpy()), colours()
    inner = np.r_[outer[0] - 0.3, outer[:-1]]
    title = "Correction without the sea (mGal)" if sea else "Terrain correction (mGal)"
    plot.begin("Distance from the station", title, f"{station}: {table['total'].iloc[-1]:z.3f} mGal")
    bars = {"x0": inner, "x1": outer, "height": table["zone"].to_numpy()}
    plot.add(pg.BarGraphItem(**bars, brush=faint(theme.series[1], 130), pen=pg.mkPen(theme.base)))
    plot.line(outer, table["total"], width=2)
    plot.pickable = plot.points(outer, table["total"].to_numpy(), size=5)
    plot.describe = lambda zone: f"Within {table['distance'][zone]:,.0f} m: {table['total'][zone]:z.3f} mGal"
    plot.key("Sum", theme.series[0], "line")
    plot.key("Zone", theme.series[1], "band")
    plot.label_ticks("bottom", enumerate(_DECADES))
