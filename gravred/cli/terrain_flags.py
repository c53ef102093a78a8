"""TERRAIN-OPTIONS: the flags of every command that can sum the terrain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from gravred.cli.flags import flag
from gravred.constants import CAP_RADIUS, SEA_WATER_DENSITY, STANDARD_DENSITY
from gravred.formats.sources import RasterSource, TableSource
from gravred.options import as_density
from gravred.terrain.density_model.options import ODALOVIC_RULES, DensityModelOptions, LayerRule, MapSource
from gravred.terrain.methods.options import MethodOptions, Template
from gravred.terrain.options import Dem, Fit, Method, Nodata, TerrainOptions

if TYPE_CHECKING:
    from pyproj import CRS

_PER_DEM = "Once, or once per --dem in the same order, with - to skip one."
_flag = partial(flag, "Terrain")
_model = partial(flag, "Density model")


def _states(path: str, attribute: str) -> bool:
    from gravred.formats.rasters import open_rasters

    return all(
        getattr(raster, attribute) is not None for raster in open_rasters(RasterSource.checked(path=path))
    )


def _per_dem(
    given: Sequence[str] | None, paths: Sequence[str], name: str, stated: Callable[[str], bool] | None
) -> list[str | None]:
    """Share out a flag's values. One value for several DEMs is for those that do not state their own."""
    if not given:
        return [None] * len(paths)
    if len(given) == len(paths):
        return [None if value == "-" else value for value in given]
    if len(given) > 1 or stated is None or not paths:
        raise typer.BadParameter("give it once per --dem, in the same order; - skips one.", param_hint=name)
    lacking = [not stated(path) for path in paths]
    return [given[0] if lacks or not any(lacking) else None for lacks in lacking]


