"""Small voids, filled with the smoothest surface that meets their rims."""

import numpy as np

MOST_CELLS = 9999
WIDEST = 200
"""A void is small up to this many cells, and this many across, unless it touches the DEM's edge."""

_NEIGHBOURS = ((0, 1), (1, 0), (0, -1), (-1, 0))


def fill_small_voids(window: np.ndarray, margin: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and heights for the small voids inside a window, less its `margin` of over `WIDEST`.

    Each height is the mean of its four neighbours (Laplace's equation), which restores a plane exactly.
    """
    from scipy import ndimage

    void = np.isnan(window)
    labels, count = ndimage.label(void)
    nodes = np.array(np.divmod(np.flatnonzero(void), window.shape[1]))
    label = labels[void]
    inside = ((nodes >= margin) & (nodes < np.array(window.shape)[:, None] - margin)).all(axis=0)
    small = (np.bincount(label) <= MOST_CELLS) & (np.bincount(label[inside], minlength=count + 1) > 0)
    nodes, label, inside = nodes[:, small[label]], label[small[label]], inside[small[label]]
    for along in nodes:
        first, last = np.full(count + 1, along.max(initial=0)), np.zeros(count + 1, int)
        np.minimum.at(first, label, along)
        np.maximum.at(last, label, along)
        small &= last - first < WIDEST
    (rows, columns), inside = nodes[:, small[label]], inside[small[label]]
    heights = _harmonic(window, rows, columns) if len(rows) else np.empty(0)
    return rows[inside] - margin, columns[inside] - margin, heights[inside]


def _harmonic(window: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count = len(rows)
    unknown = np.full(window.shape, -1, np.int32)
    unknown[rows, columns] = np.arange(count)
    matrix, rim = 4.0 * sparse.eye_array(count, format="csc"), np.zeros(count)
    for down, right in _NEIGHBOURS:
        neighbour = unknown[rows + down, columns + right]
        void = np.flatnonzero(neighbour >= 0)
        matrix -= sparse.csc_array((np.ones(len(void)), (void, neighbour[void])), shape=(count, count))
        rim += np.nan_to_num(window[rows + down, columns + right])
    return np.atleast_1d(spsolve(matrix, rim))
