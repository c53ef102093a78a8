"""Olgun and Üstün's densification: a bicubic surface where compartments are smaller than the DEM's cells."""

from functools import partial

import numpy as np

from gravred.compiled import kernel
from gravred.coordinates import WGS84
from gravred.stations import kinds
from gravred.terrain.dems.layer import Layer
from gravred.terrain.ground import Ground
from gravred.terrain.methods.placing import mapped
from gravred.terrain.methods.rings import Band

_DEPTH_IN_CELLS = 1.3
"""The paper densifies rings up to about this deep: to 50 m at 1″, 2.5 km at 3″ and 5 km at 15″."""
_SAME_SURFACE = 0.01


def densify(ground: Ground, stations: np.ndarray, band: Band, heights: np.ndarray) -> None:
    """Change `heights` from the bilinear to the bicubic surface of the DEM under each station."""
    sizes = [len(ring.distances) for ring in band.rings]
    depths = np.repeat([ring.outer - ring.inner for ring in band.rings], sizes)
    near = np.hypot(*band.offsets) <= ground.fit_radius
    fitted = (kinds(ground.stations) == "surface") & (ground.options.fit != "none")
    for source in np.unique(ground.source[stations]).tolist():
        layer = ground.stack.layers[source]
        points = np.flatnonzero(depths < _DEPTH_IN_CELLS * layer.spacing)
        if source < 0 or not len(points):
            continue
        members = np.flatnonzero(ground.source[stations] == source)
        grids = mapped(ground, stations[members], band, partial(layer.surface.locate, crs=WGS84))
        for member, grid in zip(members, grids.transpose(1, 0, 2), strict=True):
            station = stations[member]
            own = [[part[station]] for part in ground.positions[source]]
            linear, bulge = _surfaces(layer, np.hstack([own, grid[:, points]]))
            # Points that another DEM, or none, supplied stay as they are.
            same = (
                np.abs(linear[1:] + ground.shift[station] * near[points] - heights[member, points])
                < _SAME_SURFACE
            )
            refit = bulge[0] * near[points] * fitted[station]
            heights[member, points] += np.where(same, bulge[1:] - refit, 0.0)


def _surfaces(layer: Layer, grid: np.ndarray) -> np.ndarray:
    """The bilinear heights at some rows and columns, and how far the bicubic ones lie above them."""
    found = np.full(grid.shape, np.nan)
    grid = np.clip(np.nan_to_num(grid, nan=-1), -1, np.array(layer.shape)[:, None])
    first = np.floor(grid.min(axis=1)).astype(int) - 1
    size = np.floor(grid.max(axis=1)).astype(int) + 3 - first
    window = layer.read(*first.tolist(), *size.tolist()).astype(float)
    _interpolate(window, grid[0] - first[0], grid[1] - first[1], found)
    found[1] = np.nan_to_num(found[1])
    return found


@kernel()
def _cubic(before: float, start: float, end: float, after: float, share: float) -> float:
    """Cubic convolution (Keys 1981), which passes through the nodes and is exact for a parabola."""
    bend = 2 * before - 5 * start + 4 * end - after + share * (3 * (start - end) + after - before)
    return start + share * (end - before + share * bend) / 2


@kernel()
def _along(window: np.ndarray, row: int, column: int, share: float) -> float:
    line = window[row]
    return _cubic(line[column - 1], line[column], line[column + 1], line[column + 2], share)


@kernel()
def _interpolate(window: np.ndarray, rows: np.ndarray, columns: np.ndarray, found: np.ndarray) -> None:
    for point in range(len(rows)):
        row, column = int(rows[point]), int(columns[point])
        down, right = rows[point] - row, columns[point] - column
        upper = window[row, column] * (1 - right) + window[row, column + 1] * right
        lower = window[row + 1, column] * (1 - right) + window[row + 1, column + 1] * right
        found[0, point] = upper * (1 - down) + lower * down
        before, start = _along(window, row - 1, column, right), _along(window, row, column, right)
        end, after = _along(window, row + 1, column, right), _along(window, row + 2, column, right)
        found[1, point] = _cubic(before, start, end, after, down) - found[0, point]
