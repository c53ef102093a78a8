"""How far the DEMs surround each station completely."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gravred.compiled import kernel, run_in_chunks
from gravred.constants import EARTH_RADIUS
from gravred.progress import SILENT, Progress
from gravred.terrain.dems.layer import Layer
from gravred.terrain.fast.digests import Digests
from gravred.terrain.ground import Ground

_GROUP = 32
_CELLS_TO_VOID = 5
_NUDGE = 1e-3
"""In cells: how far outside an edge another DEM is looked for."""


def dem_coverage(ground: Ground, stack: Sequence[Digests], progress: Progress) -> np.ndarray:
    """Metres to the nearest place without data. Beyond the radius only the DEMs' edges count."""
    radius = ground.options.radius
    footprints = [digests.footprint(digests.needed) for digests in stack]
    coverage = _nearest_gap(ground, footprints, progress.part(0, 0.5))
    if (coverage >= radius).any():
        outer = _nearest_gap(ground, [extent(layer) for layer in ground.stack.layers], progress.part(0.5, 1))
        coverage = np.where(coverage < radius, coverage, np.maximum(outer, radius))
    return np.where(ground.source < 0, 0.0, coverage)


def near_filled_voids(ground: Ground, stack: Sequence[Digests]) -> np.ndarray:
    """Whether each station lies within a few cells of interpolated ground."""
    near = np.zeros(len(ground), bool)
    for digests, positions in zip(stack, ground.positions, strict=True):
        layer, held = digests.chunks.layer, [digests.held[chunk] for chunk in digests.needed]
        nodes = np.concatenate([np.empty((0, 2)), *(found["filled"] for found in held if "filled" in found)])
        if len(nodes):
            nearest = np.full(len(ground), _CELLS_TO_VOID * layer.spacing)
            points = np.repeat(layer.surface.places(*nodes.T)[:, None], 2, axis=1)
            _lower_to(points, layer.surface.places(*positions), nearest, SILENT)
            near |= nearest < 0.999 * _CELLS_TO_VOID * layer.spacing
    return near


def extent(layer: Layer) -> BaseGeometry:
    """The ground within the outermost nodes of a layer's tiles, in grid positions."""
    whole = shapely.box(0, 0, layer.shape[1] - 1, layer.shape[0] - 1)
    if layer.voids == "sea":
        return whole
    top, left, bottom, right = layer.raster.footprints.T - 0.5
    right = right + (right == layer.raster.shape[1] - 0.5) * bool(layer.raster.period)
    return shapely.union_all(shapely.box(left, top, right, bottom)).buffer(-0.5, join_style="mitre") & whole


def _nearest_gap(ground: Ground, areas: Sequence[BaseGeometry], progress: Progress) -> np.ndarray:
    nearest = np.full(len(ground), 2 * EARTH_RADIUS)
    shapely.prepare(areas)
    for index, layer in enumerate(ground.stack.layers):
        progress.check()
        ends = _open_edges(ground.stack.layers, areas, index)
        segments = layer.surface.places(ends[..., 1], ends[..., 0])
        segments = segments[np.isfinite(segments).all(axis=(1, 2))]
        if len(segments):
            _lower_to(
                segments,
                layer.surface.places(*ground.positions[index]),
                nearest,
                progress.part(index / len(areas), (index + 1) / len(areas)),
            )
    return 2 * EARTH_RADIUS * np.arcsin(nearest / (2 * EARTH_RADIUS))


