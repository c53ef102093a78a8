"""The `terrain` command."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gravred.cli.flags import Out, Stations, TableFlags, flag, with_flag_groups
from gravred.cli.steps import prepared_stations
from gravred.cli.terminal import progress_bar, protect_inputs, show_table
from gravred.cli.terrain_flags import TerrainFlags

_flag = partial(flag, "Corrections on a grid")


@dataclass(frozen=True)
class GridFlags:
    """Flags for a GeoTIFF of corrections."""

    grid: Annotated[Path | None, _flag("Also write corrections on a regular grid, as a GeoTIFF.", "FILE")] = (
        None
    )
    grid_cell: Annotated[float | None, _flag("The cell size; else 200 to the longer side.", "METRES")] = None
    grid_bounds: Annotated[
        tuple[float, float, float, float] | None,
        _flag("In the stations' CRS; else the stations' own.", "W S E N"),
    ] = None

    def check(self, inputs: object) -> None:
        """Refuse before the long work what would fail after it."""
        if self.grid is None and (self.grid_cell is not None or self.grid_bounds):
            raise typer.BadParameter("name the file that the grid goes to.", param_hint="--grid")
        if self.grid is not None:
            if self.grid.suffix.lower() not in (".tif", ".tiff"):
                raise typer.BadParameter("the ending must be .tif.", param_hint="--grid")
            protect_inputs(self.grid, inputs)


@with_flag_groups
def terrain(
    stations: Stations,
    ground: TerrainFlags,
    table: TableFlags,
    gridding: GridFlags,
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
    inputs = source, options, ground.rule_files()
    gridding.check(inputs)
    protect_inputs(out, inputs)
    prepared = prepared_stations(source, ground.crs, options)
    assert prepared.terrain is not None
    columns = terrain_columns(prepared.terrain, options, density, zones)
    notices = prepared.notices
    if gridding.grid is not None:
        from gravred.formats.rasters import write_grid
        from gravred.terrain.gridded import correction_grid

        with progress_bar() as progress:
            grid, found = correction_grid(
                prepared.stations,
                options,
                prepared.crs,
                density,
                gridding.grid_cell,
                gridding.grid_bounds,
                progress,
            )
        write_grid(grid, gridding.grid)
        notices += found
    crs = crs_text(prepared.crs) if prepared.crs else None
    show_table(with_columns(prepared.stations, columns), notices, out, inputs, crs)


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(terrain)
