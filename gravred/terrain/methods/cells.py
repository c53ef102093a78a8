"""The DEM stack as prisms, a page of one DEM at a time.

Each DEM claims the whole of its tiles, and a void takes the stack's height at that cell. A coarser DEM's
cell that lies partly under a finer one is quartered again and again, so that no ground counts twice or never.
"""

import numpy as np

from gravred.progress import Progress
from gravred.terrain.dems.layer import Layer
from gravred.terrain.stack import Stack

_HALVINGS = 8
_CORNERS = np.array([[-0.5, -0.5, 0.5, 0.5], [-0.5, 0.5, -0.5, 0.5]])


def claimed(layer: Layer) -> np.ndarray:
    """The rectangles that a layer supplies: first row, first column, end row, end column."""
    boxes = np.array([[0, 0, *layer.shape]]) if layer.voids == "sea" else layer.raster.footprints
    return np.minimum(boxes, (layer.shape[0], layer.raster.period or layer.shape[1]) * 2)


def prisms_of(
    stack: Stack, index: int, page: tuple[int, int], side: int, block: int, progress: Progress
) -> np.ndarray:
    """Prisms for a page of `side` x `side` blocks, each of `block` x `block` cells, of one of the layers.

    A row holds the Earth-centred place, the direction of the DEM's rows, the width along and the depth
    across that direction, the height, and the share of the prism that has ground.
    """
    layer, size = stack.layers[index], side * block
    corner = np.array(page) * size
    inside = np.zeros((size, size), bool)
    for top, left, bottom, right in np.clip(claimed(layer) - np.tile(corner, 2), 0, size).tolist():
        inside[top:bottom, left:right] = True
    claims = _finer_claims(stack, index, corner, size)
    if claims is None or not inside.any():
        return np.empty((0, 10))
    heights = layer.read(page[0] * size, page[1] * size, size, size)[inside].astype(float)
    grid, sizes = np.array(np.nonzero(inside), float) + corner[:, None], np.ones(len(heights))
    for finer, boxes in claims:
        grid, sizes, parents = _left_over(layer, grid, sizes, finer, boxes)
        heights = heights[parents]
    voids = np.isnan(heights)
    heights[voids] = stack.heights(*layer.surface.coordinates(*grid[:, voids]), layer.surface.crs, progress)
    if not (known := np.isfinite(heights)).all():
        grid, sizes, heights = grid[:, known], sizes[known], heights[known]
    shares = np.ones(len(heights))
    if block > 1:
        rows, columns = (grid - corner[:, None] + 0.5).astype(np.int64) // block
        owners, areas = rows * side + columns, sizes**2
        totals = np.array([np.bincount(owners, areas * part) for part in (1, *grid, heights)])
        totals = totals[:, totals[0] > 0]
        grid, heights = totals[1:3] / totals[0], totals[3] / totals[0]
        sizes, shares = np.full(len(heights), float(block)), totals[0] / block**2
    return _placed(layer, grid, sizes, heights, shares)


def _placed(
    layer: Layer, grid: np.ndarray, sizes: np.ndarray, heights: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    rows, columns = grid
    places = layer.surface.places
    west, east = places(rows, columns - sizes / 2), places(rows, columns + sizes / 2)
    centres = (west + east) / 2
    along, down = east - west, places(rows + sizes / 2, columns) - places(rows - sizes / 2, columns)
    widths, areas = np.linalg.norm(along, axis=1), np.linalg.norm(np.cross(along, down), axis=1)
    kept = widths > 1e-6  # not at a pole, or off the map
    columns_of = [centres, along, widths, areas / np.where(kept, widths, 1), heights, shares]
    return np.ascontiguousarray(np.column_stack(columns_of)[kept])


def _in_grid_of(finer: Layer, layer: Layer, grid: np.ndarray) -> np.ndarray:
    """Positions in a finer layer, with whole numbers at the cells' edges."""
    return np.array(finer.surface.locate(*layer.surface.coordinates(*grid), layer.surface.crs)) + 0.5


def _finer_claims(
    stack: Stack, index: int, corner: np.ndarray, size: int
) -> list[tuple[Layer, np.ndarray]] | None:
    """The finer layers' rectangles that may touch a page; None if nothing of the page is left."""
    layer = stack.layers[index]
    ends = np.minimum(corner + size, layer.shape)
    lattice = np.array(np.meshgrid(*np.linspace(corner - 0.5, ends - 0.5, 17).T)).reshape(2, -1)
    claims = []
    for finer in stack.layers[:index]:
        boxes = claimed(finer)
        if finer.raster is layer.raster and np.array_equal(boxes, claimed(layer)):
            return None
        outline = _in_grid_of(finer, layer, lattice)
        if np.isfinite(outline).all():
            low, high = outline.min(axis=1), outline.max(axis=1)
            low, high = low - (high - low) / 100, high + (high - low) / 100
            if ((boxes[:, :2] <= low) & (boxes[:, 2:] >= high)).all(axis=1).any():
                return None
            boxes = boxes[((boxes[:, :2] < high) & (boxes[:, 2:] > low)).all(axis=1)]
        claims += [(finer, boxes)] if len(boxes) else []
    return claims


def _left_over(
    layer: Layer, grid: np.ndarray, sizes: np.ndarray, finer: Layer, boxes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The squares and parts of squares outside a finer layer's rectangles, and the square each is from."""
    parents = np.arange(len(sizes))
    kept = []
    smallest = max(finer.spacing / layer.spacing / 16, 0.5**_HALVINGS)
    while True:
        corners = _in_grid_of(finer, layer, grid[:, :, None] + _CORNERS[:, None] * sizes[:, None])
        low, high = corners.min(axis=2).T, corners.max(axis=2).T
        small = sizes <= smallest
        low[small] = high[small] = corners[:, small].mean(axis=2).T
        touched, hidden = np.zeros((2, len(sizes)), bool)
        for box in boxes:
            touched |= ((low < box[2:] - 1e-6) & (high > box[:2] + 1e-6)).all(axis=1)
            hidden |= ((low >= box[:2] - 1e-6) & (high <= box[2:] + 1e-6)).all(axis=1)
        free, split = ~touched & ~hidden, touched & ~hidden
        kept.append((grid[:, free], sizes[free], parents[free]))
        if not split.any():
            grids, all_sizes, all_parents = zip(*kept, strict=True)
            return np.hstack(grids), np.hstack(all_sizes), np.hstack(all_parents)
        grid = (grid[:, split, None] + _CORNERS[:, None] * sizes[split, None] / 2).reshape(2, -1)
        sizes, parents = np.repeat(sizes[split] / 2, 4), np.repeat(parents[split], 4)
