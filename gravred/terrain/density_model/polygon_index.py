"""Which polygon holds a point: exact, and quick enough for 30,000 points a station.

Each cell of a coarse grid lists the polygons that hold its anchor point, and the edges that cross it.
A point is in a polygon if the anchor is, and the line between them crosses an even number of its edges;
or if the anchor is not, and the number is odd.
"""

from typing import NamedTuple

import numpy as np
import shapely

from gravred.compiled import kernel

_ANCHOR = 0.5123456789, 0.4871234567
"""The anchor's place in its cell: off every round number, so that no edge runs through it."""
_HOLDS_ANCHOR = -1


class PolygonIndex(NamedTuple):
    """Arrays for `polygons_at`. Coordinates are in cells of the index."""

    west: float
    south: float
    width: float
    height: float
    size: int
    starts: np.ndarray
    """Where each cell's entries begin."""
    entries: np.ndarray
    """Rows of a part, one of its edges or `_HOLDS_ANCHOR`, and its polygon. Smaller parts come first."""
    edges: np.ndarray


def index_polygons(shapes: np.ndarray, bounds: tuple[float, float, float, float]) -> PolygonIndex:
    """An index for points within west, south, east and north. Of overlapping polygons the smallest counts."""
    west, south, east, north = bounds
    size = int(np.clip(np.sqrt(shapely.get_num_coordinates(shapes).sum()) * 2, 64, 1024))
    width, height = (east - west) / size, (north - south) / size
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts = shapely.transform(parts, lambda points: (points - (west, south)) / (width, height))
    near = shapely.intersects(shapely.envelope(parts), shapely.box(0, 0, size, size)) & (
        shapely.area(parts) > 0
    )
    order = np.argsort(shapely.area(parts[near]), kind="stable")
    parts, owners = parts[near][order], owners[near][order]
    edges, edge_parts = _edges(parts)
    rows = np.vstack([_crossed_cells(edges, edge_parts, size), *_held_anchors(parts, size)])
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    starts = np.searchsorted(rows[:, 0], np.arange(size * size + 1))
    entries = np.column_stack([rows[:, 1], rows[:, 2], owners[rows[:, 1]]]).astype(np.int32)
    return PolygonIndex(west, south, width, height, size, starts, entries, edges)


def _edges(parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    points, point_rings = shapely.get_coordinates(rings, return_index=True)
    joined = point_rings[1:] == point_rings[:-1]
    return np.hstack([points[:-1], points[1:]])[joined], ring_parts[point_rings[:-1][joined]]


def _crossed_cells(edges: np.ndarray, edge_parts: np.ndarray, size: int) -> np.ndarray:
    """Rows of cell, part and edge. A long edge is followed column by column."""
    x0, y0, x1, y1 = edges.T
    west, east = np.minimum(x0, x1), np.maximum(x0, x1)
    edge, column = _spread(west, east, size)
    run = (x1 - x0)[edge]
    slope = (y1 - y0)[edge] / np.where(run == 0, 1, run)
    enters = y0[edge] + slope * (np.maximum(column, west[edge]) - x0[edge])
    leaves = np.where(run == 0, y1[edge], y0[edge] + slope * (np.minimum(column + 1, east[edge]) - x0[edge]))
    piece, row = _spread(np.minimum(enters, leaves), np.maximum(enters, leaves), size)
    return np.column_stack([row * size + column[piece], edge_parts[edge[piece]], edge[piece]])


def _spread(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each interval's number, once for every cell that it touches, and those cells."""
    first = np.clip(np.floor(low - 1e-9), 0, size).astype(np.int64)
    counts = np.clip(np.floor(high + 1e-9) + 1, 0, size).astype(np.int64) - first
    interval = np.repeat(np.arange(len(low)), counts)
    return interval, first[interval] + np.arange(len(interval)) - (np.cumsum(counts) - counts)[interval]


def _held_anchors(parts: np.ndarray, size: int) -> list[np.ndarray]:
    found = []
    boxes = np.clip(np.floor(shapely.bounds(parts)), 0, size - 1).astype(np.int64)
    for number, (part, (left, bottom, right, top)) in enumerate(zip(parts, boxes, strict=True)):
        rows, columns = np.mgrid[bottom : top + 1, left : right + 1].reshape(2, -1)
        shapely.prepare(part)
        cells = (rows * size + columns)[shapely.contains_xy(part, columns + _ANCHOR[0], rows + _ANCHOR[1])]
        found.append(np.column_stack([cells, np.full((len(cells), 2), (number, _HOLDS_ANCHOR))]))
    return found


@kernel()
def polygons_at(index: PolygonIndex, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The number of the polygon at each point, or -1."""
    found = np.empty(len(x), np.int32)
    entries, edges, starts = index.entries, index.edges, index.starts
    for point in range(len(x)):
        found[point] = -1
        across, up = (x[point] - index.west) / index.width, (y[point] - index.south) / index.height
        if not (0 <= across < index.size and 0 <= up < index.size):
            continue
        cell = int(up) * index.size + int(across)
        to_x, to_y = int(across) + _ANCHOR[0] - across, int(up) + _ANCHOR[1] - up
        inside, last = False, starts[cell + 1] - 1
        for entry in range(starts[cell], last + 1):
            edge = entries[entry, 1]
            if edge == _HOLDS_ANCHOR:
                inside = not inside
            else:
                x0, y0 = edges[edge, 0] - across, edges[edge, 1] - up
                x1, y1 = edges[edge, 2] - across, edges[edge, 3] - up
                if (to_x * y0 > to_y * x0) != (to_x * y1 > to_y * x1):
                    inside ^= (x0 * y1 > x1 * y0) != ((x0 - to_x) * (y1 - to_y) > (x1 - to_x) * (y0 - to_y))
            if inside and (entry == last or entries[entry + 1, 0] != entries[entry, 0]):
                found[point] = entries[entry, 2]
                break
    return found
