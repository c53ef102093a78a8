"""The density-free table of the terrain step, and what follows from it.

| Column | Meaning |
|---|---|
| `nte` | Unit effect of all rock between sea level and the ground, mGal |
| `nte_sd` | Its error from the DEM; only with `dem_sd` |
| `nte_gradient` | Its change with the station's height, mGal/m; only where heights have an SD |
| `water_effect` | Unit effect of the sea; only with `sea` |
| `unit_correction` | t: the terrain correction for 1000 kg/m3, without the water |
| `dem_misfit`, `dem_coverage` | Metres |
| `zone_2` ... `zone_166735` | The part of t between the edge before and this distance in metres |

The `prism` method and a density model add parts of their own, which `terrain_columns` resolves.
"""

import re

import numpy as np
import pandas as pd

from gravred.constants import UNIT_DENSITY
from gravred.stations import values
from gravred.terrain.density_model.results import model_columns
from gravred.terrain.methods.field import field_columns
from gravred.terrain.options import TerrainOptions

_ZONE = re.compile(r"zone_(\d+(?:\.\d+)?)")


def zone_column(edge: float) -> str:
    """The name of the zone that ends at this distance."""
    return f"zone_{edge:.3f}".rstrip("0").rstrip(".")


def zone_edges(table: pd.DataFrame) -> dict[str, float]:
    """The table's zone columns and their outer edges in metres, from the station outward."""
    found = {name: float(match[1]) for name in table.columns if (match := _ZONE.fullmatch(str(name)))}
    return dict(sorted(found.items(), key=lambda zone: zone[1]))


def terrain_columns(
    table: pd.DataFrame, options: TerrainOptions, density: float, zones: bool = False
) -> pd.DataFrame:
    """The output columns for a density in kg/m3: `terrain_correction` = rho t - rho_water `water_effect`."""
    rho = density / UNIT_DENSITY
    water = options.water_density / UNIT_DENSITY * values(table, "water_effect", 0.0)
    edges = zone_edges(table)
    output = table.drop(columns=["unit_correction", *edges])
    place = list(output.columns).index("dem_misfit")
    output.insert(place, "terrain_correction", rho * values(table, "unit_correction") - water)
    if "nte_sd" in table:
        output.insert(place + 1, "terrain_correction_sd", rho * values(table, "nte_sd"))
    output = model_columns(
        field_columns(output, density, options.water_density), density, options.water_density
    )
    return output.assign(**{name: rho * values(table, name) for name in edges if zones})


def build_up(table: pd.DataFrame, row: int, density: float) -> pd.DataFrame:
    """How one station's correction, without the sea, grows: `distance` (m), `zone` and `total` (mGal)."""
    edges = zone_edges(table)
    parts = density / UNIT_DENSITY * table[list(edges)].iloc[row].to_numpy(dtype=float)
    return pd.DataFrame({"distance": list(edges.values()), "zone": parts, "total": np.cumsum(parts)})
