"""Columns of dates and times to instants in UTC. The whole column settles what one cell leaves open."""

import datetime as dt
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells import dates
from gravred.formats.cells.numbers import Exact, is_number
from gravred.formats.cells.units import key, words
from gravred.formats.cells.values import Cells, each
from gravred.formats.sources import ReadingSource

DAY = 86_400
_SPREADSHEET_EPOCH = 25_569
"""The number that a spreadsheet gives 1970-01-01."""
_SERIAL = re.compile(r"([2-5]\d{4})([.,]\d+)?")
_PLAIN_CLOCK = re.compile(r"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d", re.ASCII)
_PLAIN_STAMP = re.compile(r"^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d:\d\d:\d\d)(Z|[+-]\d\d:\d\d|)$", re.M)
_CLOCK_UNITS = {"h": 3600, "hours": 3600, "decimalhours": 3600, "days": DAY, "d": DAY, "s": 1, "seconds": 1}
_CLOCK_UNITS |= {"min": 60, "minutes": 60}
_ORDER_NAMES = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}


def instants(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in UTC, to the millisecond."""
    return pd.to_datetime(np.round(seconds * 1000).astype("int64"), unit="ms", utc=True).as_unit("ns")


def _converted(
    cells: Cells, texts: Sequence[str], convert: Callable[[str], float], name: str, cause: str
) -> np.ndarray:
    known = {}
    for text in dict.fromkeys(texts):
        try:
            known[text] = convert(text)
        except ValueError:
            row = texts.index(text)
            raise cells.error(row, f"{cells.quote(name, row)} {cause}") from None
    return np.array([known[text] for text in texts], dtype=float)


def days_of(cells: Cells, texts: Sequence[str], name: str, order: str | None) -> np.ndarray:
    """Days since 1970. The order of day, month and year is the only one that fits every date."""
    possible = {text: dates.possible_days(text) for text in dict.fromkeys(texts)}
    heading = re.sub(r"(.)\1+", r"\1", key(cells.headings.get(name, "")))
    order = order or next((stated for stated in dates.ORDERS if stated in heading), None)
    orders = [order] if order else list(dates.ORDERS)
    for text, days in possible.items():
        if not (fitting := [each for each in orders if each in days]):
            row = texts.index(text)
            how = f" with the {' or '.join(_ORDER_NAMES[each] for each in orders)}" if days else ""
            raise cells.error(row, f"{cells.quote(name, row)} is not a date{how}.")
        orders = fitting
    open_dates = [text for text, days in possible.items() if len({days[each] for each in orders}) > 1]
    if open_dates and all(re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d{4}", text) for text in open_dates):
        advice = "The date order can be set (--date-order)."
        cells.note("day-first", f"Dates such as {open_dates[0]} were read with the day first.", advice)
        orders = ["dmy"]
    elif open_dates and name == "time" and "ymd" in orders and open_dates[0].isdecimal():
        advice = "The date order can be set (--date-order)."
        cells.note(
            "year-first", f"Stamps such as {cells.columns[name][0]} were read with the year first.", advice
        )
        orders = ["ymd"]
    elif open_dates:
        row = texts.index(open_dates[0])
        meanings = (f"{np.datetime64(possible[open_dates[0]][each], 'D')} ({each})" for each in orders)
        cause = f"is ambiguous: it can be {' or '.join(meanings)}. Set the date order (--date-order)."
        raise cells.error(row, f"{cells.quote(name, row)} {cause}")
    return np.array([possible[text][orders[0]] for text in texts], dtype=float)


def _heading_unit(heading: str) -> str:
    if "dec" in key(heading):
        return "hours"
    stated = [word for word in words(heading)[1:] if word in (*_CLOCK_UNITS, "hh", "hr", "mm", "m")]
    return stated[0] if stated in (["min"], ["minutes"], ["s"], ["seconds"]) else ""


def clock_seconds(cells: Cells, texts: Sequence[str], name: str) -> np.ndarray:
    """Seconds since midnight."""
    if all(map(_PLAIN_CLOCK.fullmatch, texts)):  # the quick way, for what meters write
        digits = np.frombuffer("".join(texts).encode(), dtype=np.uint8).reshape(-1, 8) - ord("0")
        return digits @ np.array([36_000.0, 3600, 0, 600, 60, 0, 10, 1])
    unit = key(cells.source.units.get("time", "")) or _heading_unit(cells.headings.get(name, ""))
    advice = "For a bare number, set its unit (--unit time=hh.mm, hours or days)."

    def convert(text: str) -> float:
        if not is_number(text):
            return dates.seconds_of_day(text)
        value = float(text.replace(",", "."))
        if unit in _CLOCK_UNITS and 0 <= value * _CLOCK_UNITS[unit] <= 366 * DAY:
            return round(value * _CLOCK_UNITS[unit], 1)
        # A workbook drops the last zero of 7.30, which then looks like decimal hours.
        if (
            unit == "hhmm"
            and 0 <= value < 24
            and value == round(value, 2)
            and (isinstance(text, Exact) or value % 1)
        ):
            return dates.seconds_of_day(f"{value:.2f}")
        return dates.seconds_of_day(text)

    if unit and unit != "hhmm" and unit not in _CLOCK_UNITS:
        raise InputError(f"{unit!r} is not a unit of time. Use hh.mm, hours or days.", cells.source.path)
    seconds = _converted(cells, texts, convert, name, f"has no valid time of day. {advice}")
    if not unit and (dotted := next((t for t in texts if t[-3:-2] in (".", ",") and is_number(t)), None)):
        advice = "If they are decimal hours, set that unit (--unit time=hours)."
        cells.note("dotted-times", f"Times such as {dotted} were read as hours and minutes.", advice)
    return seconds


def first_day(source: ReadingSource) -> int | None:
    """The date setting, in days since 1970."""
    if source.date is None:
        return None
    days = set(dates.possible_days(source.date).values())
    if len(days) != 1:
        raise InputError(
            f"the date setting (--date) must be YYYY-MM-DD, not {source.date!r:.40}.", source.path
        )
    return days.pop()


def count_midnights(cells: Cells, seconds: np.ndarray, groups: Sequence[object]) -> np.ndarray:
    """Days since each group's first row, where only the clock's running backward shows a new day."""
    clock = pd.Series(seconds).groupby(np.asarray(groups))
    back = clock.diff() < -3600
    if back.any():
        message = "The time runs backward here and no date is given, so the next day was assumed."
        cells.warn("next-day-assumed", message, "If that is wrong, give the rows dates.", int(back.argmax()))
    return back.groupby(np.asarray(groups)).cumsum().to_numpy(dtype=float)


def local_seconds(cells: Cells, source: ReadingSource) -> tuple[np.ndarray, list[str]]:
    """Seconds since 1970 by the file's own clock, and each row's stated zone, from `date` and `time`."""
    name = "time" if "time" in cells.columns else "date"
    days, clocks, zones = _split(cells.columns[name], name)
    if name == "time" and "date" in cells.columns:
        stray = {day for day in set(days) if day and not dates.possible_days(day)}
        cells.refuse(np.array([day in stray for day in days]), "time", "is not a time of day.")
        own = {cell: _date_only(cell) for cell in set(cells.columns["date"])}
        days = [day or own[cell] for day, cell in zip(days, cells.columns["date"], strict=True)]
    if any(
        _SERIAL.fullmatch(cell) for column in ("date", "time") for cell in cells.columns.get(column, ())[:1]
    ):
        cells.note(
            "spreadsheet-dates", f"Dates were read as a spreadsheet's day numbers; the first is {days[0]}."
        )
    seconds = clock_seconds(cells, clocks, name)
    return _dated(cells, days, seconds, source) * DAY + seconds, zones


def _split(column: Sequence[str], name: str) -> tuple[list[str], list[str], list[str]]:
    """The date, the time of day and the zone in each cell."""
    joined = "\n".join(column)
    stamps = _PLAIN_STAMP.findall(joined)
    if not len(stamps) == len(column) == joined.count("\n") + 1:
        stamps = []
        for cell in column:
            day, clock, zone = _unpacked(cell) if _SERIAL.fullmatch(cell) else dates.split_stamp(cell)
            stamps.append(("", cell, "") if name == "time" and not clock else (day, clock, zone))
    # A workbook gives a time without a date the day on which its calendar starts.
    days = each(lambda day: "" if day.startswith(("1899-12-3", "1900-01-0")) else day, [s[0] for s in stamps])
    return days, [stamp[1] for stamp in stamps], [stamp[2] for stamp in stamps]


def _unpacked(serial: str) -> tuple[str, str, str]:
    seconds = round((float(serial.replace(",", ".")) - _SPREADSHEET_EPOCH) * DAY)
    day, _, clock = str(np.datetime64(seconds, "s")).partition("T")
    return day, "" if serial.isdecimal() else clock, ""


def _date_only(cell: str) -> str:
    return (_unpacked(cell) if _SERIAL.fullmatch(cell) else dates.split_stamp(cell))[0]


def _dated(cells: Cells, texts: list[str], seconds: np.ndarray, source: ReadingSource) -> np.ndarray:
    """Each row's day. A row without a date continues from the last that has one."""
    name = "date" if "date" in cells.columns else "time"
    if "" not in texts:
        return days_of(cells, texts, name, source.date_order)
    if not texts[0]:
        if (start := first_day(source)) is None:
            raise cells.error(
                0, "this time has no date. Set the date of the first reading (--date YYYY-MM-DD)."
            )
        texts[0] = str(np.datetime64(start, "D"))
    anchors = np.maximum.accumulate([row if text else 0 for row, text in enumerate(texts)])
    days = days_of(cells, [texts[row] for row in anchors], name, source.date_order)
    meters = cells.columns.get("meter", [""] * len(texts))
    return days + count_midnights(cells, seconds, [f"{a} {m}" for a, m in zip(anchors, meters, strict=True)])


def utc_offsets(cells: Cells, local: np.ndarray, zones: Sequence[str], source: ReadingSource) -> np.ndarray:
    """Seconds by which each time is ahead of UTC: as its cell states, else its heading, else the setting."""
    offsets = np.zeros(len(local))
    for text in dict.fromkeys(zones):
        rows = np.flatnonzero(np.asarray(zones) == text)
        try:
            zone = dates.time_zone(text) if text else _default_zone(cells, int(rows[0]), source)
        except InputError:
            raise
        except ValueError:
            raise cells.error(
                int(rows[0]), f"{text!r:.40} is not a known time zone. Write it as +01:00."
            ) from None
        if isinstance(zone, dt.timezone):
            offsets[rows] = zone.utcoffset(None).total_seconds()
            continue
        naive = instants(local[rows]).tz_localize(None)
        aware = naive.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if aware.hasnans:
            raise cells.error(
                int(rows[aware.isna().argmax()]),
                f"the clocks of {zone} changed at this time, so it is not one instant. "
                "Set the time zone as an offset (--time-zone +01:00).",
            )
        offsets[rows] = (naive - aware.tz_convert(None)).total_seconds()
    return offsets


def _default_zone(cells: Cells, row: int, source: ReadingSource) -> dt.tzinfo:
    headings = " ".join(cells.headings.get(name, "") for name in ("time", "date"))
    if stated := dates.zone_in(headings):
        try:
            return dates.time_zone(stated)
        except ValueError:
            raise cells.error(
                row, f"{stated!r} in the heading is not a time zone. Write it as UTC+1."
            ) from None
    if source.time_zone is None:
        cells.warn(
            "time-zone-assumed",
            "The times state no time zone and were taken as UTC. An hour is up to 0.06 mGal of tide.",
            "Set the time zone (--time-zone UTC, +01:00 or Europe/Riga).",
            row,
        )
        return dt.UTC
    try:
        return dates.time_zone(source.time_zone)
    except ValueError:
        raise InputError(
            f"{source.time_zone!r:.40} is not a time zone. Give UTC, +01:00 or Europe/Riga (--time-zone).",
            source.path,
        ) from None