@dataclass(frozen=True)
class TerrainFlags:
    """Flags that describe the ground and its sum."""

    dem: Annotated[list[str] | None, _flag("A DEM file, or a folder of tiles. Repeatable.", "PATH")] = None
    crs: Annotated[str | None, _flag("Of the stations' x and y, and of an untagged DEM.", "CRS", "--crs")] = (
        None
    )
    dem_crs: Annotated[list[str] | None, _flag(f"A DEM's CRS. {_PER_DEM}", "CRS")] = None
    dem_unit: Annotated[list[str] | None, _flag(f"A DEM's height unit: m, ft, us-ft. {_PER_DEM}", "UNIT")] = (
        None
    )
    dem_shift: Annotated[list[str] | None, _flag("Added to a DEM's heights; once per --dem.", "METRES")] = (
        None
    )
    density: Annotated[float, _flag("Of the rock, as 2670 or 2.67.")] = STANDARD_DENSITY
    radius: Annotated[float, _flag("Beyond this the ground is level.", "METRES")] = CAP_RADIUS
    inner_radius: Annotated[float, _flag("Leave out the ground nearer than this.", "METRES")] = 0.0
    tolerance: Annotated[float, _flag("The largest error of the sum, at 2670 kg/m3.", "MGAL")] = 0.01
    fit: Annotated[Fit, _flag("Shift the ground to a surface station: within 250 m, all, or none.")] = "inner"
    sea: Annotated[bool, _flag("Ground below 0 m is under water.", None, "--sea")] = False
    water_density: Annotated[float, _flag("Of the sea.")] = SEA_WATER_DENSITY
    nodata: Annotated[Nodata, _flag("Fill small voids, or read all voids as sea level.")] = "fill"
    method: Annotated[Method, _flag("The fast sum, or one of the published methods.")] = "fast"
    geoid: Annotated[str | None, _flag("A geoid grid: the heights are GNSS heights.", "GRID")] = None
    geoid_height: Annotated[float | None, _flag("One geoid height in place of a grid.", "METRES")] = None
    dem_sd: Annotated[float, _flag("The standard deviation of the DEM's heights.", "METRES")] = 0.0
    dem_correlation: Annotated[float, _flag("The distance over which DEM errors are alike.", "METRES")] = (
        100.0
    )
    template: Annotated[
        str, _flag("Rings for cylinder and cone: fine, hammer, hayford, or a table.", "NAME")
    ] = "fine"
    fine_radius: Annotated[float, _flag("The prism method's reach at full resolution.", "METRES")] = 20_000.0
    density_map: Annotated[str | None, _model("Surface densities: a raster, or polygons.", "FILE")] = None
    map_field: Annotated[str | None, _model("The polygons' density field.", "NAME")] = None
    map_layer: Annotated[str | None, _model("The map's layer, in a file of several.", "NAME")] = None
    map_crs: Annotated[str | None, _model("The CRS of the density map and of the water.", "CRS")] = None
    layer_rules: Annotated[
        str, _model("odalovic; none, for surface rock down to sea level; or a table of rules.", "NAME")
    ] = "odalovic"
    water: Annotated[str | None, _model("Rivers and lakes: polygons, or a raster of depths.", "FILE")] = None
    water_field: Annotated[str | None, _model("The polygons' depth field.", "NAME")] = None
    water_layer: Annotated[str | None, _model("The water's layer, in a file of several.", "NAME")] = None
    water_depth: Annotated[float, _model("Of rivers and lakes that state none.", "METRES")] = 15.0
    model_radius: Annotated[float, _model("Beyond this the constant density holds.", "METRES")] = 20_000.0

    def rock_density(self) -> float:
        """`--density` in kg/m3."""
        return as_density(self.density)

    def station_crs(self) -> "CRS | None":
        """`--crs`, parsed."""
        from gravred.coordinates import parse_crs

        return parse_crs(self.crs) if self.crs else None

    def options(self) -> TerrainOptions:
        """The settings that these flags stand for. Without `--dem`, `dems` is empty."""
        return TerrainOptions.checked(
            dems=self._dems(),
            radius=self.radius,
            inner_radius=self.inner_radius,
            tolerance=self.tolerance,
            fit=self.fit,
            sea=self.sea,
            water_density=self.water_density,
            nodata=self.nodata,
            method=self.method,
            geoid=RasterSource.checked(path=self.geoid) if self.geoid else None,
            geoid_height=self.geoid_height,
            dem_sd=self.dem_sd,
            dem_correlation=self.dem_correlation,
            methods=self._methods(),
            density_model=self._density_model(),
        )

    def rule_files(self) -> tuple[TableSource, ...]:
        """The table of layer rules, if there is one. The options hold its rules, but not its path."""
        return (
            () if self.layer_rules in ("odalovic", "none") else (TableSource.checked(path=self.layer_rules),)
        )

    def _methods(self) -> MethodOptions:
        options = MethodOptions.checked(fine_radius=self.fine_radius)
        if self.template in get_args(Template):
            return options.replace(template=self.template)
        return options.replace(template_file=TableSource.checked(path=self.template))

    def _density_model(self) -> DensityModelOptions:
        def source(path: str | None, field: str | None, layer: str | None = None) -> MapSource | None:
            return MapSource.checked(path=path, crs=self.map_crs, field=field, layer=layer) if path else None

        return DensityModelOptions.checked(
            map=source(self.density_map, self.map_field, self.map_layer),
            rules=self._layer_rules(),
            water=source(self.water, self.water_field, self.water_layer),
            water_depth=self.water_depth,
            radius=self.model_radius,
        )

    def _layer_rules(self) -> tuple[LayerRule, ...]:
        if not (files := self.rule_files()):
            return ODALOVIC_RULES if self.layer_rules == "odalovic" else ()
        from gravred.terrain.density_model.rules import read_rules

        return read_rules(files[0])

    def _dems(self) -> tuple[Dem, ...]:
        paths = self.dem or []
        systems = _per_dem(self.dem_crs, paths, "--dem-crs", lambda path: _states(path, "crs"))
        units = _per_dem(self.dem_unit, paths, "--dem-unit", lambda path: _states(path, "vertical_unit"))
        shifts = _per_dem(self.dem_shift, paths, "--dem-shift", None)
        return tuple(
            Dem.checked(path=path, crs=crs, unit=unit, shift=shift or 0.0)
            for path, crs, unit, shift in zip(paths, systems, units, shifts, strict=True)
        )
