"""The `terrain` command."""

from typing import Annotated

import typer

from gravred.cli.flags import Out, Stations, TableFlags, with_flag_groups
from gravred.cli.steps import prepared_stations
from gravred.cli.terminal import show_table
from gravred.cli.terrain_flags import TerrainFlags


@with_flag_groups
def terrain(
    stations: Stations,
    ground: TerrainFlags,
    table: TableFlags,
    zones: Annotated[bool, typer.Option("--zones", help="Add the correction by distance zone.")] = False,
    out: Out = None,
) -> None:
    """The terrain correction, and the unit effect of all the topography."""
    from gravred.coordinates import crs_text
    from gravred.project.station_table import with_columns
    from gravred.terrain.results import terrain_columns

    if not ground.dem:
        raise typer.BadParameter("give at least one DEM.", param_hint="--dem")
    source, options, density = table.source(stations), ground.options(), ground.rock_density()
    prepared = prepared_stations(source, ground.crs, options)
    assert prepared.terrain is not None
    columns = terrain_columns(prepared.terrain, options, density, zones)
    crs = crs_text(prepared.crs) if prepared.crs else None
    show_table(with_columns(prepared.stations, columns), prepared.notices, out, (source, options), crs)


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(terrain)
