"""Maps of surface density and of rivers and lakes, read and checked."""

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gravred.constants import METRES_PER_UNIT
from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.formats.polygons import Polygons, holds_polygons, read_polygons
from gravred.formats.rasters import open_rasters
from gravred.formats.sources import RasterSource
from gravred.notices import Notice, counted, name_some
from gravred.terrain.density_model.options import DensityModelOptions, MapSource
from gravred.terrain.density_model.sheets import (
    Lookup,
    Placing,
    grid_lookup,
    middle_of,
    place_map,
    polygon_lookup,
    visible_part,
)
from gravred.terrain.ground import Ground

_DENSITY_FIELD = re.compile(r"rho|dens|dichte|gustin|hustot|yogunluk", re.I)
_DEPTH_FIELD = re.compile(r"depth|tiefe|profond|dubin", re.I)
_WATER = 990, 1050
"""A map marks water by a density in this range, as the paper's does."""
_PLAUSIBLE = 800, 6000
_DEEPEST_LAKE = 2000
_NEAREST_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """One map. In each list, the first lookup that has a value at a point counts."""

    placing: Placing
    rock: tuple[Lookup, ...] = ()
    """kg/m3."""
    water: tuple[Lookup, ...] = ()
    """Depths in metres."""
    notices: tuple[Notice, ...] = ()


def read_sheets(options: DensityModelOptions, ground: Ground) -> list[Sheet]:
    """The model's maps, that of the water first."""
    sheets = []
    for source, of_water in ((options.water, True), (options.map, False)):
        if source is not None and holds_polygons(source.path):
            polygons = read_polygons(source.path, source.layer)
            placing = place_map(source, polygons.crs, middle_of(polygons.shapes), ground, options.radius)
            read = _water_polygons if of_water else _rock_polygons
            sheets.append(read(source, polygons, placing, options.water_depth))
        elif source is not None:
            sheets += _raster_sheets(source, of_water, options, ground)
    return sheets


def _raster_sheets(
    source: MapSource, of_water: bool, options: DensityModelOptions, ground: Ground
) -> list[Sheet]:
    sheets = []
    for raster in open_rasters(RasterSource.checked(path=source.path, crs=source.crs)):
        a, b, c = raster.transform[:3]
        own = WGS84 if raster.looks_geographic else raster.crs
        placing = place_map(
            source, own, c + (a * raster.shape[1] + b * raster.shape[0]) / 2, ground, options.radius
        )
        grid = visible_part(raster, placing)
        if of_water:
            depths = _depths(grid.values * METRES_PER_UNIT[raster.vertical_unit or "m"], source.path)
            sheets.append(Sheet(placing, (), (grid_lookup(replace(grid, values=depths)),), raster.notices))
            continue
        wet = _is_water(_as_densities(grid.values, source.path))
        water = []
        if wet.any():
            water = [
                grid_lookup(replace(grid, values=np.where(wet, np.float32(options.water_depth), np.nan)))
            ]
            _rock_under_water(grid.values, wet)
        sheets.append(Sheet(placing, (grid_lookup(grid),), tuple(water), raster.notices))
    return sheets


