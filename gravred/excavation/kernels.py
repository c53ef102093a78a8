"""The compiled sums: the integral of dz / r³ over a body, in metres, with dz upward from the station.

Times G and a density, that is the upward pull of the body as rock, and so the downward effect of its absence.
"""

import math

import numpy as np
from choclo.prism import kernel_u

from gravred.compiled import kernel

_PRISM_WITHIN = 12.0
"""Cell sizes. Beyond, a column is a line with a second-order term, good to one part in 100,000."""
_BLOCK_BEYOND = 40.0
"""Block sizes. Beyond, a whole block is one line."""
_MOST_PIECES = 32
_TRIANGLE_WITHIN = 60.0
"""Longest edges. Beyond, three points stand for a triangle."""


@kernel()
def _level_face(x: float, y: float, z: float, width: float, depth: float) -> float:
    """The integral of 1/r over a level rectangle centred at (x, y, z), by Nagy's (2000) prism kernel."""
    total = 0.0
    for corner in range(4):
        east, north = 1.0 - 2.0 * (corner & 1), 1.0 - (corner & 2)
        u, v = x + east * width / 2, y + north * depth / 2
        total -= east * north * kernel_u(u, v, z, math.sqrt(u * u + v * v + z * z))
    return total


@kernel()
def _face(x: float, y: float, z: float, rise_x: float, rise_y: float, width: float, depth: float) -> float:
    """The integral of 1/r over the plan of a cell's roof or floor, which rises so much across the cell."""
    size = max(width, depth)
    squared = x * x + y * y + z * z
    if squared > (_PRISM_WITHIN * size) ** 2:
        spread = (width * x + rise_x * z) ** 2 + (depth * y + rise_y * z) ** 2
        extent = width * width + depth * depth + rise_x * rise_x + rise_y * rise_y
        return width * depth / math.sqrt(squared) * (1 + (3 * spread / squared - extent) / (24 * squared))
    pieces = 1
    if rise_x != 0 or rise_y != 0:  # a staircase, finer toward the station
        pieces = int(min(_MOST_PIECES, 1 + _PRISM_WITHIN * size / (math.sqrt(squared) + 1e-9)))
    total = 0.0
    for piece in range(pieces * pieces):
        u, v = (piece % pieces + 0.5) / pieces - 0.5, (piece // pieces + 0.5) / pieces - 0.5
        level = z + u * rise_x + v * rise_y
        total += _level_face(x + u * width, y + v * depth, level, width / pieces, depth / pieces)
    return total


@kernel()
def sum_columns(
    stations: np.ndarray, cells: np.ndarray, blocks: np.ndarray, width: float, depth: float, out: np.ndarray
) -> None:
    """Columns of air, block by block.

    A cell is x, y, floor, roof, then the rises of floor and roof along x and along y. A block is the x, y,
    bottom, top and area of its equivalent line, its size, and the range of its cells.
    """
    for station in range(len(stations)):
        x, y, z = stations[station, 0], stations[station, 1], stations[station, 2]
        total = 0.0
        for b in range(len(blocks)):
            level = (blocks[b, 0] - x) ** 2 + (blocks[b, 1] - y) ** 2
            low, high = blocks[b, 2] - z, blocks[b, 3] - z
            if level + max(low, -high, 0.0) ** 2 > (_BLOCK_BEYOND * blocks[b, 5]) ** 2:
                total += blocks[b, 4] * (
                    1 / math.sqrt(level + low * low) - 1 / math.sqrt(level + high * high)
                )
                continue
            for c in range(int(blocks[b, 6]), int(blocks[b, 7])):
                u, v = cells[c, 0] - x, cells[c, 1] - y
                total += _face(u, v, cells[c, 2] - z, cells[c, 4], cells[c, 6], width, depth)
                total -= _face(u, v, cells[c, 3] - z, cells[c, 5], cells[c, 7], width, depth)
        out[station] = total


Vector = tuple[float, float, float]


@kernel()
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel()
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel()
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel()
def _edge(a: Vector, b: Vector, distances: float, normal: Vector) -> float:
    """An edge's distance within the face, times the integral of 1/r along it. On the edge, the limit is 0."""
    along = _minus(b, a)
    length = math.sqrt(_dot(along, along))
    if distances - length <= 1e-15 * length:
        return 0.0
    return _dot(_cross(a, along), normal) / length * math.log1p(2 * length / (distances - length))


@kernel()
def _middle(a: Vector, b: Vector) -> float:
    return 2 / math.sqrt((a[0] + b[0]) ** 2 + (a[1] + b[1]) ** 2 + (a[2] + b[2]) ** 2)


@kernel()
def sum_triangles(stations: np.ndarray, vertices: np.ndarray, faces: np.ndarray, out: np.ndarray) -> None:
    """A polyhedron with outward faces: minus the sum of n_z times the integral of 1/r over each face.

    That integral is a logarithm per edge, less the face's distance times its solid angle (Werner and
    Scheeres 1997). It is finite inside the body and on its faces, edges and vertices.
    """
    for station in range(len(stations)):
        x, y, z = stations[station, 0], stations[station, 1], stations[station, 2]
        total = 0.0
        for face in range(len(faces)):
            i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
            a = vertices[i, 0] - x, vertices[i, 1] - y, vertices[i, 2] - z
            b = vertices[j, 0] - x, vertices[j, 1] - y, vertices[j, 2] - z
            c = vertices[k, 0] - x, vertices[k, 1] - y, vertices[k, 2] - z
            ab, ac = _minus(b, a), _minus(c, a)
            area = _cross(ab, ac)
            if area[2] == 0:
                continue
            if _dot(a, a) > _TRIANGLE_WITHIN**2 * max(_dot(ab, ab), _dot(ac, ac)):
                total -= area[2] / 6 * (_middle(a, b) + _middle(b, c) + _middle(c, a))
                continue
            size = math.sqrt(_dot(area, area))
            normal = area[0] / size, area[1] / size, area[2] / size
            ra, rb, rc = math.sqrt(_dot(a, a)), math.sqrt(_dot(b, b)), math.sqrt(_dot(c, c))
            below = ra * rb * rc + ra * _dot(b, c) + rb * _dot(c, a) + rc * _dot(a, b)
            solid_angle = 2 * math.atan2(_dot(a, area), below)
            edges = _edge(a, b, ra + rb, normal) + _edge(b, c, rb + rc, normal) + _edge(c, a, rc + ra, normal)
            total -= normal[2] * (edges - _dot(a, normal) * solid_angle)
        out[station] = total
