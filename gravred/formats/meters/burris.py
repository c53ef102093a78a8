"""ZLS Burris files: blank-separated without a header, or comma-separated with one."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells.numbers import is_number, station_name
from gravred.formats.cells.rows import may_be_cut
from gravred.formats.cells.split import BLANKS, Row, split_line
from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells, each
from gravred.formats.meters import common
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result, counted

_NUMBERS = (
    "gravity", "dial", "feedback", "tide", "level", "temperature", "beam", "height", "elevation",
    "latitude", "longitude",
)  # fmt: skip
_COLUMNS = ("station", "meter", "date", "time", *_NUMBERS, "sd")
_PLAIN_STAMP = re.compile(r"\d{4}/\d\d/\d\d \d\d:\d\d:\d\d")
_STAMP = re.compile(
    r'"?(\d{1,4}[/.-]\d\d?[/.-]\d{1,4})"?[\s,;T]+"?(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: [AP]M)?)"?'
)


def _parts(line: str) -> tuple[list[str], list[str], list[str]] | None:
    """The cells before a row's date, its date and time, and the cells after them."""
    words = line.split()
    if len(words) > 14 and _PLAIN_STAMP.fullmatch(f"{words[-13]} {words[-12]}") and '"' not in line:
        return words[:-13], words[-13:-11], words[-11:]  # the quick way, for the meter's own file
    found = _STAMP.search(line)
    if not found:
        return None
    before, after = line[: found.start()], line[found.end() :]
    separator = next((mark for mark in ";,\t" if after.lstrip(" ")[:1] == mark), BLANKS)
    if separator != BLANKS:
        before, after = (
            before.rstrip(" ").removesuffix(separator),
            after.lstrip(" ")[1:].rstrip(f"{separator} "),
        )
    return split_line(before, separator), [found[1], found[2]], split_line(after, separator)


def _is_header(line: str) -> bool:
    return "feedback" in line.casefold() and "dial" in line.casefold() and "beam" in line.casefold()


def recognises(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file are a Burris meter's. A field book of this shape has a header."""
    for line in lines[:10]:
        parts = _parts(line)
        if _is_header(line) or (
            parts and len(parts[0]) > 1 and len(parts[2]) == 11 and all(map(is_number, parts[2]))
        ):
            return True
        if re.search(r"\b(time|date)\b", line, re.I) and len(re.findall(r"\w+", line)) > 12:
            break
    return False


def _most_cells(extra: Sequence[str]) -> float:
    """After the time. A closing note is written without quotes, commas and all."""
    return np.inf if extra and extra[-1].startswith("note") else 11 + len(extra)


def _layout(headings: list[str]) -> tuple[list[int], int, list[str]]:
    """From a header: where the numbers and the meter stand, and any further headings."""
    first = next((place + 1 for place, name in enumerate(headings) if "time" in name), 0)
    found = [
        [place for place, name in enumerate(headings[first : first + 11]) if name.startswith(wanted[:3])]
        for wanted in _NUMBERS
    ]
    named = first and all(len(places) == 1 for places in found)
    last = next((place + 1 for place, name in enumerate(headings) if "long" in name), len(headings))
    swapped = len(headings) > 2 and headings[1].startswith("meter") and headings[2].startswith("oper")
    order = [places[0] for places in found] if named else list(range(len(_NUMBERS)))
    return order, -2 if swapped else -1, headings[first + 11 if named else last :]


def _scan(text: Text) -> tuple[list[Row], list[int]]:
    parsed = [
        (number, _parts(line)) for number, line in enumerate(text.lines, 1) if not common.is_blank(line)
    ]
    # The operator's column is there or not for a whole file; any further cells are a name with blanks.
    counts = Counter(len(parts[0]) for _, parts in parsed if parts)
    trailing = 1 if (counts[2] * 4 > counts[3] and counts[2] > 1) or not counts[3] else 2
    operators = {parts[0][-2] for _, parts in parsed if parts and len(parts[0]) > 2}
    if len(operators) > 1 and all(map(is_number, operators)):  # these end names such as "BM 12"
        trailing = 1
    order, meter_at = list(range(len(_NUMBERS))), -1
    rows: list[Row] = []
    unknown: list[int] = []
    extra: list[str] = []
    sd = slice(0)
    for number, parts in parsed:
        line = text.lines[number - 1]
        if not parts and _is_header(line):
            headings = [key(cell) for cell in re.split(r"[,;\t]", line)]
            order, meter_at, extra = _layout(headings)
            trailing = 2 if any(name.startswith("oper") for name in headings[:3]) else trailing
            sd = next((slice(n, n + 1) for n, name in enumerate(extra) if name.startswith(("st", "sd"))), sd)
        elif parts and len(parts[0]) > 1 and 11 <= len(parts[2]) <= _most_cells(extra):
            before, stamp, after = parts
            if len(before) > 3 and sum(map(is_number, before)) > 3:
                raise InputError("this line holds parts of two readings.", text.path, number)
            station = " ".join(before[:-trailing] or before[:1])
            values = [after[place] for place in order]
            rows.append((number, [station, before[meter_at], *stamp, *values, "".join(after[11:][sd])]))
        elif common.is_prose(line) and not rows:
            unknown.append(number)
        else:
            found = sum(map(len, parts)) if parts else len(line.split())
            raise common.garbled(text, number, "Burris", found, f"{14 + trailing} with a date and time")
    return rows, unknown


def _dial_steps(cells: Cells, numbers: dict[str, np.ndarray]) -> np.ndarray:
    """Where the dial is turned on a meter whose gravity is its feedback alone, so that the level is lost."""
    dial = pd.Series(numbers["dial"])
    turned = (dial.groupby(list(cells.columns["meter"])).diff().abs() > 0).to_numpy()
    steps = turned & (np.abs(numbers["gravity"] - numbers["feedback"] - numbers["tide"]) < 1)
    if steps.any():
        cells.warn(
            "dial-not-included",
            f"The dial was turned {counted(int(steps.sum()), 'time')}, but this file's gravity does not "
            "include the dial. Each turn is adjusted as a tare.",
            "A station must have been read both before and after it.",
            int(steps.argmax()),
        )
    return steps


def read(text: Text, source: ReadingSource) -> Result:
    """The readings without the meter's tide. `dial` is the setting, which needs no table."""
    rows, unknown = _scan(text)
    cells = common.meter_cells(text, source, _COLUMNS, rows, "station meter date time")
    cells.notices += common.passed_over(text, unknown)
    numbers = {name: cells.numbers(name, required=name in ("gravity", "tide")) for name in cells.numeric}
    *others, last = cells.columns["longitude"]
    if not text.complete and cells.lines[-1] == len(text.lines) and may_be_cut(last, others):
        message = f"The file stops without a line end, at longitude {last}."
        cells.warn("cut-short", message, "Check that it was not cut short.", len(others))
    stations = each(station_name, cells.columns["station"])
    columns = {
        "station": [name.removeprefix("#").strip() for name in stations],
        "meter": list(cells.columns["meter"]),
        "reading": (numbers["gravity"] - numbers["tide"]).round(7),
        "dial": numbers["dial"],
        "tare": _dial_steps(cells, numbers),
        "sd": numbers["sd"],
        "meter_tide": numbers["tide"],
        "meter_lon": cells.numbers("longitude", "longitude"),
        "meter_lat": cells.numbers("latitude", "latitude"),
        "meter_elevation": numbers["elevation"],
        "instrument_height": numbers["height"],
        "height_reference": "base",
        "used": [not name.startswith("#") for name in stations],
    }
    return common.finish(cells, "Burris", common.utc_seconds(cells, source), columns)
