"""A cavity from a roof grid and a floor grid."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS

from gravred.constants import METRES_PER_UNIT
from gravred.errors import InputError
from gravred.excavation.air import AirColumns
from gravred.excavation.frame import Frame, moved
from gravred.excavation.lattice import ROW, cells_of, keys_of, matches, subdivided
from gravred.excavation.model import CavityModel
from gravred.excavation.options import GridCavity, Placement
from gravred.excavation.siting import Reference
from gravred.formats.rasters import Raster, open_raster
from gravred.formats.sources import RasterSource
from gravred.limits import CAVITY_CELLS
from gravred.notices import Notice, counted
from gravred.progress import Progress

_STRIP_CELLS = 4_000_000
_FINE_CELL = 0.125
"""Grids that do not share their cells are compared on cells of about this size, in metres."""
_COMFORTABLE_CELLS = 2_000_000
_FILLERS = (0, -1, -99)
_FAR_BELOW = 50.0


@dataclass(frozen=True, eq=False)
class _Surface:
    """The cells of a grid that have data, with heights in metres."""

    keys: np.ndarray
    heights: np.ndarray
    frame: Frame
    lattice: Affine
    notices: tuple[Notice, ...]

    def at(self, cells: np.ndarray) -> np.ndarray:
        """Bilinear between the centres that have data; NaN in a cell without."""
        corner, share = keys_of(cells - 0.5), (cells - 0.5) % 1
        total, weight = np.zeros((2, len(cells)))
        for right, down in np.ndindex(2, 2):
            point, cell = matches(self.keys, corner + right + down * ROW)
            weights = np.abs(1 - right - share[point, 0]) * np.abs(1 - down - share[point, 1])
            total[point] += weights * self.heights[cell]
            weight[point] += weights
        heights = np.full(len(cells), np.nan)
        inside, _ = matches(self.keys, keys_of(cells))
        heights[inside] = total[inside] / weight[inside]
        return heights


def _read(
    raster: Raster, source: RasterSource, placement: Placement | None, crs: CRS | None, progress: Progress
) -> _Surface:
    """Read by strips, since the box round a diagonal tunnel is almost all void."""
    rows, columns = raster.shape
    step = max(1, _STRIP_CELLS // columns)
    dtype = np.float64 if any(tile.double for tile in raster.tiles) else np.float32
    keys, heights = [], []
    for top in range(0, rows, step):
        strip = raster.read(slice(top, min(top + step, rows)), slice(0, columns), dtype).ravel()
        found = np.flatnonzero(np.isfinite(strip))
        keys.append(keys_of(np.column_stack([found % columns, top + found // columns])))
        heights.append(strip[found].astype(float))
        CAVITY_CELLS.check(sum(map(len, keys)), source.path)
        progress.report(top / rows)
    if not sum(map(len, keys)):
        raise InputError("the grid has no data.", source.path)
    unit = METRES_PER_UNIT[raster.vertical_unit] if raster.vertical_unit else None
    reference = Reference.of(source, placement, crs, raster.crs, unit)
    siting = reference.siting(moved(raster.transform, np.array([columns, rows]) / 2))
    cells, stored, notices = np.concatenate(keys), np.concatenate(heights), raster.notices + reference.notices
    if (filler := _filler(cells, stored, raster.shape)) is not None:
        cells, stored = cells[stored != filler], stored[stored != filler]
        message = f"Cells of {filler:g} surround the cavity far below it, and are read as voids."
        notices += (Notice("raster-voids", message, level="info", path=source.path),)
    metres = stored * siting.height_scale + siting.height_shift
    lattice = siting.to_local @ raster.transform
    return _Surface(cells, metres, siting.frame, lattice, notices)


def _filler(keys: np.ndarray, stored: np.ndarray, shape: tuple[int, int]) -> float | None:
    """A value such as 0 that fills a grid's box round the cavity, without being declared as nodata."""
    lowest = float(stored.min())
    if lowest not in _FILLERS or len(keys) < 0.99 * shape[0] * shape[1] or lowest == stored.max():
        return None
    column, row = cells_of(keys).T
    rim = (row % max(shape[0] - 1, 1) == 0) | (column % max(shape[1] - 1, 1) == 0)
    apart = stored[stored > lowest].min() - lowest > _FAR_BELOW
    return lowest if apart and (stored[rim] == lowest).mean() > 0.5 else None


