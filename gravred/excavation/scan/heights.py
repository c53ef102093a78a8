"""The height of a floor or a roof in every cell, where it was scanned and across its blind spots."""

import math

import numpy as np

from gravred.excavation.lattice import ROW, cells_of, firsts, group_means, keys_of
from gravred.excavation.scan.patches import BATCH, Patches, tree_of
from gravred.progress import Progress

_BIN = 0.5
_SCANNED = 0.25
"""Metres within which a patch's plane gives the height."""
_WELL_SCANNED = 9
"""Points in a patch. More must not outweigh the few that another set-up put inside a blind disc."""
_STEPS = [(0, 1), *((a, b) for a in (1, 2, 3) for b in range(-3, 4) if math.gcd(a, b) == 1)]
"""Sixteen directions, in columns and rows."""
_LEAST_BEND, _PLANE_BEND = 0.03, 0.8
"""Errors per metre from scanned rock: of the straightest line, and of a plane through the surroundings."""


def heights_at(
    patches: Patches, keys: np.ndarray, cell: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """A face's height in cells with sorted keys, and the distance to a patch where it was not scanned."""
    places = (cells_of(keys) + 0.5) * cell
    tree = tree_of(patches.points[:, :2])
    own_slopes = -patches.normals[:, :2] / patches.normals[:, 2:]
    heights, gaps, radii = np.empty((3, len(places)))
    slopes = np.empty_like(places)
    for start in range(0, len(places), BATCH):
        batch = slice(start, start + BATCH)
        distances, found = tree.query(places[batch], range(1, min(5, len(patches)) + 1))
        steps = places[batch, None] - patches.points[found, :2]
        planes = patches.points[found, 2] + np.einsum("nki,nki->nk", steps, own_slopes[found])
        weights = np.sqrt(np.minimum(patches.counts[found], _WELL_SCANNED)) / (distances**2 + 0.02) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        heights[batch] = (planes * weights).sum(axis=1)
        slopes[batch] = np.einsum("nk,nki->ni", weights, own_slopes[found])
        gaps[batch], radii[batch] = distances[:, 0], patches.radii[found[:, 0]]
        progress.check()
    unseen = np.where(gaps > radii, gaps, 0)
    # The wider a gap, the more of its surroundings is used to span it.
    scales = np.where(unseen > 0, np.ceil(np.log2(np.maximum(unseen, _BIN) / _BIN)), -1)
    for scale in np.unique(scales[scales >= 0]):
        chosen = np.flatnonzero(scales == scale)
        heights[chosen] = _spanned(patches, places[chosen], _BIN * 2 ** (scale - 1), progress)
    blind = np.flatnonzero(gaps > _SCANNED)
    weights = (_PLANE_BEND * gaps[blind]) ** -4
    total = weights * heights[blind]
    for step in _STEPS if len(blind) else ():
        line, error = _bridged(keys, blind, step, heights, slopes * cell, cell)
        total += line * error**-4
        weights += error**-4
        progress.check()
    heights[blind] = total / weights
    return heights, unseen


def _bridged(
    keys: np.ndarray,
    blind: np.ndarray,
    step: tuple[int, int],
    heights: np.ndarray,
    rises: np.ndarray,
    cell: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Heights on straight lines in one direction over the blind cells, and their likely error.

    A line is good if it meets the rock at both ends without a bend, as one along a tunnel does whatever
    the section. It is worthless, with an infinite error, if it leaves the plan.
    """
    stride = step[0] + step[1] * ROW
    column, row = cells_of(keys[blind]).T
    order = np.lexsort((keys[blind] * np.sign(stride), column * step[1] - row * step[0]))
    ordered = keys[blind[order]]
    starts = firsts(np.cumsum(np.diff(ordered, prepend=ordered[0]) != stride))
    counts = np.diff(starts, append=len(ordered))
    beyond = np.array([ordered[starts] - stride, ordered[starts + counts - 1] + stride])
    ends = np.searchsorted(keys, beyond) % len(keys)
    rise = (heights[ends[1]] - heights[ends[0]]) / (counts + 1)
    bend = np.abs(rises[ends] @ step - rise).sum(axis=0) + _LEAST_BEND * math.hypot(*step) * cell
    bend[(keys[ends] != beyond).any(axis=0)] = np.inf
    run = np.repeat(np.arange(len(starts)), counts)
    along = np.arange(len(run)) - starts[run] + 1
    line, error = np.empty((2, len(blind)))
    line[order] = heights[ends[0, run]] + along * rise[run]
    error[order] = bend[run] * along * (1 - along / (counts[run] + 1))
    return line, error


def _spanned(patches: Patches, places: np.ndarray, size: float, progress: Progress) -> np.ndarray:
    """Heights from a weighted plane through the nearest means over bins of this size."""
    _, member = np.unique(keys_of(patches.points / size), return_inverse=True)
    means, filled = group_means(member, patches.points, np.ones(len(patches))), np.bincount(member)
    tree = tree_of(means[:, :2])
    heights = np.empty(len(places))
    for start in range(0, len(places), BATCH):
        batch = slice(start, start + BATCH)
        distances, found = tree.query(places[batch], range(1, min(32, len(means)) + 1))
        weights = filled[found] / (distances**2 + size**2)
        weights /= weights.sum(axis=1, keepdims=True)
        centre = np.einsum("nk,nki->ni", weights, means[found])
        spread = means[found] - centre[:, None]
        moments = (spread * weights[:, :, None]).transpose(0, 2, 1) @ spread
        slopes = np.linalg.solve(moments[:, :2, :2] + 0.01 * size**2 * np.eye(2), moments[:, :2, 2:])[:, :, 0]
        heights[batch] = centre[:, 2] + ((places[batch] - centre[:, :2]) * slopes).sum(axis=1)
        progress.check()
    return heights
