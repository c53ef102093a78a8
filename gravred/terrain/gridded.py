"""Terrain corrections on a regular grid, for stations that would stand on the DEM."""

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import EARTH_RADIUS
from gravred.coordinates import WGS84, positions_in
from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.limits import TERRAIN_GRID_CELLS
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.stations import given, values
from gravred.terrain.compute import compute_on_stack
from gravred.terrain.density_model.options import DensityModelOptions
from gravred.terrain.display import Bounds, empty_grid
from gravred.terrain.options import TerrainOptions
from gravred.terrain.results import terrain_columns
from gravred.terrain.stack import Stack, open_stack

_USUAL_CELLS = 200
_BATCH = 200_000


def correction_grid(
    stations: pd.DataFrame,
    options: TerrainOptions,
    crs: CRS | None,
    density: float,
    cell: float | None = None,
    bounds: Bounds | None = None,
    progress: Progress = SILENT,
) -> tuple[Grid, tuple[Notice, ...]]:
    """`terrain_correction` in mGal at cell centres, in the stations' CRS or else in longitude and latitude.

    The grid spans `bounds`, or the stations. Cells are `cell` metres wide, or 200 to the longer side.
    """
    options = options.replace(dem_sd=0.0, density_model=DensityModelOptions())
    stack = open_stack(options, crs, stations)
    shown = stack.crs or WGS84
    grid = _laid_out(bounds or _bounds_of(stations, stack, shown), cell, shown)
    flat = grid.values.reshape(-1)
    notices: dict[tuple[str, str | None], Notice] = {}
    for start in range(0, flat.size, _BATCH):
        cells = np.arange(start, min(start + _BATCH, flat.size))
        rows, columns = np.divmod(cells, grid.values.shape[1])
        x, y = grid.centres(rows, columns)
        names = [
            f"row {row} column {column}" for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        ]
        nodes = pd.DataFrame({"station": names, "height": stack.heights(x, y, shown, progress)}, cells)
        nodes = (nodes.assign(x=x, y=y) if stack.crs else nodes.assign(lon=x, lat=y)).dropna()
        if options.sea:  # on the water, not under it
            nodes = nodes.assign(
                kind=np.where(nodes["height"] < 0, "free", "surface"), height=nodes["height"].clip(0)
            )
        if len(nodes):
            result = compute_on_stack(
                nodes, stack, options, progress.part(start / flat.size, (cells[-1] + 1) / flat.size)
            )
            flat[nodes.index] = terrain_columns(result.table, options, density)["terrain_correction"]
            for notice in result.notices:
                notices.setdefault((notice.code, notice.path), notice)
    if np.isnan(flat).all():
        raise InputError("no DEM has data within the grid. Check its bounds (--grid-bounds) and their CRS.")
    return Grid(grid.values, grid.transform, shown if stack.on_earth else None), tuple(notices.values())


def _bounds_of(stations: pd.DataFrame, stack: Stack, shown: CRS) -> Bounds:
    x, y = positions_in(stations, stack.crs, shown)
    if not stack.on_earth and given(stations, "x"):
        x, y = values(stations, "x"), values(stations, "y")
    x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
    if len(x) and shown.is_geographic and np.ptp(x % 360) < np.ptp(x) - 1:
        x = x % 360
    if not len(x) or not (np.ptp(x) or np.ptp(y)):
        raise InputError("the stations span no area. Give the grid's bounds (--grid-bounds).")
    return x.min(), y.min(), x.max(), y.max()


def _laid_out(bounds: Bounds, cell: float | None, crs: CRS) -> Grid:
    """Square cells that start at the north-western corner and cover the bounds."""
    west, south, east, north = bounds
    if not (np.isfinite(bounds).all() and east >= west and north >= south and (east, north) != (west, south)):
        raise InputError("give the grid's bounds (--grid-bounds) in the order west, south, east, north.")
    if cell is not None and not 0 < cell < np.inf:
        raise InputError("the grid's cell size (--grid-cell) must be above 0.")
    metres = np.full(2, crs.axis_info[0].unit_conversion_factor)
    if crs.is_geographic:
        metres *= EARTH_RADIUS * np.array([1, np.cos((north + south) / 2 * metres[0])])
    sides = np.array([north - south, east - west]) * metres
    cell = cell or sides.max() / _USUAL_CELLS
    counts = np.maximum(np.ceil(sides / cell - 1e-9), 1)
    TERRAIN_GRID_CELLS.check(counts.prod())
    height, width = counts * cell / metres
    return empty_grid((west, north - height, west + width, north), (int(counts[0]), int(counts[1])), crs)
