"""The rock's density from gravity: the entry points."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import CAP_RADIUS, SEA_WATER_DENSITY
from gravred.density.observations import NoEstimate, Observations, incomplete_notice, observe, require_columns
from gravred.density.options import METHOD_TITLES, EstimateOptions, Method
from gravred.density.pairing import is_tower, pair_up, rise_and_offset
from gravred.density.pairs import estimate_from_pairs, require_pairs
from gravred.density.regression import check_relief, trend_basis
from gravred.density.result import Availability, Covariance, Estimate
from gravred.density.selection import select
from gravred.density.surface import estimate_from_surface, surface_sample, surface_table
from gravred.notices import Notice, Result, counted
from gravred.reduction.checks import is_relative
from gravred.stations import given

_ROCKS = (800.0, 4000.0)
"""kg/m3, from ice to ore-bearing rock."""
_NO_PAIRS = {"station": str, "pair": str, "density": float, "density_sd": float, "density_classical": float}


def estimate_density(
    stations: pd.DataFrame,
    options: EstimateOptions,
    *,
    crs: CRS | None = None,
    covariance: Covariance | None = None,
    water_density: float = SEA_WATER_DENSITY,
    cap_radius: float = CAP_RADIUS,
) -> Estimate:
    """Estimate the density from stations with `gravity` (relative will do), `height` and `nte`.

    `crs` is that of x and y. `covariance(names)` gives that of the adjusted gravity, in place of
    `gravity_sd`; it may hold NaN for stations it does not know. `cap_radius` is that of `nte`.
    Data that allow no estimate give a result with a statement and no density.
    """
    is_relative(stations)  # refuses absolute and relative gravity in one table
    data = observe(stations, crs, water_density)
    notices: list[Notice] = []
    try:
        require_columns(stations)
        selection = select(data, options)
        notices += selection.notices
        if options.method == "pairs":
            pairing = pair_up(data, options, selection, data.complete)
            notices += incomplete_notice(
                data, np.flatnonzero(selection.chosen & (data.kind == "underground"))
            )
            notices += [*pairing.notices, *_doubt_degrees(data)]
            require_pairs(data, pairing)
            estimate = estimate_from_pairs(data, options, pairing, covariance, cap_radius)
        else:
            estimate = estimate_from_surface(data, options, selection, notices)
    except NoEstimate as reason:
        no_pairs = pd.DataFrame(columns=list(_NO_PAIRS)).astype(_NO_PAIRS)
        table = no_pairs if options.method == "pairs" else surface_table(options, str(reason))
        estimate = Estimate(options, table, statement=str(reason))
    return replace(estimate, notices=(*notices, *estimate.notices, *_implausible(estimate)))


def _doubt_degrees(data: Observations) -> list[Notice]:
    """Degrees taken for metres put every station over every other."""
    if data.crs is not None or given(data.stations, "lon") or not data.placed.any():
        return []
    points = np.column_stack([data.east, data.north])[data.placed]
    if not (0 < np.ptp(points, axis=0).max() < 0.5 and 1 < np.abs(points).max() <= 360):
        return []
    message = (
        "x and y were taken as metres, which puts all stations at one place, but they look like degrees."
    )
    return [Notice("density-degrees", message, "If they are, give their CRS (--crs EPSG:4326).")]


def _implausible(estimate: Estimate) -> list[Notice]:
    if estimate.density is None or _ROCKS[0] <= estimate.density <= _ROCKS[1]:
        return []
    message = f"{estimate.density:,.0f} kg/m³ is not the density of a rock."
    advice = (
        "Check that gravity is observed gravity in mGal, heights are in metres, and nte is for 1000 kg/m³."
    )
    return [Notice("density-implausible", message, advice)]


def find_pairs(
    stations: pd.DataFrame, options: EstimateOptions | None = None, *, crs: CRS | None = None
) -> Result:
    """The pairs: `station` (the lower one), `pair`, `offset`, `height_difference` and `tower`.

    It needs only positions and heights, so it works before gravity and terrain are known.
    """
    data, options = observe(stations, crs), options or EstimateOptions()
    pairs = np.empty((0, 2), dtype=int)
    try:
        usable = data.complete if data.complete.any() else np.isfinite(data.level)
        pairing = pair_up(data, options, select(data, options), usable)
        pairs, found = pairing.pairs, pairing.notices
    except NoEstimate as reason:
        found = (Notice("density-none", str(reason)),)
    rise, offset = rise_and_offset(data, pairs)
    columns = {"station": data.names[pairs[:, 0]], "pair": data.names[pairs[:, 1]], "offset": offset}
    return Result(pd.DataFrame({**columns, "height_difference": rise, "tower": is_tower(data, pairs)}), found)


def available_methods(
    stations: pd.DataFrame, options: EstimateOptions | None = None, *, crs: CRS | None = None
) -> dict[Method, Availability]:
    """For each method, whether the stations that `options` choose allow it, and why not."""
    data, options = observe(stations, crs), options or EstimateOptions()
    found: dict[Method, Availability] = {}
    for method in METHOD_TITLES:
        try:
            require_columns(stations)
            found[method] = Availability(method, True, _material(data, options, method))
        except NoEstimate as reason:
            found[method] = Availability(method, False, str(reason))
    return found


def _material(data: Observations, options: EstimateOptions, method: Method) -> str:
    selection = select(data, options)
    if method == "pairs":
        pairing = pair_up(data, options, selection, data.complete)
        require_pairs(data, pairing)
        rise = rise_and_offset(data, pairing.pairs)[0]
        return f"{counted(len(rise), 'pair')}, up to {rise.max():,.{int(rise.max() < 10)}f} m high."
    rows, sample = surface_sample(data, options, selection, [])
    check_relief(sample, trend_basis(sample.position, options.trend, sample.points), np.ones(rows.size))
    return f"{counted(rows.size, 'surface station')}, over {np.ptp(sample.height):,.0f} m of relief."
