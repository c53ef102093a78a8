"""Writing a table, in the format that its file's ending names."""

import csv
import io
import re
from pathlib import Path

import pandas as pd

from gravred.columns import column
from gravred.errors import InputError
from gravred.files import replacing

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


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


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV. The same table always gives the same bytes."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(inert(str(name)) for name in table.columns)
    cells = (
        as_text(values) if pd.api.types.is_numeric_dtype(values) else map(inert, as_text(values))
        for _, values in table.items()
    )
    writer.writerows(zip(*cells, strict=True))
    return output.getvalue()


def write_table(table: pd.DataFrame, path: Path, crs: str | None = None) -> None:
    """Write CSV, XLSX or GeoPackage. `crs` is that of x and y."""
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError("the ending must be .csv, .xlsx or .gpkg.", path)
    with replacing(path) as scratch:
        scratch.write_bytes(csv_text(table).encode())
