"""Columns of text to columns of values, with the line of any cell that fails."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gravred.errors import InputError
from gravred.formats.cells import numbers
from gravred.formats.cells.fields import Field
from gravred.formats.cells.units import FACTORS, key
from gravred.formats.sources import TableSource
from gravred.notices import Notice

_SIMPLE = b"0123456789.eE+-\n"
_WITH_UNIT = re.compile(r"(.*[\d.,]) ?([^\W\d_][\w/²³ -]*)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y", "x", "on", "ja", "oui", "wahr", "vrai", "tare"), 1.0)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n", "off", "nein", "non", "falsch", "faux"), 0.0)
_ANGLES = {"latitude": ("NS", 90), "longitude": ("EW", 360)}
_TWO_PARTS = re.compile(r"\d[^\d.,]+\d")
_LARGEST = 1e15


def unguarded(cell: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running exported text as a formula."""
    if cell[:1] == "'" and cell.lstrip("'").lstrip()[:1] in ("=", "+", "-", "@"):
        return cell[1:]
    return cell


def each(function: Callable[[str], str], cells: Sequence[str]) -> list[str]:
    """`function` of every cell, computed once for each distinct one."""
    known = {cell: function(cell) for cell in set(cells)}
    return [known[cell] for cell in cells]


@dataclass(eq=False)
class Cells:
    """The text of the wanted columns of one file. Conversions add what they find to `notices`."""

    source: TableSource
    lines: Sequence[int]
    columns: dict[str, Sequence[str]]
    numeric: Sequence[str] = ()
    """The columns that show which decimal mark the file uses."""
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    separator: str = ""
    notices: list[Notice] = field(default_factory=list)

    def error(self, row: int, cause: str) -> InputError:
        """An error at a row. Data frames have no lines, so their rows are counted."""
        if not self.lines[row]:
            return InputError(f"row {row + 1}: {cause}", self.source.path)
        return InputError(cause, self.source.path, self.lines[row])

    def warn(self, code: str, message: str, advice: str = "", row: int | None = None) -> None:
        """Record that a number may be wrong."""
        line = None if row is None else int(self.lines[row]) or None
        self.notices.append(Notice(code, message, advice, path=self.source.path, line=line))

    def note(self, code: str, message: str, advice: str = "") -> None:
        """Record what was assumed."""
        self.notices.append(Notice(code, message, advice, "info", path=self.source.path))

    def refuse(self, bad: np.ndarray, name: str, cause: str) -> None:
        """Stop at the first row that is `bad`, quoting its cell."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{self.quote(name, row)} {cause}")

    def quote(self, name: str, row: int) -> str:
        """A cell with its heading, for a message."""
        return f"{self.headings.get(name) or name} {str(self.columns[name][row])!r:.60}"

    def values(self, wanted: Field) -> np.ndarray | list[str]:
        """A field's column: text, or floats in our unit with NaN where empty."""
        if wanted.quantity == "result":
            try:
                return self.numbers(wanted.name)
            except InputError:
                return self.text(wanted.name)
        if wanted.quantity == "flag":
            return self.flags(wanted.name)
        if wanted.numeric:
            return self.numbers(wanted.name, wanted.quantity, required=wanted.required)
        texts = self.text(wanted.name)
        if wanted.required and "" in texts:
            raise self.error(texts.index(""), f"{self.headings.get(wanted.name) or wanted.name} is empty.")
        return each(numbers.station_name, texts) if wanted.quantity == "name" else texts

    def text(self, name: str) -> list[str]:
        """A column as it was typed."""
        return each(lambda cell: unguarded(str(cell)), self.columns[name])

    def flags(self, name: str) -> np.ndarray:
        """1 for yes, 0 for no, NaN where empty."""
        spelled = each(lambda cell: numbers.bare_number(cell.casefold()), self.columns[name])
        found = np.array([math.nan if cell in numbers.MISSING else _FLAGS.get(cell, -1) for cell in spelled])
        self.refuse(found < 0, name, "is neither yes nor no. Use 1 or 0.")
        return found

    def numbers(self, name: str, quantity: str = "number", *, required: bool = False) -> np.ndarray:
        """A column of numbers, converted from its unit."""
        cells, unit = self.columns[name], self.units.get(name, "")
        factor = FACTORS.get(quantity, {}).get(unit, 1.0)
        if quantity == "coordinate" and 0.3 < factor < 0.31 and name not in self.source.units:
            factor = 1.0
            self.warn(
                "coordinates-in-feet",
                "x and y are in feet and are kept so, which is right only with a CRS in feet.",
                "Otherwise set their unit, which turns them into metres (--unit x=ft --unit y=ft).",
            )
        values = self._simple(name)
        if values is None:
            values = self._one_by_one(name, quantity, factor)
        else:
            self.refuse(np.abs(values) > _LARGEST, name, "is too large to be a measurement.")
            values = -np.abs(values) if factor < 0 else values * factor
        if required:
            self.refuse(np.isnan(values), name, "is not a number." if any(cells) else "is empty.")
        if unit in ("dms", "dm", "ddm") and name not in self.source.units:
            bare = np.array([numbers.is_number(cell) for cell in cells])
            cause = f"is ambiguous. Set its unit (--unit {name}=deg, dd.mmss, dd.mm or ddmm)."
            self.refuse(bare & (values % 1 > 0), name, cause)
        if unit in ("ddmm", "ddmmss"):
            values = self._unpacked(name, values, unit)
        if quantity in _ANGLES:
            advice = (
                f"Check the columns, or for packed degrees and minutes set the unit (--unit {name}=ddmm)."
            )
            self.refuse(np.abs(values) > _ANGLES[quantity][1], name, f"is not a {quantity}. {advice}")
        return values

    def _simple(self, name: str) -> np.ndarray | None:
        """The quick way, for bare numbers with a decimal point."""
        cells = self.columns[name]
        if "\n".join(cells).encode("ascii", "replace").translate(None, _SIMPLE) or self.source.decimal == ",":
            return None
        if self.has_commas and self._mark(name) != ".":
            return None
        try:
            filled = [cell or "nan" for cell in cells] if not all(cells) else cells
            return np.fromiter(map(float, filled), float, len(cells))
        except ValueError:
            return None

    @cached_property
    def has_commas(self) -> bool:
        """Whether any number in the file has a comma."""
        return any("," in "".join(self.columns[name]) for name in self.numeric)

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        return {name: numbers.marks_shown(set(self.columns[name])) for name in self.numeric}

    def _mark(self, name: str) -> str | None:
        """The mark of 1,234 or 1.234: as set, else as the column shows, else as the file does."""
        if self.source.decimal or not self.has_commas:
            return self.source.decimal or "."
        own = self._marks.get(name, set())
        if own:
            return next(iter(own)) if len(own) == 1 else None
        shown = set().union(*self._marks.values())
        if not shown and self.separator == ";":
            shown = {","}
            message = "Commas in numbers were read as decimal marks, as is usual between semicolons."
            self.note("decimal-comma", message, "If they part thousands, set the decimal mark (--decimal .).")
        typed = "".join(cell for cell in self.columns[name] if not isinstance(cell, numbers.Exact))
        used = {mark for mark in ".," if mark in typed}
        if used == {"."} and "," not in shown:
            return "."
        return next(iter(shown)) if len(shown) == 1 and used <= shown else None

    def _one_by_one(self, name: str, quantity: str, factor: float) -> np.ndarray:
        mark = self._mark(name)
        known: dict[str, float] = {}
        cells = self.columns[name]
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = _value(cell, quantity, factor, mark)
            except ValueError as error:
                cause = f"is not a {quantity if quantity in _ANGLES else 'number'}."
                if isinstance(error, numbers.Undecided):
                    cause = (
                        "could have decimals or thousands. Set the decimal mark (--decimal , or --decimal .)."
                    )
                row = cells.index(cell)
                raise self.error(row, f"{self.quote(name, row)} {cause}") from None
        values = np.fromiter(map(known.__getitem__, cells), float, len(cells))
        self.refuse(np.abs(values) > _LARGEST, name, "is too large to be a measurement.")
        return values

    def _unpacked(self, name: str, values: np.ndarray, unit: str) -> np.ndarray:
        """Degrees from 3630.89 (ddmm) or 363053.4 (ddmmss); or from 36.3089 (dd.mm) or 36.30534 (dd.mmss)."""
        # A heading such as (DD MM SS) also stands over angles whose parts are apart, and are read already.
        spelt_out = np.array([_TWO_PARTS.search(cell) is not None for cell in self.columns[name]])
        given, values = values, np.where(spelt_out, 0.0, values)
        if re.search(r"d[.,]m", self.source.units.get(name) or self.headings.get(name, ""), re.I):
            values = (values * (100 if unit == "ddmm" else 10_000)).round(8)
        rest, last = np.divmod(np.abs(values), 100)
        if unit == "ddmm":
            degrees, minutes, seconds = rest, last, np.zeros_like(last)
        else:
            degrees, minutes, seconds = rest // 100, rest % 100, last
        self.refuse((minutes >= 60) | (seconds >= 60), name, f"is not an angle packed as {unit}.")
        return np.where(spelt_out, given, np.copysign(degrees + minutes / 60 + seconds / 3600, values))


def _value(cell: str, quantity: str, factor: float, mark: str | None) -> float:
    if cell.casefold() in numbers.MISSING or not cell.strip("*"):
        return math.nan
    if len(cell) > 60:
        raise ValueError(cell)
    if quantity in _ANGLES:
        if _NUMBER.fullmatch(cell):
            degrees, lettered = float(cell), False
        else:
            degrees, lettered = numbers.angle(cell, _ANGLES[quantity][0])
        return degrees if lettered else -abs(degrees) if factor < 0 else degrees * factor
    if (found := _WITH_UNIT.fullmatch(numbers.plain(cell))) and key(found[2]) in FACTORS.get(quantity, {}):
        own = FACTORS[quantity][key(found[2])]
        if quantity == "coordinate" and 0.3 < own < 0.31:
            raise ValueError(cell)
        return numbers.number(found[1], mark) * own
    return numbers.number(cell, mark) * factor
