"""The frame of a map: its extent, its shaded relief, its scale bar and its axes."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from gravred.errors import InputError
from gravred.export.plane import Plane
from gravred.export.relief import hillshade
from gravred.export.report.blocks import length
from gravred.export.report.drawing import INK, WIDTH, new_figure
from gravred.export.report.subject import Subject
from gravred.progress import Progress

_PIXELS = 560
_SIDE = 5.25
"""Inches across a map, which leaves room for its colour bar."""
_LEAST_SIDE = 600.0
"""Metres; a shaft's stations share one place, and its map shows the ground around."""


@dataclass(frozen=True, eq=False)
class Basemap:
    """What the maps of one area share."""

    plane: Plane
    extent: tuple[float, float, float, float]
    """West, east, south and north."""
    shade: np.ndarray | None

    def start(self, legend: bool = False) -> tuple[Figure, Axes]:
        """A new map with nothing on it but the ground."""
        west, east, south, north = self.extent
        tall, below = _SIDE * (north - south) / (east - west), 0.68 if legend else 0.42
        height = below + tall + 0.08
        figure = new_figure(height, fixed=True)
        axes = figure.add_axes((0.8 / WIDTH, below / height, _SIDE / WIDTH, tall / height))
        if self.shade is not None:
            axes.imshow(self.shade, cmap="gray", vmin=-0.7, vmax=1, extent=self.extent, interpolation="none")
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_autoscale_on(False)
        axes.grid(visible=self.shade is None)
        axes.spines[:].set_visible(True)
        axes.locator_params(nbins=5)
        axes.set(xlabel=self.plane.axis_titles[0], ylabel=self.plane.axis_titles[1])
        self._scale_bar(axes)
        return figure, axes

    def _scale_bar(self, axes: Axes) -> None:
        width = (self.extent[1] - self.extent[0]) * self.plane.unit
        metres = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, width)[1]
        thickness = (self.extent[1] - self.extent[0]) / 220
        bar = AnchoredSizeBar(
            axes.transData,
            metres / self.plane.unit,
            length(metres),
            "lower right",
            pad=0.4,
            borderpad=0.6,
            sep=3,
            color=INK,
            size_vertical=thickness,
        )
        bar.patch.set(edgecolor="none", alpha=0.8)
        axes.add_artist(bar)

    @property
    def remark(self) -> str:
        """For a caption: the projection, and the light."""
        crs = self.plane.crs
        if crs is None:
            where = "Local coordinates, with no CRS."
        elif crs.name == "unknown":
            method = crs.coordinate_operation.method_name if crs.coordinate_operation else "Local"
            where = f"{method} projection; grid north is up."
        else:
            where = f"{crs.name}; grid north is up."
        return where if self.shade is None else f"{where} The relief is lit from the north-west."


def basemap(subject: Subject, plane: Plane, rows: np.ndarray, progress: Progress) -> Basemap:
    """The area around some stations, with a margin, and no taller than it is wide."""
    points = np.column_stack([plane.x[rows], plane.y[rows]])
    size = 1.22 * np.ptp(points, axis=0)
    if size.max() * plane.unit < 5:
        size[:] = _LEAST_SIDE / plane.unit
    width = max(size[0], size[1] / 0.78)
    half = np.array([width, max(size[1], 0.5 * width)]) / 2
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    (west, south), (east, north) = middle - half, middle + half
    extent = (west, east, south, north)
    return Basemap(plane, extent, _relief(subject, plane, extent, progress))


def _relief(
    subject: Subject, plane: Plane, extent: tuple[float, float, float, float], progress: Progress
) -> np.ndarray | None:
    if subject.results.terrain is None:
        return None
    from gravred.terrain.stack import open_stack

    west, east, south, north = extent
    rows = round(_PIXELS * (north - south) / (east - west))
    x = west + (np.arange(_PIXELS) + 0.5) * (east - west) / _PIXELS
    y = north - (np.arange(rows) + 0.5) * (north - south) / rows
    stack = open_stack(subject.settings.terrain, subject.results.crs, subject.stations)
    crs = plane.crs or stack.crs
    if crs is None:
        return None
    try:
        ground = stack.heights(*np.meshgrid(x, y), crs, progress)
    except InputError:
        # a damaged tile that only the map's margin touches is no reason to withhold the report
        return None
    return hillshade(ground, (x[1] - x[0]) * plane.unit)
