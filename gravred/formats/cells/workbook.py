"""The cells of XLSX, XLS and ODS workbooks, as text."""

import datetime as dt
import io
import math
import re
import zipfile

from gravred import limits
from gravred.errors import InputError
from gravred.formats.cells.numbers import Exact

_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,10})"[^>]*(?<!/)>')


def is_workbook(data: bytes) -> bool:
    """Whether a file begins like a zip archive or an old Office document."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def cell_text(value: object) -> str:
    """A typed cell, spelt so that reading it again is exact."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if isinstance(value, float) and math.isnan(value):
            return ""
        return Exact(int(value) if abs(value) < 1e16 and value == int(value) else value)
    if isinstance(value, dt.timedelta):
        value = (dt.datetime.min + value).time() if value.days == 0 else str(value)
    if isinstance(value, dt.datetime) and value.microsecond % 999_000 < 1000:
        # A workbook holds a time as a fraction of a day, which falls a hair short.
        value = (value + dt.timedelta(milliseconds=1)).replace(microsecond=0)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return str(value).strip()


def read_sheets(data: bytes, path: str, wanted: str | None) -> dict[str, list[list[str]]]:
    """The rows of the `wanted` sheet (a name or a number), or of every visible sheet that has any."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = {}
        for name in names if wanted is None else [_named(wanted, book.sheet_names, path)]:
            sheet = book.get_sheet_by_name(name)
            limits.TABLE_ROWS.check(sheet.height, path)
            limits.TABLE_COLUMNS.check(sheet.width, path)
            if sheet.height:
                sheets[name] = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        return sheets
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no `Exception`
        raise InputError(
            f"this is not a workbook that can be read ({error}). Save it again as XLSX or CSV.", path
        ) from error


def _named(wanted: str, names: list[str], path: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet {wanted!r}. The sheets are {', '.join(names)}.", path)


def _check_size(data: bytes, path: str) -> None:
    """The reader allocates a sheet's whole rectangle, which one stray cell can make enormous."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.TABLE_BYTES.check(sum(member.file_size for member in archive.infolist()), path)
        for name in archive.namelist():
            if not re.search(r"worksheets/[^/]+\.xml$", name):
                continue
            rows = columns = 0
            for found in _REFERENCE.finditer(archive.read(name)):
                rows = max(rows, int(found[2]))
                columns = max(columns, sum((c - 64) * 26**n for n, c in enumerate(found[1][::-1])))
            limits.TABLE_ROWS.check(rows, path)
            limits.TABLE_COLUMNS.check(columns, path)
            limits.SHEET_CELLS.check(rows * columns, path)
