"""Scintrex CG-3 dumps. Written from the format's description, and untested on a real file."""

import re
from collections.abc import Sequence

import numpy as np

from gravred.errors import InputError
from gravred.formats.cells import dates, times
from gravred.formats.cells.numbers import bare_number, is_number
from gravred.formats.cells.split import Row
from gravred.formats.cells.values import each
from gravred.formats.meters import common
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result

_COLUMNS = ("Station", "Grav.", "SD.", "Tilt x", "Tilt y", "Temp.", "E.T.C.", "Dur", "Rej", "Time")
_SETTINGS = {
    "serial": re.compile(r"Ser(?:ial)?\.? No\.?:\s*(\d+)", re.I),
    "line": re.compile(r"^\s*Line:\s*(-?[\d.]+)", re.I),
    "date": re.compile(r"\bDate:\s*(\d+[/-]\s?\d+[/-]\s?\d+)", re.I),
    "lat": re.compile(r"Deg\.\s?Lat[a-z.]*:\s*(-?\d+\.?\d*)", re.I),
    "west": re.compile(r"Deg\.\s?Long[a-z.]*:\s*(-?\d+\.?\d*)", re.I),
    "gmt": re.compile(r"GMT Diff[a-z.]*:\s*(-?\d+\.?\d*)", re.I),
}
_ROW = re.compile(r"\s*([-+\d.]+[*\s]+){9}\d\d?:\d\d:\d\d\s*")
_HEADER = re.compile(r"[A-Za-z.]:|AUTOGRAV|^\s*Station\s+Grav", re.I)


def recognises(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file are a CG-3's."""
    titled = any(re.search(r"SCINTREX.*AUTOGRAV\s*/|AUTOGRAV\s*/\s*\w+ Mode", line, re.I) for line in lines)
    return titled or (
        any("AUTOGRAV" in line.upper() for line in lines)
        and any(_SETTINGS["gmt"].search(line) or _ROW.fullmatch(line) for line in lines)
    )


def _scan(text: Text) -> tuple[list[Row], list[dict[str, str]], list[int]]:
    header: dict[str, str] = {}
    rows, headers, unknown = [], [], []
    drifting = False
    for number, line in enumerate(text.lines, 1):
        values = line.replace("*", " ").split()  # the star marks a reading as corrected for tilt
        if _HEADER.search(line) and sum(map(is_number, values)) < 6 and not line.lstrip()[0].isdigit():
            found = {name: hit[1] for name, pattern in _SETTINGS.items() if (hit := pattern.search(line))}
            start = line.lstrip().casefold()
            if start.startswith("drift") or (start.startswith("date") and (drifting or header.get("date"))):
                found.pop("date", None)  # the drift's start has a date too, on its own line or the next
            drifting = start.startswith("drift")
            if "AUTOGRAV" in line.upper():
                found.setdefault("date", "")
            header = {**header, **found, **({"block": str(number)} if "date" in found else {})}
        elif len(values) == len(_COLUMNS) and ":" in values[-1]:
            rows.append((number, values))
            headers.append(header)
        elif common.is_prose(line):
            unknown.append(number)
        elif not common.is_blank(line):
            raise common.garbled(text, number, "CG-3", len(values), len(_COLUMNS))
    return rows, headers, unknown


def read(text: Text, source: ReadingSource) -> Result:
    """The readings without the meter's tide, dated by the header above them."""
    rows, headers, unknown = _scan(text)
    cells = common.meter_cells(text, source, _COLUMNS, rows, "Time")
    cells.refuse(
        np.array([cell.count(":") != 2 for cell in cells.columns["Time"]]), "Time", "is not hh:mm:ss."
    )
    common.refuse_cut(cells, "Time")
    cells.notices += common.passed_over(text, unknown)
    numbers = {
        name: cells.numbers(name, required=name in ("Station", "Grav.", "E.T.C.")) for name in cells.numeric
    }
    clock = times.clock_seconds(cells, cells.columns["Time"], "Time")
    days = {date: _day(date, source) for date in {header.get("date", "") for header in headers}}
    for row, header in enumerate(headers):
        if days[header.get("date", "")] is None:
            raise cells.error(row, "the header above this reading has no date. Set it (--date YYYY-MM-DD).")
    midnights = times.count_midnights(cells, clock, [header.get("block", "") for header in headers])
    local = (np.array([days[header.get("date", "")] for header in headers]) + midnights) * times.DAY + clock
    lat, west, gmt = (
        np.array([float(h.get(name, "nan")) for h in headers]) for name in ("lat", "west", "gmt")
    )
    if (np.abs(gmt) > 24).any():
        raise InputError("the header's GMT difference is more than a day.", text.path, rows[0][0])
    ahead = common.clock_ahead(cells, local, gmt, source)
    columns = {
        "station": each(bare_number, cells.columns["Station"]),
        "line": [bare_number(header.get("line", "")) for header in headers],
        "meter": [f"CG3-{bare_number(header['serial'])}" if "serial" in header else "" for header in headers],
        "duration": numbers["Dur"],
        "reading": (numbers["Grav."] - (source.tide_included is not False) * numbers["E.T.C."]).round(7),
        "sd": numbers["SD."],
        "meter_tide": numbers["E.T.C."],
        "meter_lon": -west,  # this meter counts longitude westward
        "meter_lat": lat,
        "utc_offset": ahead / 3600 + 0.0,
        "tilt_x": numbers["Tilt x"],
        "tilt_y": numbers["Tilt y"],
        "temperature": numbers["Temp."],
    }
    return common.finish(cells, "CG-3", local - ahead, columns)


def _day(date: str, source: ReadingSource) -> int | None:
    return dates.possible_days(date).get("ymd") if date else times.first_day(source)
