"""What a density model changes at each station, kept free of the constant density.

When `options.active`, `compute_terrain` calls `model_parts(ground, options, progress)` and adds the result's
`columns` to its density-free table. `model_columns` (in `results.py`) turns them into output columns.

Only the difference from the constant density is integrated here. The constant part stays with the chosen
method, so this quadrature's error shrinks with the density contrast, and is nil for a uniform model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import boule
import numpy as np

from gravred.constants import CAP_RADIUS, EARTH_RADIUS, UNIT_DENSITY, UNIT_SLAB
from gravred.notices import Notice, counted, name_some
from gravred.progress import SILENT, Progress
from gravred.stations import names_where
from gravred.terrain.density_model.layers import deepest_density, rule_table, sum_layers
from gravred.terrain.density_model.maps import Sheet, read_sheets
from gravred.terrain.density_model.options import DensityModelOptions
from gravred.terrain.density_model.results import PARTS
from gravred.terrain.ground import Ground
from gravred.terrain.methods.gauss import circles, gauss_rings
from gravred.terrain.methods.placing import band_heights, mapped
from gravred.terrain.methods.rings import Band, sum_bands

_AZIMUTHS, _GROWTH = 128, 1.2
"""About 12,500 points a station, at the default tolerance."""
_MAP_DETAIL = 10.0
"""Metres. A contact this near a station matters, however coarse the DEM."""


@dataclass(frozen=True, eq=False)
class ModelParts:
    """The columns named in `results.PARTS`, with a value for each station of a `Ground`."""

    columns: dict[str, np.ndarray]
    notices: tuple[Notice, ...]


def model_parts(ground: Ground, options: DensityModelOptions, progress: Progress = SILENT) -> ModelParts:
    """Read the maps and integrate the model around every station."""
    if not len(ground):
        return ModelParts({name: np.empty(0) for name in PARTS}, ())
    terrain = ground.options
    options = options.replace(radius=min(options.radius, max(terrain.radius, CAP_RADIUS)))
    sheets, rules = read_sheets(options, ground), rule_table(options.rules)
    cuts = terrain.inner_radius, terrain.radius, ground.fit_radius
    fineness = min(max((0.01 / terrain.tolerance) ** 0.75, 1), 4)
    rings = gauss_rings(
        0.0,
        options.radius,
        cuts,
        _MAP_DETAIL / fineness,
        round(_AZIMUTHS * fineness),
        _GROWTH ** (1 / fineness),
    )

    def evaluate(stations: np.ndarray, band: Band) -> np.ndarray:
        heights = _heights(ground, stations, band, progress)
        densities, depths = _looked_up(
            sheets, [mapped(ground, stations, band, sheet.placing.locate) for sheet in sheets]
        )
        if terrain.sea:
            depths[heights < 0] = 0
        sums, queue = np.zeros((len(stations), 4)), np.empty(band.layout[2].max() * (len(rules) + 1))
        sum_layers(*circles(band), heights, densities, depths, ground.level[stations], rules, queue, sums)
        return sums

    sums = sum_bands(ground, rings, evaluate, 4, progress)
    here = [np.array(sheet.placing.locate(*(part[:, None] for part in ground.lon_lat))) for sheet in sheets]
    surface, depth = (part[:, 0] for part in _looked_up(sheets, here))
    _continue_below_sea_level(ground, rules, surface, depth, sums)
    gravity = boule.GRS80.normal_gravity((None, ground.lon_lat[1], np.zeros(len(ground))))
    notices = [notice for sheet in sheets for notice in (*sheet.placing.notices, *sheet.notices)]
    notices += _off_the_map(ground, options, np.isnan(surface), sums)
    return ModelParts(dict(zip(PARTS, (*sums.T, gravity), strict=True)), tuple(dict.fromkeys(notices)))


def _heights(ground: Ground, stations: np.ndarray, band: Band, progress: Progress) -> np.ndarray:
    """The ground that the constant density was given: at the sensor's level inside the inner radius."""
    if band.rings[0].inner >= ground.options.radius:
        return np.repeat(ground.level_ground[stations, None], len(band.offsets[0]), axis=1)
    heights = band_heights(ground, stations, band, progress)
    left_out = sum(ring.count for ring in band.rings if ring.outer <= ground.options.inner_radius)
    heights[:, :left_out] = ground.level[stations, None]
    return heights


def _looked_up(sheets: Sequence[Sheet], points: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Surface densities, NaN off the map, and depths of water, at each sheet's x and y of the same points."""
    shape = points[0].shape[1:]
    found: dict[str, np.ndarray] = {}
    for sheet, (x, y) in zip(sheets, points, strict=True):
        for kind, lookups in (("rock", sheet.rock), ("water", sheet.water)):
            for lookup in lookups:
                if kind not in found:
                    found[kind] = lookup(x.ravel(), y.ravel()).reshape(shape)
                elif (lacking := np.isnan(found[kind])).any():
                    found[kind][lacking] = lookup(x[lacking], y[lacking])
    densities = found["rock"] if "rock" in found else np.full(shape, np.nan)
    return densities, np.fmax(found["water"], 0) if "water" in found else np.zeros(shape)


def _continue_below_sea_level(
    ground: Ground, rules: np.ndarray, surface: np.ndarray, depth: np.ndarray, sums: np.ndarray
) -> None:
    """Below sea level, `nte` is continued as if sea level were still underfoot; so is the model's pull.

    That adds twice the slab between the station and sea level, of the rock at the foot of its own column.
    """
    for station in np.flatnonzero((ground.level < 0) & np.isfinite(surface)):
        level = ground.level[station]
        slabs = 2 * UNIT_SLAB * level * (1 - level / EARTH_RADIUS)
        top = level if ground.options.inner_radius else ground.level_ground[station]
        density = deepest_density(rules, top - depth[station], surface[station])
        sums[station, 2:] += slabs * density / UNIT_DENSITY, slabs


def _off_the_map(
    ground: Ground, options: DensityModelOptions, off: np.ndarray, sums: np.ndarray
) -> list[Notice]:
    source = options.map or options.water
    assert source is not None
    advice = "If that is not meant, check the map's CRS (--map-crs)."
    if not sums.any():
        message = "No part of the map lies within the model's radius of any station, so it changes nothing."
        return [Notice("off-the-map", message, advice, path=source.path)]
    if options.map is None or not off.any():
        return []
    names = names_where(ground.stations, off)
    message = (
        f"The map has no density at {counted(len(names), 'station')} ({name_some(names)}). "
        "Off the map, the constant density holds."
    )
    return [Notice("off-the-map", message, advice, "info", stations=names, path=source.path)]
