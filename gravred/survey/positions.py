"""Where each reading was made, as well as that is known."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import codes, notice_at, of_station, on_sphere, seconds, stations_of

if TYPE_CHECKING:
    from pyproj import CRS

_STALE = 30_000.0
"""Metres of error in a position that change the tide by up to 0.002 mGal."""
_LOCAL_GRID = 5000.0
"""Smaller x and y are tilts or a site's own grid, and the CRS is meant for the station list."""


@dataclass(frozen=True, eq=False)
class Positions:
    """A longitude and latitude per reading; NaN only if no reading has a position."""

    lon: np.ndarray
    lat: np.ndarray
    notices: tuple[Notice, ...] = ()


def _pairs(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(lon + lat)[:, None], np.c_[lon, lat], np.nan)


def _or_else(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(first), second, first)


def _without_unset(pairs: np.ndarray) -> np.ndarray:
    """0° N, 0° E is what a meter holds when nothing was typed, or before a fix."""
    return np.where((pairs == 0).all(axis=1, keepdims=True), np.nan, pairs)


def _nearest_in_time(times: np.ndarray, known: np.ndarray, meters: np.ndarray) -> np.ndarray:
    """For each row, the nearest `known` row, of the same meter if there is one."""
    nearest = np.zeros(len(times), dtype=int)
    for meter in np.unique(meters):
        own = meters == meter
        rows = np.flatnonzero(known & own if (known & own).any() else known)
        rows = rows[np.argsort(times[rows], kind="stable")]
        nearest[own] = rows[np.searchsorted((times[rows][1:] + times[rows][:-1]) / 2, times[own])]
    return nearest


def locate_readings(readings: pd.DataFrame, crs: "CRS | None") -> pd.DataFrame:
    """The readings, with a field book's own x and y as its typed position where it has no other."""
    if "meter_x" not in readings or crs is None or crs.is_engineering:
        return readings
    from gravred.coordinates import WGS84, transform

    x, y = values(readings, "meter_x"), values(readings, "meter_y")
    lon, lat = transform(x, y, crs, WGS84)
    local = crs.is_projected & (np.maximum(np.abs(x), np.abs(y)) < _LOCAL_GRID)
    placed = np.isnan(values(readings, "meter_lon")) & (np.abs(lat) <= 90) & ~local
    return readings.assign(
        meter_lon=np.where(placed, lon, values(readings, "meter_lon")),
        meter_lat=np.where(placed, lat, values(readings, "meter_lat")),
    )


def find_positions(
    readings: pd.DataFrame, stations: pd.DataFrame | None, options: SurveyOptions
) -> Positions:
    """The station list's position, else the meter's GPS, else the typed one, else the nearest reading's."""
    names = readings["station"]
    listed = _pairs(of_station(names, stations, "lon"), of_station(names, stations, "lat"))
    found = _or_else(listed, _without_unset(_pairs(values(readings, "gps_lon"), values(readings, "gps_lat"))))
    assumed = _pairs(values(readings, "meter_lon"), values(readings, "meter_lat"))
    error = np.linalg.norm(on_sphere(*assumed.T) - on_sphere(*found.T), axis=1)
    stale = error > _STALE
    notices = [_stale_notice(readings[stale], error[stale].max(), options)] if stale.any() else []

    # A typed position that proved stale at one station is no better at a station that is not listed.
    typed = pd.MultiIndex.from_arrays(list(assumed.T))
    disproved = typed.isin(typed[stale]) & ~typed.isin(typed[error <= _STALE])
    best = _or_else(found, np.where(disproved[:, None], np.nan, _without_unset(assumed)))
    if options.tide_position == "meter":
        best = _or_else(assumed, best)

    known = np.isfinite(best[:, 0])
    if known.any() and not known.all():
        # Leaving these without a tide, among readings that have one, would be the larger error.
        best = _or_else(
            best, best[_nearest_in_time(seconds(readings["time"]), known, codes(readings["meter"]))]
        )
        if options.tide == "longman":
            message = (
                f"With no position of its own, the tide at {stations_of(readings[~known])} was computed "
                "where the nearest reading in time was made."
            )
            notices.append(notice_at(readings[~known], "borrowed-position", message, level="info"))
    return Positions(best[:, 0], best[:, 1], tuple(notices))


def _stale_notice(rows: pd.DataFrame, distance: float, options: SurveyOptions) -> Notice:
    message = (
        f"The position typed into the meter is up to {distance / 1000:,.0f} km from the station, in "
        f"{counted(len(rows), 'reading')}, so the meter's own tide is wrong there."
    )
    if options.tide == "meter" or (options.tide == "longman" and options.tide_position == "meter"):
        advice = "The adjustment's default, Longman's tide at the station's position, mends this."
        return notice_at(rows, "stale-position", message, advice)
    return notice_at(rows, "stale-position", message, "That tide is not used.", "info")
