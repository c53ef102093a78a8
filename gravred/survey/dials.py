"""Dial readings: their calibration, and a dial setting that was entered wrongly."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.calibration import Calibration, read_calibration
from gravred.notices import Notice, counted, name_some
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import iso, notice_at


def _plain(meter: str) -> str:
    """G-191, g191 and G 0191 are one meter."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\W_]", "", meter.casefold()))


def _table_for(meter: str, tables: list[Calibration], first: pd.Series, alone: bool) -> Calibration:
    """The table under the meter's name. A lone table also serves a lone meter, unless the names clash."""
    named = [table for table in tables if table.meter and _plain(table.meter) == _plain(meter)]
    if any(not table.same_as(named[0]) for table in named):
        raise InputError(f"there are different calibration tables for {meter}. Keep one.", named[-1].path)
    if named:
        return named[0]
    serial = re.fullmatch(r"[a-z]\d{1,4}", _plain(meter))
    if len(tables) == 1 and alone and not (serial and tables[0].meter):
        return tables[0]
    if tables:
        listed = name_some(table.meter or "an unnamed meter" for table in tables)
        cause = (
            f"there is no calibration table for meter {meter}, only for {listed}. Name the meter in the "
            "field book or its settings (--meter), and above its table."
        )
    else:
        cause = (
            "these are dial readings, which need the meter's calibration table (--calibration). For a meter "
            "with one dial constant, use them as readings (--column reading=HEADING) with a scale (--scale)."
        )
    raise InputError(cause, first["path"], first["file_line"])


def calibrate(readings: pd.DataFrame, options: SurveyOptions) -> np.ndarray:
    """Every reading in mGal: the table's value + (dial - its counter) x its factor, in the row below."""
    reading, dial = values(readings, "reading"), values(readings, "dial")
    waiting = np.isnan(reading) & np.isfinite(dial)
    if not waiting.any():
        return reading
    tables = [table for source in options.calibration for table in read_calibration(source)]
    meters = readings.loc[waiting, "meter"].unique()
    for meter in meters:
        rows = np.flatnonzero(waiting & (readings["meter"] == meter))
        table = _table_for(meter, tables, readings.iloc[rows[0]], len(meters) == 1)
        reading[rows] = table.mgal(dial[rows])
        outside = rows[np.isnan(reading[rows]) & readings["used"].to_numpy()[rows]]
        if len(outside):
            first = readings.iloc[outside[0]]
            raise InputError(
                f"the dial reading {first['dial']:g} is outside the calibration table of {meter}, which runs "
                f"from {table.counters[0]:g} to {table.end:g}.",
                first["path"],
                first["file_line"],
            )
    return reading


def unused_calibration(readings: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    """Counter units under the heading `reading` pass for mGal, and leave every difference some % off."""
    books = readings[(readings["model"] == "field book") & readings["reading"].notna()]
    if books.empty or not options.calibration:
        return []
    if (readings["reading"].isna() & readings["dial"].notna()).any():  # the tables may be for those alone
        named = {_plain(table.meter) for source in options.calibration for table in read_calibration(source)}
        books = books[books["meter"].map(_plain).isin(named)]
    if books.empty:
        return []
    message = (
        f"The calibration table was not used for {counted(len(books), 'reading')}, "
        "which were taken to be in mGal already."
    )
    advice = "If they are counter units, say so (--column dial=HEADING --column reading=none)."
    return [notice_at(books, "calibration-unused", message, advice)]


def wrong_dials(readings: pd.DataFrame) -> tuple[np.ndarray, list[Notice]]:
    """The readings before which a Burris's entered dial setting changed, though its dial did not.

    Turning the dial leaves a station's gravity as it was. If it moves by about the change of the setting,
    only the entry changed. The step is then a tare, which keeps the readings on both sides.
    """
    steps = np.zeros(len(readings), dtype=bool)
    notices = []
    rows = readings.reset_index(drop=True)
    rows = rows[(rows["model"] == "Burris") & rows["used"] & rows["dial"].notna()]
    rows = rows[rows.groupby("loop")["dial"].transform("nunique") > 1]
    for _, loop in rows.sort_values("clock_time", kind="stable").groupby("loop", sort=False):
        stretches = [part for _, part in loop.groupby((loop["dial"].diff() != 0).cumsum())]
        for before, after in pairwise(stretches):
            levels = [part.groupby("station")["reading"].median() for part in (before, after)]
            jump = (levels[1] - levels[0]).dropna()
            dials = before["dial"].iloc[0], after["dial"].iloc[0]
            if jump.empty or not 0.7 < jump.median() / (dials[1] - dials[0]) < 1.4:
                continue
            steps[after.index[0]] = True
            wrong = min(before, after, key=len)
            message = (
                f"The dial setting {wrong['dial'].iloc[0]:g} of {wrong['meter'].iloc[0]} looks wrong: "
                f"when it changes from {dials[0]:g} to {dials[1]:g}, at {iso(after['time'].iloc[0])}, "
                f"gravity at {name_some(jump.index)} jumps by {jump.median():+.3f} mGal."
            )
            advice = "The jump is adjusted as a tare, so the readings on both sides are kept."
            notices.append(notice_at(wrong, "wrong-dial", message, advice))
    return steps, notices
