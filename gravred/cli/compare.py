"""The `compare` command."""

from typing import Annotated, cast, get_args

import typer

from gravred.cli.flags import Out, Stations, TableFlags, with_flag_groups
from gravred.cli.terminal import progress_bar, show_table
from gravred.cli.terrain_flags import TerrainFlags
from gravred.terrain.options import Method

_METHODS = ", ".join(get_args(Method))


@with_flag_groups
def compare(
    stations: Stations,
    ground: TerrainFlags,
    table: TableFlags,
    against: Annotated[
        list[str] | None, typer.Option(metavar="METHOD", help=f"A method to compare: {_METHODS}. Repeatable.")
    ] = None,
    coarsen: Annotated[
        list[int] | None,
        typer.Option(metavar="FACTOR", min=2, help="Compare with cells this many times as wide. Repeatable."),
    ] = None,
    summary: Annotated[bool, typer.Option("--summary", help="One row per variant, not per station.")] = False,
    out: Out = None,
) -> None:
    """The terrain correction by other methods and on coarser DEMs."""
    from gravred.coordinates import crs_text
    from gravred.formats.stations import read_stations
    from gravred.project.prepared import prepare
    from gravred.project.station_table import station_crs
    from gravred.terrain.compare import compare_terrain

    if not ground.dem:
        raise typer.BadParameter("give at least one DEM.", param_hint="--dem")
    if not set(against or ()) <= set(get_args(Method)):
        raise typer.BadParameter(f"choose among {_METHODS}.", param_hint="--against")
    source, options, density = table.source(stations), ground.options(), ground.rock_density()
    methods = cast("list[Method] | None", against or None)
    listed = read_stations(source)
    crs, assumed = station_crs(listed.table, ground.crs, options)
    prepared = prepare(listed, crs_text(crs) if crs else None, options.replace(dems=()))
    with progress_bar() as progress:
        result = compare_terrain(
            prepared.stations, options, prepared.crs, density, methods, coarsen or None, progress
        )
    notices = (*assumed, *prepared.notices, *result.notices)
    show_table(
        result.summary if summary else result.table, notices, out, (source, options, ground.rule_files())
    )


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(compare)
