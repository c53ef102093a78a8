"""One DEM of the stack: heights in metres, by window or at points."""

from collections import OrderedDict
from collections.abc import Iterator
from itertools import product
from threading import Lock
from typing import Literal

import numpy as np
from pyproj import CRS

from gravred.compiled import kernel, run_in_chunks
from gravred.formats.rasters import Raster
from gravred.progress import SILENT, Progress
from gravred.terrain.dems.surface import Surface
from gravred.terrain.dems.voids import WIDEST, fill_small_voids

Voids = Literal["keep", "fill", "sea"]

_PAGE = 256
_PAGES_HELD = 768
_FILL_SQUARE = 640
_ON_NODE = 1e-6
"""A point this near a row or column of nodes is on it, and needs no data beyond."""


@kernel(_nrt=False)
def _bilinear(
    page: np.ndarray, rows: np.ndarray, columns: np.ndarray, runs: np.ndarray, heights: np.ndarray
) -> None:
    """Interpolate at the points of some runs, each a first point and an end."""
    for run in range(len(runs)):
        for point in range(runs[run, 0], runs[run, 1]):
            row, column = int(rows[point] + _ON_NODE), int(columns[point] + _ON_NODE)
            down, right = rows[point] - row, columns[point] - column
            row, column = row % _PAGE, column % _PAGE
            below, beside = row + (down > _ON_NODE), column + (right > _ON_NODE)
            upper = page[row, column] * (1 - right) + page[row, beside] * right
            lower = page[below, column] * (1 - right) + page[below, beside] * right
            heights[point] = upper * (1 - down) + lower * down


@kernel(_nrt=False)
def _number_pages(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], pages: np.ndarray) -> None:
    """The number of the page that each point is on; -1 beyond the outermost nodes."""
    across = shape[1] // _PAGE + 1
    for point in range(len(rows)):
        row, column = rows[point] + _ON_NODE, columns[point] + _ON_NODE
        within = 0 < row < shape[0] - 1 + 2 * _ON_NODE and 0 < column < shape[1] - 1 + 2 * _ON_NODE
        pages[point] = int(row) // _PAGE * across + int(column) // _PAGE if within else -1


