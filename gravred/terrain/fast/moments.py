"""From heights to tiles of moments.

Sums are kept per cell in the cell's own coordinates, u along a row and v down a column, from 0 to 1. They
are integrals over the part of the cell that has data and that no finer DEM covers.
"""

from typing import Any

import numpy as np

from gravred.compiled import kernel
from gravred.terrain.fast.column import AREA, CELLS, TILE, UP, XX, XY, XZ, YY, YZ, ZZ, X, Y, Z, inlined

_W, _U, _V, _Z, _UU, _UV, _VV, _UZ, _VZ, _ZZ, _LOW, _HIGH, SUMS = range(13)

ORIGIN, AXES, EXTENT = 0, 3, 12
LOW, HIGH, TOTAL_AREA, ROUGHNESS, CELL_WIDTH, HEADER_FLOATS = range(15, 21)
"""A tile's header: its middle, its three axes, the half-sides of the box that holds it, and so on."""

_NONE = 1e30
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_loop = kernel(fastmath=True, _nrt=False)


def empty_sums(side: int) -> np.ndarray:
    """Sums for `side` x `side` cells without data."""
    sums = np.zeros((side, side, SUMS))
    sums[..., _LOW], sums[..., _HIGH] = _NONE, -_NONE
    return sums


def sum_patches(
    heights: np.ndarray, whole: np.ndarray, pieces: np.ndarray, side: int, sea: bool
) -> np.ndarray:
    """Sums for `side` x `side` cells over whole patches and pieces. With `sea`, land counts as 0 m."""
    sums, ceiling = np.empty((side, side, SUMS)), 0.0 if sea else _NONE
    if sea:
        shore = whole & any_corner(heights < 0) & any_corner(heights > 0)
        places = np.argwhere(shore)
        pieces = np.vstack([pieces, np.hstack([places, np.tile([0.0, 1, 1, 1], (len(places), 1))])])
        whole = whole & ~shore
    _add_patches(heights, whole.view(np.uint8), ceiling, sums, np.empty(9 * _LINE))
    if len(pieces):
        _add_pieces(heights, pieces, ceiling, sums)
    return sums


def any_corner(nodes: np.ndarray) -> np.ndarray:
    """For each patch, whether any of its four nodes is set."""
    pairs = nodes[:-1] | nodes[1:]
    return pairs[:, :-1] | pairs[:, 1:]


_LINE = 1024 + 8
"""Room for a row of the widest chunk, and a little more, so that rows do not compete for the cache."""


@_loop
def _add_patches(heights: Any, whole: Any, ceiling: float, sums: Any, lines: Any) -> None:
    """Rows of patches are first added up column by column, which vectorises."""
    width = whole.shape[1]
    size = width // sums.shape[1]
    step = 1 / size
    for cell_row in range(sums.shape[1]):
        for index in range(9):
            for column in range(width):
                lines[index * _LINE + column] = 0.0 if index < 7 else _NONE
        for down in range(size):
            row = cell_row * size + down
            _add_row(heights[row], heights[row + 1], whole[row], (down + 0.5) * step, step, ceiling, lines)
        for cell in range(sums.shape[1]):
            _collapse(lines, size, sums, cell_row, cell)


@inlined
def _add_row(upper: Any, lower: Any, whole: Any, v: float, step: float, ceiling: float, lines: Any) -> None:
    for column in range(len(whole)):
        a, b, c, d = upper[column], upper[column + 1], lower[column], lower[column + 1]
        weight = np.float64(whole[column])
        lines[7 * _LINE + column] = min(lines[7 * _LINE + column], min(a, b, c, d) + _NONE * (1 - weight))
        lines[8 * _LINE + column] = min(lines[8 * _LINE + column], _NONE * (1 - weight) - max(a, b, c, d))
        p, q, r, s = min(a, ceiling), min(b, ceiling), min(c, ceiling), min(d, ceiling)
        mean, twist = 0.25 * (p + q + r + s), p - q - r + s
        along, down = 0.5 * (q - p + s - r), 0.5 * (r - p + s - q)
        lines[column] += weight
        lines[_LINE + column] += weight * v
        lines[2 * _LINE + column] += weight * (v * v + step * step / 12)
        lines[3 * _LINE + column] += weight * mean
        lines[4 * _LINE + column] += weight * (v * mean + down * step / 12)
        lines[5 * _LINE + column] += weight * along * step / 12
        lines[6 * _LINE + column] += weight * (
            mean * mean + (along * along + down * down) / 12 + twist * twist / 144
        )


