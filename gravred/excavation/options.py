"""The kinds of cavity, as a project describes them. Typed x and y are in the stations' CRS."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gravred.formats.sources import LengthUnit, RasterSource, TableSource
from gravred.options import Options, Source, setting


def _length(default: float | Any, title: str, description: str) -> Any:
    return setting(default, title, description, unit="m", gt=0, le=100_000)


class ShapeSource(Source):
    """A point cloud or a mesh."""

    crs: str | None = setting(None, "CRS", "Overrides the file's own. An untagged file shares the stations'.")
    unit: LengthUnit | None = setting(
        None, "Unit", "Of the heights, and of x and y too in a local frame or without a CRS."
    )


class Placement(Options):
    """Where a mine's local frame lies: it is turned about its origin, then shifted."""

    x: float = setting(0.0, "Shift in x", "The x of the local origin, in the stations' CRS.")
    y: float = setting(0.0, "Shift in y", "The y of the local origin, in the stations' CRS.")
    height: float = setting(0.0, "Shift in height", "The height of the local origin.", unit="m")
    rotation: float = setting(
        0.0, "Rotation", "The azimuth of the local y axis, clockwise from grid north.", unit="°"
    )


def _placement() -> Any:
    return setting(None, "Placement", "The shift and rotation of coordinates given in a local frame.")


class TypedSection(Options):
    """A cross-section by its corners."""

    shape: Literal["corners"] = setting("corners", "Shape", "The corners are typed.")
    corners: tuple[tuple[float, float], ...] = setting(
        ..., "Corners", "Right of and up from the axis, in order round the outline.", unit="m", min_length=3
    )


class TableSection(Options):
    """A cross-section from a table."""

    shape: Literal["table"] = setting("table", "Shape", "The corners are in a table.")
    table: TableSource = setting(..., "Section table", "The corners, in the columns right and up.")


class RectangleSection(Options):
    """A rectangle, with the axis in the middle of its floor."""

    shape: Literal["rectangle"] = setting("rectangle", "Shape", "A rectangle.")
    width: float = _length(..., "Width", "From wall to wall.")
    height: float = _length(..., "Height", "From floor to roof.")


class ArchSection(Options):
    """Upright walls under half an ellipse, with the axis in the middle of the floor."""

    shape: Literal["arch"] = setting("arch", "Shape", "Upright walls under a vault.")
    width: float = _length(..., "Width", "From wall to wall.")
    height: float = _length(..., "Height", "From the floor to the crown.")
    wall_height: float | None = setting(
        None, "Wall height", "Where the vault starts. Unset, the vault is a half circle.", unit="m", ge=0
    )

    @model_validator(mode="after")
    def _walls_under_crown(self) -> Self:
        if (self.wall_height or 0) > self.height:
            raise ValueError("the wall height is above the height of the crown.")
        return self


class CircleSection(Options):
    """A circle, with the axis at its lowest point."""

    shape: Literal["circle"] = setting("circle", "Shape", "A circle.")
    diameter: float = _length(..., "Diameter", "Of the bore.")


class CutSection(Options):
    """A cross-section cut from a scan at a station."""

    shape: Literal["cut"] = setting("cut", "Shape", "Cut from a scan.")
    scan: ShapeSource = setting(..., "Scan", "The point cloud to cut.")
    station: str = setting(..., "Station", "The section is cut here.", min_length=1)
    placement: Placement | None = _placement()
    reach: float = _length(100.0, "Reach", "Without an axis, the tunnel runs straight this far to each side.")


Section = Annotated[
    TypedSection | TableSection | RectangleSection | ArchSection | CircleSection | CutSection,
    Field(discriminator="shape"),
]


def _name(default: str) -> Any:
    return setting(default, "Name", "What tables and notices call this cavity.", min_length=1)


class GridCavity(Options):
    """The space between a roof grid and a floor grid, wherever both have data."""

    kind: Literal["grids"] = setting("grids", "Kind", "Roof and floor grids.")
    name: str = _name("Tunnel")
    roof: RasterSource = setting(..., "Roof grid", "The heights of the roof.")
    floor: RasterSource = setting(..., "Floor grid", "The heights of the floor.")
    placement: Placement | None = _placement()


