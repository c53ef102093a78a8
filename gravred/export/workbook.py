"""Tables as the sheets of an XLSX workbook."""

import io
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from gravred.columns import COLUMNS
from gravred.export.cells import typed
from gravred.export.names import distinct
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
    output = io.BytesIO()
    book = Workbook(output, {"in_memory": True, "use_zip64": True})
    book.set_properties({"created": _CREATED})
    total, done = sum(table.size for _, table in parts) or 1, 0
    names = distinct((name for name, _ in parts), taken=["History"])  # which Excel keeps for itself
    for name, (_, table) in zip(names, parts, strict=True):
        sheet = book.add_worksheet(name)
        for place, (heading, values) in enumerate(table.items()):
            progress.report(0.5 * done / total)
            _write_column(book, sheet, place, str(heading), typed(values))
            done += len(values)
        sheet.freeze_panes(1, int(list(table.columns[:1]) == ["station"]))
        if table.size:
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    book.close()
    return output.getvalue()


def _sheet_name(name: str) -> str:
    """Excel allows 31 characters. A long name loses its middle, since its end tells it from the next."""
    name = re.sub(r"[^\w .,()-]", "_", name).strip() or "table"
    return name if len(name) <= 28 else f"{name[:15]}…{name[-12:]}"


def _write_column(book: Workbook, sheet: Any, place: int, heading: str, values: pd.Series) -> None:
    known = values.notna().to_numpy()
    cells = values[known].tolist()
    write: Callable[..., object]
    if pd.api.types.is_datetime64_any_dtype(values):
        write, pattern, width = sheet.write_datetime, "yyyy-mm-dd hh:mm:ss", 19
    elif pd.api.types.is_bool_dtype(values):
        write, pattern, width = sheet.write_boolean, "General", 7
    elif pd.api.types.is_numeric_dtype(values):
        pattern = f"{0:.{COLUMNS[heading].shown}f}" if heading in COLUMNS else "General"
        write, width = sheet.write_number, 12
    else:
        # The text format keeps =1+1 and 007 as they are when someone edits the cell, too.
        write, pattern, width = partial(_write_text, sheet), "@", max(map(len, cells), default=0)
    style = book.add_format({} if pattern == "General" else {"num_format": pattern})
    sheet.set_column(place, place, min(max(width + 1, len(heading) + 4), 80))
    _write_text(sheet, 0, place, heading, book.add_format({"bold": True, "bottom": 1, "num_format": "@"}))
    for row, cell in zip((known.nonzero()[0] + 1).tolist(), cells, strict=True):
        write(row, place, cell, style)


def _write_text(sheet: Any, row: int, place: int, text: str, style: object) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own XML
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)