@inlined
def _collapse(lines: Any, size: int, sums: Any, row: int, column: int) -> None:
    step = 1 / size
    w = su = sv = z = uu = uv = vv = uz = vz = zz = 0.0
    low = depth = _NONE
    for across in range(size):
        u, at = (across + 0.5) * step, max(column * size + across, 0)
        weight, down, height = lines[at], lines[_LINE + at], lines[3 * _LINE + at]
        w, su, uu = w + weight, su + weight * u, uu + weight * (u * u + step * step / 12)
        sv, uv, vv = sv + down, uv + u * down, vv + lines[2 * _LINE + at]
        z, vz = z + height, vz + lines[4 * _LINE + at]
        uz, zz = uz + u * height + lines[5 * _LINE + at], zz + lines[6 * _LINE + at]
        low, depth = min(low, lines[7 * _LINE + at]), min(depth, lines[8 * _LINE + at])
    for index, total in enumerate((w, su, sv, z, uu, uv, vv, uz, vz, zz)):
        sums[row, column, index] = total * step * step
    sums[row, column, _LOW], sums[row, column, _HIGH] = low, -depth


@_loop
def _add_pieces(heights: Any, pieces: Any, ceiling: float, sums: Any) -> None:
    size = (heights.shape[1] - 1) // sums.shape[1]
    for index in range(len(pieces)):
        piece = pieces[index]
        row, column = int(piece[0]), int(piece[1])
        a, b = heights[row, column], heights[row, column + 1]
        c, d = heights[row + 1, column], heights[row + 1, column + 1]
        cell = sums[row // size, column // size]
        cell[_LOW], cell[_HIGH] = min(cell[_LOW], a, b, c, d), max(cell[_HIGH], a, b, c, d)
        for point in range(36):
            along, down = (_NODES[point // 6] + 1) / 2, (_NODES[point % 6] + 1) / 2
            span = piece[4] + along * (piece[5] - piece[4])
            u, v = piece[2] + along * (piece[3] - piece[2]), down * span
            weight = (
                _WEIGHTS[point // 6] * _WEIGHTS[point % 6] * span * (piece[3] - piece[2]) / (4 * size * size)
            )
            z = min((1 - v) * (a + u * (b - a)) + v * (c + u * (d - c)), ceiling)
            u, v = (column % size + u) / size, (row % size + v) / size
            for term, value in enumerate((1.0, u, v, z, u * u, u * v, v * v, u * z, v * z, z * z)):
                cell[term] += weight * value


def coarsened(sums: np.ndarray) -> np.ndarray:
    """The sums of cells twice as wide."""
    coarse = np.empty((len(sums) // 2, len(sums) // 2, SUMS))
    _coarsen(sums, coarse)
    return coarse


@_loop
def _coarsen(fine: Any, coarse: Any) -> None:
    for row in range(len(coarse)):
        for column in range(len(coarse)):
            w = su = sv = z = uu = uv = vv = uz = vz = zz = 0.0
            low, high = _NONE, -_NONE
            for quarter in range(4):
                down, right = quarter >> 1, quarter & 1
                part = fine[2 * row + down, 2 * column + right]
                u, v = part[_U] + right * part[_W], part[_V] + down * part[_W]
                w, su, sv, z, zz = w + part[_W], su + u, sv + v, z + part[_Z], zz + part[_ZZ]
                uu += part[_UU] + right * (u + part[_U])
                uv += part[_UV] + right * v + down * part[_U]
                vv += part[_VV] + down * (v + part[_V])
                uz, vz = uz + part[_UZ] + right * part[_Z], vz + part[_VZ] + down * part[_Z]
                low, high = min(low, part[_LOW]), max(high, part[_HIGH])
            cell = coarse[row, column]
            cell[_W], cell[_U], cell[_V], cell[_Z] = w / 4, su / 8, sv / 8, z / 4
            cell[_UU], cell[_UV], cell[_VV] = uu / 16, uv / 16, vv / 16
            cell[_UZ], cell[_VZ], cell[_ZZ], cell[_LOW], cell[_HIGH] = uz / 8, vz / 8, zz / 4, low, high


def pack_levels(sums: np.ndarray, lattice: np.ndarray, headers: np.ndarray, tiles: np.ndarray) -> np.ndarray:
    """Fill headers and tiles, from the finest level up and row by row. Returns the last level's sums.

    `lattice` holds places at every half tile of the finest level, or more finely.
    """
    start, local, turned = 0, np.empty(((len(sums) // TILE) ** 2, 3, 9)), np.empty(SUMS * CELLS)
    while True:
        count = len(sums) // TILE
        end = start + count * count
        _frame_tiles(lattice, count, headers[start:end], local)
        _pack_tiles(sums, local, headers[start:end], tiles[start:end], turned)
        if end == len(tiles):
            return sums
        start, sums = end, coarsened(sums)


@_loop
def _frame_tiles(lattice: Any, count: int, headers: Any, local: Any) -> None:
    """Give each tile's header its frame, and put its 3 x 3 places in that frame into `local`."""
    step = len(lattice) // (2 * count)
    for tile in range(count * count):
        row, column, header = tile // count * 2 * step, tile % count * 2 * step, headers[tile]
        along, down, up = np.int64(AXES), np.int64(AXES + 3), np.int64(AXES + 6)
        for axis in range(3):
            middle, centre = row + step, column + step
            header[ORIGIN + axis], header[EXTENT + axis] = lattice[middle, centre, axis], 0.0
            header[along + axis] = lattice[middle, centre + step, axis] - lattice[middle, column, axis]
            header[down + axis] = lattice[middle + step, centre, axis] - lattice[row, centre, axis]
        _unit_cross(header, along, down, up)
        _unit_cross(header, up, along, down)
        _unit_cross(header, down, up, along)
        for axis in range(3):
            for node in range(9):
                place, offset = lattice[row + node // 3 * step, column + node % 3 * step], 0.0
                for part in range(3):
                    offset += (place[part] - header[ORIGIN + part]) * header[AXES + 3 * axis + part]
                local[tile, axis, node] = offset
                header[EXTENT + axis] = max(header[EXTENT + axis], abs(offset))
        header[CELL_WIDTH] = 2 * max(header[EXTENT], header[EXTENT + 1]) / TILE


@inlined
def _unit_cross(header: Any, first: Any, second: Any, result: Any) -> None:
    """Set one of a header's axes at right angles to two others."""
    a, b, c = header[first], header[first + 1], header[first + 2]
    d, e, f = header[second], header[second + 1], header[second + 2]
    x, y, z = b * f - c * e, c * d - a * f, a * e - b * d
    inverse = 1 / np.sqrt(x * x + y * y + z * z + 1e-60)
    header[result], header[result + 1], header[result + 2] = x * inverse, y * inverse, z * inverse


@inlined
def _interpolate(nodes: Any, u: float, v: float) -> tuple[float, float, float]:
    """A biquadratic through 3 x 3 nodes at -1, 0 and 1, and its change per cell in u and in v."""
    before, at, after = 0.5 * v * (v - 1), 1 - v * v, 0.5 * v * (v + 1)
    left = before * nodes[0] + at * nodes[3] + after * nodes[6]
    middle = before * nodes[1] + at * nodes[4] + after * nodes[7]
    right = before * nodes[2] + at * nodes[5] + after * nodes[8]
    slope, bend = 0.5 * (right - left), 0.5 * (right + left) - middle
    before, at, after = 0.5 * u * (u - 1), 1 - u * u, 0.5 * u * (u + 1)
    upper = before * nodes[0] + at * nodes[1] + after * nodes[2]
    centre = before * nodes[3] + at * nodes[4] + after * nodes[5]
    lower = before * nodes[6] + at * nodes[7] + after * nodes[8]
    by_v = 0.5 * (lower - upper) + v * (lower + upper - 2 * centre)
    return middle + u * (slope + u * bend), (slope + 2 * u * bend) * 2 / TILE, by_v * 2 / TILE


@inlined
def nine(values: Any, at: Any) -> Any:
    """Nine neighbours as a tuple, which the compiler keeps in registers."""
    a, b, c, d, e = values[at], values[at + 1], values[at + 2], values[at + 3], values[at + 4]
    return a, b, c, d, e, values[at + 5], values[at + 6], values[at + 7], values[at + 8]


@_loop
def _pack_tiles(sums: Any, local: Any, headers: Any, tiles: Any, turned: Any) -> None:
    """Turn sums into true areas, centroids and central moments in each tile's frame, and end its header.

    A tile's sums are first copied term by term into `turned`, so that the long loop vectorises.
    """
    count, first = sums.shape[1] // TILE, np.int64(0)
    for index in range(count * count):
        tile, header = tiles[index], headers[index]
        low, high, total, fourths = _NONE, -_NONE, 0.0, 0.0
        for cell in range(CELLS):
            part = sums[index // count * TILE + (cell >> 3), index % count * TILE + (cell & 7)]
            low, high = min(low, part[_LOW]), max(high, part[_HIGH])
            for term in range(_LOW):
                turned[term * CELLS + cell] = part[term]
        xs, ys, ups = nine(local[index, 0], first), nine(local[index, 1], first), nine(local[index, 2], first)
        for cell in range(CELLS):
            row, column, weight = np.int32(cell) >> 3, np.int32(cell) & 7, turned[_W * CELLS + cell]
            # Signed pieces can leave a weight that is only rounding.
            weight = weight if weight > 1e-9 else 0.0
            inverse = 1 / weight if weight else 0.0
            u, v = turned[_U * CELLS + cell] * inverse, turned[_V * CELLS + cell] * inverse
            z = turned[_Z * CELLS + cell] * inverse
            uu = turned[_UU * CELLS + cell] * inverse - u * u
            uv = turned[_UV * CELLS + cell] * inverse - u * v
            vv = turned[_VV * CELLS + cell] * inverse - v * v
            uz = turned[_UZ * CELLS + cell] * inverse - u * z
            vz = turned[_VZ * CELLS + cell] * inverse - v * z
            zz = max(turned[_ZZ * CELLS + cell] * inverse - z * z, 0.0)
            u, v = (column + u) * (2 / TILE) - 1, (row + v) * (2 / TILE) - 1
            x, x_u, x_v = _interpolate(xs, u, v)
            y, y_u, y_v = _interpolate(ys, u, v)
            up, up_u, up_v = _interpolate(ups, u, v)
            normal = x_u * y_v - x_v * y_u, y_u * up_v - y_v * up_u, up_u * x_v - up_v * x_u
            area = weight * np.sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2])
            tile[AREA + cell], tile[X + cell], tile[Y + cell], tile[UP + cell], tile[Z + cell] = (
                area,
                x,
                y,
                up,
                z,
            )
            tile[XX + cell] = x_u * (x_u * uu + 2 * x_v * uv) + x_v * x_v * vv
            tile[XY + cell] = x_u * (y_u * uu + y_v * uv) + x_v * (y_u * uv + y_v * vv)
            tile[YY + cell] = y_u * (y_u * uu + 2 * y_v * uv) + y_v * y_v * vv
            tile[XZ + cell], tile[YZ + cell], tile[ZZ + cell] = x_u * uz + x_v * vz, y_u * uz + y_v * vz, zz
            total, fourths = total + area, fourths + area * zz * zz
        header[LOW], header[HIGH], header[TOTAL_AREA] = low, high, total
        header[ROUGHNESS] = np.sqrt(np.sqrt(fourths / total)) if total > 0 else 0.0
