"""Patches that are too coarse for 2 x 2 points: halved again and again, into parts with 4 x 4 points each.

A part is a trapezoid in one patch. Parts wait on a stack, and sixteen at a time are judged in a vector loop.
"""

from typing import Any

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from gravred.terrain.fast.column import (
    HALF,
    ONE,
    POINTS,
    SPARE,
    ZERO,
    Desk,
    View,
    helper,
    inlined,
    sum_points,
)
from gravred.terrain.fast.points import as_chord, bilinear, biquadratic, gauge, onto_sphere, polynomials, put

_LANES = 16
_FIELDS = 10
"""A part is u at its two sides, v at its two top and two bottom corners, and its patch's four heights."""
MOST_AT_FIRST = 128
_DEPTH = MOST_AT_FIRST + 3 * _LANES * 43
"""Each round adds at most three parts a lane, and `_FINEST` ends the halving within forty rounds."""
STACK_FLOATS = _FIELDS * _DEPTH

_FOUND = SPARE + _FIELDS * _LANES
_HALVING, _AREA, _WIDTH, _NEAR, _FAR, _EAST = range(_FOUND, _FOUND + 6 * _LANES, _LANES)
_NORTH, _HEIGHT, AFTER_PARTS = _EAST + 3 * _LANES, _EAST + 6 * _LANES, _EAST + 10 * _LANES
"""The work array holds the parts being judged; then their verdicts, and the ground about their middles."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_ACROSS, _DOWN = (spread((_NODES + 1) / 2, 4).astype(single) for spread in (np.tile, np.repeat))
_SHARES = (np.outer(_WEIGHTS, _WEIGHTS).ravel() / 4).astype(single)
_SMALLEST = single(1e-4)
"""Metres: half the diagonal of a part that is never split."""
_FINEST = single(2e-6)
"""The share of a patch that float32 can still halve."""
_RULE_ERROR = single(0.02)
"""The relative error of 4 x 4 points on a part that touches the station."""


@inlined
def push(stack: Any, depth: Any, outline: Any, corners: Any) -> Any:
    """Put a part on the stack, and return the new depth."""
    for field, value in enumerate(outline + corners):
        stack[unsigned(field * _DEPTH + depth)] = value
    return depth + 1


@inlined
def _three(work: Any, at: Any) -> Any:
    return work[at], work[at + _LANES], work[at + 2 * _LANES]


@inlined
def _four(work: Any, at: Any) -> Any:
    return work[at], work[at + _LANES], work[at + 2 * _LANES], work[at + 3 * _LANES]


@inlined
def _put_three(work: Any, at: Any, values: Any) -> None:
    work[at], work[at + _LANES], work[at + 2 * _LANES] = values


@inlined
def _part(work: Any, lane: Any) -> tuple[Any, Any]:
    """A lane's outline, and its patch's heights."""
    at = SPARE + lane
    return _three(work, at) + _three(work, at + 3 * _LANES), _four(work, at + 6 * _LANES)


@helper
def _judge(work: Any, room: Any, budget: Any, view: View) -> None:
    """Decide for each lane whether its part is halved across (1), down (2), both ways or not at all."""
    east_terms, north_terms = polynomials(room)
    for lane in range(_LANES):
        (left, right, top_left, top_right, bottom_left, bottom_right), corners = _part(work, lane)
        u, v = HALF * (left + right), HALF * HALF * ((top_left + top_right) + (bottom_left + bottom_right))
        east, east_u, east_v = biquadratic(east_terms, u, v)
        north, north_u, north_v = biquadratic(north_terms, u, v)
        row_step = np.sqrt(east_v * east_v + north_v * north_v)
        slant = max(abs(top_right - top_left), abs(bottom_right - bottom_left))
        columns, rows = abs(right - left), max(bottom_left - top_left, bottom_right - top_right)
        wide, deep = (
            columns * np.sqrt(east_u * east_u + north_u * north_u) + slant * row_step,
            rows * row_step,
        )
        column, row = np.floor(u), np.floor(v)
        a, b = (
            bilinear(corners, left - column, top_left - row),
            bilinear(corners, right - column, top_right - row),
        )
        c = bilinear(corners, left - column, bottom_left - row)
        d = bilinear(corners, right - column, bottom_right - row)
        distance, reach = np.sqrt(east * east + north * north), HALF * np.sqrt(wide * wide + deep * deep)
        area = abs(east_u * north_v - east_v * north_u) * (right - left)
        covered = abs(area) * rows
        breadth = single(0.7) * covered / (max(wide, deep) + _SMALLEST) + _SMALLEST
        ratio, integrand, cut = gauge(distance, reach, breadth, min(a, b, c, d), max(a, b, c, d), view)
        error = covered * (_RULE_ERROR * integrand * (ratio * ratio) * (ratio * ratio) + cut)
        work[_AREA + lane], work[_WIDTH + lane] = area, max(single(0.3) * max(wide, deep), _SMALLEST)

        wide, deep = wide + max(abs(b - a), abs(d - c)), deep + max(abs(c - a), abs(d - b))
        across = ONE if (single(1.5) * wide > deep) & (columns > _FINEST) else ZERO
        down = ONE + ONE if (single(1.5) * deep > wide) & (rows > _FINEST) else ZERO
        work[_HALVING + lane] = across + down if (error > budget) & (reach > _SMALLEST) else ZERO

        distance = as_chord(distance)
        work[_NEAR + lane], work[_FAR + lane] = distance - reach, distance + reach
        _put_three(work, _EAST + lane, (east, east_u, east_v))
        _put_three(work, _NORTH + lane, (north, north_u, north_v))
        twist, u, v = (corners[3] - corners[2]) - (corners[1] - corners[0]), u - column, v - row
        by_u, by_v = corners[1] - corners[0] + v * twist, corners[2] - corners[0] + u * twist
        _put_three(work, _HEIGHT + lane, (bilinear(corners, u, v), by_u, by_v))
        work[_HEIGHT + 3 * _LANES + lane] = twist


@inlined
def _split(stack: Any, depth: Any, outline: Any, corners: Any, halving: Any) -> Any:
    """Stack the halves or quarters of a part."""
    left, right, top_left, top_right, bottom_left, bottom_right = outline
    if halving & 1:
        middle, top, bottom = (
            HALF * (left + right),
            HALF * (top_left + top_right),
            HALF * (bottom_left + bottom_right),
        )
        depth = _split_down(
            stack, depth, (left, middle, top_left, top, bottom_left, bottom), corners, halving
        )
        outline = middle, right, top, top_right, bottom, bottom_right
    return _split_down(stack, depth, outline, corners, halving)


@inlined
def _split_down(stack: Any, depth: Any, outline: Any, corners: Any, halving: Any) -> Any:
    left, right, top_left, top_right, bottom_left, bottom_right = outline
    if halving & 2:
        first, last = HALF * (top_left + bottom_left), HALF * (top_right + bottom_right)
        depth = push(stack, depth, (left, right, top_left, top_right, first, last), corners)
        outline = left, right, first, last, bottom_left, bottom_right
    return push(stack, depth, outline, corners)


@inlined
def _quadratic(about: Any, terms: Any, u: Any, v: Any) -> Any:
    """A coordinate near a part's middle, from its value and slopes there and the leaf's polynomial."""
    return about[0] + u * (about[1] + u * terms[2] + v * terms[4]) + v * (about[2] + v * terms[6])


@inlined
def _lay_part(work: Any, count: Any, lane: Any, east_terms: Any, north_terms: Any) -> None:
    """Put 4 x 4 points on a lane's part, after the `count` that are there."""
    left, right, top_left, top_right, bottom_left, bottom_right = _part(work, lane)[0]
    across, slant, depth = right - left, top_right - top_left, bottom_left - top_left
    flare = bottom_right - top_right - depth
    top = -HALF * (slant + depth + HALF * flare)
    east_about, north_about = _three(work, _EAST + lane), _three(work, _NORTH + lane)
    height, by_u, by_v, twist = _four(work, _HEIGHT + lane)
    area, width = work[_AREA + lane], work[_WIDTH + lane]
    first = count & (POINTS - 16)  # the mask shows the compiler that no index is negative
    for point in range(16):
        span = depth + _ACROSS[point] * flare
        u, v = (_ACROSS[point] - HALF) * across, top + _ACROSS[point] * slant + _DOWN[point] * span
        east, north = _quadratic(east_about, east_terms, u, v), _quadratic(north_about, north_terms, u, v)
        flat = east * east + north * north
        longer, larger = onto_sphere(flat)
        rise = u * (by_u + v * twist) + v * by_v
        put(work, first + point, flat * longer, height + rise, area * larger * span * _SHARES[point], width)


@helper
def sum_parts(depth: Any, budget: Any, view: View, desk: Desk) -> None:
    """Add the parts on the stack. One whose sides are swapped counts negatively."""
    work, stack = desk.work, desk.stack
    east_terms, north_terms = polynomials(desk.room)
    count, near, far = np.int64(0), single(1e9), ZERO
    while depth:
        lanes = min(depth, _LANES)
        depth -= lanes
        for field in range(_FIELDS):
            for lane in range(_LANES):
                work[SPARE + field * _LANES + lane] = stack[unsigned(field * _DEPTH + depth + lane)]
        _judge(work, desk.room, budget, view)
        for lane in range(lanes):
            halving = np.int64(work[_HALVING + lane])
            if halving:
                outline, corners = _part(work, lane)
                depth = _split(stack, depth, outline, corners, halving)
            else:
                _lay_part(work, count, lane, east_terms, north_terms)
                count, near, far = count + 16, min(near, work[_NEAR + lane]), max(far, work[_FAR + lane])
            if count == POINTS or (lane == lanes - 1 and not depth):
                sum_points(count, near, far, view, desk)
                count, near, far = np.int64(0), single(1e9), ZERO
