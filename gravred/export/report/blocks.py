"""The parts from which a report's sections are built. All their text is plain; the template escapes it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from markupsafe import Markup

from gravred.columns import Column, column
from gravred.notices import Notice

MOST_ROWS = 1000
"""About twenty pages. A longer table is for the CSV file."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Facts:
    """Labels, each with its value or statement."""

    rows: Sequence[tuple[str, str]]
    compact: bool = False


@dataclass(frozen=True)
class Table:
    """Cells as text. `numeric` says which columns align to the right."""

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = ()
    note: str = ""


@dataclass(frozen=True)
class Picture:
    """A figure, as a data URI."""

    source: str
    caption: str


@dataclass(frozen=True)
class Formula:
    """One equation. Only `equation` is markup, and it never holds users' text."""

    name: str
    equation: Markup
    remark: str = ""


@dataclass(frozen=True)
class Findings:
    notices: Sequence[Notice]


Block = Heading | Paragraph | Facts | Table | Picture | Formula | Findings


def number(value: float, decimals: int) -> str:
    """With a true minus sign, none before zero, and a dash for a value that is missing."""
    if not math.isfinite(value):
        return "–"
    text = f"{value:.{decimals}f}"
    return text.replace("-", "−" if float(text) else "")


def length(metres: float) -> str:
    """`250 m`, `166.735 km`."""
    return f"{metres / 1000:,.6g} km" if metres >= 1000 else f"{metres:.4g} m"


def listed(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def table_of(
    caption: str,
    frame: pd.DataFrame,
    columns: Sequence[str],
    file: str,
    titles: Mapping[str, str] | None = None,
    most: int = MOST_ROWS,
    note: str = "",
    units: Mapping[str, str] | None = None,
) -> Table:
    """Those of `columns` that hold something. `file` is where the rows beyond `most` can be found."""
    shown = frame.head(most)
    names = [name for name in columns if name in frame and (shown[name].notna() & shown[name].ne("")).any()]
    if len(frame) > most:
        note = f"The first {most:,} of {len(frame):,} rows; {file} has them all. {note}"
    headings = [
        Column((titles or {}).get(name, column(name).title), (units or {}).get(name, column(name).unit))
        for name in names
    ]
    numeric = [shown[name].dtype.kind in "fiu" for name in names]
    # A density that is known to a few kg/m3 deserves a decimal.
    fine = "density_sd" in names and shown["density_sd"].median() < 10
    cells = (_cells(shown[name], 1 if fine and name.startswith("density") else None) for name in names)
    rows = list(zip(*cells, strict=True))
    return Table(caption, headings, rows, numeric, note.strip())


def _cells(values: pd.Series, decimals: int | None) -> list[str]:
    if pd.api.types.is_datetime64_any_dtype(values):
        return values.dt.strftime("%Y-%m-%d %H:%M").fillna("–").tolist()
    if pd.api.types.is_bool_dtype(values):
        return ["yes" if value else "" for value in values.fillna(False)]
    if pd.api.types.is_float_dtype(values):
        decimals = decimals or column(str(values.name)).shown
        return [number(value, decimals) for value in values.astype(float).tolist()]
    return ["" if pd.isna(value) else str(value) for value in values.tolist()]
