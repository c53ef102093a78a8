"""LaCoste & Romberg calibration tables: rows of counter, mGal and factor, for one meter or several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells.sheet import Content, read_content
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field, open_table
from gravred.formats.text import Text
from gravred.options import Source
from gravred.stations import values

_FIELDS = (
    Field("counter", "number", ("counter_reading", "dial", "dial_reading"), True, ("reading", "counts")),
    Field(
        "value",
        "gravity",
        ("mgal", "mgals", "milligal", "milligals", "value_in_mgal", "value_in_milligals", "value_in_mgals"),
        True,
        ("gravity", "g"),
    ),
    Field(
        "factor", "number", ("factor_for_interval", "interval_factor", "factor_interval"), False, ("ratio",)
    ),
    Field("meter", "name", ("instrument", "gravimeter")),
)
_NAME = re.compile(
    r"[#\s\"]*(?:(?:gravi)?meter(?:[ _]?(?:id|name|no))?\W+)?([a-z]{1,3}[- _]?\d{1,5}[a-z]?)[\s,;\"]*", re.I
)
_END_MARK = re.compile(r"\s*(8{5}|9{5})[\s,;]*")
_ROW = re.compile(r"\W*(\w[\w-]*\W+)?\d[\d.,]*[\"\s,;|]+\d")
_FACTOR = re.compile(r"(?<![\d.])[01]([.,])\d{4,}(?![.\d])")
"""A factor is near 1 or 0.1, so it shows the decimal mark even where 5,000 does not."""
_LARGEST_STEP = 0.05
"""mGal by which a row may differ from the row above, carried on by its factor. More is a typing error."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """One meter's table. `meter` is empty where the file names none."""

    meter: str
    path: str
    counters: np.ndarray
    values: np.ndarray
    factors: np.ndarray
    lines: np.ndarray

    @property
    def end(self) -> float:
        """The highest dial reading covered: a last row with a factor reaches one step further."""
        step = self.counters[-1] - self.counters[-2] if len(self.counters) > 1 else 100.0
        return float(self.counters[-1] + step * np.isfinite(self.factors[-1]))

    def same_as(self, other: "Calibration") -> bool:
        """Whether two tables give the same values."""
        return np.array_equal(self.counters, other.counters) and np.array_equal(self.values, other.values)

    def mgal(self, dial: np.ndarray) -> np.ndarray:
        """Dial readings in mGal; NaN outside the table. A mistyped row that is needed is refused."""
        inside = (dial >= self.counters[0]) & (dial <= self.end)
        row = np.maximum(self.counters.searchsorted(dial, "right") - 1, 0)
        steps = np.r_[np.diff(self.values) - np.diff(self.counters) * self.factors[:-1], 0.0]
        wrong = [n for n in np.unique(row[inside]) if abs(steps[min(n, len(steps) - 2)]) > _LARGEST_STEP]
        if wrong:
            place = min(wrong[0], len(steps) - 2)
            cause = f"this row's value and factor miss the next row's value by {abs(steps[place]):.3f} mGal."
            raise InputError(f"{cause} One of them is mistyped.", self.path, self.lines[place])
        value = self.values[row] + (dial - self.counters[row]) * np.nan_to_num(self.factors[row])
        return np.where(inside, value, np.nan)


def read_calibration(source: Source) -> list[Calibration]:
    """Every table in a file. Several are told apart by a line such as `# G-191`, or by a `meter` column."""
    table_source = TableSource(path=source.path)
    tables = []
    for meter, content in _sections(read_content(table_source)):
        marks = set(_FACTOR.findall("\n".join(content.lines))) if isinstance(content, Text) else set()
        own = table_source.replace(decimal=marks.pop()) if len(marks) == 1 else table_source
        table = open_table(own, _FIELDS, content, in_order=True)
        frame = table.frame().assign(file_line=list(table.cells.lines))
        parts = frame.groupby("meter", sort=False) if table.cells.headings.get("meter") else [(meter, frame)]
        tables += [_checked(name, rows, source.path) for name, rows in parts]
    if not tables:
        raise InputError("there is no calibration table here: rows of counter, mGal and factor.", source.path)
    return tables


def _sections(content: Content) -> Iterator[tuple[str, Content]]:
    """The file once for each meter, with the other meters' lines left blank so that line numbers hold."""
    if not isinstance(content, Text):
        yield "", content
        return
    lines = ["" if _END_MARK.fullmatch(line) else line for line in content.lines]
    names = {-1: ""} | {n: found[1] for n, line in enumerate(lines) if (found := _NAME.fullmatch(line))}
    for (start, name), end in zip(names.items(), [*list(names)[1:], len(lines)], strict=True):
        own = lines[start + 1 : end]
        if any(_ROW.match(line) and not line.lstrip().startswith("#") for line in own):
            yield name, replace(content, lines=[""] * (start + 1) + own)


def _checked(meter: str, rows: pd.DataFrame, path: str) -> Calibration:
    counters, mgal, factors = (values(rows, name) for name in ("counter", "value", "factor"))
    lines = rows["file_line"].to_numpy()
    backward = np.flatnonzero((np.diff(counters) <= 0) | (np.diff(mgal) <= 0))
    if len(backward):
        cause = "the table does not rise here. Above another meter's table, write its name: # G-191."
        raise InputError(cause, path, lines[backward[0] + 1])
    factors = np.where(np.isnan(factors), np.r_[np.diff(mgal) / np.diff(counters), np.nan], factors)
    return Calibration(meter, path, counters, mgal, factors, lines)
