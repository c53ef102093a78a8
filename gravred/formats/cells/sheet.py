"""Finding the table in a file: its sheet, its separator, its header and its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gravred import limits
from gravred.errors import InputError
from gravred.formats.cells.fields import Field
from gravred.formats.cells.headings import recognised
from gravred.formats.cells.numbers import is_number
from gravred.formats.cells.split import (
    BLANKS,
    GAPS,
    SEPARATORS,
    Row,
    is_remark,
    split_aligned,
    split_line,
    split_lines,
)
from gravred.formats.cells.units import FACTORS, key
from gravred.formats.cells.workbook import is_workbook, read_sheets
from gravred.formats.sources import TableSource
from gravred.formats.text import Text, decode, read_bytes
from gravred.notices import Notice, name_some

Content = Text | dict[str, list[list[str]]]
"""A text file, or the rows of each sheet of a workbook."""

_SEARCHED = 120
"""Lines with content among which the header is sought."""
_VALUE = re.compile(r"[NSEW+-]?\d[\d.,:/°'\" TZ+-]*[NSEW]?")
_UNITS = {unit for units in FACTORS.values() for unit in units} | {"utc", "hhmm", "hhmmss"}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table's text. `rows` are all that follow the header, whatever they hold."""

    headings: list[str]
    """Empty strings where the file has no header."""
    header_line: int | None
    rows: list[Row]
    titles: list[Row]
    known: int = 0
    """How many headings were recognised."""
    separator: str = ""
    complete: bool = True
    notices: tuple[Notice, ...] = ()
    typed: bool = False
    """True for a data frame, all of whose rows are data."""


def read_content(source: TableSource) -> Content:
    """A file's lines or sheets, told apart by its first bytes."""
    data = read_bytes(source.path)
    if is_workbook(data):
        return read_sheets(data, source.path, source.sheet)
    return decode(data, source.path, source.encoding)


def find_table(content: Content, fields: Sequence[Field], source: TableSource) -> Sheet:
    """The table that best fits `fields`."""
    if isinstance(content, Text):
        return _from_text(content, fields, source)
    sheets = {name: _from_cells(rows, fields, source) for name, rows in content.items()}
    if not sheets:
        raise InputError("the workbook is empty.", source.path)
    best = max(sheet.known for sheet in sheets.values())
    fitting = [name for name, sheet in sheets.items() if sheet.known >= min(best, 3)]
    if len(fitting) > 1:
        raise InputError(
            f"the table could be on {name_some(fitting, 12)}. Choose the sheet (--sheet NAME).",
            source.path,
        )
    sheet = sheets[fitting[0]]
    if len(sheets) > 1:
        message = f"Of the workbook's sheets, {fitting[0]!r} was read."
        note = Notice("sheet-chosen", message, "Another can be set (--sheet).", "info", path=source.path)
        sheet = replace(sheet, notices=(*sheet.notices, note))
    return sheet


def _from_cells(cells: list[list[str]], fields: Sequence[Field], source: TableSource) -> Sheet:
    if not any(any(row[1:]) for row in cells):  # a CSV file that was opened into one column
        return _from_text(Text(source.path, [row[0] if row else "" for row in cells]), fields, source)
    rows = [row for row in enumerate(cells, 1) if any(row[1])]
    start, known, headed = _find_header(rows[:_SEARCHED], fields, source)
    return _assemble(rows[start:], rows[:start], known, headed, source)


def _from_text(text: Text, fields: Sequence[Field], source: TableSource) -> Sheet:
    sample: list[tuple[int, str]] = []
    separators: Sequence[str] = SEPARATORS
    for number, line in enumerate(text.lines, 1):
        if declared := re.fullmatch(r'"?sep=([,;|\t])"?', line):  # Excel's own hint
            separators = [declared[1]]
        elif any(map(str.isalnum, line)):
            sample.append((number, line[:20_000]))
            if len(sample) == _SEARCHED:
                break
    if not sample:
        raise InputError("the file is empty.", source.path)
    trials = {separator: _try(sample, separator, fields, source) for separator in separators}
    # Where wide gaps give a regular table, single blanks are inside its headings and names.
    if GAPS in trials and trials[GAPS].share == 1 and trials[GAPS].known >= trials[BLANKS].known > 0:
        del trials[BLANKS]
    separator = max(trials, key=lambda separator: trials[separator][:3])
    known, _, _, top, headed = trials[separator]
    first = top[-1][0] - 1
    lines = list(text.lines)
    if headed:
        lines[first] = re.sub(r"^\s*(#+|/+|%|!)(?=\s*\w)", _blank(separator), lines[first])
    rows = split_lines(lines, first, separator, source.path)
    if separator in (BLANKS, GAPS) and headed and _regularity(rows)[0] < 1:
        aligned = split_aligned(lines, first)
        if aligned and recognised(aligned[0][1], fields, source) >= known and _is_tidy(aligned):
            rows = aligned
    sheet = _assemble(rows, top[:-1], known, headed, source)
    return replace(sheet, separator=separator, complete=text.complete, notices=text.notices)


