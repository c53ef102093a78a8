"""A raster or a set of polygons, as values at points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from gravred.compiled import kernel
from gravred.coordinates import WGS84, parse_crs, transform
from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import Raster
from gravred.notices import Notice
from gravred.terrain.density_model.options import MapSource
from gravred.terrain.density_model.polygon_index import index_polygons, polygons_at
from gravred.terrain.ground import Ground

Lookup = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From flat arrays of x and y to values, NaN where there are none."""


@dataclass(frozen=True, eq=False)
class Placing:
    """A map's CRS, and the part of the map that the stations can see."""

    crs: CRS
    middle: float
    """The x of the map's middle, which tells whether its longitudes run to 180 or to 360."""
    bounds: tuple[float, float, float, float] = (0, 0, 0, 0)
    notices: tuple[Notice, ...] = ()

    def locate(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y of points, a row per station; no row has a jump of 360 degrees."""
        x, y = transform(lon, lat, WGS84, self.crs)
        if self.crs.is_geographic:
            centre = x[:, :1] - 360 * np.round((x[:, :1] - self.middle) / 360)
            x = x - 360 * np.round((x - centre) / 360)
        return x, y


def place_map(source: MapSource, own: CRS | None, middle: float, ground: Ground, radius: float) -> Placing:
    """Where a map lies. An untagged one shares the stations' CRS."""
    crs, notices = parse_crs(source.crs) if source.crs else own, []
    if crs is not None and not ground.stack.on_earth:
        raise InputError(
            "the map has a CRS, but the stations and DEMs have none. Give theirs (--crs).", source.path
        )
    if crs is None:
        crs = ground.stack.crs or ground.stack.dems[0].surface.crs
        message = f"The map does not state its CRS, and is taken to be in {crs.name}."
        advice = "If that is wrong, give the map's CRS (--map-crs)."
        notices += [
            Notice("map-crs-assumed", message, advice, "info", path=source.path)
        ] * ground.stack.on_earth
    angles = np.arange(16) * np.pi / 8
    rim = ground.points_around(
        np.arange(len(ground)), 1.05 * radius * np.sin(angles), 1.05 * radius * np.cos(angles)
    )
    points = np.reshape(Placing(crs, middle).locate(*rim), (2, -1))
    points = points[:, np.isfinite(points).all(axis=0)]
    if not points.size:
        raise InputError(f"the stations are no places in the map's CRS, {crs.name}.", source.path)
    return Placing(crs, middle, (*points.min(axis=1), *points.max(axis=1)), tuple(notices))


def visible_part(raster: Raster, placing: Placing) -> Grid:
    """The cells within the stations' reach."""
    west, south, east, north = placing.bounds
    a, b, c, d, e, f = (~raster.transform)[:6]
    x, y = np.array([west, west, east, east]), np.array([south, north, south, north])
    spans = [(np.floor(part.min()), np.ceil(part.max())) for part in (d * x + e * y + f, a * x + b * y + c)]
    rows = slice(*np.clip(spans[0], 0, raster.shape[0]).astype(int).tolist())
    columns = slice(
        *np.clip(spans[1], *(spans[1] if raster.period else (0, raster.shape[1]))).astype(int).tolist()
    )
    a, b, c, d, e, f = raster.transform[:6]
    moved = Affine(a, b, c + a * columns.start + b * rows.start, d, e, f + d * columns.start + e * rows.start)
    return Grid(raster.read(rows, columns), moved, placing.crs)


def grid_lookup(grid: Grid) -> Lookup:
    """Each cell has its value all over: between two rocks there is no third."""
    inverse = np.array((~grid.transform)[:6])

    def lookup(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        found = np.full(len(x), np.nan)
        _cells_at(grid.values, inverse, x, y, found)
        return found

    return lookup


@kernel(_nrt=False)
def _cells_at(
    cells: np.ndarray, inverse: np.ndarray, x: np.ndarray, y: np.ndarray, found: np.ndarray
) -> None:
    for point in range(len(x)):
        column = inverse[0] * x[point] + inverse[1] * y[point] + inverse[2]
        row = inverse[3] * x[point] + inverse[4] * y[point] + inverse[5]
        if 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]:
            found[point] = cells[int(row), int(column)]


def polygon_lookup(shapes: np.ndarray, values: np.ndarray, placing: Placing) -> Lookup:
    """Each polygon has its value; where they overlap, the smallest counts."""
    index, with_none = index_polygons(shapes, placing.bounds), np.append(values, np.nan)
    return lambda x, y: with_none[polygons_at(index, x, y)]


def middle_of(shapes: np.ndarray) -> float:
    """The x halfway across some polygons."""
    west, _, east, _ = shapely.total_bounds(shapes)
    return (west + east) / 2
