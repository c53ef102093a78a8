"""A cavity as columns of air on a sparse lattice: roof and floor grids that may hold several levels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from affine import Affine

from gravred.constants import UNIT_ATTRACTION
from gravred.excavation.frame import moved
from gravred.excavation.lattice import ROW, cells_of, firsts, group_means, keys_of, matches
from gravred.progress import Progress

_BLOCK = 8
_OTHER_LEVEL = 1.0
"""Metres of height between two columns, beyond which one does not lead into the other."""


@dataclass(frozen=True, eq=False)
class AirColumns:
    """Columns sorted by key, then by height. A key repeats where one passage lies over another."""

    keys: np.ndarray
    floor: np.ndarray
    roof: np.ndarray
    lattice: Affine
    """From (column, row) to the model's metres."""

    @classmethod
    def sorted(cls, keys: np.ndarray, floor: np.ndarray, roof: np.ndarray, lattice: Affine) -> "AirColumns":
        """From columns in any order. Those that hold no air are left out."""
        order = np.lexsort((floor, keys))
        order = order[(roof > floor)[order]]
        return cls(keys[order], floor[order], roof[order], lattice)

    @property
    def cell_area(self) -> float:
        return abs(self.lattice.determinant)

    @property
    def cell_size(self) -> float:
        """The longer side of a cell."""
        return max(math.hypot(*side) for side in self.lattice.column_vectors[:2])

    @property
    def volume(self) -> float:
        return float((self.roof - self.floor).sum() * self.cell_area)

    @cached_property
    def centres(self) -> np.ndarray:
        return moved(self.lattice, cells_of(self.keys) + 0.5)

    @cached_property
    def levels(self) -> np.ndarray:
        """For each column, how many others lie under it."""
        return np.arange(len(self.keys)) - np.searchsorted(self.keys, self.keys)

    def united(self) -> "AirColumns":
        """The same air, with columns that overlap joined into one."""
        roof, same = self.roof.copy(), np.flatnonzero(np.diff(self.keys) == 0)
        for _ in range(self.levels.max(initial=0)):
            roof[same + 1] = np.maximum(roof[same + 1], roof[same])
        new = np.ones(len(roof), dtype=bool)
        new[same + 1] = self.floor[same + 1] > roof[same]
        return AirColumns(self.keys[new], self.floor[new], roof[np.roll(new, -1)], self.lattice)

    def under(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every pair of a point and a column that share a place in plan."""
        return matches(self.keys, keys_of(moved(~self.lattice, points)))

    def sampled(self, lattice: Affine, shape: tuple[int, int]) -> "AirColumns":
        """The air at the cell centres of a small lattice of (columns, rows)."""
        cells = np.indices(shape).reshape(2, -1).T + 0.5
        point, column = self.under(moved(lattice, cells))
        return AirColumns.sorted(keys_of(cells)[point], self.floor[column], self.roof[column], lattice)

    def blocks(self, cells: int) -> np.ndarray:
        """A block's number for each column. Blocks are `cells` wide, and hold one level each."""
        block = keys_of(cells_of(self.keys) // cells)
        order = np.lexsort((self.floor, block))
        rank = np.cumsum(np.diff(block[order], prepend=block[order[:1]]) != 0)
        lift = rank * (self.roof.max() - self.floor.min() + 2 * _OTHER_LEVEL)
        ceiling = np.maximum.accumulate(self.roof[order] + lift)
        number = np.zeros(len(block), dtype=np.int64)
        number[order[1:]] = np.cumsum((self.floor[order] + lift)[1:] > ceiling[:-1] + _OTHER_LEVEL / 2)
        return number

    def joined(self, step: int) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of columns whose keys are `step` apart and whose air meets."""
        here, there = matches(self.keys, self.keys + step)
        meet = (self.floor[here] < self.roof[there]) & (self.floor[there] < self.roof[here])
        return here[meet], there[meet]

    def _rises(self, step: int) -> np.ndarray:
        """The rise of floor and roof across each cell: the gentler side's, so a step stays a step."""
        heights = np.column_stack([self.floor, self.roof])
        here, there = self.joined(step)
        ahead, behind = np.zeros_like(heights), np.zeros_like(heights)
        ahead[here] = behind[there] = heights[there] - heights[here]
        return np.where(ahead * behind > 0, np.where(np.abs(ahead) < np.abs(behind), ahead, behind), 0.0)

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sides of a cell, and the cells and blocks as the kernel takes them."""
        width = math.hypot(self.lattice.a, self.lattice.d)
        sides = np.array([width, self.cell_area / width])
        places = (cells_of(self.keys) + 0.5) * sides
        block = self.blocks(_BLOCK)
        cells = np.column_stack([places, self.floor, self.roof, self._rises(1), self._rises(ROW)])
        # A block's line has its volume, its centroid and its variance in height.
        thickness, middle = self.roof - self.floor, (self.roof + self.floor) / 2
        centroid = group_means(block, np.column_stack([places, middle]), thickness)
        spread = 12 * (middle - centroid[block, 2]) ** 2 + thickness**2
        length = np.sqrt(group_means(block, spread[:, None], thickness)[:, 0])
        area = np.bincount(block, thickness) * self.cell_area / length
        stops = np.cumsum(np.bincount(block))
        line = centroid[:, :2], centroid[:, 2] - length / 2, centroid[:, 2] + length / 2, area
        size = np.full(len(area), _BLOCK * sides.max())
        blocks = np.column_stack([*line, size, np.append(0, stops[:-1]), stops])
        return sides, cells[np.argsort(block, kind="stable")], blocks

    def effect(self, points: np.ndarray, progress: Progress) -> np.ndarray:
        """The unit effect in mGal, at rows of east, north and height."""
        from gravred.compiled import run_in_chunks
        from gravred.excavation.kernels import sum_columns

        sides, cells, blocks = self._packed
        stations = np.ascontiguousarray(moved(Affine.scale(*sides) @ ~self.lattice, points))
        out = np.empty(len(points))

        def work(start: int, stop: int) -> None:
            sum_columns(stations[start:stop], cells, blocks, sides[0], sides[1], out[start:stop])

        run_in_chunks(work, len(points), 8, progress)
        return out * UNIT_ATTRACTION


def covered(keys: np.ndarray) -> shapely.Geometry:
    """The union of cells with sorted, distinct keys, in columns and rows."""
    starts = firsts(keys - np.arange(len(keys)))
    column, row = cells_of(keys[starts]).T
    return shapely.union_all(shapely.box(column, row, column + np.diff(starts, append=len(keys)), row + 1))
