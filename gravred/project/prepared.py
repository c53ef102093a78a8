"""A lone station table made ready for a reduction or an estimate, for the commands and the Python API."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from pyproj import CRS

from gravred.coordinates import locate
from gravred.excavation.options import Cavity
from gravred.notices import Notice, Result
from gravred.progress import SILENT, Progress
from gravred.project.station_table import station_crs, with_dem_heights, with_terrain
from gravred.terrain.options import TerrainOptions


@dataclass(frozen=True, eq=False)
class Prepared:
    """Placed stations, with their unit effects where there is a DEM."""

    stations: pd.DataFrame
    crs: CRS | None
    terrain: pd.DataFrame | None
    """The terrain step's whole table."""
    notices: tuple[Notice, ...]


def prepare(
    listed: Result,
    crs: str | None,
    options: TerrainOptions,
    progress: Progress = SILENT,
    cavities: Sequence[Cavity] = (),
) -> Prepared:
    """Settle the CRS, fill in both kinds of position, convert GNSS heights, and sum the terrain."""
    found, assumed = station_crs(listed.table, crs, options, cavities)
    steps = [locate(listed.table, found)]
    steps.append(with_dem_heights(steps[-1].table, options, found))
    stations, terrain = steps[-1].table, None
    if options.dems:
        from gravred.terrain.compute import compute_terrain

        steps.append(compute_terrain(stations, options, found, progress.part(0, 1, "Summing the terrain")))
        terrain = steps[-1].table.set_axis(stations.index)
        stations = with_terrain(stations, terrain)
    notices = (*listed.notices, *assumed, *(notice for step in steps for notice in step.notices))
    return Prepared(stations, found, terrain, notices)