class ScanCavity(Options):
    """The space inside a laser scan."""

    kind: Literal["scan"] = setting("scan", "Kind", "A laser scan.")
    name: str = _name("Scan")
    scan: ShapeSource = setting(..., "Scan", "A point cloud: LAS, LAZ, PLY, XYZ, PTS or E57.")
    cell_size: float | None = setting(
        None,
        "Cell size",
        "Of the grids. Unset, it is 0.1 m, or more for a vast scan.",
        unit="m",
        ge=0.02,
        le=1,
    )
    extension: float = setting(
        0.0,
        "Extension",
        "Continue each open end this far with its last good section.",
        unit="m",
        ge=0,
        le=1000,
    )
    placement: Placement | None = _placement()


class SweptCavity(Options):
    """A cross-section, held upright and carried along an axis."""

    kind: Literal["section"] = setting("section", "Kind", "A cross-section swept along an axis.")
    name: str = _name("Tunnel")
    section: Section = setting(..., "Section", "The outline, seen looking along the axis.")
    axis: tuple[tuple[float, float, float], ...] = setting(
        (), "Axis", "The x, y and height of each point of the axis, in order."
    )
    axis_table: TableSource | None = setting(
        None, "Axis table", "The axis, in the columns x and y (or lon and lat) and height."
    )
    placement: Placement | None = _placement()

    @model_validator(mode="after")
    def _one_axis(self) -> Self:
        if self.axis and self.axis_table:
            raise ValueError("give the axis as points or as a table, not both.")
        if not (self.axis or self.axis_table or isinstance(self.section, CutSection)):
            raise ValueError("the section needs an axis, as points or as a table.")
        return self


class ShaftCavity(Options):
    """A vertical shaft, round or rectangular."""

    kind: Literal["shaft"] = setting("shaft", "Kind", "A vertical shaft.")
    name: str = _name("Shaft")
    x: float = setting(..., "x", "Of the centre, in the stations' CRS.")
    y: float = setting(..., "y", "Of the centre, in the stations' CRS.")
    top: float = setting(..., "Top", "The height of the collar.", unit="m")
    bottom: float = setting(..., "Bottom", "The height of the sump.", unit="m")
    width: float = _length(..., "Diameter or width", "The diameter, or the width of a rectangular shaft.")
    length: float | None = _length(None, "Length", "Of a rectangular shaft. Unset, the shaft is round.")
    azimuth: float = setting(0.0, "Azimuth", "Of the length, clockwise from grid north.", unit="°")

    @model_validator(mode="after")
    def _top_above_bottom(self) -> Self:
        if self.top <= self.bottom:
            raise ValueError("the shaft's top must be above its bottom. Both are heights, not depths.")
        return self


class BoxCavity(Options):
    """A chamber with a level floor and upright walls."""

    kind: Literal["box"] = setting("box", "Kind", "A box chamber.")
    name: str = _name("Chamber")
    x: float = setting(..., "x", "Of the centre, in the stations' CRS.")
    y: float = setting(..., "y", "Of the centre, in the stations' CRS.")
    floor: float = setting(..., "Floor", "The height of the floor.", unit="m")
    length: float = _length(..., "Length", "Along the azimuth.")
    width: float = _length(..., "Width", "Across the azimuth.")
    height: float = _length(..., "Height", "From floor to roof.")
    azimuth: float = setting(0.0, "Azimuth", "Of the length, clockwise from grid north.", unit="°")


class MeshCavity(Options):
    """The space inside a closed mesh."""

    kind: Literal["mesh"] = setting("mesh", "Kind", "A closed mesh.")
    name: str = _name("Mesh")
    mesh: ShapeSource = setting(..., "Mesh", "A closed surface with z up: OBJ, PLY or STL.")
    placement: Placement | None = _placement()


Cavity = Annotated[
    GridCavity | ScanCavity | SweptCavity | ShaftCavity | BoxCavity | MeshCavity, Field(discriminator="kind")
]
