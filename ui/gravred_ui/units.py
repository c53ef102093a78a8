"""Units as the window shows them. Files hold densities in kg/m³, and the window gives g/cm³."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gravred.columns import COLUMNS, Column, column

if TYPE_CHECKING:
    from pyproj import CRS

_STORED_DENSITY, SHOWN_DENSITY = "kg/m³", "g/cm³"
_TITLES = {
    "time": Column("Time", "UTC"),
    "clock_time": Column("Time", "UTC"),
    "end": Column("End", "UTC"),
    "observed": Column("Observed", "mGal"),
    "adjusted": Column("Adjusted", "mGal"),
}


def shown_unit(unit: str) -> tuple[str, float]:
    """The unit to show for a stored one, and how many stored units make one of it."""
    return (SHOWN_DENSITY, 1000.0) if unit == _STORED_DENSITY else (unit, 1.0)


def shown_column(name: str, described: Column | None = None) -> tuple[Column, float]:
    """How a column is shown, and what its values are divided by."""
    stored = described or COLUMNS.get(name) or _TITLES.get(name) or column(name)
    unit, divisor = shown_unit(stored.unit)
    return Column(stored.title, unit, stored.decimals, stored.shown + (3 if divisor > 1 else 0)), divisor


def position_columns(crs: CRS | None) -> dict[str, Column]:
    """x and y, in the unit of a CRS."""
    from gravred.export.plane import position_unit

    unit = position_unit(crs)
    shown = COLUMNS["lon" if unit == "°" else "x"].shown
    return {name: replace(COLUMNS[name], unit=unit, shown=shown) for name in "xy"}


def axis_title(name: str) -> str:
    """A column's title with its unit."""
    return shown_column(name)[0].label
