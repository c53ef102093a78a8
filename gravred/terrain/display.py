"""The DEM stack as a map shows it: outlines, and an empty grid of the map's own."""

from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from gravred.coordinates import transform
from gravred.formats.grid import Grid
from gravred.limits import GRID_CELLS
from gravred.terrain.coverage import extent
from gravred.terrain.options import TerrainOptions
from gravred.terrain.stack import open_stack

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""


@dataclass(frozen=True, eq=False)
class Outline:
    """Where one DEM's tiles lie. Its voids are not shown."""

    path: str
    spacing: float
    """The cell size in metres."""
    rings: tuple[np.ndarray, ...]
    """Closed lines, as rows of x and y; NaN where the map's CRS cannot hold a point."""


def dem_outlines(options: TerrainOptions, crs: CRS | None, target: CRS | None = None) -> tuple[Outline, ...]:
    """The DEMs, finest first, in `target` or else in `crs`, that of the stations. No heights are read."""
    stack = open_stack(options, crs)
    shown = target or stack.crs or stack.dems[0].surface.crs
    outlines = []
    for dem in stack.dems:
        rings = []
        for ring in shapely.segmentize(
            shapely.get_rings(shapely.get_parts(extent(dem))), max(dem.shape) / 32
        ):
            columns, rows = shapely.get_coordinates(ring).T
            rings.append(
                np.column_stack(transform(*dem.surface.coordinates(rows, columns), dem.surface.crs, shown))
            )
        outlines.append(Outline(dem.raster.path, dem.spacing, tuple(rings)))
    return tuple(outlines)


def empty_grid(bounds: Bounds, shape: tuple[int, int], crs: CRS | None) -> Grid:
    """A north-up grid of voids, with `shape` rows and columns between the outer `bounds`."""
    GRID_CELLS.check(shape[0] * shape[1])
    west, south, east, north = bounds
    placing = Affine((east - west) / shape[1], 0, west, 0, (south - north) / shape[0], north)
    return Grid(np.full(shape, np.nan, np.float32), placing, crs)
