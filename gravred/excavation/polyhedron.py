"""A cavity bounded by triangles."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from affine import Affine

from gravred.constants import UNIT_ATTRACTION
from gravred.excavation.air import AirColumns
from gravred.excavation.frame import moved
from gravred.excavation.lattice import keys_of, ranges
from gravred.progress import Progress

_SKETCH_CELLS = 150_000
_FACES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Faces run anticlockwise, seen from the rock. Upright faces may be absent: they add nothing to g."""

    vertices: np.ndarray
    faces: np.ndarray

    @cached_property
    def _plan_areas(self) -> np.ndarray:
        """Each face's area in plan: positive for a roof, negative for a floor."""
        x, y = self.vertices[self.faces, 0].T, self.vertices[self.faces, 1].T
        return ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2

    @property
    def volume(self) -> float:
        """Negative if the faces are inside out."""
        heights = self.vertices[:, 2] - self.vertices[:, 2].mean()
        return float(self._plan_areas @ heights[self.faces].mean(axis=1))

    def effect(self, points: np.ndarray, progress: Progress) -> np.ndarray:
        """The unit effect in mGal, at rows of east, north and height."""
        from gravred.compiled import run_in_chunks
        from gravred.excavation.kernels import sum_triangles

        stations, vertices = np.ascontiguousarray(points), np.ascontiguousarray(self.vertices)
        faces = np.ascontiguousarray(self.faces, dtype=np.int64)
        out = np.empty(len(points))

        def work(start: int, stop: int) -> None:
            sum_triangles(stations[start:stop], vertices, faces, out[start:stop])

        run_in_chunks(work, len(points), 1 + 1_000_000 // len(faces), progress)
        return out * UNIT_ATTRACTION

    def _pierced(
        self, lattice: Affine, shape: tuple[int, int] | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Key and height wherever a cell's vertical meets a face, and the layers of air above that."""
        vertices = moved(Affine.translation(-0.5, -0.5) @ ~lattice, self.vertices)
        faces, entering = self.faces, np.where(self._plan_areas < 0, 1, -1)
        if shape is not None:
            x, y = vertices[:, 0], vertices[:, 1]
            beyond = np.packbits([x < 0, y < 0, x > shape[0], y > shape[1]], axis=0)[0]
            near = beyond[faces[:, 0]] & beyond[faces[:, 1]] & beyond[faces[:, 2]] == 0
            faces, entering = faces[near], entering[near]
        parts = []
        for start in range(0, len(faces) + 1, _FACES_AT_ONCE):
            face, keys, heights = _scan_lines(vertices[faces[start : start + _FACES_AT_ONCE]], shape)
            parts.append((keys, heights, entering[start + face]))
        keys, heights, steps = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((-steps, heights, keys))
        return keys[order], heights[order], np.cumsum(steps[order])

    def sampled(self, lattice: Affine, shape: tuple[int, int] | None = None) -> AirColumns:
        """The air at the cell centres of a lattice of (columns, rows). What is enclosed twice counts once."""
        keys, heights, layers = self._pierced(lattice, shape)
        change = np.diff((layers > 0).astype(int), prepend=0)
        return AirColumns.sorted(keys[change > 0], heights[change > 0], heights[change < 0], lattice)

    def lattice(self, cells: int = _SKETCH_CELLS) -> Affine:
        """A lattice on which the cavity covers about so many cells."""
        return Affine.scale(max(0.05, math.sqrt(np.abs(self._plan_areas).sum() / 2 / cells)))

    def faults(self) -> tuple[float, float]:
        """The volumes that are enclosed more than once, and inside out."""
        lattice = self.lattice()
        _, heights, layers = self._pierced(lattice, None)
        volumes = np.diff(heights) * abs(lattice.determinant)
        return float(volumes[layers[:-1] > 1].sum()), float(volumes[layers[:-1] < 0].sum())


def _between(low: np.ndarray, high: np.ndarray, count: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The integers from `low` to just short of `high`, so that faces which share an edge share no cell."""
    first, stop = np.ceil(low), np.ceil(high)
    if count is not None:
        first, stop = np.clip(first, 0, count), np.clip(stop, 0, count)
    return ranges(first.astype(np.int64), (stop - first).astype(np.int64))


def _on_edge(start: np.ndarray, end: np.ndarray, row: np.ndarray) -> np.ndarray:
    return start + (end - start) * ((row - start[:, 1]) / (end[:, 1] - start[:, 1]))[:, None]


def _scan_lines(
    corners: np.ndarray, shape: tuple[int, int] | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Triangle, key and height for each whole-numbered point that a triangle covers in plan."""
    corners = np.take_along_axis(corners, np.argsort(corners[:, :, 1], axis=1)[:, :, None], axis=1)
    face, row = _between(corners[:, 0, 1], corners[:, 2, 1], shape[1] if shape else None)
    upper = (row >= corners[face, 1, 1]).astype(int)
    one = _on_edge(corners[face, 0], corners[face, 2], row)
    other = _on_edge(corners[face, upper], corners[face, upper + 1], row)
    left, right = np.minimum(one[:, 0], other[:, 0]), np.maximum(one[:, 0], other[:, 0])
    line, column = _between(left, right, shape[0] if shape else None)
    share = (column - one[line, 0]) / (other[line, 0] - one[line, 0])
    heights = one[line, 2] + share * (other[line, 2] - one[line, 2])
    return face[line], keys_of(np.column_stack([column, row[line]])), heights
