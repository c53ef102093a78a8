"""Small tools for the rows of a reading table."""

from collections.abc import Iterable
from datetime import datetime
from difflib import get_close_matches
from typing import Literal

import numpy as np
import pandas as pd

from gravred.constants import EARTH_RADIUS
from gravred.notices import Notice, name_some
from gravred.stations import values

HOUR = 3600.0


def seconds(times: pd.Series) -> np.ndarray:
    """Seconds since 1970, to the microsecond."""
    return times.dt.tz_convert(None).to_numpy().astype("datetime64[us]").astype(np.int64) / 1e6


def mid_reading(readings: pd.DataFrame) -> np.ndarray:
    """The true time of each reading's middle, in seconds since 1970."""
    return seconds(readings["clock_time"]) + values(readings, "duration", 0.0) / 2


def as_times(since_1970: np.ndarray) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in UTC."""
    return pd.DatetimeIndex(np.round(since_1970 * 1e6).astype("datetime64[us]"), tz="UTC")


def iso(time: datetime) -> str:
    """A stamp as it is written in files and edits."""
    return time.isoformat().replace("+00:00", "Z")


def codes(column: pd.Series | np.ndarray) -> np.ndarray:
    """Equal values numbered alike, from 0, in the order in which they first come."""
    return pd.factorize(column, use_na_sentinel=False)[0]


def changes(column: np.ndarray) -> np.ndarray:
    """True for the first value, and for each that differs from the one before."""
    changed = np.ones(len(column), dtype=bool)
    changed[1:] = column[1:] != column[:-1]
    return changed


def group_means(groups: np.ndarray, column: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The mean of each numbered group, ignoring NaN; NaN where a group has no value."""
    known = np.isfinite(column) * (1.0 if weights is None else weights)
    total = np.bincount(groups, known)
    return np.bincount(groups, known * np.nan_to_num(column)) / np.where(total > 0, total, np.nan)


def of_station(names: pd.Series, stations: pd.DataFrame | None, column: str) -> np.ndarray:
    """A numeric column of the station list, for each name; NaN where it is not listed."""
    if stations is None or column not in stations:
        return np.full(len(names), np.nan)
    listed = pd.Series(values(stations, column), index=stations["station"])
    return listed[~listed.index.duplicated()].reindex(names).to_numpy(dtype=float, copy=True)


def on_sphere(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Points as rows of three coordinates, whose distances in metres are good enough for checks."""
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def similar_names(name: str, known: Iterable[str]) -> list[str]:
    """The known names that may have been meant, best first."""
    folded = {other.casefold().lstrip("0"): other for other in known}
    return [folded[match] for match in get_close_matches(name.casefold().lstrip("0"), folded, 3)]


def stations_of(rows: pd.DataFrame) -> str:
    """The stations of some rows, for a message."""
    return name_some(rows["station"].unique())


def notice_at(
    rows: pd.DataFrame,
    code: str,
    message: str,
    advice: str = "",
    level: Literal["info", "warning"] = "warning",
) -> Notice:
    """A notice about some readings or setups, which points at the first of them."""
    first = rows.iloc[0]
    line = first.get("file_line")
    return Notice(
        code,
        message,
        advice,
        level,
        stations=tuple(rows["station"].unique()),
        meter=first["meter"],
        time=iso(first["time"]),
        path=first.get("path") or None,
        line=int(line) if pd.notna(line) and line else None,
    )