def _rock_under_water(densities: np.ndarray, wet: np.ndarray) -> None:
    """Give each cell of water the density of the nearest rock."""
    from scipy.ndimage import distance_transform_edt

    densities[wet] = np.nan
    step = int(np.sqrt(densities.size / _NEAREST_CELLS)) + 1
    coarse = densities[::step, ::step]
    if np.isfinite(coarse).any():
        nearest = coarse[
            tuple(distance_transform_edt(np.isnan(coarse), return_distances=False, return_indices=True))
        ]
        rows, columns = np.nonzero(wet)
        densities[rows, columns] = nearest[rows // step, columns // step]


def _rock_polygons(source: MapSource, polygons: Polygons, placing: Placing, water_depth: float) -> Sheet:
    field = _field(source, polygons, _DENSITY_FIELD, "density (--map-field)")
    if field is None:
        raise InputError(
            f"name the field of density (--map-field) among: {name_some(polygons.fields, 20)}.", source.path
        )
    densities = _as_densities(_numbers(source, polygons, field), source.path)
    shapes, wet = polygons.shapes, _is_water(densities)
    dry = np.isfinite(densities) & ~wet
    rock, water = [polygon_lookup(shapes[dry], densities[dry], placing)], []
    if wet.any():
        water.append(polygon_lookup(shapes[wet], np.full(wet.sum(), water_depth), placing))
    if wet.any() and dry.any():
        nearest = shapely.STRtree(shapes[dry]).nearest(shapely.point_on_surface(shapes[wet]))
        rock.append(polygon_lookup(shapes[wet], densities[dry][nearest], placing))
    notices = []
    if (lacking := np.isnan(densities)).any():
        message = (
            f"No {field} for {counted(lacking.sum(), 'polygon')} "
            f"(number {name_some(polygons.features[lacking])}), "
            "so the constant density holds there."
        )
        notices.append(Notice("map-without-density", message, path=source.path))
    return Sheet(placing, tuple(rock), tuple(water), tuple(notices))


def _water_polygons(source: MapSource, polygons: Polygons, placing: Placing, water_depth: float) -> Sheet:
    field = _field(source, polygons, _DEPTH_FIELD, "depth (--water-field)")
    depths = np.full(len(polygons.shapes), np.nan) if field is None else _numbers(source, polygons, field)
    depths = _depths(np.where(np.isnan(depths), water_depth, depths), source.path)
    return Sheet(placing, water=(polygon_lookup(polygons.shapes, depths, placing),))


def _field(source: MapSource, polygons: Polygons, usual: re.Pattern[str], purpose: str) -> str | None:
    if source.field is None:
        names = [name for name in polygons.fields if usual.search(name)]
    else:
        names = [name for name in polygons.fields if name.casefold() == source.field.casefold()]
    if len(names) > 1 or (source.field is not None and not names):
        raise InputError(
            f"name the field of {purpose} among: {name_some(names or polygons.fields, 20)}.", source.path
        )
    return names[0] if names else None


def _numbers(source: MapSource, polygons: Polygons, field: str) -> np.ndarray:
    numbers = np.full(len(polygons.shapes), np.nan)
    for place, value in enumerate(polygons.fields[field].tolist()):
        text = "" if value is None else str(value).strip()
        try:
            numbers[place] = float(text.replace(",", ".") or "nan")
        except ValueError:
            message = f"{field} of polygon {polygons.features[place]} is {text!r:.40}, which is not a number."
            raise InputError(message, source.path) from None
    return np.where(numbers == -9999, np.nan, numbers)


def _as_densities(values: np.ndarray, path: str) -> np.ndarray:
    """Turn values in kg/m3 or g/cm3 into kg/m3, in place. Zero means none."""
    values[values == 0] = np.nan
    light = values < 25
    if light.any() and not (values > 25).any() and (values[light] % 1 == 0).all():
        raise InputError(
            "the values are small whole numbers, like the codes of rock types. Give densities in kg/m3.", path
        )
    wrong = np.where(
        light, (values < _PLAUSIBLE[0] / 1000) | (values > _PLAUSIBLE[1] / 1000), values < _PLAUSIBLE[0]
    )
    if (wrong := wrong | (values > _PLAUSIBLE[1])).any():
        raise InputError(
            f"{values[wrong][0]:g} is not a rock's density. Give kg/m3 (2670) or g/cm3 (2.67).", path
        )
    values[light] = np.round(values[light] * 1000, 1)  # 2.2 must not pass a rule's limit of 2200
    return values


def _is_water(densities: np.ndarray) -> np.ndarray:
    return (densities >= _WATER[0]) & (densities <= _WATER[1])


def _depths(values: np.ndarray, path: str) -> np.ndarray:
    if (wrong := (values < 0) | (values > _DEEPEST_LAKE)).any():
        raise InputError(
            f"{values[wrong][0]:g} is not a depth of water. Give metres below its surface.", path
        )
    return values
