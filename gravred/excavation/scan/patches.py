"""A scan as patches: one mean point for each small cube, with the plane of the surface there."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gravred.compiled import run_in_chunks
from gravred.excavation.lattice import firsts
from gravred.limits import CAVITY_CELLS
from gravred.progress import Progress

CUBE = 0.2
"""Metres. It evens out the density, averages the noise, and bounds the memory by area rather than points."""
BATCH = 15_000
_BITS = 21
_NEIGHBOURS = 16
_FLATNESS = 0.3
"""The most variance across a surface, as a share of the lesser variance along it."""
_WIDEST = 2.5
"""Metres to the farthest neighbour, beyond which points are too sparse to show a surface."""
_SMALLEST_SHEET = 25
_SHARPER = 4.0
"""How many times less variance a neighbour's plane must leave to replace a patch's own."""


@dataclass(frozen=True, eq=False)
class Patches:
    """Pieces of surface. A normal may point to either side; a radius reaches the 16th neighbour."""

    points: np.ndarray
    counts: np.ndarray
    normals: np.ndarray
    radii: np.ndarray
    foggy: np.ndarray
    """Whether it could as well be the edge of a bank of fog."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: np.ndarray) -> "Patches":
        return Patches(*(getattr(self, field.name)[chosen] for field in fields(self)))


