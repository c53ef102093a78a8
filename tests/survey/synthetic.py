"""Synthetic surveys whose truth is known."""

import numpy as np
import pandas as pd

from gravred.formats.meters.common import reading_table
from gravred.survey.corrections import correct_readings
from gravred.survey.network import adjust_network
from gravred.survey.options import SurveyOptions
from gravred.survey.places import match_places

START = pd.Timestamp("2024-05-14T07:00:00Z")
TRUTH = {"A": 0.0, "B": 12.5, "C": -7.25, "D": 30.0, "E": 3.0, "F": -20.0}


def at(hours):
    return START + pd.Timedelta(seconds=round(hours * 3600))


def loop(route, start=0.0, *, step=0.5, repeats=1, drift=(0.02,), offset=4000.0, meter="M", **columns):
    """Exact readings along a route such as "ABCA". `drift` holds the factors of hours, hours², ..."""
    names = np.repeat(list(route), repeats)
    hours = np.repeat(np.arange(len(route)) * step, repeats) + np.tile(np.arange(repeats) / 60, len(route))
    value = offset + np.array([TRUTH[name] for name in names]) + np.polyval([*drift[::-1], 0], hours)
    rows = {"station": names, "time": [at(start + h) for h in hours], "reading": value, "meter": meter}
    return reading_table(pd.DataFrame(rows | columns))


def joined(*loops):
    return pd.concat(loops, ignore_index=True)


def with_noise(readings, random, setup_sd=0.006, reading_sd=0.003):
    """Each setup gets one error, which its readings share, and each reading one more."""
    setup = (readings[["station", "meter"]] != readings[["station", "meter"]].shift()).any(axis=1)
    setup = (setup | (readings["time"].diff().abs() > pd.Timedelta(hours=1))).cumsum() - 1
    error = random.normal(0, setup_sd, setup.max() + 1)[setup] + random.normal(0, reading_sd, len(readings))
    return readings.assign(reading=readings["reading"] + error)


def settings(**changes):
    return SurveyOptions.checked(**{"tide": "none", **changes})


def corrected(readings, stations=None, **changes):
    options = settings(**changes)
    places = match_places(readings, stations, options)
    return correct_readings(places.readings, places.stations, options)


def adjusted(readings, stations=None, **changes):
    changes = {"datums": [{"station": "A", "gravity": 0.0}], **changes}
    return adjust_network(corrected(readings, stations, **changes).table, settings(**changes))


def gravity(network, column="gravity"):
    return network.table.set_index("station")[column].to_dict()


def truth_of(names):
    return {name: TRUTH[name] for name in names}


def found(result):
    """A result's notices by their codes."""
    return {notice.code: notice for notice in result.notices}


def warnings_of(result):
    return [notice.code for notice in result.notices if notice.level == "warning"]
