"""The plane in which a survey is gridded and mapped."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gravred.coordinates import (
    ELLIPSOID,
    WGS84,
    local_plane,
    mean_longitude,
    on_earth,
    parse_crs,
    positions_in,
    transform,
)
from gravred.stations import values

_WIDEST_UTM = 6.0
"""Degrees of longitude from a zone's middle, within which its scale is true to about half a per cent."""
_NEVER_DISTANT = 300.0
"""Metres from a survey's middle."""


@dataclass(frozen=True, eq=False)
class Plane:
    """Every station's x and y in a projected CRS; NaN for one without a position."""

    x: np.ndarray
    y: np.ndarray
    crs: CRS | None
    """None for a local frame, whose x and y count as metres."""
    unit: float = 1.0
    """Metres on the ground in one unit of x and y."""

    @property
    def placed(self) -> np.ndarray:
        """Whether each station has a position."""
        return np.isfinite(self.x + self.y)

    @property
    def distant(self) -> np.ndarray:
        """Whether each station lies far outside the rest, as a base in the next town does."""
        away = np.hypot(self.x - np.median(self.x[self.placed]), self.y - np.median(self.y[self.placed]))
        return away > max(4 * np.quantile(away[self.placed], 0.9, method="lower"), _NEVER_DISTANT / self.unit)

    @property
    def axis_titles(self) -> tuple[str, str]:
        """Those of a map, with their unit."""
        if self.crs is None:
            unit = "m" if self.unit == 1 else "local units"
            return f"x ({unit})", f"y ({unit})"
        return f"Easting ({position_unit(self.crs)})", f"Northing ({position_unit(self.crs)})"

    def along(self, path: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Placed `rows` in their order along a path, with their metres from its start and aside from it."""
        line, points = shapely.LineString(path), shapely.points(self.x[rows], self.y[rows])
        distance = shapely.line_locate_point(line, points) * self.unit
        order = np.argsort(distance, kind="stable")
        return rows[order], distance[order], shapely.distance(line, points)[order] * self.unit

    def adopt(self, points: np.ndarray, crs: CRS | None) -> np.ndarray:
        """Rows of x and y from another CRS. Without one, they are in the stations' own frame already."""
        if crs is None or self.crs is None or crs.is_engineering:
            return points[:, :2]
        return np.column_stack(transform(points[:, 0], points[:, 1], crs, self.crs))


def position_unit(crs: CRS | None) -> str:
    """The unit of x and y, which without a CRS count as metres."""
    name = "metre" if crs is None else crs.axis_info[0].unit_name
    return {"metre": "m", "degree": "°"}.get(name, name)


def plane_of(stations: pd.DataFrame, crs: CRS | None) -> Plane | None:
    """The project's own CRS if it is projected, or else UTM or a projection about the survey's middle."""
    known = on_earth(crs)
    if known is not None and known.is_projected:
        x, y = positions_in(stations, known, known)
        return Plane(x, y, known.to_2d(), _unit(x, y, known)) if np.isfinite(x + y).any() else None
    x, y = values(stations, "x"), values(stations, "y")
    lon, lat = positions_in(stations, known, WGS84)
    placed = np.isfinite(lon + lat)
    if np.isfinite(x + y).sum() > placed.sum():
        return Plane(x, y, None, crs.axis_info[0].unit_conversion_factor if crs is not None else 1.0)
    if not placed.any():
        return None
    target = _utm(lon[placed], lat[placed]) or local_plane(stations, known)
    assert target is not None
    return Plane(*transform(lon, lat, WGS84, target), target)


def _utm(lon: np.ndarray, lat: np.ndarray) -> CRS | None:
    zone = int((mean_longitude(lon) + 180) // 6) % 60 + 1
    if np.abs((lon - (6 * zone - 183) + 180) % 360 - 180).max() > _WIDEST_UTM or np.abs(lat).max() > 80:
        return None
    return parse_crs(f"EPSG:{(32600 if lat.mean() >= 0 else 32700) + zone}")


def _unit(x: np.ndarray, y: np.ndarray, crs: CRS) -> float:
    """The CRS's stated unit, unless the projection is far from true scale, as Web Mercator is."""
    stated = crs.axis_info[0].unit_conversion_factor
    lon, lat = transform(np.nanmedian(x) + np.array([0, 100.0]), np.full(2, np.nanmedian(y)), crs, WGS84)
    true = ELLIPSOID.inv(lon[0], lat[0], lon[1], lat[1])[2] / 100
    return float(true if abs(true / stated - 1) > 0.01 else stated)
