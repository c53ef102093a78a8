"""Tiles that share one grid, seen as a single raster."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from affine import Affine
from pyproj import CRS, Proj

from gravred.formats.grid import Grid
from gravred.formats.rasters.tile import Tile
from gravred.formats.sources import LengthUnit
from gravred.limits import GRID_CELLS
from gravred.notices import Notice

_CYLINDRICAL = re.compile("Mercator|Popular Visualisation|Equidistant Cylindrical")
_ALIGNED = 0.01
"""Tiles share a grid if their corners agree to this part of a cell."""


@dataclass(frozen=True, eq=False)
class Raster:
    """A lazy mosaic. Any thread may read, and its files close when it is dropped.

    Rows run from north to south and columns from west to east, whatever the files' order; only a rotated
    grid keeps its own. Longitudes run on past 180 where the tiles do: `cell_at` allows for that.
    """

    path: str
    shape: tuple[int, int]
    transform: Affine
    """From (column, row) to x and y, with (0, 0) at the outer corner of the first cell."""
    crs: CRS | None
    """The source's, else the file's, else None."""
    vertical_unit: LengthUnit | None
    """The source's, else the file's, else None. `read` does not convert."""
    tiles: tuple[Tile, ...]
    footprints: np.ndarray
    """For each tile: first row, first column, end row, end column. Elsewhere there is no data."""
    notices: tuple[Notice, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        """The tiles' files, and those that a VRT draws on."""
        return tuple(dict.fromkeys(file for tile in self.tiles for file in (tile.path, *tile.sources)))

    @property
    def looks_geographic(self) -> bool:
        """Whether an untagged raster can hardly be in anything but degrees."""
        return self.crs is None and all(_in_degrees(tile) for tile in self.tiles)

    @cached_property
    def period(self) -> int | None:
        """Columns in 360 degrees, for a raster that goes right round the Earth. `read` then wraps."""
        if not (_has_longitudes(self.crs) and self.transform.b == 0):
            return None
        columns = 360 / self.transform.a
        return round(columns) if abs(columns - round(columns)) < 0.1 and self.shape[1] > columns - 1 else None

    @cached_property
    def _turn(self) -> float | None:
        return _whole_turn(self.crs)

    def cell_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fractional row and column of points in the raster's CRS; whole numbers are cell centres."""
        if turn := self._turn:
            middle = self.transform.c + self.transform.a * self.shape[1] / 2
            x = x - turn * np.round((x - middle) / turn)
        a, b, c, d, e, f = (~self.transform)[:6]
        return d * x + e * y + f - 0.5, a * x + b * y + c - 0.5

    def read(self, rows: slice, columns: slice, dtype: type[np.floating] = np.float32) -> np.ndarray:
        """A fresh window, NaN in voids and outside, with the files' scale and offset applied.

        Both slices need a start and a stop, and may reach outside: a negative start is not from the end.
        """
        shape = max(rows.stop - rows.start, 0), max(columns.stop - columns.start, 0)
        GRID_CELLS.check(shape[0] * shape[1], self.path)
        period = self.period
        if not period and all(shape) and (alone := self._from_one_tile(rows, columns, dtype)) is not None:
            return alone
        window = np.full(shape, np.nan, dtype)
        turns = range(columns.start // period - 1, columns.stop // period + 1) if period else [0]
        for turn in sorted(turns, key=abs):
            self._fill(window, rows.start, columns.start - turn * (period or 0))
        return window

    def _from_one_tile(self, rows: slice, columns: slice, dtype: type[np.floating]) -> np.ndarray | None:
        """Most windows lie inside one tile and touch no other, and need no joining."""
        tops, lefts, bottoms, rights = self.footprints.T
        reached = (
            (tops < rows.stop) & (bottoms > rows.start) & (lefts < columns.stop) & (rights > columns.start)
        )
        index = int(reached.argmax())
        top, left, bottom, right = self.footprints[index].tolist()
        inside = top <= rows.start and rows.stop <= bottom and left <= columns.start and columns.stop <= right
        if not inside or np.count_nonzero(reached) > 1:
            return None
        return self.tiles[index].read(
            slice(rows.start - top, rows.stop - top), slice(columns.start - left, columns.stop - left), dtype
        )

    def _fill(self, window: np.ndarray, row: int, column: int) -> None:
        starts = np.maximum(self.footprints[:, :2], (row, column))
        stops = np.minimum(self.footprints[:, 2:], (row + window.shape[0], column + window.shape[1]))
        reached = np.flatnonzero((starts < stops).all(axis=1))
        # Real tiles disagree on their shared edges. An SRTM tile is named after its south-western node, so
        # that one is its own: the northern and then the eastern tile counts, in whatever order they came.
        for index in reached[np.lexsort((-self.footprints[reached, 1], self.footprints[reached, 0]))]:
            (top, left), (bottom, right) = starts[index].tolist(), stops[index].tolist()
            first_row, first_column = self.footprints[index, :2].tolist()
            values = self.tiles[index].read(
                slice(top - first_row, bottom - first_row),
                slice(left - first_column, right - first_column),
                window.dtype.type,
            )
            part = window[top - row : bottom - row, left - column : right - column]
            np.copyto(part, values, where=np.isnan(part))

    def grid(self) -> Grid:
        """All of it in memory: float64 where the files have it, else float32."""
        dtype = np.float64 if any(tile.double for tile in self.tiles) else np.float32
        return Grid(
            self.read(slice(0, self.shape[0]), slice(0, self.shape[1]), dtype), self.transform, self.crs
        )


def mosaics(tiles: Sequence[Tile], path: str) -> tuple[Raster, ...]:
    """One raster for each grid, CRS and height unit among some tiles."""
    groups: list[list[Tile]] = []
    for tile in _side_by_side([tile.north_up() for tile in tiles]):
        group = next((group for group in groups if _share_grid(group[0], tile)), None)
        if group is None:
            groups.append([tile])
        else:
            group.append(tile)
    return tuple(_joined(group, path) for group in groups)


def _has_longitudes(crs: CRS | None) -> bool:
    return crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree")


def _whole_turn(crs: CRS | None) -> float | None:
    """The change in x once round the Earth, where x depends on longitude alone."""
    if crs is None or not crs.is_projected:
        return 360 if _has_longitudes(crs) else None
    operation = crs.to_2d().coordinate_operation
    if operation is None or not _CYLINDRICAL.match(operation.method_name):
        return None
    x, _ = Proj(crs.to_2d())([0, 1, 2, 3], [0, 0, 0, 0])
    return 360 * float(np.median(np.diff(x)))


def _in_degrees(tile: Tile) -> bool:
    """A mine's local grid can have such coordinates too, but its cells are round centimetres."""
    width, _, west, _, height, north = tile.transform[:6]
    east, south = west + width * tile.shape[1], north + height * tile.shape[0]
    inside = west >= -180 - width and east <= 360 + width and south >= -90 + height and north <= 90 - height
    seconds, millimetres = width * 3600, width * 1000
    sexagesimal = (
        abs(seconds / max(round(seconds), 1) - 1) < 1e-3 and abs(millimetres - round(millimetres)) > 0.01
    )
    whole_earth = east - west > 359 and north - south > 179
    return inside and (width < 0.005 or (sexagesimal and width < 0.2) or whole_earth)


def _side_by_side(tiles: list[Tile]) -> list[Tile]:
    """Move tiles by whole turns so that they lie together, with the western edge below 180 degrees."""
    systems = {id(tile.crs): tile.crs for tile in tiles}
    turns = {key: _whole_turn(crs) for key, crs in systems.items()}

    def middle(tile: Tile, turn: float) -> float:
        return (tile.transform.c + tile.transform.a * tile.shape[1] / 2) * (360 / turn)

    middles = np.sort(
        [(middle(tile, turn) + 180) % 360 - 180 for tile in tiles if (turn := turns[id(tile.crs)])]
    )
    if not len(middles):
        return tiles
    first = middles[np.argmax(np.round(np.diff(middles, prepend=middles[-1] - 360), 6))]

    def moved(tile: Tile, turn: float) -> Tile:
        a, b, c, d, e, f = tile.transform[:6]
        whole_earth = a * tile.shape[1] * (360 / turn) >= 359
        count = 0 if whole_earth else np.floor((middle(tile, turn) - first + 1e-6) / 360)
        return replace(tile, transform=Affine(a, b, c - turn * float(count), d, e, f)) if count else tile

    return [moved(tile, turn) if (turn := turns[id(tile.crs)]) else tile for tile in tiles]


def _corners_in(first: Tile, tile: Tile) -> np.ndarray:
    """The column and row, on the first tile's grid, of three corners of another."""
    relative = np.linalg.solve(
        np.reshape(first.transform[:9], (3, 3)), np.reshape(tile.transform[:9], (3, 3))
    )
    return (relative @ [[0, tile.shape[1], 0], [0, 0, tile.shape[0]], [1, 1, 1]])[:2].T


def _share_grid(first: Tile, tile: Tile) -> bool:
    corners = _corners_in(first, tile)
    expected = np.round(corners[0]) + np.array([[0, 0], [tile.shape[1], 0], [0, tile.shape[0]]])
    aligned = bool(np.abs(corners - expected).max() < _ALIGNED)
    return aligned and first.unit == tile.unit and (first.crs is tile.crs or first.crs == tile.crs)


def _joined(tiles: list[Tile], path: str) -> Raster:
    starts = np.array([np.round(_corners_in(tiles[0], tile)[0, ::-1]) for tile in tiles]).astype(np.int64)
    row, column = starts.min(axis=0).tolist()
    starts -= (row, column)
    stops = starts + [tile.shape for tile in tiles]
    a, b, c, d, e, f = tiles[0].transform[:6]
    notices = {notice.code: notice for tile in reversed(tiles) for notice in tile.notices}
    return Raster(
        path=path,
        shape=tuple(stops.max(axis=0).tolist()),
        transform=Affine(a, b, c + a * column + b * row, d, e, f + d * column + e * row),
        crs=tiles[0].crs,
        vertical_unit=tiles[0].unit,
        tiles=tuple(tiles),
        footprints=np.hstack([starts, stops]),
        notices=tuple(notices.values()),
    )
