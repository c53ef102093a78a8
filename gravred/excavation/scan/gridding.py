"""From the patches of a scan to columns of air."""

from dataclasses import dataclass

import numpy as np
from affine import Affine
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gravred.excavation.air import AirColumns
from gravred.excavation.lattice import ROW, cells_of, disc, distinct, keys_of
from gravred.excavation.scan.faces import floor_and_roof
from gravred.excavation.scan.heights import heights_at
from gravred.excavation.scan.levels import levels_of
from gravred.excavation.scan.patches import Patches, find_surfaces, tree_of
from gravred.excavation.scan.reflections import mirrored
from gravred.excavation.scan.walls import footprint, outer_walls, overhang, trimmed, without_steps
from gravred.progress import Progress

_CELL = 0.1
_COMFORTABLE_CELLS = 4_000_000
_FLOOR_GAP, _ROOF_GAP = 10.0, 3.0
"""Metres from the nearest patch that are still filled. A missing roof is more often the open sky."""
_THINNEST = 0.02
_BLIND = 0.8
_CRUMB = 20.0
"""Cubic metres. Smaller pockets of air, apart from the rest, come from reflections and ragged ends."""
_NEAR_ROCK = 0.3


@dataclass(frozen=True, eq=False)
class Gridded:
    """A scan's air, and how much of its plan, in square metres, was filled in or had to be left out."""

    air: AirColumns
    kept: np.ndarray
    """For each cube of the scan, whether it is on the rock."""
    filled: float
    left_out: float
    decks: np.ndarray
    """East and north of places where a level surface that may be rock was left inside the air."""


def grid_scan(
    points: np.ndarray, counts: np.ndarray, cell: float | None, path: str, progress: Progress
) -> Gridded:
    """Find the surfaces among the cubes of a scan, and the air between them on each level."""
    everything, on_surface = find_surfaces(points, counts, progress.part(0, 0.35))
    on_surface[on_surface] = ~mirrored(everything[on_surface])
    patches = everything[on_surface]
    square_metres = len(distinct(keys_of(patches.points)))
    cell = cell or _CELL * (1 + int(np.sqrt(square_metres / _COMFORTABLE_CELLS) / _CELL))
    parts = [(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))]
    done = 0.0
    for members, own in levels_of(patches, progress) if len(patches) else ():
        share = own.sum() / len(patches)
        part = progress.part(0.4, 0.95).part(done, done + share)
        parts += _level(patches[members], own, cell, path, part)
        done += share
    keys, floor, roof, unseen = map(np.concatenate, zip(*parts, strict=True))
    solid = roof - floor > _THINNEST
    good = solid & np.isfinite(unseen)
    air = AirColumns.sorted(keys[good], floor[good], roof[good], Affine.scale(cell)).united()
    air = _without_crumbs(air)
    filled, left_out = (good & (unseen > _BLIND)).sum() * cell**2, (solid & ~good).sum() * cell**2
    kept = _on_the_rock(points, patches, air)
    clutter = patches[~kept[on_surface] & (np.abs(patches.normals[:, 2]) > 0.9)]
    decks = np.vstack([_decks(clutter), _over_hollows(clutter, air)])
    return Gridded(air, kept, float(filled), float(left_out), decks)


def _level(
    patches: Patches, own: np.ndarray, cell: float, path: str, progress: Progress
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Keys, floor, roof and the distance to scanned rock, which is infinite where it is too far to fill."""
    floor_patches, roof_patches = floor_and_roof(patches, progress)
    if min(len(floor_patches), len(roof_patches)) < 10:
        return []
    progress.report(0.15)
    keys, nearest = footprint(patches, cell, path, progress)
    progress.report(0.3)
    walls = outer_walls(patches, keys, cell)
    keys = keys[own[nearest] & ~overhang(patches, walls, keys, nearest, cell)]
    places = (cells_of(keys) + 0.5) * cell
    progress.report(0.4)
    floor, floor_gap = heights_at(floor_patches, keys, cell, progress)
    roof, roof_gap = heights_at(roof_patches, keys, cell, progress)
    walls = without_steps(walls, keys, floor, roof, cell)
    floor, roof = trimmed(walls, places, floor, roof, cell, progress.part(0.6, 1))
    too_far = (floor_gap > _FLOOR_GAP) | (roof_gap > _ROOF_GAP)
    return [(keys, floor, roof, np.where(too_far, np.inf, np.maximum(floor_gap, roof_gap)))]


def _without_crumbs(air: AirColumns) -> AirColumns:
    here, there = np.hstack([air.joined(1), air.joined(ROW)])
    links = csr_array((np.ones(len(here), dtype=bool), (here, there)), shape=(len(air.keys),) * 2)
    _, part = connected_components(links, directed=False)
    volumes = np.bincount(part, air.roof - air.floor) * air.cell_area
    kept = volumes[part] >= min(_CRUMB, volumes.max(initial=0) / 10)
    return AirColumns(air.keys[kept], air.floor[kept], air.roof[kept], air.lattice)


def _decks(clutter: Patches) -> np.ndarray:
    """Where level clutter is wider than any vehicle. It may be rock between two levels."""
    squares = distinct(keys_of(clutter.points))
    return cells_of(squares[np.isin(squares[:, None] + disc(2), squares).all(axis=1)]) + 0.5


def _over_hollows(clutter: Patches, air: AirColumns) -> np.ndarray:
    """Where level clutter carries the floor on, far above what was taken for it: perhaps a reflection."""
    point, column = air.under(clutter.points)
    height = clutter.points[point, 2]
    high = clutter[point[(air.floor[column] + 1 < height) & (height < air.roof[column])]]
    flush = np.zeros(len(high), dtype=bool)
    for step in np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]):
        point, column = air.under(high.points[:, :2] + step)
        ahead = high.points[:, 2] - high.normals[:, :2] @ step / high.normals[:, 2]
        thick = air.roof[column] - air.floor[column] > 1.5
        flush[point[thick & (np.abs(air.floor[column] - ahead[point]) < 0.05)]] = True
    return (cells_of(distinct(keys_of(high.points[flush] * 2))) + 0.5) / 2


def _on_the_rock(points: np.ndarray, patches: Patches, air: AirColumns) -> np.ndarray:
    """Whether each point is by a surface, with the modelled air on one side of it only."""
    airy = np.zeros(len(points), dtype=int)
    for step in np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) * _NEAR_ROCK:
        point, column = air.under(points[:, :2] + step)
        height = points[point, 2]
        airy[point[(air.floor[column] + _NEAR_ROCK < height) & (height < air.roof[column] - _NEAR_ROCK)]] += 1
    by_surface = np.isfinite(tree_of(patches.points).query(points, distance_upper_bound=_NEAR_ROCK)[0])
    return by_surface & (airy < 4)
