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

    labels, _ = ndimage.label(np.isnan(window))
    inside = np.zeros(window.shape, bool)
    inside[margin:-margin, margin:-margin] = True
    small = np.bincount(labels.ravel()) <= MOST_CELLS
    small &= np.bincount(labels[inside], minlength=len(small)) > 0
    small[0] = False
    boxes = ndimage.find_objects(labels)
    for label in np.flatnonzero(small):
        small[label] = all(side.stop - side.start <= WIDEST for side in boxes[label - 1])
    rows, columns = np.nonzero(small[labels])
    heights = _harmonic(window, rows, columns) if len(rows) else np.empty(0)
    kept = inside[rows, columns]
    return rows[kept] - margin, columns[kept] - margin, heights[kept]


def _harmonic(window: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count = len(rows)
    unknown = np.full(window.shape, -1)
    unknown[rows, columns] = np.arange(count)
    matrix, rim = 4.0 * sparse.eye_array(count, format="csc"), np.zeros(count)
    for down, right in _NEIGHBOURS:
        neighbour = unknown[rows + down, columns + right]
        void = np.flatnonzero(neighbour >= 0)
        matrix -= sparse.csc_array((np.ones(len(void)), (void, neighbour[void])), shape=(count, count))
        rim += np.nan_to_num(window[rows + down, columns + right])
    return np.atleast_1d(spsolve(matrix, rim))