def _open_edges(layers: Sequence[Layer], areas: Sequence[BaseGeometry], index: int) -> np.ndarray:
    """The short edges of one layer's area that have no data beyond them: (edges, 2 ends, column and row)."""
    layer = layers[index]
    others = [other for other in range(len(layers)) if other != index and not areas[other].is_empty]
    polygons = shapely.get_parts(shapely.normalize(areas[index]))
    rings = shapely.get_rings(polygons[shapely.get_dimensions(polygons) == 2])
    # Another DEM may end anywhere along an edge; alone, an edge need only follow the Earth's curve.
    step = (
        max(3000 / layer.surface.nominal_step, 1) if not others else max(10 / layer.surface.nominal_step, 1)
    )
    points, ring = shapely.get_coordinates(
        shapely.segmentize(rings, 2 ** np.floor(np.log2(step))), return_index=True
    )
    ends = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
    along = ends[:, 1] - ends[:, 0]
    # Normalised rings have their area on the right.
    beyond = ends.mean(axis=1) + _NUDGE * np.sign(along[:, ::-1]) * (-1, 1)
    open_edge = np.ones(len(ends), bool)
    if layer.raster.period:
        open_edge &= ~shapely.intersects_xy(areas[index], beyond[:, 0] % layer.raster.period, beyond[:, 1])
    if layer.surface.crs.is_geographic:
        open_edge &= np.abs(layer.surface.angles(beyond[:, 1], beyond[:, 0])[1]) < np.pi / 2
    for other in others:
        left = np.flatnonzero(open_edge)
        x, y = layer.surface.coordinates(beyond[left, 1], beyond[left, 0])
        rows, columns = layers[other].surface.locate(x, y, layer.surface.crs)
        open_edge[left] = ~shapely.intersects_xy(areas[other], columns, rows)
    return ends[open_edge]


def _lower_to(segments: np.ndarray, places: np.ndarray, nearest: np.ndarray, progress: Progress) -> None:
    padded = np.concatenate([segments, np.repeat(segments[-1:], -len(segments) % _GROUP, axis=0)])
    ends = padded.reshape(-1, _GROUP, 2, 3)
    centres = ends[:, _GROUP // 2, 0]
    spheres = np.vstack([centres.T, np.linalg.norm(ends - centres[:, None, None], axis=-1).max(axis=(1, 2))])
    spans = ends[:, :, 1] - ends[:, :, 0]
    inverse = 1 / ((spans**2).sum(axis=-1, keepdims=True) + 1e-30)
    groups = np.concatenate([ends[:, :, 0], spans, inverse], axis=-1).swapaxes(1, 2).reshape(len(ends), -1)
    groups, spheres = np.ascontiguousarray(groups), np.ascontiguousarray(spheres)
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))

    def work(start: int, stop: int) -> None:
        _nearest(groups, spheres, places, placed[start:stop], nearest)

    run_in_chunks(work, len(placed), max(10_000_000 // (len(groups) + 500), 1), progress)


@kernel(fastmath=True, _nrt=False)
def _nearest(groups: Any, spheres: Any, places: Any, stations: Any, nearest: Any) -> None:
    """Lower some stations' `nearest` to the distance to a segment. Groups in far spheres are skipped.

    A group holds its segments' starts, spans and inverse squared lengths term by term, so that it vectorises.
    """
    for station in stations:
        x, y, z = places[station, 0], places[station, 1], places[station, 2]
        best = nearest[station] ** 2
        for at in range(len(groups)):
            best = min(
                best, (spheres[0, at] - x) ** 2 + (spheres[1, at] - y) ** 2 + (spheres[2, at] - z) ** 2
            )
        bound = np.sqrt(best)
        for at in range(len(groups)):
            squared = (spheres[0, at] - x) ** 2 + (spheres[1, at] - y) ** 2 + (spheres[2, at] - z) ** 2
            if squared < (bound + spheres[3, at]) ** 2:
                group = groups[at]
                for index in range(_GROUP):
                    d, e, f = x - group[index], y - group[_GROUP + index], z - group[2 * _GROUP + index]
                    a, b, c = group[3 * _GROUP + index], group[4 * _GROUP + index], group[5 * _GROUP + index]
                    along = min(max((a * d + b * e + c * f) * group[6 * _GROUP + index], 0.0), 1.0)
                    best = min(best, (d - along * a) ** 2 + (e - along * b) ** 2 + (f - along * c) ** 2)
        nearest[station] = np.sqrt(best)
