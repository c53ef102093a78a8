"""Standing water mirrors the roof, which then seems to be a second floor deep under the first."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gravred.excavation.lattice import disc, firsts, keys_of, matches
from gravred.excavation.scan.patches import Patches, tree_of

_BLOCK = 0.75
_AROUND = 4
"""Blocks in plan within which the true floor is looked for."""
_HEADROOM = 1.3
_LARGEST = 0.25
"""A share of the scan's largest piece."""


def mirrored(patches: Patches) -> np.ndarray:
    """Which patches are in a small, roofless piece that hangs free under a passage."""
    if not len(patches):
        return np.zeros(0, dtype=bool)
    cells = np.floor(patches.points / _BLOCK)
    order = np.lexsort((cells[:, 2], keys_of(cells)))
    new = np.append(True, np.diff(cells[order], axis=0).any(axis=1))
    blocks, block = cells[order[new]], np.empty(len(order), dtype=np.int64)
    block[order] = np.cumsum(new) - 1
    pairs = tree_of(blocks).query_pairs(1.8, output_type="ndarray").T
    links = csr_array((np.ones(pairs.shape[1], dtype=bool), tuple(pairs)), shape=(len(blocks),) * 2)
    _, piece = connected_components(links, directed=False)
    sizes = np.bincount(piece)
    small = sizes[piece] < _LARGEST * sizes.max()
    if not small.any():
        return small[block]
    level = np.abs(patches.normals[:, 2]) > 0.7
    keys, heights = keys_of(cells), patches.points[:, 2]
    loose, fixed = small[block], ~small[block]
    lowest, _ = _extremes(keys[fixed], heights[fixed], keys[loose], _AROUND)
    floor, roof = _extremes(keys[fixed & level], heights[fixed & level], keys[loose], _AROUND)
    bottom, top = _extremes(keys[loose & level], heights[loose & level], keys[loose], 0)
    under = (heights[loose] < lowest - _BLOCK / 2) & (roof - floor > _HEADROOM)
    owner = piece[block[loose]]
    counts = np.bincount(owner, minlength=len(sizes))
    hanging = np.bincount(owner, under, len(sizes)) > counts / 2
    roofed = np.bincount(owner, top - bottom > _HEADROOM, len(sizes)) > counts / 4
    return (hanging & ~roofed)[piece[block]]


def _extremes(
    keys: np.ndarray, heights: np.ndarray, wanted: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest height in the columns around each wanted one; NaN if there are none."""
    order = np.lexsort((heights, keys))
    starts = firsts(keys[order])
    ends = np.append(starts, len(keys))[1:] - 1
    columns, column = np.unique(wanted, return_inverse=True)
    offsets = disc(radius)
    asked, found = matches(keys[order[starts]], (columns[:, None] + offsets).ravel())
    least, greatest = np.full((2, len(columns)), np.nan)
    np.fmin.at(least, asked // len(offsets), heights[order[starts[found]]])
    np.fmax.at(greatest, asked // len(offsets), heights[order[ends[found]]])
    return least[column], greatest[column]
