"""Scintrex CG-5 dumps: the LINE/STATION, STATION and LAT/LONG layouts, with or without dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gravred.errors import InputError
from gravred.formats.cells import dates, times
from gravred.formats.cells.numbers import bare_number, is_number
from gravred.formats.cells.split import Row, split_line
from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells, each
from gravred.formats.meters import common
from gravred.formats.meters.cg5_header import Header, Setup, after_note, updated
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result, counted

_COLUMNS = (
    "LINE", "STATION", "ALT", "GRAV", "SD", "TILTX", "TILTY", "TEMP", "TIDE", "DUR", "REJ", "TIME",
    "DEC.TIME+DATE", "TERRAIN", "DATE",
)  # fmt: skip
_TIME = _COLUMNS.index("TIME")
_HEADER = re.compile(r'"?/\W*(CG-5 (SURVEY|SOFTWARE|SETUP|OPTIONS)|(LINE-+STATION|LAT-+LONG)-+ALT)', re.I)
_COLUMN_ROW = re.compile(
    r"(linestation|latlong|station)altgravsdtiltxtiltytemptidedurrejtimedec\w+terrain(date)?"
)
"""Its letters alone, since a spreadsheet has it in cells, without the slash and dashes."""
_HOLDS_READING = re.compile(r"\d\d:\d\d:\d\d[\s,;]+\d+[.,]\d{3}")
_LINE_ROW = re.compile(r"line[\s,;]+(-?[\d.,]*\d\s*[NSEW]?)[\s,;]*", re.I)


def recognises(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file are a CG-5's."""
    if any(_HEADER.match(line.strip()) or _is_column_row(line) for line in lines):
        return True
    first = _values(next((line for line in lines if not common.is_blank(line)), ""))
    return _is_reading(first) and all(map(is_number, first[:_TIME] + first[_TIME + 1 : _TIME + 3]))


def _is_column_row(line: str) -> bool:
    return "TILT" in line.upper() and _COLUMN_ROW.fullmatch(key(line)) is not None


def _signed(label: str) -> str:
    """A grid's number without its compass letter: south and west are negative."""
    number = label.rstrip("NSEWnsew ")
    return f"-{number}" if label[-1:].upper() in ("S", "W") and number.strip("0.,") else number


def _is_reading(values: Sequence[str]) -> bool:
    return len(values) in (14, 15) and ":" in values[_TIME]


def _values(line: str) -> list[str]:
    line = line.replace("−", "-")
    values = line.split()
    if _is_reading(values) and values[0][-1] not in ";,":
        return values
    for separator in ";,":  # saved again from a spreadsheet
        if _is_reading(cells := split_line(line.rstrip(f"{separator} "), separator)):
            return cells
    return re.sub(r"(?<=\d)-(?=\d+\.)", " -", line).split()  # a wide negative tilt touches its neighbour


@dataclass
class _Dump:
    rows: list[Row] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    used: list[bool] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)


def _scan(text: Text) -> _Dump:
    dump, header, setup, dated = _Dump(), Header(), Setup(), False
    survey_line = "0"
    for number, raw in enumerate(text.lines, 1):
        line = raw.strip()
        if (line.startswith(("/", '"/')) and not _HOLDS_READING.search(line)) or _is_column_row(line):
            name, _, value = (part.strip(' \t,;"') for part in line.partition(":"))
            if key(name) == "note":
                setup = after_note(setup, value)
                continue
            try:
                changed = updated(header, key(name), value)
            except ValueError:
                raise InputError(
                    f"{value!r:.40} is no value for {name.strip('/').strip()}", text.path, number
                ) from None
            if changed is None:
                dump.unknown.append(number)
            elif "altgrav" in key(name) or changed.meter != header.meter:
                dated = key(name).endswith("terraindate")
            header = changed or header
            continue
        if found := _LINE_ROW.fullmatch(line):
            survey_line = _signed(found[1])
            continue
        values = _values(line.lstrip("#"))
        if header.station_only and _is_reading([survey_line, *values]):
            values = [survey_line, _signed(values[0]), *values[1:]]
        if _is_reading(values) and (len(values) == 15 or not dated):
            dated = len(values) == 15
            dump.rows.append((number, values if dated else [*values, ""]))
            dump.headers.append(header)
            dump.setups.append(setup)
            dump.used.append(line[0] != "#")
        elif not common.is_blank(line):
            if not common.is_prose(line):
                raise common.garbled(text, number, "CG-5", len(values), 15 if dated else "14 or 15")
            dump.unknown.append(number)
    return dump


def read(text: Text, source: ReadingSource) -> Result:
    """The readings, with the meter's tide and terrain correction taken out again where GRAV holds them."""
    dump = _scan(text)
    cells = common.meter_cells(text, source, _COLUMNS, dump.rows, "TIME DATE")
    common.refuse_cut(cells, "DATE")
    cells.notices += common.passed_over(text, dump.unknown)
    numbers = {name: cells.numbers(name, required=name in ("GRAV", "TIDE")) for name in cells.numeric}
    local = _days(cells, dump, numbers["DEC.TIME+DATE"], source) * times.DAY
    local += times.clock_seconds(cells, cells.columns["TIME"], "TIME")
    ahead = common.clock_ahead(cells, local, np.array([head.gmt_difference for head in dump.headers]), source)
    columns = {
        "meter": [header.meter for header in dump.headers],
        "duration": numbers["DUR"],
        "reading": _without_corrections(cells, dump.headers, numbers, source).round(7),
        "sd": numbers["SD"],
        "meter_tide": numbers["TIDE"],
        "utc_offset": ahead / 3600 + 0.0,
        "height_reference": "top",
        "tilt_x": numbers["TILTX"],
        "tilt_y": numbers["TILTY"],
        "temperature": numbers["TEMP"],
        "used": dump.used,
    }
    return common.finish(cells, "CG-5", local - ahead, columns | _places(cells, dump, numbers))


