"""The terrain step: from stations and DEMs to the table that `results` describes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import CAP_RADIUS
from gravred.errors import InputError
from gravred.notices import Notice, Result
from gravred.progress import SILENT, Progress
from gravred.stations import given, require, values
from gravred.terrain import checks
from gravred.terrain.cap import cap_effect
from gravred.terrain.coverage import dem_coverage, near_filled_voids
from gravred.terrain.fast.digests import Digests, digest_layers
from gravred.terrain.fast.summing import sum_relief
from gravred.terrain.fast.walk import HEAD_START
from gravred.terrain.ground import Ground, ground_under
from gravred.terrain.level import layer_effect
from gravred.terrain.options import TerrainOptions
from gravred.terrain.results import zone_column
from gravred.terrain.spikes import defect_notices, find_defects
from gravred.terrain.stack import Stack, open_stack
from gravred.terrain.uncertainty import uncertainty_columns

Columns = dict[str, np.ndarray]

_ZONES = np.outer(10.0 ** np.arange(7), (1, 2, 5)).ravel()[1:]


def compute_terrain(
    stations: pd.DataFrame, options: TerrainOptions, crs: CRS | None = None, progress: Progress = SILENT
) -> Result:
    """The unit effects of the ground at each station. `crs` is that of x and y.

    nte = cap(h) - t, where t is minus the unit effect of the signed mass between the sensor's level h and
    the ground. Heights are in the DEM's datum. Nothing in the table depends on the rock's density.
    """
    require(stations, ("height", *(("x", "y") if given(stations, "x") else ("lon", "lat"))), "the terrain")
    located = np.isfinite(
        [values(stations, x) + values(stations, y) for x, y in (("x", "y"), ("lon", "lat"))]
    )
    if not (located & np.isfinite(values(stations, "height"))).any():
        raise InputError("no station has both a position and a height.", stations.attrs.get("path"))
    if options.method == "fast":
        HEAD_START.begin()
    return compute_on_stack(stations, open_stack(options, crs, stations), options, progress)


def compute_on_stack(
    stations: pd.DataFrame, stack: Stack, options: TerrainOptions, progress: Progress
) -> Result:
    """`compute_terrain` for a stack that is open already."""
    ground = ground_under(stations, stack, options, progress.part(0, 0.05, "Placing the stations"))
    places = [layer.surface.places(*grid) for layer, grid in zip(stack.layers, ground.positions, strict=True)]
    digests = digest_layers(
        stack.layers, places, options.radius, options.sea, progress.part(0.05, 0.4, "Reading the DEMs")
    )
    if not any("tiles" in layer.held[chunk] for layer in digests for chunk in layer.needed):
        raise InputError(
            "no DEM has data at or around any station. Check the stations' CRS (--crs) and the DEM's "
            "(--dem-crs), and that x and y, or longitude and latitude, are not swapped.",
            options.dems[0].path,
        )
    # The checks come first so that, in a first run, their kernels compile while the sum's does.
    coverage = dem_coverage(ground, digests, progress.part(0.4, 0.42, "Checking the DEMs"))
    defects = defect_notices(find_defects(ground, progress.part(0.42, 0.48, "Checking the DEMs")))
    summed = 0.65 if options.density_model.active else 1
    columns, found = _unit_effects(ground, digests, progress.part(0.48, summed, "Summing the terrain"))
    if options.density_model.active:
        from gravred.terrain.density_model.compute import model_parts

        parts = model_parts(
            ground, options.density_model, progress.part(summed, 1, "Summing the density model")
        )
        columns, found = columns | parts.columns, [*found, *parts.notices]
    misfit = values(ground.stations, "height") - ground.dem_height
    first = {
        name: columns.pop(name)
        for name in ("nte", "nte_sd", "nte_gradient", "water_effect")
        if name in columns
    }
    table = pd.DataFrame(
        first | {"dem_misfit": misfit, "dem_coverage": coverage} | columns, index=ground.rows
    )
    table = table.reindex(range(len(stations))).set_axis(stations.index)
    table.insert(0, "station", stations["station"])
    notices = (
        *stack.notices,
        *checks.left_out(stations, ground),
        *checks.misfit_notices(ground),
        *checks.coverage_notices(ground, coverage, near_filled_voids(ground, digests)),
        *checks.offset_notices(ground, progress),
        *found,
        *defects,
    )
    progress.report(1)
    return Result(table, notices)


def _zone_edges(options: TerrainOptions) -> np.ndarray:
    """The zones' outer edges: 2, 5, 10, 20 m and so on, and the radius."""
    return np.append(
        _ZONES[(options.inner_radius < _ZONES) & (options.radius - 1e-3 > _ZONES)], options.radius
    )


def _unit_effects(
    ground: Ground, digests: Sequence[Digests], progress: Progress
) -> tuple[Columns, list[Notice]]:
    options, edges = ground.options, _zone_edges(ground.options)
    outer = max(options.radius, CAP_RADIUS)
    rings = np.array([options.inner_radius, *edges, *([outer] if outer > options.radius + 1e-3 else [])])
    zones = layer_effect(ground.level, ground.level_ground, ground.level, rings)
    sea_floor = np.minimum(ground.level_ground, 0.0) * options.sea
    water = layer_effect(ground.level, sea_floor, 0 * sea_floor, rings)
    added: Columns = {}
    notices: list[Notice] = []
    if options.method == "fast":
        share = 0.6 if options.sea else 0.9
        zones[:, : len(edges)] += sum_relief(ground, digests, edges, False, progress.part(0, share))
        if options.sea:
            water[:, : len(edges)] += sum_relief(ground, digests, edges, True, progress.part(share, 0.9))
    else:
        from gravred.terrain.methods.compute import sum_by_method

        sums = sum_by_method(ground, options.methods, edges, progress.part(0, 0.9))
        zones[:, : len(edges)], water[:, : len(edges)] = sums.zones, 0.0
        water[:, 0] = sums.water
        added, notices = sums.columns, list(sums.notices)
    correction = zones.sum(axis=1)
    columns = {"nte": cap_effect(ground.level, outer) - correction, "unit_correction": correction}
    if options.sea:
        columns["water_effect"] = water.sum(axis=1)
    columns |= added | uncertainty_columns(ground, progress.part(0.9, 1))
    return columns | {zone_column(edge): zone for edge, zone in zip(rings[1:], zones.T, strict=True)}, notices
