"""Small voids, filled with the smoothest surface that meets their rims."""

from typing import Any

import numpy as np

from gravred.compiled import kernel

MOST_CELLS = 9999
WIDEST = 200
"""A void is small up to this many cells, and this many across, unless it touches the DEM's edge."""

_RESIDUAL = 1e-10
"""Metres, root mean square, by which a filled height may differ from the mean of its neighbours."""


def fill_small_voids(window: np.ndarray, margin: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and heights for the small voids inside a window, less its `margin` of over `WIDEST`.

    Each height is the mean of its four neighbours (Laplace's equation), which restores a plane exactly.
    """
    width = window.shape[1]
    void = np.isnan(window)
    inside = np.zeros(window.shape, bool)
    inside[margin:-margin, margin:-margin] = True
    seeds = np.flatnonzero(void & inside)
    nodes = np.empty(np.count_nonzero(void), np.int64)
    ends = np.zeros(len(seeds) + 1, np.int64)
    ends = ends[: _gather(void.ravel(), width, seeds, nodes, ends) + 1]
    nodes = nodes[: ends[-1]]
    if not len(nodes):
        return nodes, nodes, np.empty(0)
    around = nodes[:, None] + np.array([1, width, -1, -width])
    # Nodes with data point at a spare last unknown, which stays 0.
    unknown = np.full(window.size, len(nodes), np.int32)
    unknown[nodes] = np.arange(len(nodes))
    work = np.zeros((4, len(nodes) + 1))
    work[1, :-1] = work[2, :-1] = np.nansum(window.ravel()[around], axis=1, dtype=float)
    _solve(unknown[around], ends, work[0], work[1], work[2], work[3])
    kept = inside.ravel()[nodes]
    rows, columns = np.divmod(nodes[kept], width)
    return rows - margin, columns - margin, work[0, :-1][kept]


@kernel(_nrt=False)
def _gather(void: Any, width: int, seeds: Any, nodes: Any, ends: Any) -> int:
    """List the nodes of each small void that holds a seed, and where each list ends. Returns how many."""
    count, height = 0, len(void) // width
    for seed in seeds:
        if not void[seed]:
            continue
        start = ends[count]
        nodes[start], void[seed] = seed, False
        visited, end, top, bottom, left, right = start, start + 1, height, 0, width, 0
        while visited < end:
            node = nodes[visited]
            row, column = node // width, node % width
            top, bottom, left, right = min(top, row), max(bottom, row), min(left, column), max(right, column)
            visited += 1
            for other, exists in (
                (node + 1, column + 1 < width),
                (node - 1, column > 0),
                (node + width, row + 1 < height),
                (node - width, row > 0),
            ):
                if exists and void[other]:
                    nodes[end], void[other] = other, False
                    end += 1
        if end - start <= MOST_CELLS and max(bottom - top, right - left) < WIDEST:
            count += 1
            ends[count] = end
    return count


@kernel(_nrt=False)
def _solve(neighbours: Any, ends: Any, heights: Any, residual: Any, direction: Any, image: Any) -> None:
    """Conjugate gradients, void by void. `residual` and `direction` start as sums of the rim's heights."""
    for void in range(len(ends) - 1):
        start, end, squared = ends[void], ends[void + 1], 0.0
        for node in range(start, end):
            squared += residual[node] * residual[node]
        while squared > (end - start) * _RESIDUAL * _RESIDUAL:
            curvature, before, squared = 0.0, squared, 0.0
            for node in range(start, end):
                image[node] = 4 * direction[node]
                for side in range(4):
                    image[node] -= direction[neighbours[node, side]]
                curvature += direction[node] * image[node]
            for node in range(start, end):
                heights[node] += before / curvature * direction[node]
                residual[node] -= before / curvature * image[node]
                squared += residual[node] * residual[node]
            for node in range(start, end):
                direction[node] = residual[node] + squared / before * direction[node]
