"""Scattered stations to a grid: linear within their Delaunay triangles, and blank far from them.

Linear interpolation honours every station and never leaves their range, so it invents no anomaly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from affine import Affine
from scipy.spatial import Delaunay, KDTree, QhullError

from gravred.export.plane import Plane
from gravred.formats.grid import Grid
from gravred.limits import EXPORTED_CELLS
from gravred.progress import SILENT, Progress

_SAME_PLACE = 0.01
"""Metres. Stations nearer than about this are averaged."""
_FLATTEST = 2.0
"""A triangle's circumradius, in reaches, above which it is a sliver or spans a gap."""
_LONGEST_WALK = 1000
_STRIP = 250_000
_USUAL_SIDE = 2000
"""The most cells along a side, unless the user sets the cell."""


@dataclass(frozen=True, eq=False)
class Gridded:
    """A grid, with its cell and the distance from a station beyond which it is blank, in metres."""

    grid: Grid
    cell: float
    reach: float


def grid_stations(
    plane: Plane,
    values: np.ndarray,
    cell: float | None = None,
    reach: float | None = None,
    progress: Progress = SILENT,
) -> Gridded | None:
    """Grid the finite values; None with under three places. `cell` and `reach` are metres."""
    known = plane.placed & np.isfinite(values)
    points, values = _places(np.column_stack([plane.x, plane.y])[known] * plane.unit, values[known])
    if len(points) < 3:
        return None
    origin = points.min(axis=0)
    mesh = _Mesh(points - origin, values)
    span = float(mesh.points.max())
    cell = cell or max(_round(mesh.spacing / 8, math.floor), _round(1.1 * span / _USUAL_SIDE, math.ceil))
    reach = reach or max(float(f"{mesh.usual_reach:.2g}"), cell)
    fringe = min(max(mesh.spacing / 2, cell), reach)
    west, south = np.floor((origin - fringe) / cell)
    east, north = np.ceil((points.max(axis=0) + fringe) / cell)
    EXPORTED_CELLS.check((east - west) * (north - south))
    x = (np.arange(west, east) + 0.5) * cell - origin[0]
    y = (np.arange(north, south, -1) - 0.5) * cell - origin[1]
    value_at = mesh.interpolator(reach, fringe, max(cell / 2, span / 20_000))
    cells = np.empty((len(y), len(x)))
    step = max(_STRIP // len(x), 1)
    for top in range(0, len(y), step):
        progress.report(top / len(y))
        centres = np.stack(np.meshgrid(x, y[top : top + step]), axis=-1)
        cells[top : top + step] = value_at(centres.reshape(-1, 2)).reshape(-1, len(x))
    size = cell / plane.unit
    return Gridded(Grid(cells, Affine(size, 0, west * size, 0, -size, north * size), plane.crs), cell, reach)


def _places(points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    _, first, place = np.unique(
        np.round(points / _SAME_PLACE), axis=0, return_index=True, return_inverse=True
    )
    return points[first], np.bincount(place.ravel(), values) / np.bincount(place.ravel())


def _round(length: float, direction: Callable[[float], int]) -> float:
    """To 1, 2 or 5 times a power of ten."""
    thirds = direction(3 * math.log10(length))
    return float(f"{(1, 2, 5)[thirds % 3]}e{thirds // 3}")


class _Mesh:
    """The stations' triangles, and the links between neighbours, which are all that a profile has."""

    def __init__(self, points: np.ndarray, values: np.ndarray) -> None:
        self.points, self.values = points, values
        self.tree = KDTree(points)
        try:
            self.triangles: Delaunay | None = Delaunay(points)
            edges = _edges(self.triangles.simplices)
        except QhullError:  # all on one straight line
            self.triangles = None
            order = np.argsort(points[:, np.argmax(points.max(axis=0))])
            edges = np.column_stack([order[:-1], order[1:]])
        # Gabriel's graph: no third station lies within the circle on a link.
        clear = self.tree.query(points[edges].mean(axis=1))[0] >= 0.499 * self._lengths(edges)
        self.links = edges[clear]
        nearest = self.tree.query(points, 2)[0][:, 1]
        self.spacing = float(np.median(self._lengths(self.links)))
        self.usual_reach = 2 * max(self.spacing, float(np.quantile(nearest, 0.9, method="lower")))

    def _lengths(self, edges: np.ndarray) -> np.ndarray:
        return np.linalg.norm(self.points[edges[:, 0]] - self.points[edges[:, 1]], axis=1)

    def _compact(self, corners: np.ndarray, reach: float) -> np.ndarray:
        """Whether each triangle is small enough. A sliver along a line joins stations that are far apart."""
        sides = self.points[corners] - self.points[np.roll(corners, 1, axis=1)]
        twice_area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
        return np.linalg.norm(sides, axis=2).prod(axis=1) <= 2 * twice_area * _FLATTEST * reach

    def _locate(self, centres: np.ndarray, stations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's triangle, or -1, and its corners' weights, by walking there from a station near by.

        SciPy's own search calls LAPACK once for each triangle, which takes many seconds on a busy computer.
        """
        assert self.triangles is not None
        triangle, areas = self.triangles.vertex_to_simplex[stations], np.zeros((len(centres), 3))
        walking = np.flatnonzero(triangle >= 0)
        for _ in range(_LONGEST_WALK):
            arms = self.points[self.triangles.simplices[triangle[walking]]] - centres[walking, None]
            one, other = np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1)
            areas[walking] = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
            walking = walking[areas[walking].min(axis=1) < 0]
            triangle[walking] = self.triangles.neighbors[triangle[walking], areas[walking].argmin(axis=1)]
            walking = walking[triangle[walking] >= 0]
            if not len(walking):
                break
        triangle[walking] = -1
        return triangle, areas

    def _rim(self, edges: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
        """The stations, and points along the edges, with their values."""
        counts = np.minimum(np.ceil(self._lengths(edges) / step).astype(int), 200)
        share = (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)) / np.repeat(
            counts, counts
        )
        known = np.column_stack([self.points, self.values])
        start, end = known[np.repeat(edges, counts, axis=0).T]
        rim = np.vstack([known, start + share[:, None] * (end - start)])
        return rim[:, :2], rim[:, 2]

    def interpolator(self, reach: float, fringe: float, step: float) -> Callable[[np.ndarray], np.ndarray]:
        """Values at points. Within `fringe` of a triangle or a link, the nearest value on it holds."""
        corners = np.empty((0, 3), dtype=int) if self.triangles is None else self.triangles.simplices
        compact = self._compact(corners, reach)
        outer = _edges(corners[compact], outer=True)
        rim, rim_values = self._rim(
            np.vstack([outer, self.links[self._lengths(self.links) <= 2 * reach]]), step
        )
        rim_tree = KDTree(rim)

        def value_at(centres: np.ndarray) -> np.ndarray:
            found = np.full(len(centres), np.nan)
            distance, station = self.tree.query(centres, distance_upper_bound=reach)
            near = np.flatnonzero(np.isfinite(distance))
            if compact.any():
                triangle, areas = self._locate(centres[near], station[near])
                inside = (triangle >= 0) & compact[triangle]
                at, areas = self.values[corners[triangle[inside]]], areas[inside]
                found[near[inside]] = (areas * at).sum(axis=1) / areas.sum(axis=1)
                near = near[~inside]
            nearest = rim_tree.query(centres[near], distance_upper_bound=fringe)[1]
            found[near] = np.append(rim_values, np.nan)[nearest]
            return found

        return value_at


def _edges(corners: np.ndarray, outer: bool = False) -> np.ndarray:
    """Each side of the triangles once; or only those that no two of them share."""
    sides = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    _, first, counts = np.unique(sides @ np.array([1 << 32, 1]), return_index=True, return_counts=True)
    return sides[first[counts == 1] if outer else first]
