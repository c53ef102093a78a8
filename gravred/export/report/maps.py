"""The maps: where the stations are, and what was found there."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from gravred.columns import column
from gravred.export.gridding import Gridded, grid_stations
from gravred.export.report.basemap import Basemap, basemap
from gravred.export.report.blocks import Block, Picture, length
from gravred.export.report.drawing import BLUE, GREEN, INK, ORANGE, dots, label, legend_below, picture
from gravred.export.report.lines import LETTERS
from gravred.export.report.subject import Subject
from gravred.notices import counted
from gravred.progress import Progress
from gravred.stations import values

_KINDS = {
    "surface": ("Surface station", "o", BLUE),
    "free": ("Tower or bridge", "s", GREEN),
    "underground": ("Underground station", "v", ORANGE),
}
_MOST_NAMES = 300
_CELLS = 420
_HALO = {"facecolor": "white", "alpha": 0.55, "linewidth": 0, "pad": 0.4}
_FEWEST_FOR_CONTOURS = 10


def maps(subject: Subject, progress: Progress) -> Iterator[Block]:
    """The stations, then the main anomaly, the free-air anomaly and the terrain correction."""
    plane = subject.plane
    if plane is None:
        return
    # A base station in the next town must not shrink the survey to a dot.
    core, distant = np.flatnonzero(plane.placed & ~plane.distant), int(plane.distant.sum())
    if distant:
        overview = basemap(subject, plane, np.flatnonzero(plane.placed), progress.part(0, 0.2))
        yield _overview(subject, overview)
    base = basemap(subject, plane, core, progress.part(0.2, 0.4))
    yield _location_map(subject, base)
    shown = core[subject.kinds[core] == "surface"]
    wanted = (subject.main, "free_air_anomaly", "terrain_correction", *subject.settings.export.grids)
    for name in dict.fromkeys(wanted):
        if name is not None and subject.has(name):
            rows = shown[np.isfinite(values(subject.stations, name)[shown])]
            if len(set(zip(plane.x[rows], plane.y[rows], strict=True))) >= 3:
                yield _value_map(subject, base, name, rows, distant)


def _overview(subject: Subject, base: Basemap) -> Picture:
    figure, axes = base.start()
    plane = base.plane
    axes.plot(plane.x, plane.y, color=BLUE, **dots(int(plane.placed.sum()), 4.2))
    _name_stations(subject, base, axes, np.flatnonzero(plane.distant)[:_MOST_NAMES])
    distant = counted(int(plane.distant.sum()), "distant station")
    return picture(figure, f"The survey and {distant}, which the other maps leave out.")


def _location_map(subject: Subject, base: Basemap) -> Picture:
    figure, axes = base.start(legend=True)
    plane = base.plane
    for cavity in subject.results.cavities:
        for ring in cavity.outline():
            axes.fill(
                *plane.adopt(ring, cavity.crs).T, color=ORANGE, alpha=0.6, linewidth=0.8, label="Cavity"
            )
    for letter, line in zip(LETTERS, subject.lines, strict=False):
        axes.plot(*line.path.T, color=INK, linewidth=0.7, linestyle=(0, (5, 2)), label="Profile")
        outward = (line.path[-1] - line.path[0]) / (np.linalg.norm(line.path[-1] - line.path[0]) or 1)
        for text, end, shift in ((letter, line.path[0], -10), (f"{letter}′", line.path[-1], 10)):
            style: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "size": 9}
            axes.annotate(text, end, shift * outward, textcoords="offset points", **style)
    for kind, (title, marker, colour) in _KINDS.items():
        if (chosen := plane.placed & (subject.kinds == kind)).any():
            style = dots(int(chosen.sum()), 4.2) | {"marker": marker}
            axes.plot(plane.x[chosen], plane.y[chosen], color=colour, label=title, **style)
    network = subject.results.network
    datum = subject.stations["station"].isin(() if network is None else network.datums["station"]).to_numpy()
    if (datum & plane.placed).any():
        axes.plot(plane.x[datum], plane.y[datum], "o", color=INK, mfc="none", markersize=9, label="Datum")
    if plane.placed.sum() <= _MOST_NAMES:
        _name_stations(subject, base, axes, np.argsort(~datum, kind="stable"))
    legend_below(figure, axes)
    lacking = int((~plane.placed).sum())
    absent = f" Not shown, for lack of a position: {counted(lacking, 'station')}." if lacking else ""
    return picture(figure, f"The stations.{absent} {base.remark}")


def _name_stations(subject: Subject, base: Basemap, axes: Axes, order: np.ndarray) -> None:
    """Each name that has room, clear of the marks and of the names before it."""
    plane, names = base.plane, subject.stations["station"].to_numpy()
    order = order[plane.placed[order]]
    points = np.column_stack([plane.x, plane.y]) * 378 / (base.extent[1] - base.extent[0])
    boxes = np.hstack([points[order] - 2, points[order] + 2])
    for row in order:
        text = label(names[row], 14)
        for shift in (5.0, -5.0):
            x, y = points[row]
            left, right = sorted([x + shift, x + shift + np.sign(shift) * 3.7 * len(text)])
            apart = (
                (boxes[:, 0] > right) | (boxes[:, 2] < left) | (boxes[:, 1] > y + 3) | (boxes[:, 3] < y - 3)
            )
            if apart.all():
                place = (plane.x[row], plane.y[row])
                style: dict[str, Any] = {
                    "size": 6.5,
                    "va": "center",
                    "ha": "left" if shift > 0 else "right",
                    "clip_on": True,
                }
                axes.annotate(text, place, (shift, 0), textcoords="offset points", bbox=_HALO, **style)
                boxes = np.vstack([boxes, [left - 3, y - 5, right + 3, y + 5]])
                break


def _value_map(subject: Subject, base: Basemap, name: str, rows: np.ndarray, outside: int) -> Picture:
    figure, axes = base.start()
    plane, numbers = base.plane, np.full(len(subject.stations), np.nan)
    numbers[rows] = values(subject.stations, name)[rows]
    # A few blunders must not take up the whole scale.
    low, high = np.quantile(numbers[rows], [0.005, 0.995] if len(rows) > 200 else [0, 1])
    low, high = (low, high) if high - low > 0.002 else (low - 0.001, high + 0.001)
    colours: dict[str, Any] = {
        "cmap": "RdYlBu_r" if name.endswith("anomaly") else "viridis",
        "norm": Normalize(low, high),
    }
    caption = f"{column(name).title}{subject.basis(name)}, at the surface stations."
    if len(rows) >= _FEWEST_FOR_CONTOURS:
        cell = (base.extent[1] - base.extent[0]) * plane.unit / _CELLS
        gridded = grid_stations(plane, numbers, cell, subject.settings.export.grid_reach)
        if gridded is not None:
            caption += _surface(axes, gridded, colours, (low, high), column(name).unit)
    style = dots(len(rows), 4.6)
    points = axes.scatter(
        plane.x[rows],
        plane.y[rows],
        style["markersize"] ** 2,
        numbers[rows],
        edgecolors=INK,
        linewidths=0.4 if len(rows) <= 1500 else 0,
        rasterized=style["rasterized"],
        zorder=3,
        **colours,
    )
    beyond = "both" if np.nanmin(numbers) < low or np.nanmax(numbers) > high else "neither"
    figure.colorbar(
        points, cax=axes.inset_axes((1.025, 0, 0.025, 1)), label=column(name).label, extend=beyond
    )
    if outside:
        caption += f" Outside this map: {counted(outside, 'distant station')}."
    return picture(figure, caption)


def _surface(
    axes: Axes, gridded: Gridded, colours: dict[str, Any], limits: tuple[float, float], unit: str
) -> str:
    """Draw a grid with its contours, and say how it was made."""
    cells, transform = gridded.grid.values, gridded.grid.transform
    (west, north), (east, south) = transform @ (0, 0), transform @ cells.shape[::-1]
    extent = (west, east, south, north)
    axes.imshow(cells, extent=extent, alpha=0.72, interpolation="none", zorder=1, **colours)
    remark = f" Colour is interpolated linearly, to at most {length(gridded.reach)} from a station"
    levels = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(*limits)
    with np.errstate(invalid="ignore"):
        crossings = np.count_nonzero(np.abs(np.diff(np.floor(cells / (levels[1] - levels[0])))) > 0)
    # Contours of noise would only blacken the map.
    if min(cells.shape) < 2 or not 0 < crossings < 9000:
        return f"{remark}."
    style: dict[str, Any] = {"colors": INK, "linewidths": 0.35, "linestyles": "solid", "alpha": 0.6}
    axes.contour(cells, levels, extent=extent, origin="upper", zorder=2, **style)
    return f"{remark}; contours are {levels[1] - levels[0]:.3g} {unit} apart."
