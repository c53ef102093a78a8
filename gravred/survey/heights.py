"""From the height at which the sensor stood to the point to which a station's gravity refers."""

import numpy as np
import pandas as pd

from gravred.constants import NORMAL_GRADIENT
from gravred.errors import InputError
from gravred.notices import Notice, counted
from gravred.stations import kinds, names_where, values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import codes, group_means, notice_at, of_station, stations_of

SENSOR_OFFSETS = {("CG-5", "top"): -0.211, ("CG-5", "base"): 0.089, ("CG-6", "base"): 0.065}
"""Metres from the point to which a height is measured, up to the sensor."""
TUNNEL_GRADIENT = 0.22
"""mGal/m: typical of a tunnel, and used only for the spread of heights about their mean."""
TOWER_STEP = 0.25
"""Sensor heights at one mark that are further apart than this, in metres, are levels of a tower."""
_HIGHEST_TRIPOD = 5.0
_STEEPEST_GRADIENT = 1.0
"""mGal/m; the normal one is 3.086 in µGal/cm, and sharp peaks reach twice the normal."""


def sensor_above_mark(readings: pd.DataFrame, options: SurveyOptions) -> np.ndarray:
    """The height of the sensor above the mark in each reading; NaN where no instrument height is given."""
    offset = np.zeros(len(readings))
    for (model, reference), known in SENSOR_OFFSETS.items():
        offset[(readings["model"] == model) & (readings["height_reference"] == reference)] = known
    for own in options.meters:
        if own.sensor_offset is not None:
            offset[readings["meter"] == own.meter] = own.sensor_offset
    return values(readings, "instrument_height") + offset


def reduce_heights(
    readings: pd.DataFrame, stations: pd.DataFrame | None, options: SurveyOptions
) -> pd.DataFrame:
    """Add `reading_height`, `sensor_height`, `gradient` and `height_correction`.

    The correction is gradient x (reading_height - sensor_height), in mGal, and is added to the reading.
    """
    names = readings["station"]
    station = codes(names)
    stood = sensor_above_mark(readings, options)
    mean = group_means(station, np.where(readings["used"], stood, np.nan))[station]
    underground = names.isin(
        () if stations is None else names_where(stations, kinds(stations) == "underground")
    )
    listed = of_station(names, stations, "sensor_height")
    if options.height_reduction:
        at_mean = underground.to_numpy() | readings.get("on_tower", False)
        target = np.where(np.isnan(listed), np.where(at_mean, mean, 0.0), listed)
        gradient = np.abs(of_station(names, stations, "gradient"))
        gradient = np.where(
            np.isnan(gradient), np.where(underground, TUNNEL_GRADIENT, NORMAL_GRADIENT), gradient
        )
    else:
        target, gradient = np.where(np.isnan(mean), listed, mean), np.zeros(len(readings))
    target = np.nan_to_num(target)
    if (steep := (gradient > _STEEPEST_GRADIENT) & (np.abs(stood - target) > 0)).any():
        raise InputError(
            f"the gradient at {stations_of(readings[steep])} is up to {gradient[steep].max():g}: too "
            "large for mGal/m. State its unit, as in `gradient (uGal/m)`, or rename the column.",
            None if stations is None else stations.attrs.get("path"),
        )
    return readings.assign(
        reading_height=stood,
        sensor_height=target,
        gradient=gradient,
        height_correction=gradient * np.nan_to_num(stood - target),
    )


def tower_stations(readings: pd.DataFrame) -> pd.Index:
    """The stations whose used readings stood at clearly different heights."""
    heights = readings[readings["used"]].groupby("station", sort=False)["reading_height"]
    spread = heights.max() - heights.min()
    return spread.index[spread > TOWER_STEP]


def height_notices(readings: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    """What the instrument heights did, and what is odd about them."""
    used = readings[readings["used"]]
    notices = []
    correction = used["height_correction"]
    if correction.max() - correction.min() > 0.03:
        message = (
            f"Instrument heights were reduced to each station's sensor height, by {correction.min():.3f} to "
            f"{correction.max():.3f} mGal."
        )
        advice = "To keep gravity where the sensor stood, switch the reduction off (--no-height-reduction)."
        notices.append(Notice("height-reduced", message, advice, "info"))
    high = used[used["reading_height"].abs() > _HIGHEST_TRIPOD]
    if len(high) and options.height_reduction:
        message = (
            f"The instrument height at {stations_of(high)} is up to {high['reading_height'].abs().max():g} m."
        )
        advice = "If it is in centimetres, give the column's unit (--unit instrument_height=cm)."
        notices.append(notice_at(high, "instrument-height", message, advice))
    blank = used["reading_height"].isna()
    lacking = used[blank & used["meter"].isin(used.loc[correction.abs() > 0.01, "meter"].unique())]
    if len(lacking):
        message = (
            f"The instrument height is missing in {counted(len(lacking), 'reading')} "
            f"({stations_of(lacking)}), though the meter's other readings have one. They are taken as made "
            "at the station's sensor height."
        )
        notices.append(notice_at(lacking, "height-missing", message))
    towers = used[used["station"].isin(tower_stations(used))]
    if len(towers) and options.towers == "reduce":
        how = "an assumed gradient" if options.height_reduction else "no reduction for height"
        message = f"Readings at several heights were combined at {stations_of(towers)}, with {how}."
        advice = "Towers can give a gradient, or a station per level (--towers gradient, --towers stations)."
        notices.append(
            notice_at(towers, "tower", message, advice, "info" if options.height_reduction else "warning")
        )
    return notices
