"""The CG-6's tablet: a row a second under a header for each station, or a row a reading that names it."""

import re
from collections.abc import Sequence

import numpy as np

from gravred.errors import InputError
from gravred.formats.cells import times
from gravred.formats.cells.numbers import bare_number, is_number, station_name
from gravred.formats.cells.split import Row
from gravred.formats.cells.units import key
from gravred.formats.cells.values import each
from gravred.formats.meters import common
from gravred.formats.meters.cg6 import check_sum, meter_name
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result

_CLOCK = ("year", "month", "dayofmonth", "hour", "minute", "second")
_NEEDED = (*_CLOCK, "corrgravity", "tidalcorr")
_SWITCHES = {
    "levelcorr": "levelcorrection",
    "tidalcorr": "tidalcorrection",
    "loadcorr": "oceanloadcorrection",
    "tempcorr": "temperaturecorrection",
    "driftcorr": "driftcorrection",
}
_COPIED = {
    "meter_tide": "tidalcorr",
    "meter_loading": "loadcorr",
    "meter_lon": "longitude",
    "meter_lat": "latitude",
    "meter_elevation": "elevation",
    "tilt_x": "xlevel",
    "tilt_y": "ylevel",
    "temperature": "sensortemp",
}
_OTHERS = ("millisec", "rawgravity", "gpslat", "gpslong", "gpsfixquality", "instheight")
_WORDS = ("station", "line")
_COLUMNS = tuple(
    dict.fromkeys((*_NEEDED, *_SWITCHES, *_COPIED.values(), *_OTHERS, "stddev", "duration", *_WORDS))
)


def recognises(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file are a tablet log's."""
    return any(re.match(r"/\s*(CG-6 Gravity Survey|Column Headers:)", line, re.I) for line in lines)


def _scan(text: Text) -> tuple[list[Row], list[dict[str, str]], list[int]]:
    names: list[str] = []
    places: list[int] = []
    header: dict[str, str] = {}
    listing = False
    rows, headers, unknown = [], [], []
    for number, line in enumerate(text.lines, 1):
        values = line.split()
        if line.startswith("/") and sum(map(is_number, values)) < 9:
            name, colon, value = line[1:].partition(":")
            if key(name) == "columnheaders":
                names, places, listing = [], [], True
            elif colon:
                if key(name) == "softwareversion":  # a new block must name its own station
                    header = {**header, "station": ""}
                header, listing = {**header, key(name): value.strip()}, False
            elif listing and name.strip():
                heading, _, unit = name.partition("(")
                names.append(key(heading))
                header = {**header, f"{names[-1]} unit": key(unit)}
        elif len(values) == len(names) > 0 and not line.startswith("/"):
            if not places and (missing := [name for name in _NEEDED if name not in names]):
                raise InputError(f"the list of columns above this row lacks {missing[0]}.", text.path, number)
            places = places or [names.index(name) if name in names else -1 for name in _COLUMNS]
            values.append("")
            rows.append((number, [values[place] for place in places]))
            headers.append(header)
            listing = False
        elif common.is_prose(line):
            unknown.append(number)
        elif not common.is_blank(line):
            raise common.garbled(text, number, "CG-6 tablet", len(values), f"the header's {len(names)}")
    return rows, headers, unknown


def read(text: Text, source: ReadingSource) -> Result:
    """Every row as a reading, without the tablet's tide and ocean loading."""
    rows, headers, unknown = _scan(text)
    cells = common.meter_cells(text, source, _COLUMNS, rows, " ".join(_WORDS))
    cells.notices += common.passed_over(text, unknown)
    numbers = {name: cells.numbers(name, required=name in _NEEDED) for name in cells.numeric}
    applied = {name: _enabled(headers, name) * np.nan_to_num(numbers[name]) for name in _SWITCHES}
    check_sum(cells, numbers["corrgravity"], numbers["rawgravity"] + sum(applied.values()))
    fixed = numbers["gpsfixquality"] != 0
    stations, lines = (
        [own or header.get(name, "") for own, header in zip(cells.columns[name], headers, strict=True)]
        for name in _WORDS
    )
    per_metre = np.array([1 if header.get("instheight unit") == "m" else 100 for header in headers])
    columns = {
        "station": each(station_name, stations),
        "line": each(bare_number, lines),
        "sd": numbers["stddev"],
        "duration": np.nan_to_num(numbers["duration"]),
        "meter": each(meter_name, [header.get("meter", "") for header in headers]),
        "reading": (numbers["corrgravity"] - applied["tidalcorr"] - applied["loadcorr"]).round(9),
        "gps_lon": np.where(fixed, numbers["gpslong"], np.nan),
        "gps_lat": np.where(fixed, numbers["gpslat"], np.nan),
        "instrument_height": numbers["instheight"] / per_metre,
        "height_reference": "base",
        **{ours: numbers[theirs] for ours, theirs in _COPIED.items()},
    }
    parts = zip(*(cells.columns[name] for name in _CLOCK), strict=True)
    cells.columns["time"] = ["{}-{}-{} {}:{}:{}".format(*stamp) for stamp in parts]
    milliseconds = np.nan_to_num(numbers["millisec"])
    cells.refuse((milliseconds < 0) | (milliseconds >= 1000), "millisec", "is not 0 to 999.")
    seconds = times.local_seconds(cells, source)[0] + milliseconds / 1000
    return common.finish(cells, "CG-6", seconds, columns)


def _enabled(headers: Sequence[dict[str, str]], name: str) -> np.ndarray:
    """A switch that the header lacks counts as on; the sum of the corrections shows if that is wrong."""
    return np.array([header.get(_SWITCHES[name], "").casefold() != "disabled" for header in headers])
