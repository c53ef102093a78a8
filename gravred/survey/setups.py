"""Setups as observations: the mean of their readings, and how well it is known."""

import numpy as np
import pandas as pd

from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import as_times, changes, codes, group_means, mid_reading, seconds

_SAMPLING_METERS = ("CG-3", "CG-5", "CG-6")
"""Their SD is the scatter of samples a second apart, and not the error of the reading."""
_UNSTATED = {"meter": 0.005, "book": 0.01, "dial": 0.02}
"""mGal: the error of a reading, where the meter states no SD at all."""
_FINEST = 0.0005


def standard_errors(readings: pd.DataFrame) -> np.ndarray:
    """Each reading's own error, in mGal. An SD of zero means unknown: the meter's median is taken."""
    samples = np.where(readings["model"].isin(_SAMPLING_METERS), values(readings, "duration", 1.0), 1.0)
    stated = values(readings, "sd") / np.sqrt(np.maximum(samples, 1.0))
    error = pd.Series(np.where(stated > 0, stated, np.nan))
    error = error.fillna(error.groupby(codes(readings["meter"])).transform("median")).to_numpy()
    book = np.where(readings["dial"].notna(), _UNSTATED["dial"], _UNSTATED["book"])
    unstated = np.where(readings["model"] == "field book", book, _UNSTATED["meter"])
    return np.maximum(np.where(np.isnan(error), unstated, error), _FINEST)


def in_working_order(corrected: pd.DataFrame) -> pd.DataFrame:
    """The readings by meter and time, with `stretch`: the number of their run between tares and loop ends."""
    rows = corrected.iloc[np.lexsort((seconds(corrected["clock_time"]), corrected["setup"].to_numpy()))]
    return rows.assign(stretch=np.cumsum(changes(codes(rows["loop"])) | rows["tare"].to_numpy(dtype=bool)))


def average_setups(corrected: pd.DataFrame, options: SurveyOptions) -> pd.DataFrame:
    """A row per setup with used readings, by meter and time; a row per reading if the weights say so.

    Repeats share the levelling, the height and the shaking of the journey, so they do not make a setup better
    than the least SD. Its SD is the largest of that, the stated error of the mean, and its scatter's.
    """
    rows = in_working_order(corrected)
    rows = rows[rows["used"]]
    single = options.weights == "readings"
    first = np.ones(len(rows), dtype=bool) if single else changes(rows["setup"].to_numpy())
    group = np.cumsum(first) - 1
    count = np.bincount(group)
    weights = np.ones(len(rows)) if options.weights == "equal" else standard_errors(rows) ** -2.0
    value = values(rows, "corrected")
    mean = group_means(group, value, weights)

    kept = ["setup", "station", "meter", "loop", "time", "stretch", "loop_continues", "path", "file_line"]
    setups = rows.loc[first, kept].reset_index(drop=True)
    own_least = {own.meter: own.setup_sd for own in options.meters if own.setup_sd is not None}
    sd = setups["meter"].map(own_least).fillna(options.setup_sd).to_numpy(dtype=float)
    if options.weights != "equal":
        scatter = group_means(group, (value - mean[group]) ** 2, weights) / np.maximum(count - 1, 1)
        sd = np.maximum(sd, np.sqrt(np.maximum(1 / np.bincount(group, weights), scatter)))
    middle = mid_reading(rows)
    lever = np.nan_to_num(values(rows, "reading_height") - values(rows, "sensor_height"))
    return setups.assign(
        end=rows["time"].array[np.cumsum(count) - 1],
        clock_time=as_times(middle[first] + group_means(group, middle - middle[first][group], weights)),
        readings=count,
        corrected=mean,
        sd=sd,
        lever=group_means(group, lever, weights),
    )
