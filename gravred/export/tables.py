"""Writing a table, in the format that its file's ending names."""

import re
from pathlib import Path

import pandas as pd

from gravred.columns import column
from gravred.errors import InputError
from gravred.export.publishing import refuse_unwritable
from gravred.files import refuse_remote, replacing
from gravred.progress import SILENT, Progress

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# A spreadsheet may also split at semicolons and tabs, and would then find a formula inside a cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. gravred's reader takes the apostrophe off again."""
    if text.lstrip("'").lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def _number(value: float, decimals: int) -> str:
    text = f"{value:.{decimals}f}".rstrip("0")
    return "0.0" if text in ("0.", "-0.") else f"{text}0" if text.endswith(".") else text


def as_text(values: pd.Series) -> list[str]:
    """A column as it is written: fixed precision, times in ISO 8601, empty where unknown."""
    if pd.api.types.is_datetime64_any_dtype(values):
        texts = [stamp.isoformat().replace("+00:00", "Z") for stamp in values]
    elif pd.api.types.is_float_dtype(values):
        decimals = column(str(values.name)).decimals
        texts = [_number(value, decimals) for value in values.to_numpy(dtype=float).tolist()]
    else:
        texts = [str(value) for value in values.tolist()]
    return ["" if missing else text for text, missing in zip(texts, values.isna().tolist(), strict=True)]


def _field(text: str) -> str:
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _fields(values: pd.Series) -> list[str]:
    texts = as_text(values)
    if pd.api.types.is_numeric_dtype(values):
        return texts
    fields = {text: _field(text) for text in set(texts)}
    return [fields[text] for text in texts]


def csv_text(table: pd.DataFrame, progress: Progress = SILENT) -> str:
    """The table as CSV. The same table always gives the same bytes."""
    columns: list[list[str]] = []
    for name, values in table.items():
        progress.report(len(columns) / table.shape[1])
        columns.append([_field(str(name)), *_fields(values)])
    return "".join((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def write_table(table: pd.DataFrame, path: Path, crs: str | None = None) -> None:
    """Write CSV, XLSX or GeoPackage. `crs` is that of x and y."""
    refuse_remote(path)
    ending = path.suffix.lower()
    if ending in (".csv", ".txt"):
        content = csv_text(table).encode(errors="replace")
    elif ending == ".xlsx":
        from gravred.export.workbook import workbook_bytes

        content = workbook_bytes({path.stem: table})
    elif ending == ".gpkg":
        from gravred.coordinates import parse_crs
        from gravred.export.geopackage import geopackage_bytes

        content = geopackage_bytes(table, path.stem, parse_crs(crs) if crs else None)
    else:
        raise InputError("the ending must be .csv, .xlsx or .gpkg.", path)
    refuse_unwritable(path)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
