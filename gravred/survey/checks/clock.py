"""A clock or a time zone that looks wrong. It spoils the tide by up to 0.3 mGal."""

import numpy as np
import pandas as pd
from scipy.special import chdtri, fdtri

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


def _local_clock_notices(setups: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    """A hand-set clock that says UTC, where the hours of work and even a single repeat favour local time.

    Only that one shift is tried, so far less evidence is needed than for a search over all hours.
    """
    hours = seconds(setups["clock_time"]) / HOUR % 24
    shift = -np.round(((values(setups, "lon") + 180) % 360 - 180) / 15)
    likely = setups["model"].isin(("CG-3", "CG-5")) & (setups["zone"] == 0) & (np.abs(shift) >= 3)
    likely &= (hours > 6) & (hours < 20) & ~setups["shifted"]
    chosen = likely.groupby([setups["meter"], setups["path"]]).transform("all")
    chosen &= setups.duplicated(["stretch", "station"], keep=False)
    if not chosen.any():
        return []
    setups, shift = setups[chosen], shift[chosen]
    repeats, times = _Repeats(setups), seconds(setups["clock_time"])
    where = values(setups, "lon"), values(setups, "lat"), 0.0, options.tide_factor
    change = longman_tide(times + shift * HOUR, *where) - longman_tide(times, *where)
    now, then = (repeats.squares(values(setups, "corrected") + each) for each in (0.0, change))
    freedom, variance = np.maximum(repeats.freedom, 1), group_means(repeats.file, values(setups, "sd") ** 2)
    mended = (now > variance * chdtri(freedom, 0.01)) & (
        then < np.minimum(now / 3, variance * chdtri(freedom, 0.05))
    )
    notices = []
    for file in np.flatnonzero(mended & (repeats.freedom >= 1)):
        rows = setups[repeats.file == file]
        meter = rows["meter"].iloc[0]
        message = (
            f"The clock of {meter} says UTC, but may have kept local time: the hours of work fit that, "
            f"and its repeats then agree to {np.sqrt(then[file] / freedom[file]):.3f} mGal, and not "
            f"{np.sqrt(now[file] / freedom[file]):.3f}."
        )
        advice = _shift_advice(meter, shift[repeats.file == file][0], ", or as the local zone needs")
        notices.append(notice_at(rows, "clock-local", message, advice))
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
        firsts = rows.assign(shifted=rows["clock_time"] != rows["time"]).drop_duplicates("setup")
        placed = setups.merge(firsts[["setup", "lon", "lat", "zone", "model", "shifted"]], on="setup")
        notices += _fit_notices(placed, options, progress)
        doubted = {(notice.meter, notice.path) for notice in notices}
        notices += [
            own for own in _local_clock_notices(placed, options) if (own.meter, own.path) not in doubted
        ]
    return notices
