"""Which patches of one level belong to its floor, and which to its roof."""

import numpy as np

from gravred.excavation.lattice import disc, distinct, keys_of
from gravred.excavation.scan.patches import BATCH, Patches, tree_of
from gravred.progress import Progress

_GENTLE = 0.3
"""A patch whose normal has a larger upward part (a slope under 72°) can be floor or roof."""
_HEADROOM = 1.0
_PROUD = 0.3
"""Metres by which something must stand out of the floor or roof to be clutter."""
_WIDEST_DISC = 3.0
_BIN = 0.5
_FLOOR_CLUTTER, _ROOF_CLUTTER = 3.2, 2.3
"""Radii in bins: what is as narrow as a lorry on the floor, or a duct under the roof, is not rock."""


def floor_and_roof(patches: Patches, progress: Progress) -> tuple[Patches, Patches]:
    """The lowest and the highest of the gently sloping patches, without what stands or hangs in the way."""
    gentle = patches[np.abs(patches.normals[:, 2]) >= _GENTLE]
    if len(gentle) < 20:
        return gentle[np.arange(0)], gentle[np.arange(0)]
    down, up = _room(gentle, progress)
    floor, roof = (down < _PROUD) & (up > _HEADROOM), (up < _PROUD) & (down > _HEADROOM)
    if floor.any() and roof.any():
        # Over a blind spot there is one layer only. It is whichever of the two it continues.
        lone = np.flatnonzero(np.maximum(down, up) <= _HEADROOM)
        points = gentle.points[lone]
        to_floor, to_roof = (tree_of(gentle.points[known]).query(points)[0] for known in (floor, roof))
        floor[lone] = (to_floor < to_roof) & (down[lone] < _PROUD)
        roof[lone] = (to_roof < to_floor) & (up[lone] < _PROUD)
    # Fog ends on a blind disc as it does on the floor, so a foggy patch counts only far from any other.
    foggy, clear = floor & gentle.foggy, tree_of(gentle.points[floor & ~gentle.foggy])
    floor[foggy] = np.isinf(clear.query(gentle.points[foggy], distance_upper_bound=_WIDEST_DISC)[0])
    return _uncluttered(gentle[floor], 1, _FLOOR_CLUTTER), _uncluttered(gentle[roof], -1, _ROOF_CLUTTER)


def _room(patches: Patches, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """How far its neighbours in plan reach below and above each patch's own plane."""
    tree = tree_of(patches.points[:, :2])
    upward = patches.normals * np.sign(patches.normals[:, 2:])
    down, up = np.empty((2, len(patches)))
    for start in range(0, len(patches), BATCH):
        batch = slice(start, start + BATCH)
        _, found = tree.query(patches.points[batch, :2], 12)
        above = np.einsum("nki,ni->nk", patches.points[found] - patches.points[batch, None], upward[batch])
        above.sort(axis=1)
        down[batch], up[batch] = -above[:, 1], above[:, -2]  # one odd neighbour does not count
        progress.check()
    return down, up


def _uncluttered(patches: Patches, sign: int, radius: float) -> Patches:
    """A morphological opening: roll a level disc along the rock side, and drop what it cannot reach."""
    if not len(patches):
        return patches
    bins, member = np.unique(keys_of(patches.points / _BIN), return_inverse=True)
    lowest = np.full(len(bins), np.inf)
    np.minimum.at(lowest, member, sign * patches.points[:, 2])
    around = bins[:, None] + disc(radius)
    centres = distinct(around)
    place = np.searchsorted(centres, around)
    discs = np.full(len(centres), np.inf)
    np.minimum.at(discs, place.ravel(), np.repeat(lowest, place.shape[1]))
    clutter = sign * patches.points[:, 2] - discs[place].max(axis=1)[member] > _PROUD
    if sign > 0:
        # A disc that hangs out over the wall reaches the top of whatever is parked against it.
        within = np.where(np.isin(centres, bins), discs, -np.inf)[place].max(axis=1)
        clutter |= (lowest - within > _HEADROOM)[member] & (np.abs(patches.normals[:, 2]) > 0.95)
    return _without_spikes(patches[_with_continuations(patches, ~clutter)])


def _without_spikes(patches: Patches) -> Patches:
    """Drop what is far off its neighbours' planes for their roughness, such as fog just over a blind disc."""
    if len(patches) < 10:
        return patches
    found = tree_of(patches.points).query(patches.points, 8)[1][:, 1:].T
    offsets = [
        ((patches.points - patches.points[other]) * patches.normals[other]).sum(axis=1) for other in found
    ]
    misfit = np.median(np.abs(offsets), axis=0)
    return patches[misfit < 0.02 + 3 * np.median(misfit[found], axis=0)]


def _with_continuations(patches: Patches, rock: np.ndarray) -> np.ndarray:
    """Add the patches that carry the rock on without a step: a level disc misses the flanks of a vault."""
    rock, edge = rock.copy(), np.flatnonzero(rock)
    for _ in range(5):
        others = np.flatnonzero(~rock)
        if not (len(others) and len(edge)):
            break
        distances, found = tree_of(patches.points[edge]).query(patches.points[others])
        found, normals = edge[found], patches.normals[others]
        step = np.abs(((patches.points[found] - patches.points[others]) * normals).sum(axis=1))
        alike = np.abs((patches.normals[found] * normals).sum(axis=1)) > 0.9
        edge = others[alike & (distances < patches.radii[others]) & (step < 0.3 * distances + 0.02)]
        rock[edge] = True
    return rock
