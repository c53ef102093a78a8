"""The plan of one level, and the walls that trim it."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from gravred.compiled import run_in_chunks
from gravred.excavation.air import covered
from gravred.excavation.lattice import cells_of, disc, distinct, keys_of, matches, subdivided
from gravred.excavation.scan.patches import BATCH, Patches, tree_of
from gravred.limits import CAVITY_CELLS
from gravred.progress import Progress

STEEP = 0.5
"""A patch whose normal has a smaller upward part (a slope over 60°) can be a wall."""
_COVER = 0.6
"""The share of its radius within which a patch stands for the surface."""
_WIDEST_COVER = 0.8
_LARGEST_HOLE = 100.0
"""Square metres."""
_LOWEST_PILLAR = 0.7
_PROBES = (0.5, 0.8, 1.2, 1.6)
_COMPANY = 12
_STEP_PROBE = 0.6
_SAMPLES = 12
_WALL_REACH = 2.0


def footprint(patches: Patches, cell: float, path: str, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """The cells over or under the patches, a little too many, and the patch nearest to each."""
    parts = max(1, round(_WIDEST_COVER / 2 / cell))
    blocks = distinct(distinct(keys_of(patches.points / (parts * cell)))[:, None] + disc(2.3))
    CAVITY_CELLS.check(len(blocks) * parts**2, path)
    keys = subdivided(blocks, parts)
    tree = tree_of(patches.points[:, :2])
    cover = np.clip(_COVER * patches.radii, cell, max(_WIDEST_COVER, cell))
    nearest, inside = np.empty(len(keys), dtype=np.int64), np.empty(len(keys), dtype=bool)
    for start in range(0, len(keys), 4 * BATCH):
        batch = slice(start, start + 4 * BATCH)
        distances, nearest[batch] = tree.query((cells_of(keys[batch]) + 0.5) * cell)
        inside[batch] = distances <= cover[nearest[batch]]
        progress.check()
    holes = np.setdiff1d(_unwalled_holes(keys[inside], patches, cell), keys[inside])
    keys = np.concatenate([keys[inside], holes])
    nearest = np.concatenate([nearest[inside], tree.query((cells_of(holes) + 0.5) * cell)[1]])
    order = np.argsort(keys)
    return keys[order], nearest[order]


def _unwalled_holes(keys: np.ndarray, patches: Patches, cell: float) -> np.ndarray:
    """The cells of holes in the plan that no walls surround: blind spots, as against pillars."""
    steep = patches.points[np.abs(patches.normals[:, 2]) < STEEP]
    walls = tree_of(steep[:, :2])
    found = [np.empty(0, dtype=np.int64)]
    for ring in (ring for part in shapely.get_parts(covered(keys)) for ring in part.interiors):
        hole = shapely.Polygon(ring)
        area = hole.area * cell**2
        if area > _LARGEST_HOLE:
            continue
        if area < 0.1 or not _walled(shapely.get_coordinates(ring) * cell, walls, steep[:, 2]):
            left, bottom, right, top = hole.bounds
            cells = np.mgrid[left:right, bottom:top].reshape(2, -1).T + 0.5
            found.append(keys_of(cells[shapely.contains_xy(hole, *cells.T)]))
    return np.concatenate(found)


def _walled(ring: np.ndarray, walls: KDTree, heights: np.ndarray) -> bool:
    """Whether tall walls stand round most of a ring. The side of a duct or a step in the roof is not tall."""
    distances, found = walls.query(ring, 24, distance_upper_bound=1.5 * _WIDEST_COVER)
    around = np.append(heights, np.nan)[found]
    tall = np.fmax.reduce(around, axis=1) - np.fmin.reduce(around, axis=1) > _LOWEST_PILLAR
    return bool(((distances[:, 0] < _WIDEST_COVER) & tall).mean() >= 0.6)


def outer_walls(patches: Patches, keys: np.ndarray, cell: float) -> Patches:
    """The steep patches with rock behind them, their normals pointing into it."""
    steep = patches[np.abs(patches.normals[:, 2]) < STEEP]
    level = steep.normals * (1, 1, 0) / np.hypot(*steep.normals[:, :2].T)[:, None]
    side = np.zeros(len(steep))
    for probe in _PROBES:
        open_ = np.flatnonzero(side == 0)
        for sign in (1, -1):
            inside, _ = matches(keys, keys_of((steep.points[open_] + sign * probe * level[open_]) / cell))
            side[open_[inside]] -= sign
    walls = replace(steep, normals=steep.normals * side[:, None])[side != 0]
    if not len(walls):
        return walls
    # A pipe or a cabinet has the real wall behind it.
    tree, hidden = tree_of(walls.points), np.zeros(len(walls), dtype=bool)
    for behind in (0.4, 0.7, 1.0, 1.3):
        distances, found = tree.query(walls.points + behind * walls.normals, distance_upper_bound=0.2)
        met = np.flatnonzero(np.isfinite(distances))
        hidden[met] |= (walls.normals[met] * walls.normals[found[met]]).sum(axis=1) > 0.7
    return _in_company(walls[~hidden])


def _in_company(walls: Patches) -> Patches:
    """A few steep patches alone, as on a duct at a junction, would cut a false pillar out of the air."""
    if len(walls) <= _COMPANY:
        return walls
    distances, _ = tree_of(walls.points).query(walls.points, [_COMPANY + 1])
    return walls[distances[:, 0] < 2 * walls.radii]


def overhang(
    patches: Patches, walls: Patches, keys: np.ndarray, nearest: np.ndarray, cell: float
) -> np.ndarray:
    """Which cells of the footprint reach beyond the last points where no wall trims it, as at an open end."""
    around = keys[:, None] + disc(1)
    outside = distinct(around[keys[np.searchsorted(keys, around) % len(keys)] != around])
    cells = cells_of(keys) + 0.5
    depth, _ = tree_of(cells_of(outside) + 0.5).query(cells, distance_upper_bound=_WIDEST_COVER / cell)
    cover = np.minimum(_COVER * patches.radii[nearest], _WIDEST_COVER)
    beyond = depth * cell < cover - patches.radii[nearest] / 6
    beyond[beyond] = tree_of(walls.points[:, :2]).query(cells[beyond] * cell)[0] > cover[beyond]
    return beyond


def without_steps(
    walls: Patches, keys: np.ndarray, floor: np.ndarray, roof: np.ndarray, cell: float
) -> Patches:
    """The walls less the sides of walkways and chimneys, which the floor or roof behind them describes."""
    wall, behind = matches(keys, keys_of((walls.points + _STEP_PROBE * walls.normals) / cell))
    height, floor, roof = walls.points[wall, 2], floor[behind], roof[behind]
    step = np.zeros(len(walls), dtype=bool)
    step[wall] = (roof - floor > 1) & ((height < floor + cell) | (height > roof - cell))
    return walls[~step]


def trimmed(
    walls: Patches, places: np.ndarray, floor: np.ndarray, roof: np.ndarray, cell: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Floor and roof less what lies behind a wall. A column that is cut keeps the air's volume and centre."""
    floor, roof = floor.copy(), roof.copy()
    if len(walls) < 3:
        return floor, roof
    distances, nearest = tree_of(walls.points[:, :2]).query(places, distance_upper_bound=_WALL_REACH)
    nearest %= len(walls)
    behind = ((places - walls.points[nearest, :2]) * walls.normals[nearest, :2]).sum(axis=1) > 0
    reach = np.where(behind, _WALL_REACH, np.maximum(walls.radii[nearest], cell))
    rim = np.flatnonzero((distances < reach) & (roof > floor))
    tree = tree_of(walls.points)
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    offsets = (walls.points * walls.normals).sum(axis=1)

    def work(start: int, stop: int) -> None:
        batch = rim[start:stop]
        height = roof[batch] - floor[batch]
        levels = floor[batch, None] + shares * height[:, None]
        samples = np.column_stack([np.repeat(places[batch], _SAMPLES, axis=0), levels.ravel()])
        distances, found = tree.query(samples, 3)
        weights = np.sqrt(walls.counts[found]) / (distances**2 + 0.01)
        clearance = offsets[found] - np.einsum("nki,ni->nk", walls.normals[found], samples)
        clearance = (clearance * weights).sum(axis=1) / weights.sum(axis=1)
        air = np.clip(0.5 + clearance / cell, 0, 1).reshape(levels.shape)
        # Where a wall was not seen at some height, it is taken to be as it is elsewhere in the column.
        seen = (distances[:, 0] < _WALL_REACH).reshape(levels.shape)
        usual = ((air * seen).sum(axis=1) + 1e-9) / (seen.sum(axis=1) + 1e-9)
        air = np.where(seen, air, usual[:, None])
        share = air.mean(axis=1)
        middle = (air * levels).mean(axis=1) / np.maximum(share, 1e-9)
        floor[batch], roof[batch] = middle - share * height / 2, middle + share * height / 2

    run_in_chunks(work, len(rim), BATCH // 4, progress)
    return floor, roof
