"""Where a DEM has data, as polygons in grid positions (x is the column, y the row), and what others cover."""

from threading import Lock

import numpy as np
import shapely
from affine import Affine
from shapely.geometry.base import BaseGeometry

from gravred.coordinates import transform
from gravred.progress import Progress
from gravred.terrain.dems.layer import Layer

NOTHING = shapely.Polygon()
_TRACING = Lock()
"""rasterio silences a warning of its own while it traces, which fails when two threads do so at once."""
_STRAIGHT = 400.0
"""Metres over which an edge that is straight in one CRS is straight in another, to a few millimetres."""
_SLIVER = 1e-7
"""A share of a patch that is only rounding."""


def outline(valid: np.ndarray, row: int, column: int) -> BaseGeometry:
    """The polygons of the valid patches of a window that starts at `row` and `column`."""
    rows, columns = np.flatnonzero(valid.any(axis=1)), np.flatnonzero(valid.any(axis=0))
    if not len(rows):
        return NOTHING
    if valid[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].all():
        return shapely.box(column + columns[0], row + rows[0], column + columns[-1] + 1, row + rows[-1] + 1)
    from rasterio.features import shapes

    with _TRACING:
        found = shapes(valid.view(np.uint8), valid, transform=Affine.translation(column, row))
        rings = [polygon["coordinates"] for polygon, _ in found]
    return shapely.MultiPolygon([shapely.Polygon(ring[0], ring[1:]) for ring in rings])


def areas_of(geometry: BaseGeometry) -> BaseGeometry:
    """A valid geometry of the polygons alone."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(geometry)))
    return shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2]) if len(parts) else NOTHING


def carried(
    geometry: BaseGeometry, source: Layer, target: Layer, middle: tuple[float, float]
) -> BaseGeometry:
    """A geometry in another layer's grid, on the same side of the antimeridian as the position `middle`."""
    if source.raster is target.raster or geometry.is_empty:
        return geometry
    here, there = source.surface, target.surface
    if here.crs != there.crs:
        geometry = shapely.segmentize(geometry, _STRAIGHT / min(here.nominal_step, 20 * _STRAIGHT))
    a, b, c, d, e, f = (~target.raster.transform)[:6]

    def move(points: np.ndarray) -> np.ndarray:
        x, y = transform(*here.coordinates(points[:, 1], points[:, 0]), here.crs, there.crs)
        if there.crs.is_geographic:
            turn = 2 * np.pi / there.unit
            x = x - turn * np.round((x - there.coordinates(*np.array(middle))[0]) / turn)
        moved = np.column_stack([a * x + b * y + c - 0.5, d * x + e * y + f - 0.5])
        # Edges that two grids share must meet exactly.
        return np.nan_to_num(np.where(np.abs(moved - np.round(moved)) < 1e-6, np.round(moved), moved))

    return areas_of(shapely.transform(geometry, move))


def cover_of(
    square: tuple[int, int, int], layer: Layer, finer: Layer, footprint: BaseGeometry
) -> BaseGeometry:
    """A finer layer's footprint in the grid of `layer`, for a square there: row, column and side."""
    row, column, side = square
    if layer.surface.crs.is_geographic and not finer.surface.crs.is_geographic:
        rows = np.array([row, row + side])
        if np.abs(layer.surface.angles(rows, np.full(2, column))[1]).max() > np.radians(85):
            # A polygon around the pole has no outline in longitude and latitude, but this wedge of it has.
            pole = (
                np.array([1, -1]) * (np.pi / 2 - 1e-9) / layer.surface.unit - layer.raster.transform.f
            ) / layer.raster.transform.e - 0.5
            wedge = shapely.box(
                column - 1, max(row - 1, pole[0]), column + side + 1, min(row + side + 1, pole[1])
            )
            footprint = areas_of(footprint & carried(wedge, layer, finer, (0, 0)))
    return carried(footprint, finer, layer, (row + side / 2, column + side / 2))


def cut_patches(
    open_ground: BaseGeometry, square: tuple[int, int, int], progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Which patches of a square lie wholly in `open_ground`, and the pieces of those that lie partly in it.

    A piece is a signed trapezoid under one edge of the ground's outline in a patch. Its six numbers are the
    patch's row and column in the square, u at the edge's two ends, and v there. By Green's theorem a
    patch's pieces add up to its open part.
    """
    row, column, side = square
    free = np.zeros((side, side), bool)
    parts = np.array([shapely.transform(open_ground, lambda points: points - (column, row))])
    corners, size = np.zeros((1, 2), int), side
    while True:
        areas = shapely.area(parts)
        full = areas > size * size - _SLIVER
        for top, left in corners[full].tolist():
            free[top : top + size, left : left + size] = True
        cut = ~full & (areas > _SLIVER)
        parts, corners = parts[cut], corners[cut]
        if size == 1 or not len(parts):
            return free, _trapezoids(parts, corners)
        size //= 2
        corners = (corners[:, None] + size * np.array([(0, 0), (0, 1), (1, 0), (1, 1)])).reshape(-1, 2)
        boxes = shapely.box(corners[:, 1], corners[:, 0], corners[:, 1] + size, corners[:, 0] + size)
        parts = np.repeat(parts, 4)
        step = max(2048 // size, 1)
        for start in range(0, len(parts), step):
            progress.check()
            parts[start : start + step] = shapely.intersection(
                parts[start : start + step], boxes[start : start + step]
            )
        mixed = np.flatnonzero(shapely.get_type_id(parts) == shapely.GeometryType.GEOMETRYCOLLECTION)
        for index in mixed:
            parts[index] = areas_of(parts[index])


def _trapezoids(parts: np.ndarray, corners: np.ndarray) -> np.ndarray:
    polygons, patch = shapely.get_parts(parts, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    outer = np.diff(polygon, prepend=-1) > 0
    points, ring = shapely.get_coordinates(rings, return_index=True)
    places = corners[patch[polygon[ring]]]
    points = np.clip(points - places[:, ::-1], 0, 1)
    start, end = points[:-1], points[1:]
    # The area under the edges is positive around a clockwise ring.
    reverse = (shapely.is_ccw(rings) == outer)[ring[:-1], None]
    start, end = np.where(reverse, end, start), np.where(reverse, start, end)
    kept = (ring[:-1] == ring[1:]) & (start[:, 0] != end[:, 0]) & (start[:, 1] + end[:, 1] > 0)
    return np.column_stack([places[:-1], start[:, 0], end[:, 0], start[:, 1], end[:, 1]])[kept]
