"""Tables as the sheets of an XLSX workbook.

XlsxWriter makes the workbook with its formats and headings. The rows are written here, a column at a time,
which is several times quicker than its cell by cell.
"""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_range

from gravred.columns import COLUMNS
from gravred.export.cells import typed
from gravred.export.names import distinct
from gravred.progress import SILENT, Progress

SHEET_ROWS = 1_048_575
"""Below the heading. A longer table goes on in a further sheet."""
_CREATED = datetime(2000, 1, 1)
"""In place of the clock's time, so that equal tables give equal bytes."""
_DAY_ZERO = pd.Timestamp("1899-12-30")
_MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 1000
# What XML cannot hold, and an underscore that would be read as the start of such a character's code.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True, eq=False)
class _Column:
    letter: str
    values: pd.Series
    style: Any
    """XlsxWriter's format, which has its number once the workbook is closed."""


def workbook_bytes(tables: Mapping[str, pd.DataFrame], progress: Progress = SILENT) -> bytes:
    """A sheet for each table, with the headings of the CSV files. No cell is ever a formula or a link."""
    parts = [
        (_sheet_name(name), table.iloc[start : start + SHEET_ROWS])
        for name, table in tables.items()
        for start in range(0, max(len(table), 1), SHEET_ROWS)
    ]
    names = distinct((name for name, _ in parts), taken=["History"])  # which Excel keeps for itself
    empty, output = io.BytesIO(), io.BytesIO()
    book = Workbook(empty, {"in_memory": True})
    book.set_properties({"created": _CREATED})
    # Of equal formats, only the first would get a number.
    style_of = cache(lambda pattern: book.add_format({"num_format": pattern}))
    sheets = {
        f"xl/worksheets/sheet{number}.xml": _add_sheet(book, name, table, style_of, progress)
        for number, (name, (_, table)) in enumerate(zip(names, parts, strict=True), 1)
    }
    book.close()
    done, size = 0, sum(table.size for _, table in parts) or 1
    with ZipFile(empty) as source, ZipFile(output, "w") as target:
        for name in source.namelist():
            entry = ZipInfo(name)
            entry.compress_type, entry.create_system = ZIP_DEFLATED, 0
            if not (columns := sheets.get(name)):
                target.writestr(entry, source.read(name))
                continue
            cells = len(columns) * len(columns[0].values)
            entry.file_size = 100 * cells  # a generous guess, by which a huge sheet gets ZIP64
            part, done = progress.part(done / size, (done + cells) / size), done + cells
            with target.open(entry, "w") as sheet:
                for text in _filled(source.read(name).decode(), columns, part):
                    sheet.write(text.encode())
    return output.getvalue()


def _sheet_name(name: str) -> str:
    """Excel allows 31 characters. A long name loses its middle, since its end tells it from the next."""
    name = re.sub(r"[^\w .,()-]", "_", name).strip() or "table"
    return name if len(name) <= 28 else f"{name[:15]}…{name[-12:]}"


def _add_sheet(
    book: Workbook, name: str, table: pd.DataFrame, style_of: Callable[[str], Any], progress: Progress
) -> list[_Column]:
    """A sheet with all but its rows."""
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
    columns = []
    for place, (label, given) in enumerate(table.items()):
        progress.check()
        heading, values = str(label), typed(given)
        pattern, width = _looks(heading, values)
        style = style_of(pattern)
        columns.append(_Column(xl_col_to_name(place), values, style))
        sheet.set_column(place, place, min(max(width + 1, len(heading) + 4), 80), style)
        if heading.startswith("<r>") and heading.endswith("</r>"):  # XlsxWriter takes this for its own XML
            sheet.write_rich_string(0, place, heading[0], heading[1], heading[2:], bold)
        else:
            sheet.write_string(0, place, heading, bold)
    sheet.freeze_panes(1, int(list(table.columns[:1]) == ["station"]))
    if table.size:
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return columns


def _looks(heading: str, values: pd.Series) -> tuple[str, int]:
    """A column's number format and width."""
    if pd.api.types.is_datetime64_any_dtype(values):
        return "yyyy-mm-dd hh:mm:ss", 19
    if pd.api.types.is_bool_dtype(values):
        return "General", 7
    if pd.api.types.is_numeric_dtype(values):
        return f"{0:.{COLUMNS[heading].shown}f}" if heading in COLUMNS else "General", 12
    # The text format keeps =1+1 and 007 as they are when someone edits the cell, too.
    return "@", max(map(len, values.dropna().tolist()), default=0)


def _filled(sheet: str, columns: list[_Column], progress: Progress) -> Iterator[str]:
    """A sheet's XML in pieces, with the rows put in below the headings."""
    count = len(columns[0].values)
    head, tail = sheet.split("</sheetData>")
    yield re.sub(r'(?<=<dimension ref=")[^"]*', xl_range(0, 0, count, len(columns) - 1), head)
    for start in range(0, count, _ROWS_AT_ONCE):
        progress.report(start / count)
        rows = [str(row + 2) for row in range(start, min(start + _ROWS_AT_ONCE, count))]
        cells = zip(*(_cells(column, start, rows) for column in columns), strict=True)
        yield "".join(f'<row r="{row}">{"".join(line)}</row>' for row, line in zip(rows, cells, strict=True))
    yield f"</sheetData>{tail}"


def _cells(column: _Column, start: int, rows: list[str]) -> list[str]:
    values = column.values.iloc[start : start + len(rows)]
    known = values.notna().to_numpy()
    values = values[known]
    if pd.api.types.is_datetime64_any_dtype(values):
        values = (values.dt.as_unit("us") - _DAY_ZERO) / pd.Timedelta(days=1).as_unit("us")
    if pd.api.types.is_bool_dtype(values):
        contents = [f' t="b"><v>{value:d}</v>' for value in values.tolist()]
    elif pd.api.types.is_numeric_dtype(values):
        contents = [f"><v>{value}</v>" for value in values.tolist()]
    else:
        texts = {text: _text(text) for text in values.unique()}
        contents = [texts[text] for text in values.tolist()]
    cells, letter, style = [""] * len(rows), column.letter, str(column.style.xf_index or 0)
    for place, content in zip(np.flatnonzero(known).tolist(), contents, strict=True):
        cells[place] = f'<c r="{letter}{rows[place]}" s="{style}"{content}</c>'
    return cells


def _text(text: str) -> str:
    coded = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_CHARACTERS])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(coded)}</t></is>'