class Layer:
    """The bilinear surface through a raster's nodes. A patch is the square between four nodes with data."""

    def __init__(
        self, raster: Raster, crs: CRS, scale: float = 1.0, shift: float = 0.0, voids: Voids = "keep"
    ) -> None:
        self.raster, self.scale, self.shift, self.voids = raster, scale, shift, voids
        self.surface = Surface(raster, crs)
        self.shape = raster.shape[0], raster.period + 1 if raster.period else raster.shape[1]
        """Nodes. A grid that goes round the Earth repeats its first column."""
        middle = np.array(self.shape)[:, None] / 2 - 0.5
        self.spacing = float(np.sqrt(np.prod(self.surface.cell_sides(*middle))))
        """The side in metres of a square as large as the middle cell."""
        self._fills: dict[tuple[int, int], tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._pages: OrderedDict[tuple[int, int], np.ndarray] = OrderedDict()
        self._lock = Lock()

    def with_voids(self, voids: Voids) -> "Layer":
        """The same DEM, with its voids treated in another way."""
        return Layer(self.raster, self.surface.crs, self.scale, self.shift, voids)

    def read(self, row: int, column: int, rows: int, columns: int) -> np.ndarray:
        """float32 heights of `rows` x `columns` nodes from (`row`, `column`); NaN in voids and outside."""
        window = self._stored(row, column, rows, columns)
        top, left = max(-row, 0), max(-column, 0)
        inside = window[top : max(self.shape[0] - row, 0), left : max(self.shape[1] - column, 0)]
        window[:, :left] = window[:, left + inside.shape[1] :] = np.nan
        if self.voids == "sea":
            inside[np.isnan(inside)] = 0.0
        elif self.voids == "fill" and inside.size and np.isnan(inside.min()):
            self._fill(inside, row + top, column + left)
        return window

    def _stored(self, row: int, column: int, rows: int, columns: int) -> np.ndarray:
        window = self.raster.read(slice(row, row + rows), slice(column, column + columns))
        if (self.scale, self.shift) != (1, 0):
            window *= self.scale
            window += self.shift
        return window

    def _fill(self, window: np.ndarray, row: int, column: int) -> None:
        side, margin = _FILL_SQUARE, WIDEST + 1
        for top, left in _squares(row, column, window.shape, side):
            part = window[max(top - row, 0) : top + side - row, max(left - column, 0) : left + side - column]
            if not np.isnan(part.min()):
                continue
            if (top, left) not in self._fills:
                around = self._stored(top - margin, left - margin, side + 2 * margin, side + 2 * margin)
                self._fills[top, left] = fill_small_voids(around, margin)
            rows, columns, heights = self._fills[top, left]
            rows, columns = rows + top - row, columns + left - column
            kept = (rows >= 0) & (rows < window.shape[0]) & (columns >= 0) & (columns < window.shape[1])
            window[rows[kept], columns[kept]] = heights[kept]

    def filled_nodes(self, row: int, column: int, side: int) -> np.ndarray:
        """Rows and columns of the interpolated nodes in a square that has been read."""
        nodes = [np.empty((0, 2), int)]
        for corner in _squares(row, column, (side, side), _FILL_SQUARE):
            if corner in self._fills:
                nodes.append(np.column_stack(self._fills[corner][:2]) + corner)
        found = np.concatenate(nodes)
        return found[((found >= (row, column)) & (found < (row + side, column + side))).all(axis=1)]

    def holds(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Whether grid positions lie within the outermost nodes."""
        within = (rows > -_ON_NODE) & (rows < self.shape[0] - 1 + _ON_NODE)
        return within & (columns > -_ON_NODE) & (columns < self.shape[1] - 1 + _ON_NODE)

    def heights(self, rows: np.ndarray, columns: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """The surface at grid positions, given as flat arrays; NaN where it has no data."""
        rows, columns = (np.require(part, float, ["C", "W"]) for part in (rows, columns))
        heights = np.full(len(rows), np.nan)
        if not len(rows):
            return heights
        pages = np.empty(len(rows), np.int64)
        _number_pages(rows, columns, self.shape, pages)
        # Points that follow each other are mostly on one page, so there are far fewer runs to sort.
        ends = np.append(np.flatnonzero(pages[1:] != pages[:-1]) + 1, len(pages))
        pages = pages[ends - 1] + 1
        # numpy sorts short integers in linear time.
        order = np.argsort(pages.astype(np.min_scalar_type(pages.max())), kind="stable")
        runs, pages = np.column_stack([np.append(0, ends[:-1])[order], ends[order]]), pages[order] - 1
        starts = np.flatnonzero(np.diff(pages, prepend=-1))
        for page, chosen in zip(pages[starts].tolist(), np.split(runs, starts)[1:], strict=True):
            progress.check()
            _bilinear(self._page(divmod(page, self.shape[1] // _PAGE + 1)), rows, columns, chosen, heights)
        return heights

    def heights_in_parallel(self, rows: np.ndarray, columns: np.ndarray, progress: Progress) -> np.ndarray:
        """`heights` on all cores, for scattered points whose cost is the reading."""
        heights = np.empty(len(rows))
        order = np.lexsort((np.nan_to_num(columns) // _PAGE, np.nan_to_num(rows) // _PAGE))

        def work(start: int, stop: int) -> None:
            chosen = order[start:stop]
            heights[chosen] = self.heights(rows[chosen], columns[chosen], progress)

        run_in_chunks(work, len(rows), max(len(rows) // 16, 64), progress)
        return heights

    def _page(self, key: tuple[int, int]) -> np.ndarray:
        page = self._pages.get(key)
        if page is None:
            page = self.read(key[0] * _PAGE, key[1] * _PAGE, _PAGE + 1, _PAGE + 1)
        with self._lock:
            self._pages[key] = page
            self._pages.move_to_end(key)
            if len(self._pages) > _PAGES_HELD:
                self._pages.popitem(last=False)
        return page


def _squares(row: int, column: int, shape: tuple[int, ...], side: int) -> Iterator[tuple[int, int]]:
    """The corners of the aligned squares that a window touches."""
    return product(
        range(row // side * side, row + shape[0], side), range(column // side * side, column + shape[1], side)
    )