class _Trial(NamedTuple):
    """How well a separator fits; the first three are compared."""

    known: int
    share: float
    values: int
    top: list[Row]
    """The titles, and then the table's first row."""
    headed: bool


def _try(
    sample: Sequence[tuple[int, str]], separator: str, fields: Sequence[Field], source: TableSource
) -> _Trial:
    rows = [(number, _cells(line, separator)) for number, line in sample]
    start, known, headed = _find_header(rows, fields, source)
    return _Trial(known, *_regularity(rows[start:]), rows[: start + 1], headed)


def _blank(separator: str) -> str:
    """What replaces a header's comment sign: aligned text must keep its places."""
    return " " if separator in (BLANKS, GAPS) else ""


def _cells(line: str, separator: str) -> list[str]:
    return split_line(line.lstrip("#/%! ") if separator in (BLANKS, GAPS) else line, separator)


def _regularity(rows: Sequence[Row]) -> tuple[float, int]:
    """The share of rows as wide as the first, and the number of values: both peak at the true separator."""
    body = [
        cells for _, cells in rows[1:] if any(map(str.isalnum, "".join(cells))) and not is_remark(cells[0])
    ]
    width = len(rows[0][1])
    if width < 2:
        return 0.0, 0
    share = sum(len(cells) == width for cells in body) / len(body) if body else 1.0
    return share, sum(is_number(cell) for cells in body[:_SEARCHED] for cell in cells)


def _is_tidy(rows: Sequence[Row]) -> bool:
    """Whether a cut by alignment leaves every value under a heading of its own."""
    return not any(GAPS in cell for _, cells in rows if len(cells) > 1 for cell in cells)


def _values_in(cells: Sequence[str]) -> int:
    return sum(_VALUE.fullmatch(cell) is not None for cell in cells)


def _find_header(rows: Sequence[Row], fields: Sequence[Field], source: TableSource) -> tuple[int, int, bool]:
    """Where the table starts, how many headings are known there, and whether that row is a header."""
    widths = Counter(len(cells) for _, cells in rows if _values_in(cells))
    width = widths.most_common(1)[0][0] if widths else len(rows[0][1])
    best, start = (0, False), 0
    for place, (_, cells) in enumerate(rows):
        values = _values_in(cells)
        if values * 2 >= sum(map(bool, cells)):
            continue
        known = recognised(cells, fields, source)
        fits = len(cells) == width
        # A sentence split at its blanks can hold a heading or two by chance.
        if known > values and (fits or known * 3 > sum(map(bool, cells)) or known > 2):
            score = (known + fits, not is_remark(cells[0]))
            if score > best:
                best, start = score, place
    if best[0]:
        return start, recognised(rows[start][1], fields, source), True
    for place, (_, cells) in enumerate(rows):
        filled = sum(map(bool, cells))
        if _values_in(cells) and filled > 1 and len(cells) == width and not is_remark(cells[0]):
            above = rows[place - 1][1] if place else []
            headed = len(above) == width and sum(map(bool, above)) >= filled - 1 > 0 and not _values_in(above)
            return place - headed, 0, headed
    return 0, 0, not _values_in(rows[0][1])


def _assemble(rows: list[Row], titles: list[Row], known: int, headed: bool, source: TableSource) -> Sheet:
    line, first = rows[0]
    limits.TABLE_COLUMNS.check(len(first), source.path)
    if not headed:
        return Sheet([""] * len(first), None, rows, titles)
    headings, body = [" ".join(cell.split()) for cell in first], rows[1:]
    if body and len(body[0][1]) == len(headings) and _is_unit_row(body[0][1]):
        units = [cell.strip("()[] -") for cell in body[0][1]]
        headings = [f"{a} ({b})" if b else a for a, b in zip(headings, units, strict=True)]
        body = body[1:]
    return Sheet(headings, line, body, titles, known)


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = sum(key(cell) in _UNITS or cell[:1] in ("(", "[") for cell in cells if cell)
    return not _values_in(cells) and units * 2 >= sum(bool(cell.strip("-")) for cell in cells) and units > 0
