"""The ground near a station: Gauss points on the bilinear patches themselves.

A leaf is 8 x 8 patches. Each gets 2 x 2 points, unless that is too coarse. Then it is halved again and
again, into parts with 4 x 4 points each. In a leaf, u counts columns and v counts rows.
"""

from typing import Any

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from gravred.constants import EARTH_RADIUS
from gravred.terrain.fast.column import (
    CELLS,
    HALF,
    HEIGHT,
    ONE,
    POINTS,
    SHARPNESS,
    SPARE,
    SQUARED,
    TILE,
    TWO,
    WEIGHT,
    ZERO,
    Desk,
    View,
    helper,
    inlined,
    sum_points,
)
from gravred.terrain.fast.moments import nine

_CORNERS, _WHOLE, _TOO_COARSE, WORK_FLOATS = (SPARE + CELLS * count for count in (0, 4, 5, 6))
_SIDE = CELLS + TILE
"""A leaf's heights are its 9 x 8 left nodes and then its 9 x 8 right ones, so that no load is a gather."""
_EAST, _NORTH, _PARTS = 0, 9, 18
ROOM_FLOATS = _PARTS + 6 * 400
"""The float64 work array: the leaf's polynomials for east and north, then a stack of parts."""

_GAUSS_2 = single(0.5 / np.sqrt(3))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_ACROSS, _DOWN = (spread((_NODES + 1) / 2, 4).astype(single) for spread in (np.tile, np.repeat))
_SHARES = (np.outer(_WEIGHTS, _WEIGHTS).ravel() / 4).astype(single)
_BULGE = single(0.25 / EARTH_RADIUS**2)
_SMALLEST = 1e-4
"""Metres: half the diagonal of a part that is never split."""
_RULE_ERROR = 0.02
"""The relative error of 4 x 4 points on a part that touches the station."""
_CUT_ERROR = single(0.03)
"""The relative error of points in a part that a circle or the shore cuts."""


