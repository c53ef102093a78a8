"""Everything that a project file can say."""

from __future__ import annotations

from collections import Counter
from typing import Literal, Self

from pydantic import model_validator

from gravred.density.options import EstimateOptions
from gravred.excavation.options import Cavity
from gravred.formats.sources import ReadingSource, TableSource
from gravred.options import Options, setting
from gravred.reduction.options import ReductionOptions
from gravred.survey.options import SurveyOptions
from gravred.terrain.options import TerrainOptions


class StationEdit(Options):
    """Values that replace a station's in the list. A station that the list lacks is added."""

    station: str = setting(..., "Station", min_length=1)
    lon: float | None = setting(None, "Longitude", unit="°", ge=-180, le=360)
    lat: float | None = setting(None, "Latitude", unit="°", ge=-90, le=90)
    x: float | None = setting(None, "x", "In the project's CRS.")
    y: float | None = setting(None, "y", "In the project's CRS.")
    height: float | None = setting(None, "Height", "Of the ground mark.", unit="m", ge=-12_000, le=12_000)
    height_sd: float | None = setting(None, "Height SD", unit="m", ge=0)
    sensor_height: float | None = setting(None, "Sensor height", "Above the mark.", unit="m")
    kind: Literal["surface", "underground", "free"] | None = setting(None, "Kind")
    gradient: float | None = setting(None, "Gradient", "Decrease of gravity with height.", unit="mGal/m")
    gravity: float | None = setting(None, "Gravity", "Used where the station has no readings.", unit="mGal")
    gravity_sd: float | None = setting(None, "Gravity SD", unit="mGal", ge=0)
    pair: str | None = setting(None, "Pair", "The station above this one.")
    used: bool = setting(True, "Used", "Off leaves the station out of the anomalies and densities.")


class ExportOptions(Options):
    """What an export writes besides the CSV tables and the report."""

    workbook: bool = setting(False, "Workbook", "All tables in one XLSX file.")
    geopackage: bool = setting(False, "GeoPackage", "The stations as points, for a GIS.")
    grids: tuple[str, ...] = setting((), "Gridded columns", "Columns to interpolate into GeoTIFF files.")
    grid_cell: float | None = setting(
        None, "Grid cell", "Unset follows the spacing of the stations.", unit="m", gt=0
    )
    grid_reach: float | None = setting(
        None,
        "Grid reach",
        "Cells further from any station stay blank; unset follows their spacing.",
        unit="m",
        gt=0,
    )
    cavity_grids: bool = setting(False, "Cavity grids", "The roof and floor of each scan, as GeoTIFF files.")


class Settings(Options):
    """Inputs, settings and edits. In memory every path is absolute."""

    name: str = setting("", "Name", "The report's title; empty uses the file's name.")
    description: str = setting("", "Description", "Stands under the report's title.")
    author: str = setting("", "Author", "Who prepared the report.")
    client: str = setting("", "Client", "For whom the report was prepared.")
    crs: str | None = setting(None, "CRS", "Of the stations' x and y, such as EPSG:32634.")
    readings: tuple[ReadingSource, ...] = setting((), "Readings", "Meter files and field books.")
    stations: tuple[TableSource, ...] = setting((), "Station lists", "Tables of positions and heights.")
    station_edits: tuple[StationEdit, ...] = setting((), "Station edits", "Changes to the station lists.")
    survey: SurveyOptions = setting(SurveyOptions(), "Readings and network")
    terrain: TerrainOptions = setting(TerrainOptions(), "Terrain")
    cavities: tuple[Cavity, ...] = setting((), "Cavities", "Tunnels, mines, shafts and chambers.")
    reduction: ReductionOptions = setting(ReductionOptions(), "Reduction")
    estimates: tuple[EstimateOptions, ...] = setting((), "Density estimates")
    export: ExportOptions = setting(ExportOptions(), "Export")

    @model_validator(mode="after")
    def _names_are_keys(self) -> Self:
        for what, names in (
            ("cavities are named", [cavity.name for cavity in self.cavities]),
            ("estimates are named", [estimate.name for estimate in self.estimates]),
            ("station edits are for", [edit.station for edit in self.station_edits]),
        ):
            for name, count in Counter(names).items():
                if count > 1:
                    raise ValueError(f"{count} {what} {name!r}; each needs its own.")
        return self

    def with_station(self, station: str, **changes: object) -> Self:
        """A copy with some of a station's values edited. None takes an edit back."""
        edits = {edit.station: edit for edit in self.station_edits}
        blank = StationEdit.checked(station=station)
        edits[station] = edits.get(station, blank).replace(**changes)
        return self.replace(station_edits=tuple(edit for edit in edits.values() if edit != blank))
