"""The settings of the terrain step. The rock's density is not among them: it is applied last."""

from typing import Literal, Self

from pydantic import model_validator

from gravred.constants import CAP_RADIUS, SEA_WATER_DENSITY
from gravred.errors import InputError
from gravred.formats.sources import RasterSource
from gravred.options import Density, Options, setting
from gravred.terrain.density_model.options import DensityModelOptions
from gravred.terrain.methods.options import MethodOptions

Fit = Literal["inner", "all", "none"]
Nodata = Literal["fill", "sea"]
Method = Literal["fast", "prism", "cylinder", "cone", "gauss"]

FIT_RADIUS = 250.0
"""Metres within which `fit = "inner"` shifts the ground."""


class Dem(RasterSource):
    """An elevation model: a raster file, or a folder of tiles."""

    shift: float = setting(
        0.0, "Height shift", "Added to this DEM's heights, to bring it to the stations' datum.", unit="m"
    )


class TerrainOptions(Options):
    """What the ground is, and how its attraction is summed."""

    dems: tuple[Dem, ...] = setting((), "DEMs", "In any order: the finest that has data at a place counts.")
    radius: float = setting(
        CAP_RADIUS, "Radius", "Beyond this distance the ground is level.", unit="m", gt=0, le=2_000_000
    )
    inner_radius: float = setting(
        0.0, "Inner radius", "The ground nearer than this is left out.", unit="m", ge=0
    )
    tolerance: float = setting(
        0.01, "Tolerance", "The largest error of the sum, at 2670 kg/m³.", unit="mGal", ge=0.0001, le=1
    )
    fit: Fit = setting(
        "inner", "Fit", "Shift the ground to meet a surface station: within 250 m, all of it, or none."
    )
    sea: bool = setting(False, "Sea", "Ground below 0 m is under water.")
    water_density: Density = setting(SEA_WATER_DENSITY, "Water density", "Of the sea.", unit="kg/m³")
    nodata: Nodata = setting(
        "fill", "Voids", "Where no DEM has data: interpolate small voids, or read all voids as sea level."
    )
    method: Method = setting("fast", "Method", "The fast sum, or one of the published methods.")
    geoid: RasterSource | None = setting(
        None, "Geoid grid", "Geoid heights, which turn the stations' GNSS heights into the DEM's datum."
    )
    geoid_height: float | None = setting(
        None,
        "Geoid height",
        "One geoid height for the survey, in place of a grid.",
        unit="m",
        ge=-150,
        le=150,
    )
    dem_sd: float = setting(0.0, "DEM error", "The standard deviation of the DEM's heights.", unit="m", ge=0)
    dem_correlation: float = setting(
        100.0, "DEM error's reach", "The distance over which the DEM's errors are alike.", unit="m", gt=0
    )
    methods: MethodOptions = setting(MethodOptions(), "Published methods")
    density_model: DensityModelOptions = setting(DensityModelOptions(), "Density model")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inner_radius >= self.radius:
            raise InputError("the inner radius (--inner-radius) must be less than the radius (--radius).")
        if self.geoid is not None and self.geoid_height is not None:
            raise InputError("give a geoid grid (--geoid) or one geoid height (--geoid-height), not both.")
        return self
