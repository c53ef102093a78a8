"""What the commands on a station table do first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gravred.cli.terminal import progress_bar
from gravred.formats.sources import TableSource
from gravred.terrain.options import TerrainOptions

if TYPE_CHECKING:
    from gravred.project.prepared import Prepared


def prepared_stations(source: TableSource, crs: str | None, options: TerrainOptions) -> Prepared:
    """Read and place the stations, and sum the terrain if the options name a DEM."""
    from gravred.formats.stations import read_stations
    from gravred.project.prepared import prepare

    with progress_bar() as progress:
        return prepare(read_stations(source), crs, options, progress)