def _without_corrections(
    cells: Cells, headers: Sequence[Header], numbers: dict[str, np.ndarray], source: ReadingSource
) -> np.ndarray:
    if source.tide_included is None and any(header.tide is None for header in headers):
        cells.note(
            "tide-assumed-included",
            "The file does not say whether GRAV includes the meter's tide. It was assumed to, as is usual.",
            "If the tide was switched off, say that it is not included (--no-tide-included).",
        )
    unstated = source.tide_included is not False
    tide = np.array([unstated if header.tide is None else header.tide for header in headers])
    terrain = np.where(
        [header.terrain is not False for header in headers], np.nan_to_num(numbers["TERRAIN"]), 0
    )
    if terrain.any():
        message = (
            f"The meter's terrain correction is removed from {counted(int((terrain != 0).sum()), 'reading')}."
        )
        cells.note("meter-terrain-removed", message, "Otherwise the terrain would count twice.")
    return numbers["GRAV"] - tide * numbers["TIDE"] - terrain


def _days(cells: Cells, dump: _Dump, counter: np.ndarray, source: ReadingSource) -> np.ndarray:
    """Each row's day. Without DATE, the whole part of DEC.TIME+DATE counts days from the header's date."""
    texts = cells.columns["DATE"]
    dateless = np.array([not date for date in texts])
    days = np.zeros(len(texts))
    if not dateless.all():
        some = next(filter(None, texts))
        days = times.days_of(cells, [date or some for date in texts], "DATE", source.date_order)
    cells.refuse(dateless & ~((counter >= 0) & (counter < 1e5)), "DEC.TIME+DATE", "does not count days.")
    starts: dict[str, float] = {}
    for row in np.flatnonzero(dateless).tolist():
        header = dump.headers[row]
        if header.meter not in starts:
            day = times.first_day(source)
            if day is None and (day := dates.possible_days(header.date).get("ymd")) is None:
                raise cells.error(
                    row, "neither this reading nor the header has a date. Set it (--date YYYY-MM-DD)."
                )
            starts[header.meter] = day - counter[row] // 1
        days[row] = starts[header.meter] + counter[row] // 1
    if starts:
        first, last = (np.datetime64(int(day), "D") for day in (days[dateless].min(), days[dateless].max()))
        message = f"The rows have no dates. By the meter's day counter they run from {first} to {last}."
        advice = "If the first day is another, set the date (--date YYYY-MM-DD)."
        if first.astype("datetime64[M]") != last.astype("datetime64[M]"):
            advice = "The counter can slip at the end of a month: check the last day against your notes."
            cells.warn("dates-counted", message, advice)
        elif source.date is None:
            cells.note("dates-counted", message, advice)
    return days


def _places(cells: Cells, dump: _Dump, numbers: dict[str, np.ndarray]) -> dict[str, object]:
    """Names and positions: from the row and the header, or in the LAT/LONG layout from notes and the row."""
    lat, lon = numbers["LINE"], numbers["STATION"]
    cells.refuse(np.isnan(lon), "STATION", "is not a number.")
    # Without a column row, only positions have digits beyond the second decimal in both columns.
    fine = (np.abs(lat.round(2) - lat) > 1e-9) & (np.abs(lon.round(2) - lon) > 1e-9) & (np.abs(lat) <= 90)
    likely = fine.mean() > 0.5
    positioned = np.array([likely if head.positioned is None else head.positioned for head in dump.headers])
    cells.refuse(
        positioned & ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360)), "LINE", "does not begin a position."
    )
    names, lines = (each(bare_number, cells.columns[name]) for name in ("STATION", "LINE"))
    for row in np.flatnonzero(positioned).tolist():
        names[row], lines[row] = dump.setups[row].name or f"{lat[row]:.5f} {lon[row]:.5f}", ""
    if (nameless := positioned & np.array([not setup.name for setup in dump.setups])).any():
        message = f"With no Note line, the position names {counted(int(nameless.sum()), 'reading')}."
        cells.warn(
            "named-by-position",
            message,
            "Rename them, so that repeats are one station.",
            int(nameless.argmax()),
        )
    return {
        "station": names,
        "line": lines,
        "meter_lon": np.where(positioned, lon, [header.lon for header in dump.headers]),
        "meter_lat": np.where(positioned, lat, [header.lat for header in dump.headers]),
        "meter_elevation": np.where(positioned, numbers["ALT"], np.nan),
        "instrument_height": np.where(positioned, [setup.height for setup in dump.setups], np.nan),
        "pressure": np.where(positioned, [setup.pressure for setup in dump.setups], np.nan),
    }
