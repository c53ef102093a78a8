"""The ground near a station: 2 x 2 Gauss points on each bilinear patch, unless that is too coarse."""

from typing import Any

import numpy as np
from numpy import float32 as single

from gravred.terrain.fast.column import (
    CELLS,
    HALF,
    ONE,
    POINTS,
    TILE,
    TWO,
    ZERO,
    Desk,
    View,
    helper,
    inlined,
    sum_points,
)
from gravred.terrain.fast.parts import AFTER_PARTS, MOST_AT_FIRST, push, sum_parts
from gravred.terrain.fast.points import (
    as_chord,
    bilinear,
    biquadratic,
    fit_leaf,
    gauge,
    onto_sphere,
    polynomials,
    put,
)

_CORNERS, _WHOLE, _TOO_COARSE, WORK_FLOATS = (AFTER_PARTS + CELLS * count for count in (0, 4, 5, 6))
_SIDE = CELLS + TILE
"""A leaf's heights are its 9 x 8 left nodes and then its 9 x 8 right ones, so that no load is a gather."""
_GAUSS_2 = single(0.5 / np.sqrt(3))


@inlined
def _corners(work: Any, patch: Any) -> Any:
    at = _CORNERS + patch
    return work[at], work[at + CELLS], work[at + 2 * CELLS], work[at + 3 * CELLS]


@helper
def _lay_points(budget: Any, view: View, work: Any, room: Any) -> Any:
    """Put 2 x 2 points on each whole patch, or mark it as too coarse. Returns how many are marked."""
    east_terms, north_terms = polynomials(room)
    marked = ZERO
    for patch in range(CELLS):
        u, v = single(np.int32(patch) & 7) + HALF, single(np.int32(patch) >> 3) + HALF
        east, east_u, east_v = biquadratic(east_terms, u, v)
        north, north_u, north_v = biquadratic(north_terms, u, v)
        wide, deep = east_u * east_u + north_u * north_u, east_v * east_v + north_v * north_v
        area = abs(east_u * north_v - east_v * north_u) * work[_WHOLE + patch]
        a, b, c, d = _corners(work, patch)
        distance, reach = np.sqrt(east * east + north * north), HALF * np.sqrt(wide + deep)
        ratio, integrand, cut = gauge(
            distance, reach, np.sqrt(HALF * min(wide, deep)), min(a, b, c, d), max(a, b, c, d), view
        )
        # A square's area in place of the patch's own: where patches are narrow, more share the tolerance.
        error = TWO * reach * reach * work[_WHOLE + patch] * (integrand * ratio * ratio + cut)
        coarse = ONE if error > budget else ZERO
        work[_TOO_COARSE + patch] = coarse
        marked += coarse
        longer, larger = onto_sphere(east * east + north * north)
        area *= single(0.25) * (ONE - coarse) * larger
        width = single(0.55) * np.sqrt(max(wide, deep))
        plane, corners = (east, east_u, east_v, north, north_u, north_v, longer), (a, b, c, d)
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
    put(
        work,
        point,
        (east * east + north * north) * plane[6],
        bilinear(corners, HALF + u, HALF + v),
        area,
        width,
    )


@inlined
def _span(room: Any) -> tuple[Any, Any]:
    """The distances between which the leaf lies."""
    east_terms, north_terms = polynomials(room)
    middle = single(TILE / 2)
    east, east_u, east_v = biquadratic(east_terms, middle, middle)
    north, north_u, north_v = biquadratic(north_terms, middle, middle)
    distance = as_chord(np.sqrt(east * east + north * north))
    reach = middle * np.sqrt(east_u * east_u + east_v * east_v + north_u * north_u + north_v * north_v)
    return distance - reach, distance + reach


@inlined
def _push_piece(desk: Desk, depth: Any, patch: int, piece: Any) -> Any:
    """Stack the part of a patch between u = `piece[0]` and `piece[1]`, from v = 0 to an edge."""
    row, column = single(patch // TILE), single(patch % TILE)
    outline = column + piece[0], column + piece[1], row, row, row + piece[2], row + piece[3]
    return push(desk.stack, depth, outline, _corners(desk.work, patch))


@helper
def sum_leaf(blocks: Any, leaf: Any, site: Any, budgets: Any, view: View, desk: Desk) -> None:
    """Add a leaf, which is given by its block's slot and its row and column there."""
    (slot, row, column), work, room = leaf, desk.work, desk.room
    nodes, flags = blocks.heights[slot, row, column], blocks.whole[slot, row, column]
    for patch in range(CELLS):
        work[_CORNERS + patch], work[_CORNERS + 2 * CELLS + patch] = nodes[patch], nodes[TILE + patch]
        work[_CORNERS + CELLS + patch] = nodes[_SIDE + patch]
        work[_CORNERS + 3 * CELLS + patch], work[_WHOLE + patch] = nodes[_SIDE + TILE + patch], flags[patch]
    fit_leaf(blocks.lattices, slot, row, column, site, room)
    marked = _lay_points(single(budgets[1]), view, work, room)
    if marked < CELLS:
        near, far = _span(room)
        sum_points(np.int64(POINTS), near, far, view, desk)
    depth, budget = np.int64(0), single(budgets[2])
    for patch in range(CELLS if marked else 0):
        if work[_TOO_COARSE + patch]:
            depth = _push_piece(desk, depth, patch, (ZERO, ONE, ONE, ONE))
    number = row * blocks.whole.shape[2] + column
    for index in range(blocks.piece_starts[slot, number], blocks.piece_starts[slot, number + 1]):
        piece = blocks.pieces[index]
        patch = int(piece[0]) % TILE * TILE + int(piece[1]) % TILE
        depth = _push_piece(
            desk, depth, patch, (single(piece[2]), single(piece[3]), single(piece[4]), single(piece[5]))
        )
        if depth == MOST_AT_FIRST:
            sum_parts(depth, budget, view, desk)
            depth = np.int64(0)
    if depth:
        sum_parts(depth, budget, view, desk)
