"""Scintrex CG-6 files, as the meter writes them or as a spreadsheet saves them again."""

import re
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from gravred.errors import InputError
from gravred.formats.cells.numbers import bare_number, station_name
from gravred.formats.cells.split import BLANKS, Row, split_line
from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells, each
from gravred.formats.meters import common
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result, counted

_COLUMNS = (
    "Station", "date", "time", "CorrGrav", "Line", "StdDev", "StdErr", "RawGrav", "X", "Y", "SensorTemp",
    "TideCorr", "TiltCorr", "TempCorr", "DriftCorr", "MeasurDur", "InstrHeight", "LatUser", "LonUser",
    "ElevUser", "LatGPS", "LonGPS", "ElevGPS", "Corrections",
)  # fmt: skip
_BY_KEY = {key(name): name for name in _COLUMNS}
_NEEDED = ("Station", "date", "time", "CorrGrav", "TideCorr", "Corrections")
_FLAGGED = {"DriftCorr": 0, "TempCorr": 1, "TideCorr": 3, "TiltCorr": 4}
"""The place of each correction's flag, which is not the order of the columns."""
_SEPARATORS = ("\t", ";", ",", "|", BLANKS)
_ROUNDING = 0.001
"""mGal by which CorrGrav may differ from the sum of its printed parts."""


def meter_name(serial: str) -> str:
    """The serial's last four digits: the meter's files print all of it, the tablet only those."""
    serial = bare_number(serial.strip(' \t,;"'))
    return f"CG6-{serial[-4:].zfill(4) if serial.isdecimal() else serial}" if serial else ""


