"""The `reduce` command."""

from typing import Annotated, Literal

import typer

from gravred.cli.flags import Out, Stations, TableFlags, with_flag_groups
from gravred.cli.steps import prepared_stations
from gravred.cli.terminal import show_table
from gravred.cli.terrain_flags import TerrainFlags
from gravred.reduction.options import NormalFormula, ReductionOptions


@with_flag_groups
def reduce(
    stations: Stations,
    terrain: TerrainFlags,
    table: TableFlags,
    normal: Annotated[NormalFormula, typer.Option(help="The formula for normal gravity.")] = "grs80",
    bouguer: Annotated[Literal["cap", "slab"], typer.Option(help="A spherical cap, or a flat slab.")] = "cap",
    free_air: Annotated[
        Literal["second-order", "linear"], typer.Option(help="With latitude and height, or 0.3086 mGal/m.")
    ] = "second-order",
    no_atmosphere: Annotated[bool, typer.Option("--no-atmosphere", help="Leave out the air above.")] = False,
    base: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where relative gravity's anomalies are zero.")
    ] = None,
    out: Out = None,
) -> None:
    """Every correction and anomaly that the inputs allow."""
    from gravred.coordinates import crs_text
    from gravred.project.final_steps import reduce_with_terrain

    options = ReductionOptions.checked(
        density=terrain.density,
        normal=normal,
        bouguer=bouguer,
        free_air=free_air,
        atmosphere=not no_atmosphere,
    )
    source, ground = table.source(stations), terrain.options()
    prepared = prepared_stations(source, terrain.crs, ground)
    reduction = reduce_with_terrain(prepared.stations, prepared.terrain, ground, options, base)
    notices = (*prepared.notices, *reduction.notices)
    inputs = source, ground, terrain.rule_files()
    show_table(reduction.table, notices, out, inputs, crs_text(prepared.crs) if prepared.crs else None)


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(reduce)
