"""What the meters' readers share: the reading table, and strict rows."""

import hashlib
import math
import re
from collections.abc import Sequence
from typing import Any, Final

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells import times
from gravred.formats.cells.split import Row, transposed
from gravred.formats.cells.values import Cells
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Notice, Result, counted, counted_names

FIELD_BOOK: Final = "field book"
MODELS: Final = ("CG-3", "CG-5", "CG-6", "Burris", FIELD_BOOK)
DEFAULTS: Final[dict[str, Any]] = {
    "station": "",
    "line": "",
    "meter": FIELD_BOOK,
    "loop": "",
    "time": pd.NaT,
    "duration": 0.0,
    "model": FIELD_BOOK,
    **dict.fromkeys(("reading", "dial", "sd", "meter_tide", "meter_loading"), math.nan),
    **dict.fromkeys(("meter_lon", "meter_lat", "meter_elevation"), math.nan),
    "utc_offset": 0.0,
    **dict.fromkeys(("gps_lon", "gps_lat", "instrument_height"), math.nan),
    "height_reference": "sensor",
    **dict.fromkeys(("tilt_x", "tilt_y", "temperature", "pressure"), math.nan),
    "tare": False,
    "used": True,
    "path": "",
    "file_line": 0,
}
"""The reading table's columns in their order, each with the value that stands where nothing is known."""
_MADE_UP = re.compile(r"(book|CG[356]|Burris)-\d{8}-[0-9a-f]{4}")


def reading_table(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with every column of a reading table, in order and in its type. Naive times are UTC."""
    frame = frame.reset_index(drop=True)
    columns = {}
    for name, default in DEFAULTS.items():
        given = frame[name] if name in frame else pd.Series(default, index=frame.index)
        if name == "time":
            columns[name] = pd.to_datetime(given, utc=True, format="ISO8601").dt.as_unit("ns")
        else:
            filled = (
                given.astype(object).where(given.notna(), default)
                if given.hasnans and default == default
                else given
            )
            columns[name] = filled.astype(type(default))
    return pd.DataFrame(columns | {name: frame[name] for name in frame if name not in DEFAULTS})


def is_made_up(meter: str) -> bool:
    """Whether a meter's name is one that `finish` gave, for want of any in the file."""
    return _MADE_UP.fullmatch(meter) is not None


def finish(cells: Cells, model: str, seconds: np.ndarray, columns: dict[str, Any]) -> Result:
    """The reading table of one file. `seconds` count from 1970 in UTC."""
    source = cells.source
    place = {"time": times.instants(seconds), "path": source.path, "file_line": np.asarray(cells.lines)}
    table = reading_table(pd.DataFrame({"meter": "", "model": model, **columns, **place}))
    if (nameless := (table["station"] == "").to_numpy()).any():
        raise cells.error(int(nameless.argmax()), "this reading has no station.")
    if (unnamed := table["meter"] == "").any():
        table.loc[unnamed, "meter"] = getattr(source, "meter", None) or _made_up_name(table[unnamed], model)
    return Result(table, tuple(dict.fromkeys(cells.notices)))


def _made_up_name(table: pd.DataFrame, model: str) -> str:
    """Named after its first reading, so that the name survives renaming and growth, and two files differ."""
    first = table.iloc[0]
    value = first["dial"] if math.isnan(first["reading"]) else first["reading"]
    digest = hashlib.sha256(f"{first['station']} {first['time']:%H%M%S} {value:.4f}".encode()).hexdigest()
    return f"{'book' if model == FIELD_BOOK else model.replace('-', '')}-{first['time']:%Y%m%d}-{digest[:4]}"


def meter_cells(
    text: Text, source: ReadingSource, names: Sequence[str], rows: Sequence[Row], words: str
) -> Cells:
    """Rows of equal length as columns. `words` are the columns that hold no numbers."""
    if not rows:
        raise InputError("the file holds no readings.", text.path)
    columns: dict[str, Sequence[str]] = dict(zip(names, transposed(rows), strict=True))
    numeric = [name for name in names if name not in words.split()]
    cells = Cells(source, [line for line, _ in rows], columns, numeric, notices=list(text.notices))
    if not cells.has_commas:  # the settings may be meant for a field book that is read beside this file
        cells.source = source.model_copy(update={"decimal": None})
    cells.source = cells.source.model_copy(update={"units": {}})
    return cells


def garbled(text: Text, line: int, model: str, found: int, expected: object) -> InputError:
    """The error for a line that is no reading."""
    cut = line == len(text.lines) and not text.complete
    state = "The file is cut short; remove this line" if cut else "Mend or remove the line"
    return InputError(
        f"this is not a {model} reading: it has {counted(found, 'value')}, not {expected}. {state}.",
        text.path,
        line,
    )


def refuse_cut(cells: Cells, name: str) -> None:
    """Stop at a row that ends inside its last date or time, which a meter prints with two digits."""
    column = cells.columns[name]
    short = [row for row, cell in enumerate(column) if cell[-2:-1] in ("/", ":")]
    # A spreadsheet writes 2025/9/2 throughout a day; a cut leaves one such row among whole ones.
    for row in short:
        if column[row] not in (*column[max(row - 1, 0) : row], *column[row + 1 : row + 2]):
            raise cells.error(
                row, f"this reading is cut short at {cells.quote(name, row)}. Mend or remove the line."
            )


def passed_over(text: Text, lines: Sequence[int]) -> list[Notice]:
    """A notice for lines that are neither readings nor a known part of the header."""
    if not lines:
        return []
    message = (
        f"Not understood, and passed over: {counted_names(lines, 'line')}, "
        f"such as {text.lines[lines[0] - 1].strip()!r:.50}."
    )
    return [
        Notice(
            "lines-passed-over",
            message,
            "Check that no reading or setting is lost.",
            path=text.path,
            line=lines[0],
        )
    ]


def is_blank(line: str) -> bool:
    """Whether a line holds nothing but blanks, separators and rules."""
    return not line.strip(' \t,;"/-=`\x0c')


def is_prose(line: str) -> bool:
    """Whether a line that is no reading is words, such as a title, as opposed to a damaged reading."""
    return len(re.findall(r"\d[.,]\d|\d:\d\d", line)) < 3 and re.search(r"[^\W\d_]{3}", line) is not None


def clock_ahead(
    cells: Cells, local: np.ndarray, gmt_difference: np.ndarray, source: ReadingSource
) -> np.ndarray:
    """Seconds by which a Scintrex clock is ahead of UTC; by the time zone setting where no header says.

    UTC = TIME + GMT DIFF, so a clock east of Greenwich has a negative difference.
    """
    ahead = -gmt_difference * 3600
    if (unstated := np.isnan(ahead)).any():
        ahead[unstated] = times.utc_offsets(cells, local, [""] * len(local), source)[unstated]
    return ahead


def utc_seconds(cells: Cells, source: ReadingSource) -> np.ndarray:
    """Seconds since 1970 from the columns `date` and `time` of a meter that keeps UTC."""
    for name in ("date", "time"):
        cells.refuse(
            np.array([not cell for cell in cells.columns.get(name, ())], dtype=bool), name, "is empty."
        )
    local, zones = times.local_seconds(cells, source)
    return local - times.utc_offsets(cells, local, [zone or "UTC" for zone in zones], source)
