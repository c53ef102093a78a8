"""The horizontal pull and the potential that the `prism` method gives, for a rock density."""

import pandas as pd

from gravred.constants import UNIT_DENSITY
from gravred.stations import values

_PARTS = ("east", "north", "potential")


def field_columns(table: pd.DataFrame, density: float, water_density: float) -> pd.DataFrame:
    """Replace the density-free parts, if there are any, by `terrain_east`, `_north` and `_potential`.

    They belong to the same signed masses as the terrain correction: the rock above the station's level, less
    the rock missing below it, and the sea. mGal, positive toward the east and north, and m2/s2.
    """
    combined = {
        f"terrain_{part}": (
            density * values(table, f"unit_{part}") + water_density * values(table, f"water_{part}", 0.0)
        )
        / UNIT_DENSITY
        for part in _PARTS
        if f"unit_{part}" in table
    }
    parts = [f"{prefix}_{part}" for prefix in ("unit", "water") for part in _PARTS]
    return table.drop(columns=parts, errors="ignore").assign(**combined)
