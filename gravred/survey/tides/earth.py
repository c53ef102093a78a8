"""Each reading's tide correction, from the source that the options name."""

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.tsoft import TideChannel, read_tsoft
from gravred.notices import Notice, counted, name_some
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.positions import Positions
from gravred.survey.rows import as_times, iso, mid_reading, notice_at, of_station, stations_of
from gravred.survey.tides.longman import longman_tide


def tide_correction(
    readings: pd.DataFrame, stations: pd.DataFrame | None, positions: Positions, options: SurveyOptions
) -> tuple[np.ndarray, list[Notice]]:
    """The correction to add, in mGal; NaN where there is none."""
    if options.tide == "none":
        return np.zeros(len(readings)), []
    if options.tide == "meter":
        return _meters_own(readings)
    if options.tide == "series":
        return _from_series(readings, options), []
    if np.isnan(positions.lon).all():
        return _without_positions(readings)
    height = np.nan_to_num(of_station(readings["station"], stations, "height"))
    tide = longman_tide(mid_reading(readings), positions.lon, positions.lat, height, options.tide_factor)
    books = (readings["model"] == "field book").to_numpy() & np.isnan(values(readings, "meter_tide"))
    if not books.any():
        return tide, []
    message = f"Longman's tide was added to {counted(books.sum(), 'reading')} from field books."
    advice = "If they already hold it, set the tide to none (--tide none)."
    return tide, [Notice("tide-added", message, advice, "info")]


def _without_positions(readings: pd.DataFrame) -> tuple[np.ndarray, list[Notice]]:
    tide = values(readings, "meter_tide")
    notices = []
    if np.isfinite(tide).any():
        message = "No longitude and latitude are known, so the meter's own tide was used."
        notices.append(Notice("meter-tide-used", message, level="info"))
    if np.isnan(tide).any():
        message = (
            f"No tide was added to {counted(np.isnan(tide).sum(), 'reading')}, because no longitude and "
            "latitude are known."
        )
        advice = (
            "Give a station list (--stations) and, for x and y, their CRS (--crs); or set the tide to none "
            "(--tide none) if the readings already hold it."
        )
        if "meter_x" in readings:
            advice = f"The field book's own x and y serve once their CRS is known. {advice}"
        notices.append(Notice("no-tide", message, advice))
    return tide, notices


def _meters_own(readings: pd.DataFrame) -> tuple[np.ndarray, list[Notice]]:
    tide = values(readings, "meter_tide")
    advice = "Use Longman's tide (--tide longman)."
    notices = []
    lacking = readings[np.isnan(tide)]
    if len(lacking):
        message = f"No tide was added to {counted(len(lacking), 'reading')} that have none from the meter."
        notices.append(notice_at(lacking, "no-tide", message, advice))
    shifted = readings[np.isfinite(tide) & (readings["clock_time"] != readings["time"])]
    if len(shifted):
        message = "The meter's own tide was computed from the clock that has been shifted, so it is wrong."
        notices.append(notice_at(shifted, "meter-tide-wrong", message, advice))
    return tide, notices


def _from_series(readings: pd.DataFrame, options: SurveyOptions) -> np.ndarray:
    """A station takes the channels that bear its name; files with one channel serve all the others."""
    if not options.tide_series:
        raise InputError("the tide is to come from a series, but no Tsoft file is given (--tide-series).")
    files = [read_tsoft(source) for source in options.tide_series]
    general = [channels[0] for channels in files if len(channels) == 1]
    named: dict[str, list[TideChannel]] = {}
    for channels in files:
        for channel in channels:
            named.setdefault(channel.site.casefold(), []).append(channel)
    times = mid_reading(readings)
    tide = np.full(len(readings), np.nan)
    for station, rows in readings.groupby("station", sort=False).indices.items():
        for channel in named.get(station.casefold(), general):
            tide[rows] = np.where(np.isnan(tide[rows]), -channel.at(times[rows]), tide[rows])
    lacking = np.isnan(tide) & readings["used"].to_numpy()
    if lacking.any():
        raise InputError(
            f"the tide series has no value for {counted(lacking.sum(), 'reading')} at "
            f"{stations_of(readings[lacking])}, first at {iso(as_times(times[lacking].round())[0])}. It must "
            f"cover them, in its only channel or one named after the station (it has {name_some(named)}).",
            options.tide_series[0].path,
        )
    return tide