def tree_of(points: np.ndarray) -> KDTree:
    """A tree that is quick to build."""
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def _merged(keys: np.ndarray, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(keys)
    keys = keys[order]
    group = np.cumsum(np.diff(keys, prepend=keys[:1]) != 0)
    return keys[firsts(keys)], np.array([np.bincount(group, row[order]) for row in sums], dtype=float)


def cube_means(chunks: Iterable[np.ndarray], near: np.ndarray, path: str) -> tuple[np.ndarray, np.ndarray]:
    """The mean point and the number of points in each cube. Points 200 km from `near` are passed over."""
    corner = np.floor(near) - CUBE * (1 << (_BITS - 1))
    known, totals = np.empty(0, np.int64), np.empty((4, 0))
    for points in chunks:
        rows = np.ones((4, len(points)))
        rows[:3] = points.T
        cubes = (rows[:3] - corner[:, None]) / CUBE
        usable = ((cubes >= 0) & (cubes < 1 << _BITS)).all(axis=0)
        if not usable.all():
            cubes, rows = cubes[:, usable], rows[:, usable]
        x, y, z = cubes.astype(np.int64)
        keys, sums = _merged((x << _BITS | y) << _BITS | z, rows)
        places = np.searchsorted(known, keys)
        old = np.append(known, -1)[places] == keys
        for total, row in zip(totals, sums, strict=True):
            total[places[old]] += row[old]
        known = np.insert(known, places[~old], keys[~old])
        totals = np.array([np.insert(a, places[~old], b[~old]) for a, b in zip(totals, sums, strict=True)])
        CAVITY_CELLS.check(len(known), path)
    return np.ascontiguousarray((totals[:3] / totals[3]).T), totals[3]


def find_surfaces(points: np.ndarray, counts: np.ndarray, progress: Progress) -> tuple[Patches, np.ndarray]:
    """Every cube as a patch, and whether it is part of a sizeable, flat sheet. Fog and strays are not.

    Only shape is judged, not density, which falls a thousandfold with distance from a scanner.
    """
    tree = tree_of(points)
    neighbours = np.empty((len(points), _NEIGHBOURS), dtype=np.int32)
    normals, radii, flat = np.empty_like(points), np.empty(len(points)), np.empty(len(points), dtype=bool)
    scatter = np.empty(len(points), dtype=np.float32)

    def work(start: int, stop: int) -> None:
        batch = slice(start, stop)
        distances, found = tree.query(points[batch], _NEIGHBOURS + 1)
        neighbours[batch], radii[batch] = found[:, 1:], distances[:, -1]
        offsets = points[found[:, 1:]] - points[batch, None]
        normals[batch], scatter[batch], flat[batch] = _planes(offsets, counts[found[:, 1:]])

    run_in_chunks(work, len(points), BATCH, progress.part(0, 0.8))
    flat &= radii < _WIDEST
    patches = Patches(points, counts, normals, radii, np.zeros(len(points), dtype=bool))
    on_surface = _in_sheets(patches, neighbours, flat)
    patches = replace(patches, foggy=_edge_of_fog(patches, neighbours, on_surface))
    scatter[~on_surface] = np.inf
    return _sharpened(patches, neighbours, scatter, progress.part(0.9, 1)), on_surface


def _planes(offsets: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each neighbourhood's normal, the variance along that, and whether it is flat with its point on it."""
    weights = np.minimum(counts, np.sort(counts, axis=1)[:, -_NEIGHBOURS // 2, None])
    weights /= weights.sum(axis=1, keepdims=True)
    mean = np.einsum("nk,nki->ni", weights, offsets)
    spread = offsets - mean[:, None]
    variances, axes = np.linalg.eigh((spread * weights[:, :, None]).transpose(0, 2, 1) @ spread)
    normals = axes[:, :, 0]
    on_it = np.abs((mean * normals).sum(axis=1)) < 3 * np.sqrt(variances[:, 0].clip(0)) + 0.03
    return normals, variances[:, 0], on_it & (variances[:, 0] < _FLATNESS * variances[:, 1])


def _edge_of_fog(patches: Patches, neighbours: np.ndarray, on_surface: np.ndarray) -> np.ndarray:
    """Thick fog looks flat where it ends, as over a blind disc. Rock has more points than the fog by it."""
    loose, points = np.zeros((2, len(patches)))
    for other in neighbours.T:
        loose += ~on_surface[other]
        points += ~on_surface[other] * patches.counts[other]
    return (loose >= _NEIGHBOURS / 3) & (patches.counts * loose <= 2 * points)


def _sharpened(patches: Patches, neighbours: np.ndarray, scatter: np.ndarray, progress: Progress) -> Patches:
    """A plane fitted across a corner belongs to neither side. Take a neighbour's that holds the point."""
    points, normals = patches.points, patches.normals.copy()

    def work(start: int, stop: int) -> None:
        own = start + np.flatnonzero(np.isfinite(scatter[start:stop]))
        others = neighbours[own]
        misfit = np.einsum("nki,nki->nk", points[others] - points[own, None], patches.normals[others]) ** 2
        misfit += scatter[others]
        better = _SHARPER * misfit.min(axis=1) < scatter[own]
        normals[own[better]] = patches.normals[others[better, misfit[better].argmin(axis=1)]]

    run_in_chunks(work, len(points), BATCH, progress)
    return replace(patches, normals=normals)


def _in_sheets(patches: Patches, neighbours: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """Join flat patches that are each other's neighbours and lie in one plane; keep the large groups."""
    own = np.flatnonzero(flat)
    points, normals = patches.points[own], patches.normals[own]
    links = []
    for other in neighbours[own, : _NEIGHBOURS // 2].T:
        step = patches.points[other] - points
        length = np.sqrt(np.einsum("ni,ni->n", step, step))
        joined = flat[other] & (length <= patches.radii[other])
        joined &= np.abs(np.einsum("ni,ni->n", patches.normals[other], normals)) > 0.85
        joined &= np.abs(np.einsum("ni,ni->n", step, normals)) < 0.4 * length
        links.append(np.array([own[joined], other[joined]], dtype=np.int32))
    start, end = np.hstack(links)
    graph = csr_array((np.ones(len(start), dtype=bool), (start, end)), shape=(len(flat),) * 2)
    _, sheet = connected_components(graph, directed=False)
    return np.bincount(sheet)[sheet] >= _SMALLEST_SHEET
