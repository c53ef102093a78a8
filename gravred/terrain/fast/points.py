"""Gauss points in a leaf: where they lie, and what decides their error.

A leaf is 8 x 8 patches, in which u counts columns and v counts rows.
"""

from typing import Any

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from gravred.constants import EARTH_RADIUS
from gravred.terrain.fast.column import (
    HALF,
    HEIGHT,
    ONE,
    SHARPNESS,
    SQUARED,
    TILE,
    TWO,
    WEIGHT,
    ZERO,
    View,
    helper,
    inlined,
)
from gravred.terrain.fast.moments import nine

_NORTH, ROOM_FLOATS = 9, 18
"""The float64 work array holds the leaf's polynomial for east, and then that for north."""
_BULGE = single(0.25 / EARTH_RADIUS**2)
_CUT_ERROR = single(0.03)
"""The relative error of points in a part that a circle or the shore cuts."""


@helper
def fit_leaf(lattices: Any, slot: int, row: int, column: int, site: Any, room: Any) -> None:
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
def polynomials(room: Any) -> tuple[Any, Any]:
    """The terms of east and of north that `fit_leaf` found."""
    return _singles(nine(room, 0)), _singles(nine(room, _NORTH))


@inlined
def _singles(terms: Any) -> Any:
    a, b, c, d, e, f, g, h, i = terms
    return single(a), single(b), single(c), single(d), single(e), single(f), single(g), single(h), single(i)


@inlined
def biquadratic(terms: Any, u: Any, v: Any) -> tuple[Any, Any, Any]:
    """The value, and its derivatives by u and by v."""
    a, b, c, d, e, f, g, h, i = terms
    constant, linear, square = a + v * (d + v * g), b + v * (e + v * h), c + v * (f + v * i)
    by_v = d + u * (e + u * f) + TWO * v * (g + u * (h + u * i))
    return constant + u * (linear + u * square), linear + TWO * u * square, by_v


@inlined
def bilinear(corners: Any, u: Any, v: Any) -> Any:
    upper = corners[0] + u * (corners[1] - corners[0])
    return upper + v * (corners[2] + u * (corners[3] - corners[2]) - upper)


@inlined
def as_chord(distance: Any) -> Any:
    """A distance in the tangent plane as a chord, closely enough for judging."""
    return distance * (ONE + HALF * _BULGE * distance * distance)


@inlined
def onto_sphere(flat: Any) -> tuple[Any, Any]:
    """The factors that take a squared distance and an area from the tangent plane back to the sphere."""
    bulge = flat * _BULGE
    return (
        ONE + bulge * (ONE + bulge * (TWO + single(5) * bulge)),
        ONE + bulge * (TWO + bulge * (single(6) + single(20) * bulge)),
    )


@inlined
def put(work: Any, point: Any, squared: Any, height: Any, area: Any, width: Any) -> None:
    """Store a point. The floor on its distance keeps one that falls on the station finite."""
    work[SQUARED + point] = max(squared, single(0.04) * width * width)
    work[HEIGHT + point], work[WEIGHT + point], work[SHARPNESS + point] = height, area, ONE / width


@inlined
def gauge(distance: Any, reach: Any, breadth: Any, low: Any, high: Any, view: View) -> tuple[Any, Any, Any]:
    """What decides the error of points on a part within `reach` of a centre, with heights `low` to `high`.

    `breadth` is the reach of a square as wide as the part's shorter side.
    Returned: the squared ratio of its size to its distance in space; the size of the integrand, in 1/m;
    and the error per area from a circle or the shore that cuts it.
    """
    distance = as_chord(distance)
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
