"""Field books: any table of stations, times and readings or dial values, also gravred's own."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells import dates, times
from gravred.formats.cells.angles import joined_angle
from gravred.formats.cells.numbers import bare_number, is_number
from gravred.formats.cells.sheet import Content, Sheet, find_table
from gravred.formats.cells.spellings import BOOK_FIELDS
from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells, each
from gravred.formats.meters import common
from gravred.formats.sources import ReadingSource
from gravred.formats.stations import NO_VALUE, with_initials
from gravred.formats.tables import Table, missing_column, table_of
from gravred.notices import Result, counted

_POSITIONS = {"lon": "meter_lon", "lat": "meter_lat", "height": "meter_elevation"}
_CHOICES = {"height_reference": ("sensor", "base", "top"), "model": common.MODELS}
_HIGHEST_TRIPOD = 10.0
_LARGEST_TIDE = 1.0
_LONGEST_WALK = 3 * 3600
_MOST_TRIED = 50
_SETUP_HEIGHT = re.compile(r"tripod|stativ|(?=.*(height|ht\b))(?=.*(plate|dish|setup|set-up|top))", re.I)


def read(content: Content, source: ReadingSource) -> Result:
    """The readings of a text file or workbook."""
    return of_sheet(find_table(content, BOOK_FIELDS, source), source)


def of_sheet(sheet: Sheet, source: ReadingSource) -> Result:
    """The readings of a table that has been found."""
    table = table_of(sheet, BOOK_FIELDS, with_initials(sheet, source))
    cells = table.cells
    _gather_time(cells)
    for needed in (("reading", "dial"), ("time", "date")):
        if not set(needed) & set(cells.columns):
            names = needed if needed[0] == "reading" else needed[:1]
            raise missing_column(names, sheet.headings, source.path, sheet.header_line)
    local, zones = times.local_seconds(cells, source)
    if stated := cells.columns.get("time_zone") or cells.columns.get("utc_offset"):
        zones = [own or beside for own, beside in zip(zones, stated, strict=True)]
    ahead = times.utc_offsets(cells, local, zones, source)
    columns: dict[str, Any] = {"utc_offset": ahead / 3600}
    for field in BOOK_FIELDS:
        name = _POSITIONS.get(field.name, field.name)
        if field.name in cells.columns and name in common.DEFAULTS and name != "time":
            values = cells.values(field)
            if not (field.numeric and isinstance(values, list)):  # a column of remarks under one of our names
                columns[name] = values
    for name in ("lon", "lat"):
        if name in cells.columns:
            columns[_POSITIONS[name]] = joined_angle(cells, name, columns[_POSITIONS[name]])
    columns |= _plane_positions(cells)
    _check(cells, columns)
    _doubt_clock(cells, local, columns.get("meter", [""] * len(local)))
    _doubt_unknown_columns(table, columns)
    _doubt_heights(cells, columns)
    _take_out_tide(cells, columns, source)
    return common.finish(cells, common.FIELD_BOOK, local - ahead, columns)


def _gather_time(cells: Cells) -> None:
    """Join a date or a time that is spread over several columns."""
    parts = cells.columns
    if "date" not in parts and {"year", "month", "day"} <= set(parts):
        years = each(lambda year: bare_number(year).zfill(2) if year else "", parts["year"])
        years = each(lambda year: year if len(year) != 2 else ("19" if year >= "60" else "20") + year, years)
        months = each(lambda month: str(dates.month_number(key(month)) or bare_number(month)), parts["month"])
        days = each(bare_number, parts["day"])
        parts["date"] = [
            "-".join(date) if any(date) else "" for date in zip(years, months, days, strict=True)
        ]
    elif "date" not in parts and "day" in parts and any(map(dates.possible_days, parts["day"][:1])):
        parts["date"] = parts["day"]
    elif (
        "date" not in parts
        and "day" in parts
        and not any(dates.split_stamp(t)[0] for t in parts.get("time", ())[:1])
    ):
        message = f"The column {cells.headings['day']!r} holds no dates, and was not used."
        cells.warn("day-not-used", message, "If the readings span several days, give the rows dates.")
    if "time" not in parts and "hour" in parts:
        clock = [each(bare_number, parts[name]) for name in ("hour", "minute", "second") if name in parts]
        parts["time"] = [":".join(time).removesuffix(":") for time in zip(*clock, strict=True)]
    if "half_day" in parts and "time" in parts:
        parts["time"] = [
            f"{time} {half}".strip() for time, half in zip(parts["time"], parts["half_day"], strict=True)
        ]


def _plane_positions(cells: Cells) -> dict[str, np.ndarray]:
    """x and y wait for a CRS. They only serve the tide, so words under those headings stop nothing."""
    if not {"x", "y"} <= set(cells.columns):
        return {}
    try:
        return {f"meter_{name}": cells.numbers(name, "coordinate") for name in "xy"}
    except InputError:
        return {}


def _doubt_clock(cells: Cells, local: np.ndarray, meters: list[str]) -> None:
    """A day's later rows all stamped before its first: a 12-hour clock, or a date not turned at midnight."""
    clock = pd.Series(local).groupby([np.asarray(meters), local // times.DAY])
    step = clock.diff()
    wraps = (step < 0) & (step % (times.DAY / 2) < _LONGEST_WALK) & (step < -times.DAY / 3)
    for row in np.flatnonzero(wraps).tolist()[:_MOST_TRIED]:
        day = clock.get_group((meters[row], local[row] // times.DAY))
        if day[day.index >= row].max() < day[day.index < row].min():
            cause = (
                "the date was not changed at midnight" if step[row] < -times.DAY / 2 else "it is afternoon"
            )
            message = (
                f"The time runs back here by {-step[row] / 3600:.0f} hours on one date. Perhaps {cause}."
            )
            cells.warn("time-runs-back", message, "It is used as written, so mend the file if so.", row)
            return


def _doubt_unknown_columns(table: Table, columns: dict[str, Any]) -> None:
    """Numbers that belong in the reading, under a heading that does not say how."""
    heightless = "instrument_height" not in columns and "instrument_height" not in table.cells.source.columns
    for heading, column in table.unknown:
        if not any(map(is_number, column[:20])):
            continue
        if heightless and _SETUP_HEIGHT.search(heading):
            advice = "If it is the instrument's height, say so (--column instrument_height=HEADING)."
            table.cells.warn("height-meaning", f"The column {heading!r} was not used.", advice)
        elif "reading" not in columns and "feedback" in key(heading):
            advice = "If the dial did not null the beam, give the sum of both in mGal as `reading`."
            table.cells.warn("feedback-unused", f"The column {heading!r} was not used.", advice)


def _check(cells: Cells, columns: dict[str, Any]) -> None:
    nothing = np.full(len(cells.lines), np.nan)
    empty = np.isnan(columns.get("reading", nothing)) & np.isnan(columns.get("dial", nothing))
    cells.refuse(
        empty, "reading" if "reading" in columns else "dial", "is no reading. Fill it in, or remove the row."
    )
    for name in ("reading", "dial"):
        if name in columns:
            cells.refuse(np.isin(columns[name], NO_VALUE), name, "is a code for no value. Remove the row.")
    if "sd" in columns:
        cells.refuse(columns["sd"] < 0, "sd", "is negative, which a standard deviation cannot be.")
    if "instrument_height" in columns:
        cause = "is too high for metres. Set its unit (--unit instrument_height=cm)."
        cells.refuse(np.abs(columns["instrument_height"]) > _HIGHEST_TRIPOD, "instrument_height", cause)
    if "pressure" in columns:
        cause = "is no air pressure in hPa. Set its unit (--unit pressure=kpa)."
        cells.refuse((columns["pressure"] < 300) | (columns["pressure"] > 1700), "pressure", cause)
    if (
        "reading" in columns
        and "reading" not in cells.units
        and (huge := np.abs(columns["reading"]) > 1.1e6).any()
    ):
        cells.refuse(huge, "reading", "is too large for mGal. Set its unit (--unit reading=ugal).")
    if "line" in columns:
        columns["line"] = each(bare_number, columns["line"])
    for name, choices in _CHOICES.items():
        if name in columns:
            known = {key(choice): choice for choice in choices} | {"": common.DEFAULTS[name]}
            spelt = [known.get(cell) for cell in each(key, columns[name])]
            if name == "height_reference":
                cells.refuse(
                    np.array([cell is None for cell in spelt]), name, f"is not {' or '.join(choices)}."
                )
            columns[name] = [cell or common.DEFAULTS[name] for cell in spelt]
    if (
        "meter" in columns
        and 0 < (blank := columns["meter"].count("")) < len(cells.lines)
        and not getattr(cells.source, "meter", None)
    ):
        message = f"No meter is named for {counted(blank, 'reading')}, so they count as another meter's."
        cells.warn(
            "meter-missing",
            message,
            "Fill the column in, or set the meter (--meter).",
            columns["meter"].index(""),
        )


def _doubt_heights(cells: Cells, columns: dict[str, Any]) -> None:
    """In a field book, a bare "height" of a metre or so is more likely the tripod's than the ground's."""
    if "height" not in cells.columns or "instrument_height" in columns or "height" in cells.source.columns:
        return
    heights = np.nan_to_num(np.abs(columns["meter_elevation"]))
    if key(cells.headings["height"]).startswith("height") and 0 < heights.max() < 3:
        cells.warn(
            "height-meaning",
            f"{cells.headings['height']!r} was taken as the height above sea level.",
            "If it is the instrument's, say so in the columns setting (--column instrument_height=HEADING).",
        )


def _take_out_tide(cells: Cells, columns: dict[str, Any], source: ReadingSource) -> None:
    """`reading` is without tide, as gravred writes it, unless the user says that it is included."""
    included = source.tide_included
    if "meter_tide" not in columns and "tide" in cells.columns:
        columns["meter_tide"] = cells.numbers("tide", "gravity")
        if included is None and cells.headings.get("reading", "").upper() == "GRAV.":
            included = True
            cells.warn(
                "tide-assumed-included",
                "GRAV. is a Scintrex meter's heading, so it was assumed to include the tide, as is usual.",
                "If the tide was switched off, say that it is not included (--no-tide-included).",
            )
        elif included is None:
            cells.note(
                "tide-assumed-apart",
                f"The readings were taken to be without the tide in {cells.headings['tide']!r}.",
                "If it is in them already, say that the tide is included (--tide-included).",
            )
    if "meter_tide" in columns:
        name = "meter_tide" if "meter_tide" in cells.columns else "tide"
        cause = f"is too large for a tide in mGal. Set its unit (--unit {name}=ugal)."
        cells.refuse(np.abs(columns["meter_tide"]) > _LARGEST_TIDE, name, cause)
    if included and "reading" in columns:
        if "meter_tide" not in columns:
            raise cells.error(
                0,
                "the tide is said to be included, but no column gives it, so it cannot be taken out. "
                "Choose to add no tide instead (--tide none).",
            )
        columns["reading"] = columns["reading"] - np.nan_to_num(columns["meter_tide"])