@helper
def _fit_leaf(lattices: Any, slot: int, row: int, column: int, site: Any, room: Any) -> None:
    """East and north in the station's tangent plane, as biquadratics in u and v."""
    for down in range(3):
        for across in range(3):
            i, j, k = unsigned(slot), unsigned(2 * row + down), unsigned(2 * column + across)
            x, y, z = (
                lattices[i, j, k, 0] - site[0],
                lattices[i, j, k, 1] - site[1],
                lattices[i, j, k, 2] - site[2],
            )
            room[3 * down + across] = x * site[3] + y * site[4] + z * site[5]
            room[_NORTH + 3 * down + across] = x * site[6] + y * site[7] + z * site[8]
    for line in range(12):
        start, step = (3 * line, 1) if line < 6 else (line % 3 + _NORTH * (line // 9), 3)
        first, middle, last = room[start], room[start + step], room[start + 2 * step]
        room[start + step] = (4 * middle - 3 * first - last) / TILE
        room[start + 2 * step] = (2 * first - 4 * middle + 2 * last) / TILE**2


@inlined
def _biquadratic(terms: Any, u: Any, v: Any) -> tuple[Any, Any, Any]:
    """The value, and its derivatives by u and by v."""
    a, b, c, d, e, f, g, h, i = terms
    constant, linear, square = a + v * (d + v * g), b + v * (e + v * h), c + v * (f + v * i)
    by_v = d + u * (e + u * f) + TWO * v * (g + u * (h + u * i))
    return constant + u * (linear + u * square), linear + TWO * u * square, by_v


@inlined
def _singles(terms: Any) -> Any:
    a, b, c, d, e, f, g, h, i = terms
    return single(a), single(b), single(c), single(d), single(e), single(f), single(g), single(h), single(i)


@inlined
def _bilinear(corners: Any, u: Any, v: Any) -> Any:
    upper = corners[0] + u * (corners[1] - corners[0])
    return upper + v * (corners[2] + u * (corners[3] - corners[2]) - upper)


@inlined
def _put(work: Any, point: Any, east: Any, north: Any, height: Any, area: Any, width: Any) -> None:
    """Store a point. Its distance and area are taken from the tangent plane back to the sphere."""
    flat = east * east + north * north
    bulge = flat * _BULGE
    # The floor keeps a point that falls on the station finite.
    work[SQUARED + point] = max(
        flat * (ONE + bulge * (ONE + bulge * (TWO + single(5) * bulge))), single(0.04) * width * width
    )
    work[WEIGHT + point] = area * (ONE + bulge * (TWO + bulge * (single(6) + single(20) * bulge)))
    work[HEIGHT + point], work[SHARPNESS + point] = height, ONE / width


@inlined
def _error(distance: Any, reach: Any, breadth: Any, low: Any, high: Any, view: View) -> tuple[Any, Any, Any]:
    """What decides the error of points on a part within `reach` of a centre, with heights `low` to `high`.

    `breadth` is the reach of a square as wide as the part's shorter side.
    Returned: the squared ratio of its size to its distance in space; the size of the integrand, in 1/m;
    and the error per area from a circle or the shore that cuts it.
    """
    distance *= ONE + HALF * _BULGE * distance * distance
    shift = view.shift if distance - reach < view.fit else ZERO
    shore = (low + min(shift, ZERO) < view.ceiling) & (high + max(shift, ZERO) > view.ceiling)
    low, high = min(low + shift, view.ceiling), min(high + shift, view.ceiling)
    middle, relief = HALF * (low + high) - view.level, HALF * (high - low)
    squared, size = distance * distance, reach * reach
    to_top, to_base = (
        squared + middle * middle + HALF * HALF * size,
        squared + view.plain * view.plain + HALF * HALF * size,
    )
    ratio = max((size + relief * relief) / to_top, size / to_base)
    # A long, narrow part can come much closer than its middle does.
    closer = max(distance - reach + breadth, ZERO)
    inverse = ONE / np.sqrt(
        closer * closer + min(middle * middle, view.plain * view.plain) + HALF * HALF * breadth * breadth
    )
    lever = (abs(middle) + relief + abs(view.plain) + view.curvature * squared) * inverse * inverse
    integrand = min(ONE, (abs(middle - view.plain) + relief) * lever) * inverse
    step = min(ONE, abs(shift) * (lever + abs(shift) * inverse * inverse)) * inverse
    # Points on the fit's circle get a share of the shift, which errs the same way all round it.
    step += shift * shift * inverse * inverse * inverse * view.fit / reach
    cut = shore | (abs(distance - view.inner) < reach) | (abs(distance - view.outer) < reach)
    jump = (integrand if cut else ZERO) + (step if abs(distance - view.fit) < reach else ZERO)
    counted = ONE if (distance + reach > view.inner) & (distance - reach < view.outer) else ZERO
    return min(ratio, TWO), integrand * counted, _CUT_ERROR * jump * counted


@inlined
def _push(room: Any, depth: Any, part: Any) -> int:
    at = _PARTS + 6 * depth
    room[at], room[at + 1], room[at + 2], room[at + 3], room[at + 4], room[at + 5] = part
    return depth + 1


@inlined
def _split(room: Any, depth: int, part: Any, across: bool, down: bool) -> int:
    """Stack the halves or quarters of a trapezoid: u at its sides, v at its top and bottom corners."""
    left, right, top_left, top_right, bottom_left, bottom_right = part
    wide, deep = 0.5 if across else 1.0, 0.5 if down else 1.0
    for column in range(1 + across):
        start, end = column * wide, (column + 1) * wide
        upper = top_left + start * (top_right - top_left), top_left + end * (top_right - top_left)
        lower = (
            bottom_left + start * (bottom_right - bottom_left),
            bottom_left + end * (bottom_right - bottom_left),
        )
        first, last = deep * (lower[0] - upper[0]), deep * (lower[1] - upper[1])
        sides = left + start * (right - left), left + end * (right - left)
        for row in range(1 + down):
            top = upper[0] + row * first, upper[1] + row * last
            depth = _push(room, depth, (sides[0], sides[1], top[0], top[1], top[0] + first, top[1] + last))
    return depth


@inlined
def _about(value: float, by_u: float, by_v: float, terms: Any) -> Any:
    """A coordinate as a quadratic about a part's middle, where float32 is exact enough."""
    return single(value), single(by_u), single(by_v), single(terms[2]), single(terms[4]), single(terms[6])


@inlined
def _quadratic(terms: Any, u: Any, v: Any) -> Any:
    return terms[0] + u * (terms[1] + u * terms[3] + v * terms[4]) + v * (terms[2] + v * terms[5])


@inlined
def _lay_part(
    work: Any, count: Any, part: Any, east: Any, north: Any, corners: Any, area: Any, width: Any
) -> None:
    """Put 4 x 4 points on a trapezoid, after the `count` that are there."""
    left, right, top_left, top_right, bottom_left, bottom_right = part
    middle = 0.5 * (left + right), 0.25 * (top_left + top_right + bottom_left + bottom_right)
    across, top, slant = single(right - left), single(top_left - middle[1]), single(top_right - top_left)
    depth, flare = single(bottom_left - top_left), single(bottom_right - top_right - bottom_left + top_left)
    first = count & (POINTS - 16)  # the mask shows the compiler that no index is negative
    for point in range(16):
        span = depth + _ACROSS[point] * flare
        u, v = (_ACROSS[point] - HALF) * across, top + _ACROSS[point] * slant + _DOWN[point] * span
        height = _bilinear(corners, single(middle[0]) + u, single(middle[1]) + v)
        _put(
            work,
            first + point,
            _quadratic(east, u, v),
            _quadratic(north, u, v),
            height,
            area * span * _SHARES[point],
            width,
        )


@helper
def _refine(patch: int, piece: Any, budget: float, view: View, desk: Desk) -> None:
    """Add the part of a patch between u = `piece[0]` and `piece[1]`, from v = 0 to an edge. It has a sign."""
    work, room = desk.work, desk.room
    row, column = patch // TILE, patch % TILE
    at = _CORNERS + patch
    corners = work[at], work[at + CELLS], work[at + 2 * CELLS], work[at + 3 * CELLS]
    east_terms, north_terms = nine(room, _EAST), nine(room, _NORTH)
    count, near, far = np.int64(0), 1e9, 0.0
    depth = _push(room, count, (piece[0], piece[1], 0.0, 0.0, piece[2], piece[3]))
    while depth:
        depth -= 1
        at = _PARTS + 6 * depth
        part = room[at], room[at + 1], room[at + 2], room[at + 3], room[at + 4], room[at + 5]
        left, right, top_left, top_right, bottom_left, bottom_right = part
        u, v = 0.5 * (left + right), 0.25 * (top_left + top_right + bottom_left + bottom_right)
        east, east_u, east_v = _biquadratic(east_terms, column + u, row + v)
        north, north_u, north_v = _biquadratic(north_terms, column + u, row + v)
        row_step = np.sqrt(east_v * east_v + north_v * north_v)
        slant = max(abs(top_right - top_left), abs(bottom_right - bottom_left))
        wide = abs(right - left) * np.sqrt(east_u * east_u + north_u * north_u) + slant * row_step
        deep = max(bottom_left - top_left, bottom_right - top_right) * row_step
        a, b = _bilinear(corners, left, top_left), _bilinear(corners, right, top_right)
        c, d = _bilinear(corners, left, bottom_left), _bilinear(corners, right, bottom_right)
        distance, reach = np.sqrt(east * east + north * north), 0.5 * np.sqrt(wide * wide + deep * deep)
        area = abs(east_u * north_v - east_v * north_u) * (right - left)
        covered = abs(area) * deep / row_step
        breadth = 0.7 * covered / (max(wide, deep) + _SMALLEST) + _SMALLEST
        ratio, integrand, cut = _error(
            single(distance),
            single(reach),
            single(breadth),
            single(min(a, b, c, d)),
            single(max(a, b, c, d)),
            view,
        )
        if (
            covered * (_RULE_ERROR * integrand * (ratio * ratio) * (ratio * ratio) + cut) > budget
            and reach > _SMALLEST
        ):
            wide += max(abs(b - a), abs(d - c))
            deep += max(abs(c - a), abs(d - b))
            depth = _split(room, depth, part, 1.5 * wide > deep, 1.5 * deep > wide)
            continue
        width = single(max(0.3 * max(wide, deep), _SMALLEST))
        eastward = _about(east, east_u, east_v, east_terms)
        _lay_part(
            work,
            count,
            part,
            eastward,
            _about(north, north_u, north_v, north_terms),
            corners,
            single(area),
            width,
        )
        distance *= 1 + 0.5 * _BULGE * distance * distance
        count, near, far = count + 16, min(near, distance - reach), max(far, distance + reach)
        if count == POINTS or not depth:
            sum_points(count, single(near), single(far), view, desk)
            count, near, far = np.int64(0), 1e9, 0.0


@helper
def _lay_points(budget: Any, view: View, work: Any, room: Any) -> Any:
    """Put 2 x 2 points on each whole patch, or mark it as too coarse. Returns how many are marked."""
    east_terms, north_terms = _singles(nine(room, _EAST)), _singles(nine(room, _NORTH))
    marked = ZERO
    for patch in range(CELLS):
        u, v = single(np.int32(patch) & 7) + HALF, single(np.int32(patch) >> 3) + HALF
        east, east_u, east_v = _biquadratic(east_terms, u, v)
        north, north_u, north_v = _biquadratic(north_terms, u, v)
        wide, deep = east_u * east_u + north_u * north_u, east_v * east_v + north_v * north_v
        area = abs(east_u * north_v - east_v * north_u) * work[_WHOLE + patch]
        a, b = work[_CORNERS + patch], work[_CORNERS + CELLS + patch]
        c, d = work[_CORNERS + 2 * CELLS + patch], work[_CORNERS + 3 * CELLS + patch]
        distance, reach = np.sqrt(east * east + north * north), HALF * np.sqrt(wide + deep)
        ratio, integrand, cut = _error(
            distance, reach, np.sqrt(HALF * min(wide, deep)), min(a, b, c, d), max(a, b, c, d), view
        )
        # A square's area in place of the patch's own: where patches are narrow, more share the tolerance.
        error = TWO * reach * reach * work[_WHOLE + patch] * (integrand * ratio * ratio + cut)
        coarse = ONE if error > budget else ZERO
        work[_TOO_COARSE + patch] = coarse
        marked += coarse
        area *= single(0.25) * (ONE - coarse)
        width = single(0.55) * np.sqrt(max(wide, deep))
        plane, corners = (east, east_u, east_v, north, north_u, north_v), (a, b, c, d)
        _put_corner(work, patch, plane, corners, -_GAUSS_2, -_GAUSS_2, area, width)
        _put_corner(work, patch + CELLS, plane, corners, _GAUSS_2, -_GAUSS_2, area, width)
        _put_corner(work, patch + 2 * CELLS, plane, corners, -_GAUSS_2, _GAUSS_2, area, width)
        _put_corner(work, patch + 3 * CELLS, plane, corners, _GAUSS_2, _GAUSS_2, area, width)
    return marked


@inlined
def _put_corner(
    work: Any, point: int, plane: Any, corners: Any, u: Any, v: Any, area: Any, width: Any
) -> None:
    """Store the point at `u` and `v` from a patch's middle."""
    east, north = plane[0] + u * plane[1] + v * plane[2], plane[3] + u * plane[4] + v * plane[5]
    _put(work, point, east, north, _bilinear(corners, HALF + u, HALF + v), area, width)


@helper
def sum_leaf(blocks: Any, leaf: Any, site: Any, budgets: Any, view: View, desk: Desk) -> None:
    """Add a leaf, which is given by its block's slot and its row and column there."""
    (slot, row, column), work, room = leaf, desk.work, desk.room
    nodes, flags = blocks.heights[slot, row, column], blocks.whole[slot, row, column]
    for patch in range(CELLS):
        work[_CORNERS + patch], work[_CORNERS + 2 * CELLS + patch] = nodes[patch], nodes[TILE + patch]
        work[_CORNERS + CELLS + patch] = nodes[_SIDE + patch]
        work[_CORNERS + 3 * CELLS + patch], work[_WHOLE + patch] = nodes[_SIDE + TILE + patch], flags[patch]
    _fit_leaf(blocks.lattices, slot, row, column, site, room)
    marked = _lay_points(single(budgets[1]), view, work, room)
    if marked < CELLS:
        east, east_u, east_v = _biquadratic(nine(room, _EAST), TILE / 2, TILE / 2)
        north, north_u, north_v = _biquadratic(nine(room, _NORTH), TILE / 2, TILE / 2)
        distance = np.sqrt(east * east + north * north)
        reach = TILE / 2 * np.sqrt(east_u * east_u + east_v * east_v + north_u * north_u + north_v * north_v)
        distance *= 1 + 0.5 * _BULGE * distance * distance
        sum_points(np.int64(POINTS), single(distance - reach), single(distance + reach), view, desk)
    for patch in range(CELLS if marked else 0):
        if work[_TOO_COARSE + patch]:
            _refine(patch, (0.0, 1.0, 1.0, 1.0), budgets[2], view, desk)
    number = row * blocks.whole.shape[2] + column
    for index in range(blocks.piece_starts[slot, number], blocks.piece_starts[slot, number + 1]):
        piece = blocks.pieces[index]
        patch = int(piece[0]) % TILE * TILE + int(piece[1]) % TILE
        _refine(patch, (piece[2], piece[3], piece[4], piece[5]), budgets[2], view, desk)
