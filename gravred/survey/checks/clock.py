"""A clock or a time zone that looks wrong. It spoils the tide by up to 0.3 mGal."""

import numpy as np
import pandas as pd
from scipy.special import fdtri

from gravred.notices import Notice
from gravred.progress import Progress
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.positions import Positions
from gravred.survey.rows import HOUR, group_means, notice_at, seconds
from gravred.survey.tides.longman import longman_tide

_CIVIL_MINUS_SOLAR = (-1.25, 3.25)
"""Hours: the range of the world's clocks, summer time included."""
_SHIFTS = sorted(range(-14, 15), key=abs)
_GOOD_ENOUGH = 0.005
"""mGal rms. Repeats that agree so well cannot be improved by a better tide."""
_FALSE_ALARMS = 0.001


def _is_civil(offset: float, lon: float) -> bool:
    ahead = (offset - lon / 15 + 12) % 24 - 12
    return _CIVIL_MINUS_SOLAR[0] <= ahead <= _CIVIL_MINUS_SOLAR[1]


def _shift_advice(meter: str, hours: float, more: str = "") -> str:
    return f'If so, shift the clock by {hours:+g} h (--clock-shift "{meter}={hours:g}"){more}.'


def _zone_notice(rows: pd.DataFrame) -> Notice | None:
    """What the zone and the hours of work say, for one meter's readings in one file under one zone."""
    meter, offset, lon = rows["meter"].iloc[0], rows["zone"].iloc[0], rows["lon"].iloc[len(rows) // 2]
    lon = (lon + 180) % 360 - 180
    place = f"{abs(lon):.0f}° {'E' if lon >= 0 else 'W'}"
    if offset and not _is_civil(offset, lon):
        message = f"The clock of {meter} is taken as UTC{offset:+g}, which is not the time at {place}."
        if not _is_civil(-offset, lon):
            return notice_at(
                rows, "clock-zone", message, "Check the zone and the longitude, or shift the clock."
            )
        message += " The sign of the GMT difference looks wrong"
        if rows["model"].iloc[0] in ("CG-3", "CG-5"):
            message += ": GMT DIFF is positive in the west."
        else:
            message += "."
        advice = _shift_advice(meter, 2 * offset, ", or by an hour less if it kept summer time")
        return notice_at(rows, "clock-sign", message, advice)
    solar = (seconds(rows["clock_time"]) / HOUR + lon / 15) % 24
    as_local = seconds(rows["clock_time"]) / HOUR % 24
    by_night = np.mean((solar > 21) | (solar < 4.5)) > 0.6 and np.all((as_local > 5) & (as_local < 21))
    if not offset and by_night and rows["station"].nunique() >= 3:
        message = (
            f"By the clock of {meter}, the work at {place} was done at night. It may have kept local time."
        )
        advice = _shift_advice(meter, -round(lon / 15), ", or as the local zone needs")
        return notice_at(rows, "clock-night", message, advice)
    return None


class _Repeats:
    """How well the repeated stations of each file agree, after a straight drift line per loop."""

    def __init__(self, setups: pd.DataFrame) -> None:
        self.file = setups.groupby(["meter", "path"], sort=False, dropna=False).ngroup().to_numpy()
        self.station = setups.groupby([self.file, "stretch", "station"], sort=False).ngroup().to_numpy()
        self.loop = setups.groupby([self.file, "loop"], sort=False).ngroup().to_numpy()
        self.hours = self._centred(seconds(setups["clock_time"]) / HOUR)
        self.span = np.maximum(np.bincount(self.loop, self.hours**2), 1e-12)
        shares = sum(1 / np.bincount(group)[group] for group in (self.station, self.loop))
        self.freedom = np.round(np.bincount(self.file, 1 - shares))

    def _centred(self, column: np.ndarray) -> np.ndarray:
        return column - group_means(self.station, column)[self.station]

    def squares(self, value: np.ndarray) -> np.ndarray:
        """Each file's sum of squared residuals."""
        value = self._centred(value)
        rate = np.bincount(self.loop, self.hours * value) / self.span
        return np.bincount(self.file, (value - rate[self.loop] * self.hours) ** 2)


def _fit_notices(setups: pd.DataFrame, options: SurveyOptions, progress: Progress) -> list[Notice]:
    """Try the tide of every whole hour's shift, and no tide, on the repeats."""
    setups = setups[setups.duplicated(["stretch", "station"], keep=False)]
    if setups.empty:
        return []
    repeats = _Repeats(setups)
    value, times = values(setups, "corrected"), seconds(setups["clock_time"])
    now = repeats.squares(value)
    doubtful = np.flatnonzero((repeats.freedom >= 3) & (now > repeats.freedom * _GOOD_ENOUGH**2))
    if not len(doubtful):
        return []
    where = values(setups, "lon"), values(setups, "lat"), 0.0, options.tide_factor
    bare = value - longman_tide(times, *where)
    trials = []
    for done, shift in enumerate(_SHIFTS):
        progress.report(done / len(_SHIFTS))
        trials.append(repeats.squares(bare + longman_tide(times + shift * HOUR, *where)))
    squares = np.array([*trials, repeats.squares(bare)])

    notices = []
    for file in doubtful:
        rows, freedom = setups[repeats.file == file], repeats.freedom[file]
        least = squares[:, file].min()
        gain = (now[file] - least) / max(least / (freedom - 1), 1e-6)
        if least > now[file] / 3 or gain < fdtri(1, freedom - 1, 1 - _FALSE_ALARMS):
            continue
        # Shifts half a day apart give much the same tide; name all that the data cannot tell apart.
        alike = np.flatnonzero(squares[:, file] <= least * (1 + 4 / (freedom - 1)) + 1e-9)
        alike = alike[np.argsort(squares[alike, file], kind="stable")]
        meter = rows["meter"].iloc[0]
        better = f"agree to {np.sqrt(least / freedom):.3f} mGal, and not {np.sqrt(now[file] / freedom):.3f},"
        if len(_SHIFTS) in alike:
            message = f"The repeats of {meter} {better} without a tide. The readings may already hold it."
            notices.append(
                notice_at(rows, "tide-twice", message, "If so, set the tide to none (--tide none).")
            )
            continue
        others = " or ".join(f"{_SHIFTS[trial]:+d}" for trial in alike[1:4])
        message = f"The clock of {meter} looks wrong: its repeats {better} with the tide of another hour."
        advice = _shift_advice(meter, _SHIFTS[alike[0]], f"; {others} h fits about as well" if others else "")
        notices.append(notice_at(rows, "clock-fit", message, advice))
    return notices


def clock_notices(
    readings: pd.DataFrame,
    setups: pd.DataFrame,
    positions: Positions,
    options: SurveyOptions,
    progress: Progress,
) -> list[Notice]:
    """Findings about each meter's clock, file by file."""
    if np.isnan(positions.lon).any():
        return []
    rows = readings.assign(lon=positions.lon, lat=positions.lat, zone=values(readings, "utc_offset", 0.0))
    unshifted = rows[rows["used"] & (rows["clock_time"] == rows["time"])].drop_duplicates("setup")
    groups = unshifted.groupby(["meter", "path", "zone"], sort=False, dropna=False)
    notices = [notice for _, group in groups if (notice := _zone_notice(group))]
    if options.tide == "longman":
        places = rows.drop_duplicates("setup")[["setup", "lon", "lat"]]
        notices += _fit_notices(setups.merge(places, on="setup"), options, progress)
    return notices
