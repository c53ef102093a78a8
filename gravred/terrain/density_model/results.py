"""The density model's parts of the density-free table, and its output columns for a constant density."""

import pandas as pd

from gravred.constants import UNIT_DENSITY
from gravred.stations import values

PARTS = ("model_correction", "model_unit_correction", "model_pull", "model_unit_pull", "model_normal_gravity")
"""mGal, of the ground that the model describes: its terrain correction under the model and for 1000 kg/m3,
and its pull likewise; and normal gravity on the ellipsoid."""
GEOID_REACH = 5000.0
"""s0 of Odalović and others (2018), equation 24, in metres."""


def model_columns(table: pd.DataFrame, density: float, water_density: float) -> pd.DataFrame:
    """Replace the model's parts, if there are any, by its four outputs.

    `table` has `nte`, and the `terrain_correction` for this `density`; `water_density` is the sea's.
    """
    if PARTS[0] not in table:
        return table
    rho = density / UNIT_DENSITY
    correction, unit_correction, pull, unit_pull, normal_gravity = (values(table, name) for name in PARTS)
    dtc = correction - rho * unit_correction
    sea = water_density / UNIT_DENSITY * values(table, "water_effect", 0.0)
    return table.drop(columns=list(PARTS)).assign(
        terrain_correction_model=values(table, "terrain_correction") + dtc,
        dtc=dtc,
        topographic_effect_model=rho * (values(table, "nte") - unit_pull) + pull + sea,
        geoid_change=GEOID_REACH * dtc / normal_gravity,
    )
