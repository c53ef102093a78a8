"""Making each name mean one place, in the readings and in the station list."""

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted, name_some
from gravred.stations import values
from gravred.survey.edits import Stamps
from gravred.survey.naming.lines import separate_lines
from gravred.survey.naming.repeats import merge_repeats
from gravred.survey.naming.towers import separate_levels
from gravred.survey.options import Rename, SurveyOptions
from gravred.survey.results import Places
from gravred.survey.rows import similar_names

_MOST_SUGGESTED = 6


def match_places(
    readings: pd.DataFrame | None, stations: pd.DataFrame | None, options: SurveyOptions
) -> Places:
    """Apply the renames, tell lines and towers apart, and leave one row per station in the list."""
    places, waiting = _renamed(Places(readings, stations), options.renames)
    places = separate_levels(separate_lines(places, options), options)
    # What met nothing may be meant for a name that the two steps above have made.
    places, idle = _renamed(places, waiting)
    listed, merged = (None, []) if places.stations is None else merge_repeats(places.stations, options)
    notices = [*places.notices, *merged]
    if idle:
        renames = [f"{rename.station or 'a stretch of time'} to {rename.to}" for rename in idle]
        notices.append(Notice("idle-edit", f"No station is met by the renaming of {name_some(renames)}."))
    if places.readings is not None and listed is not None:
        notices += without_position(places.readings, listed)
    return Places(places.readings, listed, tuple(notices))


def _renamed(places: Places, renames: tuple[Rename, ...]) -> tuple[Places, tuple[Rename, ...]]:
    """The tables after the renames, and the renames that met nothing."""
    if not renames:
        return places, ()
    readings, stations = (
        None if table is None else table.copy() for table in (places.readings, places.stations)
    )
    stamps = None if readings is None else Stamps(readings)
    idle = []
    for rename in renames:
        whole = rename.meter is None and rename.start is None and rename.end is None
        met = False
        if readings is not None and stamps is not None:
            chosen = stamps.covered(rename)
            if rename.station is not None:
                chosen &= (readings["station"] == rename.station).to_numpy()
            readings.loc[chosen, "station"] = rename.to
            if not whole:
                readings.loc[chosen, "line"] = ""  # the user has named the place, so no line may overrule it
            met = bool(chosen.any())
        if whole and stations is not None and not (stations["station"] == rename.to).any():
            own = stations["station"] == rename.station
            met = met or own.any()
            for column in {"station", "pair"} & set(stations.columns):
                stations.loc[stations[column] == rename.station, column] = rename.to
        if not met:
            idle.append(rename)
    return Places(readings, stations, places.notices), tuple(idle)


def without_position(readings: pd.DataFrame, stations: pd.DataFrame) -> list[Notice]:
    """The stations that were read and that the list does not place, with the nearest names."""
    lon, lat, x, y = (values(stations, column) for column in ("lon", "lat", "x", "y"))
    placed = np.isfinite(lon + lat) | np.isfinite(x + y)
    known = stations.loc[placed, "station"] if placed.any() else stations["station"]
    read = readings["station"].drop_duplicates()
    missing = read[~read.isin(known)].tolist()
    if not missing:
        return []
    unread = known[~known.isin(read)].tolist()
    described = []
    for name in missing[:_MOST_SUGGESTED]:
        near = similar_names(name, unread) or similar_names(name, known)
        described.append(f"{name} (nearest names: {', '.join(near)})" if near else name)
    message = (
        f"The station list gives no position for {counted(len(missing), 'station')} with readings: "
        f"{name_some([*described, *missing[_MOST_SUGGESTED:]])}."
    )
    if unread:
        message += f" Listed but never read: {name_some(unread)}."
    advice = "Rename the readings (--rename OLD=NEW), or add the station to the list."
    return [Notice("no-position", message, advice, stations=tuple(missing), path=stations.attrs.get("path"))]
