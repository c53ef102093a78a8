"""The pull of the air above a station, as it changes with the weather."""

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import codes, group_means, notice_at, of_station, seconds, stations_of

_LARGEST_ANOMALY = 70.0
"""hPa. Weather does not do more, so the barometer was reduced to sea level, or the height is wrong."""


def normal_pressure(height: np.ndarray) -> np.ndarray:
    """1013.25 (1 - 0.0065 h / 288.15)^5.2559 hPa: the standard atmosphere (IAG 1983, resolution 9)."""
    return 1013.25 * np.maximum(1 - 0.0065 * height / 288.15, 0) ** 5.2559


def pressure_correction(
    readings: pd.DataFrame, stations: pd.DataFrame | None, options: SurveyOptions
) -> tuple[np.ndarray, list[Notice]]:
    """admittance x (pressure - normal pressure), to add, in mGal. Gaps are interpolated within a loop."""
    correction = np.zeros(len(readings))
    pressure = values(readings, "pressure")
    pressure[pressure <= 0] = np.nan
    if options.pressure_admittance == 0 or np.isnan(pressure).all():
        return correction, []
    anomaly = pressure - normal_pressure(of_station(readings["station"], stations, "height"))
    notices = []
    if np.isnan(anomaly).all():
        station = codes(readings["station"])
        anomaly = pressure - group_means(station, pressure)[station]
        message = "With no station heights, air pressure was reduced to each station's own mean."
        notices.append(Notice("pressure-relative", message, level="info"))
    wild = np.abs(anomaly) > _LARGEST_ANOMALY
    if wild.any():
        message = (
            f"The air pressure of {counted(wild.sum(), 'reading')} ({stations_of(readings[wild])}) is up to "
            f"{np.abs(anomaly[wild]).max():.0f} hPa from normal, and was not used."
        )
        advice = "It must be in hPa, and not reduced to sea level."
        notices.append(notice_at(readings[wild], "pressure-implausible", message, advice))
        anomaly[wild] = np.nan
    times = seconds(readings["clock_time"])
    for rows in readings.groupby("loop", sort=False).indices.values():
        known = rows[np.isfinite(anomaly[rows])]
        known = known[np.argsort(times[known], kind="stable")]
        if len(known):
            correction[rows] = options.pressure_admittance * np.interp(
                times[rows], times[known], anomaly[known]
            )
    return correction, notices
