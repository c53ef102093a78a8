"""One station number on several lines: a grid's many places, or one place that was read on each line."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted, name_some
from gravred.stations import values
from gravred.survey.naming.repeats import from_middle_row, listed_points
from gravred.survey.options import SurveyOptions
from gravred.survey.results import Places
from gravred.survey.rows import on_sphere

_KEY = ["station", "line"]
_SURVEYED = 1.0
"""Metres within which two listed positions are one place, however exact the list is."""


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    line = table["line"].fillna("") if "line" in table else np.full(len(table), "")
    return pd.MultiIndex.from_arrays([table["station"], line], names=_KEY)


def _medians(table: pd.DataFrame | None, points: np.ndarray, keys: pd.MultiIndex) -> np.ndarray:
    if table is None:
        return np.full((len(keys), 1), np.nan)
    return pd.DataFrame(points, index=_keys(table)).groupby(_KEY).median().reindex(keys).to_numpy()


def _fixes(readings: pd.DataFrame | None) -> np.ndarray:
    if readings is None:
        return np.empty((0, 3))
    lon, lat = values(readings, "gps_lon"), values(readings, "gps_lat")
    return on_sphere(np.where((lon == 0) & (lat == 0), np.nan, lon), lat)


class _Evidence:
    """Where the list and the meter's GPS put each pair of station and line."""

    def __init__(self, places: Places, keys: pd.MultiIndex, options: SurveyOptions) -> None:
        stations = places.stations
        points, self.listed_limit = np.empty((0, 4)), _SURVEYED
        if stations is not None:
            points = np.c_[listed_points(stations), values(stations, "height", 0.0)]
            # A list whose repeated rows scatter came from a simple receiver, and is trusted less.
            scatter = from_middle_row(points[:, :3], _keys(stations).factorize()[0])[1].max()
            self.listed_limit = min(max(_SURVEYED, 3 * scatter), options.place_limit)
        self.listed = _medians(stations, points, keys)
        self.fixed = _medians(places.readings, _fixes(places.readings), keys)
        self.fixed_limit = options.place_limit

    def separation(self, key: int, others: list[int]) -> np.ndarray:
        """Distances as multiples of the size of a place; NaN where nothing shows them."""
        listed = np.linalg.norm(self.listed[others] - self.listed[key], axis=1) / self.listed_limit
        fixed = np.linalg.norm(self.fixed[others] - self.fixed[key], axis=1) / self.fixed_limit
        return np.where(np.isnan(listed), fixed, listed)

    def places_of(self, keys: list[int]) -> dict[int, int]:
        """For the keys of one name, in the order read: the first key at the same place."""
        located = [key for key in keys if np.isfinite(self.separation(key, [key])[0])]
        firsts, found = located[:1], {}
        for key in located:
            separation = np.nan_to_num(self.separation(key, firsts), nan=1.0)
            if separation.min() > 1:
                firsts.append(key)
            found[key] = key if separation.min() > 1 else firsts[separation.argmin()]
        # Once a number is known to be a grid's, a line with no position is one more place.
        return {key: found.get(key, key) if len(firsts) > 1 else keys[0] for key in keys}


def separate_lines(places: Places, options: SurveyOptions) -> Places:
    """Where a name is several places, the first keeps it, and the others become `NAME_L<line>`."""
    readings, stations = places.readings, places.stations
    tables = [] if readings is None else [readings.sort_values("time", kind="stable")]
    tables += [] if stations is None else [stations]
    if options.lines == "merge" or not tables:
        return places
    keys = _keys(tables[0]).append([_keys(table) for table in tables[1:]]).unique()
    keys = keys[keys.get_level_values("line") != ""]
    keys = keys[keys.get_level_values("station").duplicated(keep=False)]
    if keys.empty:
        return places

    evidence = _Evidence(places, keys, options)
    name, line = (keys.get_level_values(level).to_numpy(dtype=object) for level in _KEY)
    names = name.copy()
    for rows in pd.Series(name).groupby(name, sort=False).indices.values():
        own = rows.tolist()
        first_at = (
            dict(zip(own, own, strict=True)) if options.lines == "separate" else evidence.places_of(own)
        )
        for key, first in first_at.items():
            if first != own[0]:
                names[key] = f"{name[key]}_L{line[first]}"
    if (names == name).all():
        return places

    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        key = keys.get_indexer(_keys(table))
        return table.assign(station=table["station"].mask(key >= 0, names[key]))

    if stations is not None:
        stations = _unlined_rows_by_position(renamed(stations), name, names, evidence.fixed)
    shared, made = tuple(pd.unique(name[names != name])), tuple(pd.unique(names[names != name]))
    message = (
        f"One name is used for different places on different lines: {name_some(shared)}. The place read "
        f"first keeps the name; {counted(len(made), 'other')} became {name_some(made)}."
    )
    advice = "If they are one place, merge the lines (--lines merge)."
    notice = Notice("lines-separated", message, advice, "info", shared + made)
    return replace(
        places,
        readings=None if readings is None else renamed(readings),
        stations=stations,
        notices=(*places.notices, notice),
    )


def _unlined_rows_by_position(
    stations: pd.DataFrame, name: np.ndarray, names: np.ndarray, fixes: np.ndarray
) -> pd.DataFrame:
    """A listed row with no line belongs to the place that the meter's GPS puts nearest."""
    points = on_sphere(values(stations, "lon"), values(stations, "lat"))
    listed = stations["station"].to_numpy(dtype=object, copy=True)
    unlined = _keys(stations).get_level_values("line") == ""
    for row in np.flatnonzero(unlined & stations["station"].isin(name[names != name])):
        own = np.flatnonzero(name == listed[row])
        distance = np.linalg.norm(fixes[own] - points[row], axis=1)
        if np.isfinite(distance).any():
            listed[row] = names[own[np.nanargmin(distance)]]
    return stations.assign(station=listed)