def recognises(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file are a CG-6's."""
    return any(
        re.match(r'"?/\W*CG-6 (Survey|Calibration)', line, re.I) or _is_column_row(line) for line in lines
    ) or any(_is_reading(split_line(line, separator)) for line in lines[:5] for separator in _SEPARATORS)


def _is_column_row(line: str) -> bool:
    if "corr" not in line.casefold():
        return False
    return any(
        {"station", "corrgrav", "tidecorr"} <= set(map(key, split_line(line, each))) for each in _SEPARATORS
    )


def _is_reading(values: Sequence[str]) -> bool:
    return (
        len(values) == 24 and ":" in values[2] and re.fullmatch(r"[01][01.,\s]{0,7}", values[-1]) is not None
    )


def _separator(lines: Sequence[str]) -> str:
    sample = [line for line in lines[:200] if _is_column_row(line)][:1] or lines[:200]
    widths = {each: max(len(split_line(line, each)) for line in sample) for each in _SEPARATORS}
    return next((each for each in _SEPARATORS if widths[each] >= min(20, max(widths.values()))), "\t")


def _scan(text: Text) -> tuple[list[Row], list[str], list[int]]:
    """The readings with their cells in the usual order, each one's meter, and the lines not understood."""
    separator, meter = _separator(text.lines), ""
    places: itemgetter | None = None
    width = len(_COLUMNS)
    rows, meters, unknown = [], [], []
    for number, line in enumerate(text.lines, 1):
        values = split_line(line, separator)
        while len(values) > width and not values[-1]:
            values.pop()
        if _is_column_row(line):
            values = split_line(line.lstrip("/# "), separator)
            order, width = _places(values, text.path, number), len(values)
            places = None if order == list(range(width)) else itemgetter(*order)
        elif line.startswith(("/", '"/')) and common.is_prose(line):
            if found := re.search(r"Serial Number:(.*)", line, re.I):
                meter = meter_name(found[1])
        elif common.is_blank(line):
            continue
        elif (len(values) != width or "" in values) and common.is_prose(line):
            unknown.append(number)
        elif len(values) == width:
            rows.append((number, values if places is None else list(places([*values, ""]))))
            meters.append(meter)
        else:
            raise common.garbled(text, number, "CG-6", len(values), width)
    return rows, meters, unknown


def _places(headings: Sequence[str], path: str, line: int) -> list[int]:
    """Where each of our columns is; -1, an empty cell, for one that was removed."""
    names = [_BY_KEY.get(key(re.split(r"[\[(]", heading)[0])) for heading in headings]
    if missing := [name for name in _NEEDED if name not in names]:
        raise InputError(
            f"this CG-6 table has no column {missing[0]}, which is needed to take the meter's tide out. "
            "Use the meter's own file.",
            path,
            line,
        )
    return [names.index(name) if name in names else -1 for name in _COLUMNS]


def read(text: Text, source: ReadingSource) -> Result:
    """The readings, with every correction that the meter applied except its tide."""
    rows, meters, unknown = _scan(text)
    cells = common.meter_cells(text, source, _COLUMNS, rows, "Station date time Line Corrections")
    cells.notices += common.passed_over(text, unknown)
    numbers = {name: cells.numbers(name, required=name in _NEEDED) for name in cells.numeric}
    applied = _flags(text, cells)
    parts = numbers["RawGrav"] + sum(applied[name] * numbers[name] for name in _FLAGGED)
    check_sum(cells, numbers["CorrGrav"], parts)
    stations = each(station_name, cells.columns["Station"])
    no_fix = (numbers["LatGPS"] == 0) & (numbers["LonGPS"] == 0)
    columns = {
        "station": [name.removeprefix("#").strip() for name in stations],
        "line": each(bare_number, cells.columns["Line"]),
        "meter": meters,
        "duration": numbers["MeasurDur"],
        "reading": (numbers["CorrGrav"] - applied["TideCorr"] * numbers["TideCorr"]).round(7),
        "sd": numbers["StdDev"],
        "meter_tide": numbers["TideCorr"],
        "meter_lon": numbers["LonUser"],
        "meter_lat": numbers["LatUser"],
        "meter_elevation": numbers["ElevUser"],
        "gps_lon": np.where(no_fix, np.nan, numbers["LonGPS"]),
        "gps_lat": np.where(no_fix, np.nan, numbers["LatGPS"]),
        "instrument_height": numbers["InstrHeight"],
        "height_reference": "base",
        "tilt_x": numbers["X"],
        "tilt_y": numbers["Y"],
        "temperature": numbers["SensorTemp"],
        "used": [not name.startswith("#") for name in stations],
    }
    return common.finish(cells, "CG-6", common.utc_seconds(cells, source), columns)


def _flags(text: Text, cells: Cells) -> dict[str, np.ndarray]:
    typed = each(lambda cell: re.sub(r"[.,]0$|[.,\s](?=\d{3}$)", "", cell), cells.columns["Corrections"])
    bad = np.array([not 0 < len(cell) <= 5 or bool(cell.strip("01")) for cell in typed])
    cells.refuse(bad, "Corrections", "is not five flags of 0 or 1.")
    unfinished = not text.complete and cells.lines[-1] == len(text.lines)
    if unfinished and len(typed[-1]) < (len(typed[-2]) if len(typed) > 1 else 4):
        raise cells.error(len(typed) - 1, "the file is cut short in this reading; remove this line.")
    flags = np.array([int(cell, 2) for cell in typed])  # a spreadsheet drops the leading zeros
    return {name: (flags >> (4 - place)) & 1 for name, place in _FLAGGED.items()}


def check_sum(cells: Cells, corrected: np.ndarray, parts: np.ndarray) -> None:
    """Corrected gravity repeats the sum of other columns, which shows up a changed digit."""
    if (off := np.abs(corrected - parts) > _ROUNDING).any():
        cells.warn(
            "corrections-disagree",
            f"In {counted(int(off.sum()), 'reading')}, corrected gravity is not raw gravity plus the "
            f"corrections that were on, by up to {np.nanmax(np.abs(corrected - parts)):.4f} mGal.",
            "Corrected gravity is used. Check whether the file was edited or damaged.",
            int(off.argmax()),
        )