def _common_cells(
    roof: _Surface, floor: _Surface
) -> tuple[Frame, Affine, np.ndarray, np.ndarray, np.ndarray]:
    """The finer grid's frame, lattice and cells, with the heights of roof and floor there."""
    fine, coarse = sorted([roof, floor], key=lambda surface: abs(surface.lattice.determinant))

    def in_coarse(cells: np.ndarray) -> np.ndarray:
        return moved(~coarse.lattice, coarse.frame.adopt(moved(fine.lattice, cells), fine.frame))

    ends = cells_of(fine.keys[[0, -1, 0]]) + np.array([[0.0, 0], [0, 0], [100, 100]])
    offsets = in_coarse(ends) - ends
    if np.allclose(offsets, np.round(offsets[0]), rtol=0, atol=0.01):
        column, row = np.round(offsets[0]).astype(np.int64)
        own, other = matches(coarse.keys, fine.keys + column + row * ROW)
        keys, lattice, heights = fine.keys[own], fine.lattice, [fine.heights[own], coarse.heights[other]]
    else:
        wanted = math.sqrt(abs(fine.lattice.determinant)) / _FINE_CELL
        parts = max(1, int(min(wanted, math.sqrt(_COMFORTABLE_CELLS / len(fine.keys)))))
        keys, lattice = subdivided(fine.keys, parts), fine.lattice @ Affine.scale(1 / parts)
        centres = (cells_of(keys) + 0.5) / parts
        heights = [fine.at(centres), coarse.at(np.nan_to_num(in_coarse(centres), nan=-9))]
    return fine.frame, lattice, keys, heights[fine is not roof], heights[fine is roof]


def grid_model(cavity: GridCavity, crs: CRS | None, progress: Progress) -> CavityModel:
    """The space between the grids, wherever both have data."""
    rasters = open_raster(cavity.roof), open_raster(cavity.floor)
    if cavity.placement is None:
        crs = rasters[0].crs or rasters[1].crs or crs
    with ThreadPoolExecutor(1) as pool:  # unpacking the voids takes most of the time
        other = pool.submit(
            _read, rasters[1], cavity.floor, cavity.placement, crs, Progress(cancel=progress.cancel)
        )
        upper, lower = _read(rasters[0], cavity.roof, cavity.placement, crs, progress), other.result()
    frame, lattice, keys, roof, floor = _common_cells(upper, lower)
    shared, inverted = int(np.isfinite(roof + floor).sum()), roof < floor - 0.001
    air = AirColumns.sorted(keys, floor, roof, lattice)
    if not shared:
        raise InputError(
            f"the roof has data nowhere over the floor ({cavity.floor.path}). Check the CRS of each.",
            cavity.roof.path,
        )
    if not len(air.keys):
        raise InputError(
            f"the roof is nowhere above the floor ({cavity.floor.path}). Are the two grids swapped?",
            cavity.roof.path,
        )
    notices = [*upper.notices, *lower.notices]
    if inverted.any():
        worst = np.nanargmax(floor - roof)
        x, y = frame.on_map(moved(lattice, cells_of(keys[[worst]]) + 0.5))[0]
        message = (
            f"The roof of {cavity.name} is below its floor in {counted(int(inverted.sum()), 'cell')} of "
            f"{shared:,}, by up to {(floor - roof)[worst]:.2f} m (at {frame.describe(x, y)})."
        )
        advice = "Those cells count as rock. Check both grids there."
        notices.append(Notice("roof-below-floor", message, advice, path=cavity.roof.path))
    return CavityModel(cavity.name, cavity.kind, frame, air, tuple(notices))
