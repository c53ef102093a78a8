"""The `excavation` command."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gravred.cli.flags import Out, Stations, TableFlags, flag, with_flag_groups
from gravred.cli.terminal import progress_bar, show_table
from gravred.excavation.options import Cavity, GridCavity, MeshCavity, ScanCavity, SweptCavity
from gravred.files import refuse_overwriting
from gravred.formats.sources import LengthUnit
from gravred.notices import Notice
from gravred.options import sources_in

if TYPE_CHECKING:
    from gravred.excavation.model import CavityModel


_flag = partial(flag, "The cavity")


@dataclass(frozen=True)
class CavityFlags:
    """Flags that describe cavities. Several forms at once are several cavities."""

    roof: Annotated[str | None, _flag("The heights of the roof; goes with --floor.", "GRID")] = None
    floor: Annotated[str | None, _flag("The heights of the floor.", "GRID")] = None
    scan: Annotated[list[str] | None, _flag("A point cloud: LAS, LAZ, PLY, XYZ, PTS, E57.", "FILE")] = None
    mesh: Annotated[list[str] | None, _flag("A closed mesh: OBJ, PLY, STL.", "FILE")] = None
    section: Annotated[str | None, _flag("Corners as right and up; goes with --axis.", "TABLE")] = None
    axis: Annotated[str | None, _flag("Points as x, y (or lon, lat) and height.", "TABLE")] = None
    cell_size: Annotated[float | None, _flag("Of the grids made from a scan.", "METRES")] = None
    extension: Annotated[float, _flag("Continue a scan's open ends this far.", "METRES")] = 0.0
    cavity_crs: Annotated[str | None, _flag("Of grids, scans and meshes; overrides their own.", "CRS")] = None
    cavity_unit: Annotated[LengthUnit | None, _flag("Of grids, scans and meshes.")] = None
    shift: Annotated[
        tuple[float, float, float] | None, _flag("Where a local frame's origin lies.", "X Y HEIGHT")
    ] = None
    rotation: Annotated[float | None, _flag("The azimuth of a local frame's y axis.", "DEGREES")] = None

    def cavities(self, tables: TableFlags) -> tuple[Cavity, ...]:
        """The cavities, each named after its file."""
        self._check()
        placement = None
        if self.shift is not None or self.rotation is not None:
            x, y, height = self.shift or (0, 0, 0)
            placement = {"x": x, "y": y, "height": height, "rotation": self.rotation or 0}

        def common(path: str) -> dict[str, Any]:
            return {"name": Path(path).name or path, "placement": placement}

        def file(path: str) -> dict[str, Any]:
            return {"path": path, "crs": self.cavity_crs, "unit": self.cavity_unit}

        def table(path: str) -> dict[str, Any]:
            return {"path": path, "encoding": tables.encoding, "decimal": tables.decimal}

        found: list[Cavity] = [
            ScanCavity.checked(
                scan=file(path), cell_size=self.cell_size, extension=self.extension, **common(path)
            )
            for path in self.scan or ()
        ]
        found += [MeshCavity.checked(mesh=file(path), **common(path)) for path in self.mesh or ()]
        if self.roof and self.floor:
            found.append(
                GridCavity.checked(roof=file(self.roof), floor=file(self.floor), **common(self.roof))
            )
        if self.section and self.axis:
            section = {"shape": "table", "table": table(self.section)}
            found.append(
                SweptCavity.checked(section=section, axis_table=table(self.axis), **common(self.section))
            )
        return tuple(found)

    def _check(self) -> None:
        files = self.roof or self.scan or self.mesh
        for wrong, message in (
            (bool(self.roof) != bool(self.floor), "--roof and --floor go together."),
            (bool(self.section) != bool(self.axis), "--section and --axis go together."),
            (
                not (files or self.section),
                "give --roof and --floor, --scan, --mesh, or --section and --axis.",
            ),
            (
                not self.scan and (self.cell_size or self.extension),
                "--cell-size and --extension need --scan.",
            ),
            (
                not files and (self.cavity_crs or self.cavity_unit),
                "an axis is in the stations' CRS (--crs), and a table's units stand in its headings.",
            ),
        ):
            if wrong:
                raise typer.BadParameter(message)


@with_flag_groups
def excavation(
    stations: Stations,
    cavity: CavityFlags,
    tables: TableFlags,
    crs: Annotated[
        str | None, typer.Option(help="Of the stations' x and y. An untagged cavity shares it.")
    ] = None,
    grids: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a scan's roof.tif and floor.tif here.")
    ] = None,
    out: Out = None,
) -> None:
    """The unit effect of tunnels and other cavities at each station."""
    cavities, source = cavity.cavities(tables), tables.source(stations)
    if grids is not None and not (cavity.scan or cavity.roof):
        raise typer.BadParameter("--grids needs --scan, or --roof and --floor.")

    from gravred.coordinates import crs_text, parse_crs
    from gravred.excavation.compute import compute_excavation
    from gravred.excavation.models import build_cavity, cavity_crs
    from gravred.formats.stations import read_stations

    read = read_stations(source)
    stated = parse_crs(crs) if crs else None
    shared = stated or next(filter(None, map(cavity_crs, cavities)), None)
    with progress_bar() as progress:
        step = 0.9 / len(cavities)
        models = [
            build_cavity(each, read.table, shared, progress.part(index * step, (index + 1) * step))
            for index, each in enumerate(cavities)
        ]
        result = compute_excavation(read.table, models, stated, progress.part(0.9, 1))
    if grids is not None:
        _write_grids(models, grids, (source, *cavities))
    volumes = [
        Notice("cavity-volume", f"{each.name} holds {each.volume:,.1f} m³.", level="info") for each in models
    ]
    table = read.table.assign(**result.table.drop(columns="station"))
    notices = [*read.notices, *volumes, *result.notices]
    show_table(table, notices, out, (source, *cavities), crs_text(shared) if shared else None)


def _write_grids(models: list["CavityModel"], folder: Path, inputs: object) -> None:
    from gravred.formats.rasters import write_grid

    for number, pair in enumerate((pair for model in models for pair in model.grids()), 1):
        paths = [folder / f"{name}{f'-{number}' if number > 1 else ''}.tif" for name in ("roof", "floor")]
        refuse_overwriting(paths, [source.path for source in sources_in(inputs)])
        for grid, path in zip(pair, paths, strict=True):
            write_grid(grid, path)


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(excavation)
