"""Tables as the sheets of an XLSX workbook."""

import io
import re
import tempfile
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from gravred.columns import COLUMNS
from gravred.export.cells import typed
from gravred.export.names import distinct
from gravred.files import explained
from gravred.progress import SILENT, Progress

SHEET_ROWS = 1_048_575
"""Below the heading. A longer table goes on in a further sheet."""
_CREATED = datetime(2000, 1, 1)
"""In place of the clock's time, so that equal tables give equal bytes."""


def workbook_bytes(tables: Mapping[str, pd.DataFrame], progress: Progress = SILENT) -> bytes:
    """A sheet for each table, with the headings of the CSV files. No cell is ever a formula or a link."""
    parts = [
        (_sheet_name(name), table.iloc[start : start + SHEET_ROWS])
        for name, table in tables.items()
        for start in range(0, max(len(table), 1), SHEET_ROWS)
    ]
    names = distinct((name for name, _ in parts), taken=["History"])  # which Excel keeps for itself
    sizes = np.cumsum([0, *(table.size + 1 for _, table in parts)])
    output = io.BytesIO()
    # Rows stream through scratch files, which keeps memory small and lets a cancel take effect.
    with (
        explained(Path(tempfile.gettempdir()), "write into"),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        book = Workbook(output, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": _CREATED})
        for name, (_, table), start, end in zip(names, parts, sizes, sizes[1:], strict=False):
            _write_sheet(book, name, table, progress.part(0.9 * start / sizes[-1], 0.9 * end / sizes[-1]))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error
    return output.getvalue()


def _sheet_name(name: str) -> str:
    """Excel allows 31 characters. A long name loses its middle, since its end tells it from the next."""
    name = re.sub(r"[^\w .,()-]", "_", name).strip() or "table"
    return name if len(name) <= 28 else f"{name[:15]}…{name[-12:]}"


def _write_sheet(book: Workbook, name: str, table: pd.DataFrame, progress: Progress) -> None:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
    writers, columns = [], []
    for place, (heading, given) in enumerate(table.items()):
        progress.check()
        values = typed(given)
        write, pattern, width = _kind(sheet, str(heading), values)
        writers.append((place, write, book.add_format({"num_format": pattern}) if pattern else None))
        columns.append(values.astype(object).where(values.notna(), None).tolist())
        sheet.set_column(place, place, min(max(width + 1, len(str(heading)) + 4), 80))
        _write_text(sheet, 0, place, str(heading), bold)
    for row, cells in enumerate(zip(*columns, strict=True), 1):
        if row % 500 == 0:
            progress.report(row / len(table))
        for (place, write, style), cell in zip(writers, cells, strict=True):
            if cell is not None:
                write(row, place, cell, style)
    sheet.freeze_panes(1, int(list(table.columns[:1]) == ["station"]))
    if table.size:
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _kind(sheet: Any, heading: str, values: pd.Series) -> tuple[Callable[..., object], str, int]:
    """How a column's cells are written, their number format, and their width."""
    if pd.api.types.is_datetime64_any_dtype(values):
        return sheet.write_datetime, "yyyy-mm-dd hh:mm:ss", 19
    if pd.api.types.is_bool_dtype(values):
        return sheet.write_boolean, "", 7
    if pd.api.types.is_numeric_dtype(values):
        return sheet.write_number, f"{0:.{COLUMNS[heading].shown}f}" if heading in COLUMNS else "", 12
    # The text format keeps =1+1 and 007 as they are when someone edits the cell, too.
    return partial(_write_text, sheet), "@", max(map(len, values.dropna().tolist()), default=0)


def _write_text(sheet: Any, row: int, place: int, text: str, style: object) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own XML
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)
