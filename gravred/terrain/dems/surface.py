"""Where a DEM's grid lies on the Earth.

Grid positions are (row, column), with whole numbers at cell centres, which are called nodes. Places are
Earth-centred Cartesian points on the ellipsoid, in which no CRS, pole or antimeridian is special.
"""

from functools import cached_property, lru_cache

import numpy as np
from pyproj import CRS, Proj

from gravred.coordinates import ELLIPSOID, transform
from gravred.formats.rasters import Raster

_KNOTS = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
_WIDEST_FIT = 1e6
"""Metres over which a polynomial through the knots is good to a tenth of a millimetre."""


@lru_cache(maxsize=16)
def _interpolation(count: int) -> np.ndarray:
    """The matrix from values at the knots to those at `count` even steps from 0 to 1."""
    powers = len(_KNOTS)
    return np.vander(np.linspace(-1, 1, count), powers) @ np.linalg.inv(np.vander(2 * _KNOTS - 1, powers))


class Surface:
    """A grid on the ellipsoid of its own CRS, so that no datum shift can bend it."""

    def __init__(self, raster: Raster, crs: CRS) -> None:
        self.raster = raster
        self.crs = crs.to_2d()
        self._projection = None if crs.is_geographic else Proj(self.crs)
        self.unit = self.crs.axis_info[0].unit_conversion_factor
        """Radians or metres in one unit of x and y."""
        own = self.crs.ellipsoid
        # A CRS on a sphere still describes the real Earth.
        flattened = own is not None and own.semi_minor_metre < own.semi_major_metre
        self._axes = (
            (own.semi_major_metre, own.semi_minor_metre) if own and flattened else (ELLIPSOID.a, ELLIPSOID.b)
        )

    def coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y in the DEM's CRS."""
        a, b, c, d, e, f = self.raster.transform[:6]
        return a * (columns + 0.5) + b * (rows + 0.5) + c, d * (columns + 0.5) + e * (rows + 0.5) + f

    def locate(self, x: np.ndarray, y: np.ndarray, crs: CRS) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of points in any CRS."""
        rows, columns = self.raster.cell_at(*transform(x, y, crs, self.crs))
        period = self.raster.period
        return rows, columns % period if period else columns

    def angles(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude in radians, on the DEM's own datum; NaN off the map."""
        x, y = self.coordinates(rows, columns)
        if self._projection is None:
            return x * self.unit, y * self.unit
        # The spare point keeps pyproj from taking a single one for a scalar.
        angles = np.array(self._projection(np.append(x, 0), np.append(y, 0), inverse=True))[:, :-1]
        lon, lat = np.radians(np.where(np.isfinite(angles), angles, np.nan)).reshape(2, *x.shape)
        return lon, lat

    def places(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Cartesian points in metres, along a new last axis."""
        return self.frames(rows, columns, axes=False)[..., 0, :]

    def frames(self, rows: np.ndarray, columns: np.ndarray, axes: bool = True) -> np.ndarray:
        """For each grid position three vectors: its place, and the directions east and north."""
        lon, lat = self.angles(rows, columns)
        major, minor = self._axes
        sin_lon, cos_lon, sin_lat, cos_lat = np.sin(lon), np.cos(lon), np.sin(lat), np.cos(lat)
        scale = 1 / np.hypot(major * cos_lat, minor * sin_lat)
        across = major**2 * scale * cos_lat
        terms = [across * cos_lon, across * sin_lon, minor**2 * scale * sin_lat]
        if axes:
            terms += [-sin_lon, cos_lon, 0 * lon, -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
        return np.stack(terms, axis=-1).reshape(*lon.shape, len(terms) // 3, 3)

    def lattice(self, row: float, column: float, side: float, count: int) -> np.ndarray:
        """`count` x `count` places over a square of the grid, from a polynomial through 36 exact ones."""
        return self.lattices(np.array([[row, column]]), side, count)[0]

    def lattices(self, corners: np.ndarray, side: float, count: int) -> np.ndarray:
        """The `lattice` of each square, given by its first row and column."""
        rows, columns = corners.T[..., None, None]
        if side * self.nominal_step > _WIDEST_FIT:
            steps = np.linspace(0, side, count)
            return self.places(rows + steps[:, None], columns + steps[None, :])
        knots = self.places(rows + side * _KNOTS[:, None], columns + side * _KNOTS[None, :])
        matrix, first = _interpolation(count), knots[:, :1, :1]
        down = matrix @ (knots - first).reshape(len(knots), len(_KNOTS), -1)
        return matrix @ down.reshape(len(knots), count, -1, 3) + first

    def cell_sides(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The true length in metres of a step along a row, and of one down a column."""
        along = self.places(rows, columns + 0.5) - self.places(rows, columns - 0.5)
        down = self.places(rows + 0.5, columns) - self.places(rows - 0.5, columns)
        return np.linalg.norm(along, axis=-1), np.linalg.norm(down, axis=-1)

    @cached_property
    def nominal_step(self) -> float:
        """The longer side of a cell in metres, as it would be on the equator or at true scale."""
        a, b, _, d, e, _ = self.raster.transform[:6]
        return (
            max(np.hypot(a, d), np.hypot(b, e)) * self.unit * (ELLIPSOID.a if self.crs.is_geographic else 1)
        )
