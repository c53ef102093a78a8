"""The ground as each station sees it. Every method of summing the terrain builds on this.

`Ground` holds only the stations that can be computed, and a station is an index into its arrays. Offsets
east and north are true: their length is the geodesic distance, and their direction its azimuth.

A method returns, per station, t for the ground between `options.inner_radius` and `options.radius`. The
level ground beyond the radius is added by `compute_terrain`.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebvander2d

from gravred.constants import EARTH_RADIUS
from gravred.coordinates import ELLIPSOID, WGS84, positions_in
from gravred.progress import SILENT, Progress
from gravred.stations import kinds, sensor_level, values
from gravred.terrain.dems.layer import Layer
from gravred.terrain.options import FIT_RADIUS, TerrainOptions
from gravred.terrain.stack import Stack

_DEGREE = 6
_KNOTS = np.cos(np.linspace(0, np.pi, _DEGREE + 2))
_KNOT_EAST, _KNOT_NORTH = (part.ravel() for part in np.meshgrid(_KNOTS, _KNOTS))
_KNOT_TERMS = chebvander2d(_KNOT_EAST, _KNOT_NORTH, (_DEGREE, _DEGREE))
_FIT_ERROR = 0.002
"""Metres. Where a polynomial places the grid less well, as near a pole, every point is projected."""


@cache
def _fitting() -> np.ndarray:
    return np.linalg.pinv(_KNOT_TERMS)


@dataclass(frozen=True, eq=False)
class Ground:
    """A stack and the stations on it."""

    stack: Stack
    options: TerrainOptions
    rows: np.ndarray
    """Each station's row in the station table."""
    stations: pd.DataFrame
    """Those rows of the table."""
    positions: tuple[tuple[np.ndarray, np.ndarray], ...]
    """For each of the stack's layers, the stations' rows and columns in it."""
    source: np.ndarray
    """The layer under each station; -1 where there is none."""
    dem_height: np.ndarray
    level: np.ndarray
    """The height of the sensor."""
    level_ground: np.ndarray
    """The height of the ground where no DEM reaches, and beyond the radius."""
    shift: np.ndarray
    """Added to the DEMs within `fit_radius`; 0 for a station that is not fitted."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def fit_radius(self) -> float:
        """How far `shift` reaches, in metres."""
        return np.inf if self.options.fit == "all" else FIT_RADIUS

    @cached_property
    def lon_lat(self) -> tuple[np.ndarray, np.ndarray]:
        """The stations on WGS84. They mean nothing unless `stack.on_earth`."""
        return positions_in(self.stations, self.stack.crs, WGS84)

    def points_around(
        self, stations: np.ndarray, east: np.ndarray, north: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes, shape (stations, points), of the same offsets from each station."""
        lon, lat = (part[stations, None] for part in self.lon_lat)
        arrays = np.broadcast_arrays(lon, lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
        # The spare point keeps pyproj from taking a single one for a scalar.
        lon, lat, azimuth, distance = (np.append(part, 0.0) for part in arrays)
        lon, lat, _ = ELLIPSOID.fwd(lon, lat, azimuth, distance)
        return lon[:-1].reshape(arrays[0].shape), lat[:-1].reshape(arrays[0].shape)

    def heights_around(
        self, stations: np.ndarray, east: np.ndarray, north: np.ndarray, progress: Progress = SILENT
    ) -> np.ndarray:
        """The ground, shape (stations, points), at the same offsets from each station.

        The fit is applied, and the ground is level where no DEM reaches and beyond the radius. Any thread
        may call this. It is quickest with a million or so points a call, for stations that lie together.
        """
        distance = np.hypot(east, north)
        heights = self.dem_around(stations, east, north, progress)
        heights += self.shift[stations, None] * (distance <= self.fit_radius)
        level = np.isnan(heights) | (distance > self.options.radius * (1 + 1e-9))
        return np.where(level, self.level_ground[stations, None], heights)

    def dem_around(
        self, stations: np.ndarray, east: np.ndarray, north: np.ndarray, progress: Progress = SILENT
    ) -> np.ndarray:
        """Like `heights_around`, but the bare stack: no fit, and NaN where no DEM reaches."""
        reach = max(np.abs(east).max(initial=1.0), np.abs(north).max(initial=1.0))
        terms = chebvander2d(east / reach, north / reach, (_DEGREE, _DEGREE)).T
        knots = self.points_around(stations, reach * _KNOT_EAST, reach * _KNOT_NORTH)
        heights = np.full(len(stations) * len(east), np.nan)
        for layer in self.stack.layers:
            lacking = np.flatnonzero(np.isnan(heights))
            if not len(lacking):
                break
            exact = np.array(layer.surface.locate(*knots, WGS84))
            fitted = exact @ _fitting().T
            grid = fitted @ terms
            rough = ~(np.abs(fitted @ _KNOT_TERMS.T - exact).max(axis=(0, 2)) * layer.spacing < _FIT_ERROR)
            if rough.any():
                grid[:, rough] = layer.surface.locate(
                    *self.points_around(stations[rough], east, north), WGS84
                )
            rows, columns = grid.reshape(2, -1)
            heights[lacking] = layer.heights(rows[lacking], columns[lacking], progress)
        return heights.reshape(len(stations), len(east))

    def window_around(self, station: int, layer: int, radius: float) -> tuple[int, int, int, int]:
        """First row, first column, rows and columns of a layer's nodes that hold a circle; may be empty."""
        dem = self.stack.layers[layer]
        angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        rim = self.points_around(
            np.array([station]), 1.01 * radius * np.sin(angles), 1.01 * radius * np.cos(angles)
        )
        grid = np.column_stack(
            [
                np.reshape(dem.surface.locate(*rim, WGS84), (2, -1)),
                [part[station] for part in self.positions[layer]],
            ]
        )
        grid = grid[:, np.isfinite(grid).all(axis=0)]
        if not grid.size:
            return 0, 0, 0, 0
        first = np.clip(np.floor(grid.min(axis=1)) - 1, 0, dem.raster.shape).astype(int)
        end = np.clip(np.ceil(grid.max(axis=1)) + 2, 0, dem.raster.shape).astype(int)
        if dem.surface.crs.is_geographic:
            # In degrees, the rim does not bound a circle over a pole or over the grid's seam.
            latitude = self.lon_lat[1][station]
            polar = np.radians(90 - abs(latitude)) * EARTH_RADIUS < 1.05 * radius
            if polar:
                first[0], end[0] = (0, end[0]) if latitude > 0 else (first[0], dem.shape[0])
            if polar or (dem.raster.period and end[1] - first[1] > dem.raster.period / 2):
                first[1], end[1] = 0, dem.shape[1]
        return int(first[0]), int(first[1]), int(end[0] - first[0]), int(end[1] - first[1])


def ground_under(
    stations: pd.DataFrame, stack: Stack, options: TerrainOptions, progress: Progress = SILENT
) -> Ground:
    """Set stations on a stack. Those without a position, a height or a level for the far ground drop out."""
    positions = [stack.grid_positions(stations, layer) for layer in stack.layers]
    dem_height, source = _under(stack.layers, positions, progress)
    height, surface = values(stations, "height"), kinds(stations) == "surface"
    level_ground = np.where(surface, height, dem_height)
    shift = np.where(surface & (options.fit != "none"), np.nan_to_num(height - dem_height), 0.0)
    located = np.any([np.isfinite(rows + columns) for rows, columns in positions], axis=0)
    located &= ~(np.abs(values(stations, "lat")) > 90)
    kept = np.flatnonzero(located & np.isfinite(height + level_ground))
    return Ground(
        stack=stack,
        options=options,
        rows=kept,
        stations=stations.iloc[kept],
        positions=tuple((rows[kept], columns[kept]) for rows, columns in positions),
        source=source[kept],
        dem_height=dem_height[kept],
        level=sensor_level(stations)[kept],
        level_ground=level_ground[kept],
        shift=shift[kept],
    )


def _under(
    layers: tuple[Layer, ...], positions: list[tuple[np.ndarray, np.ndarray]], progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    heights, source = np.full(len(positions[0][0]), np.nan), np.full(len(positions[0][0]), -1)
    for index, (layer, (rows, columns)) in enumerate(zip(layers, positions, strict=True)):
        lacking = np.flatnonzero(np.isnan(heights))
        part = progress.part(index / len(layers), (index + 1) / len(layers))
        heights[lacking] = layer.heights_in_parallel(rows[lacking], columns[lacking], part)
        source[lacking[np.isfinite(heights[lacking])]] = index
    return heights, source
