"""Where stations are: their x and y, their longitude and latitude, and true distances between them."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyproj
from pyproj import CRS, Transformer

from gravred.errors import InputError
from gravred.files import refuse_remote
from gravred.notices import Notice, Result, counted_names, name_some
from gravred.stations import names_where, values

pyproj.network.set_network_enabled(False)

WGS84 = CRS.from_epsg(4326)
ELLIPSOID = pyproj.Geod(ellps="WGS84")
_DISAGREEMENT = 5.0
"""Metres between a station's two stated positions, above which one of them is wrong."""


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    """A CRS from `EPSG:32634`, a bare code, WKT or a PROJ string."""
    if not text.rstrip().endswith("]"):  # WKT may cite a URL, which is never opened
        refuse_remote(text)
    try:
        crs = CRS.from_user_input(text.strip())
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"{text!r:.80} is not a known CRS. Give an EPSG code, such as EPSG:32634."
        ) from error
    if crs.is_geocentric or (crs.is_vertical and not crs.is_compound):
        raise InputError(
            f"{text!r:.80} ({crs.name}) is not a CRS of maps. Give a geographic or projected one."
        )
    return crs


def crs_text(crs: CRS) -> str:
    """The shortest text that `parse_crs` turns back into this CRS."""
    authority = crs.to_authority(min_confidence=100)
    return ":".join(authority) if authority else crs.to_wkt()


@lru_cache(maxsize=64)
def transformer(source: CRS, target: CRS) -> Transformer:
    """A horizontal transformation, with x or longitude first."""
    try:
        return Transformer.from_crs(source.to_2d(), target.to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"there is no transformation from {source.name} to {target.name}.") from error


def transform(x: np.ndarray, y: np.ndarray, source: CRS, target: CRS) -> tuple[np.ndarray, np.ndarray]:
    """Points in another CRS; NaN where that CRS cannot hold them."""
    points = np.array([x, y], dtype=float)
    if source != target and points.size:
        # Lists, for a single point: pyproj would try its array as a scalar.
        given = points.tolist() if points[0].size == 1 else points
        points = np.array(transformer(source, target).transform(*given), dtype=float).reshape(points.shape)
        points = np.where(np.isfinite(points).all(axis=0), points, np.nan)
    return points[0], points[1]


def on_earth(crs: CRS | None) -> CRS | None:
    """The CRS, unless it is a local frame that nothing ties to the Earth."""
    return None if crs is None or crs.is_engineering else crs


def mean_longitude(lon: np.ndarray) -> float:
    """From -180 to 180 degrees; safe at the antimeridian."""
    return float(np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean())))


def positions_in(stations: pd.DataFrame, crs: CRS | None, target: CRS) -> tuple[np.ndarray, np.ndarray]:
    """The stations in `target`: from x and y where their `crs` is known, else from lon and lat, else NaN."""
    x, y = transform(values(stations, "lon"), values(stations, "lat"), WGS84, target)
    if crs is None:
        return x, y
    projected_x, projected_y = transform(values(stations, "x"), values(stations, "y"), crs, target)
    known = np.isfinite(projected_x + projected_y)
    return np.where(known, projected_x, x), np.where(known, projected_y, y)


def locate(stations: pd.DataFrame, crs: CRS | None) -> Result:
    """Fill in lon and lat from x and y, and the reverse, where the CRS is known."""
    if crs is None or crs.is_engineering:
        return Result(stations)
    x, y, lon, lat = (values(stations, column) for column in ("x", "y", "lon", "lat"))
    derived_lon, derived_lat = transform(x, y, crs, WGS84)
    lost = np.isfinite(x + y) & ~((np.abs(derived_lat) <= 90) & (np.abs(derived_lon) <= 360))
    if lost.any():
        raise InputError(
            f"x and y of {name_some(names_where(stations, lost))} are no place in {crs.name}. Check the CRS.",
            stations.attrs.get("path"),
        )
    derived_x, derived_y = transform(lon, lat, WGS84, crs)
    table = stations.assign(
        lon=np.where(np.isnan(lon), derived_lon, lon),
        lat=np.where(np.isnan(lat), derived_lat, lat),
        x=np.where(np.isnan(x), derived_x, x),
        y=np.where(np.isnan(y), derived_y, y),
    )
    return Result(table, (*_disagreements(stations, derived_lon, derived_lat), *_far_from_home(table, crs)))


def _disagreements(stations: pd.DataFrame, lon: np.ndarray, lat: np.ndarray) -> list[Notice]:
    stated = values(stations, "lon").tolist(), values(stations, "lat").tolist()
    apart = np.array(ELLIPSOID.inv(*stated, lon.tolist(), lat.tolist())[2])
    names = names_where(stations, apart > _DISAGREEMENT)
    if not names:
        return []
    message = (
        f"At {counted_names(names)}, x and y lie up to "
        f"{np.nanmax(apart):,.0f} m from the stated longitude and latitude."
    )
    return [
        Notice("positions-disagree", message, "x and y place the station; check their CRS.", stations=names)
    ]


def _far_from_home(stations: pd.DataFrame, crs: CRS, margin: float = 4.0) -> list[Notice]:
    """Stations well outside the area that a CRS is meant for: usually swapped x and y."""
    area = crs.area_of_use
    if area is None:
        return []
    lon, lat = values(stations, "lon"), values(stations, "lat")
    width = area.east - area.west if area.east > area.west else area.east - area.west + 360
    beside = (lon - area.west + margin) % 360 > width + 2 * margin
    names = names_where(stations, beside | (lat < area.south - margin) | (lat > area.north + margin))
    if not names:
        return []
    message = f"Far outside the area of {crs.name}: {counted_names(names)}."
    return [
        Notice("outside-crs", message, "Check the CRS, and that x and y are not swapped.", stations=names)
    ]


def local_plane(stations: pd.DataFrame, crs: CRS | None) -> CRS | None:
    """A projection in true metres about the survey's middle; None where nothing ties it to the Earth."""
    lon, lat = positions_in(stations, on_earth(crs), WGS84)
    known = np.isfinite(lon + lat)
    if not known.any():
        return None
    middle = mean_longitude(lon[known])
    return parse_crs(f"+proj=aeqd +lon_0={middle:.4f} +lat_0={lat[known].mean():.4f} +datum=WGS84 +units=m")


def plane_coordinates(stations: pd.DataFrame, crs: CRS | None = None) -> tuple[np.ndarray, np.ndarray]:
    """East and north in metres, for distances between stations. Without a CRS, x and y count as metres."""
    plane = local_plane(stations, crs)
    x, y = values(stations, "x"), values(stations, "y")
    if plane is not None:
        east, north = positions_in(stations, on_earth(crs), plane)
        if np.isfinite(east).sum() >= np.isfinite(x).sum():
            return east, north
    return x, y
