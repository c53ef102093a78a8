"""Sparse lattices: a cell is one sortable integer, so a diagonal tunnel costs only its own cells."""

import numpy as np

_HALF = 1 << 30
ROW = 1 << 31
"""The difference between the keys of two cells in neighbouring rows."""


def keys_of(cells: np.ndarray) -> np.ndarray:
    """The keys of the cells that hold these (column, row) positions. They sort row by row."""
    whole = np.clip(np.floor(np.nan_to_num(cells[..., :2], nan=_HALF)), 1 - _HALF, _HALF - 1).astype(np.int64)
    return (whole[..., 1] + _HALF) * ROW + whole[..., 0] + _HALF


def cells_of(keys: np.ndarray) -> np.ndarray:
    """Column and row of each key."""
    return np.column_stack([keys % ROW - _HALF, keys // ROW - _HALF])


def disc(radius: float) -> np.ndarray:
    """What to add to a key to reach every cell within `radius` cells."""
    span = np.arange(-int(radius), int(radius) + 1)
    columns, rows = np.meshgrid(span, span)
    return (rows * ROW + columns)[np.hypot(columns, rows) <= radius]


def ranges(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All the integers of many ranges, with the number of the range that each came from."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - starts)[owner]


def matches(sorted_keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of an index into `wanted` and an index into `sorted_keys` with the same key."""
    first = np.searchsorted(sorted_keys, wanted)
    return ranges(first, np.searchsorted(sorted_keys, wanted, side="right") - first)


def firsts(sorted_keys: np.ndarray) -> np.ndarray:
    """Where each run of equal keys starts."""
    return np.flatnonzero(np.diff(sorted_keys, prepend=sorted_keys[:1] - 1))


def distinct(keys: np.ndarray) -> np.ndarray:
    """The keys in order, each once."""
    ordered = np.sort(keys, axis=None)
    return ordered[firsts(ordered)]


def group_means(group: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean row of `values` in each group."""
    sums = [np.bincount(group, column * weights) for column in values.T]
    return np.column_stack(sums) / np.bincount(group, weights)[:, None]


def thinned(rows: np.ndarray, most: int) -> np.ndarray:
    """At most `most` rows, the same ones every time, and without the stripes that a fixed step gives."""
    if len(rows) <= most:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]


def subdivided(keys: np.ndarray, parts: int) -> np.ndarray:
    """The sorted keys of the same area on a lattice that is `parts` times as fine."""
    within = np.arange(parts)
    return np.sort(
        keys_of(cells_of(keys) * parts)[:, None] + (within[:, None] * ROW + within).ravel(), axis=None
    )
