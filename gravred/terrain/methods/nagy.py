"""The field of right rectangular prisms: Nagy's closed forms, as Choclo guards them at corners and edges."""

import math

import numpy as np
from choclo.prism import kernel_e, kernel_n, kernel_pot, kernel_u

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS

FLAT_RADIUS = 15_000.0
"""Odalović treats the Earth as flat within this distance."""
_CLOSED_FORM_WITHIN = 10.0
"""Diagonals. Farther off, four vertical lines at the Gauss points agree with the closed form to 1e-6."""
_GAUSS_OFFSET = 1 / math.sqrt(12)

Field = tuple[float, float, float, float]


@kernel()
def prism_field(x: float, y: float, width: float, depth: float, bottom: float, top: float) -> Field:
    """The pull along x, y and up, and the potential, over G and density, of a prism centred at x and y.

    The station is at the origin. A top below the bottom gives a negative mass.
    """
    along = across = up = potential = 0.0
    if x * x + y * y < _CLOSED_FORM_WITHIN**2 * (width * width + depth * depth):
        for corner in range(8):
            sign_x, sign_y, upper = 2 * (corner & 1) - 1, (corner & 2) - 1, corner >= 4
            east, north, z = x + sign_x * width / 2, y + sign_y * depth / 2, top if upper else bottom
            sign = sign_x * sign_y * (1 if upper else -1)
            radius = math.sqrt(east * east + north * north + z * z)
            along += sign * kernel_e(east, north, z, radius)
            across += sign * kernel_n(east, north, z, radius)
            up += sign * kernel_u(east, north, z, radius)
            potential += sign * kernel_pot(east, north, z, radius)
        return along, across, up, potential
    ratio = 1.0
    for line in range(4):
        east = x + (2 * (line & 1) - 1) * _GAUSS_OFFSET * width
        north = y + ((line & 2) - 1) * _GAUSS_OFFSET * depth
        square = east * east + north * north
        to_bottom, to_top = math.sqrt(square + bottom * bottom), math.sqrt(square + top * top)
        inverse = 1 / (to_bottom * to_top * square)
        sideways = (top * to_bottom - bottom * to_top) * inverse
        along += east * sideways
        across += north * sideways
        up += (to_top - to_bottom) * square * inverse
        ratio *= (top + to_top) / (bottom + to_bottom)
    area = width * depth / 4
    return area * along, area * across, area * up, area * math.log(ratio)


@kernel()
def turned_field(
    x: float, y: float, width: float, depth: float, bottom: float, top: float, level: float
) -> Field:
    """`prism_field` in the station's frame, for a prism between two heights, upright on the sphere.

    The two frames differ by a turn about the normal of their great circle, by the angle between them.
    """
    distance = math.sqrt(x * x + y * y)
    if distance < FLAT_RADIUS:
        return prism_field(x, y, width, depth, bottom - level, top - level)
    sine, cosine = math.sin(distance / EARTH_RADIUS), math.cos(distance / EARTH_RADIUS)
    station = EARTH_RADIUS + level
    to_x, to_y, rise = x / distance, y / distance, EARTH_RADIUS - station * cosine
    spread = 1 + (bottom + top) / (2 * EARTH_RADIUS)
    along, across, up, potential = prism_field(
        to_x * station * sine,
        to_y * station * sine,
        width * spread,
        depth * spread,
        bottom + rise,
        top + rise,
    )
    outward = along * to_x + across * to_y
    gain = outward * (cosine - 1) + up * sine
    return along + gain * to_x, across + gain * to_y, up * cosine - outward * sine, potential


@kernel()
def sum_prisms(
    prisms: np.ndarray,
    frame: np.ndarray,
    heights: tuple[float, float, float, float],
    span: tuple[float, float, bool],
    sea: bool,
    edges: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add one station's prisms to `sums`.

    That holds the rock's pull upward by zone, its pull east and north and its potential; then the water's
    pull upward, east and north and its potential. `prisms` comes from `cells.prisms_of`, and `frame` is the
    station's place, east and north. `heights` are the station's level, the prisms' base, and the fit's shift
    and radius. `span` gives the distances between which a prism counts, and whether one that lies across
    those circles counts by its share rather than by its centre.
    """
    level, base, shift, fit_radius = heights
    inner, outer, by_share = span
    zones, zone = len(edges), 0
    for prism in range(len(prisms)):
        dx, dy, dz = (
            prisms[prism, 0] - frame[0, 0],
            prisms[prism, 1] - frame[0, 1],
            prisms[prism, 2] - frame[0, 2],
        )
        width, depth, height, weight = prisms[prism, 6], prisms[prism, 7], prisms[prism, 8], prisms[prism, 9]
        square = dx * dx + dy * dy + dz * dz
        distance = math.sqrt(square) * (1 + square / (24 * EARTH_RADIUS**2))
        if by_share:
            side = (width + depth) / 2
            weight *= min(max((outer - distance) / side + 0.5, 0), 1) - min(
                max((inner - distance) / side + 0.5, 0), 1
            )
        elif not inner <= distance <= outer:
            continue
        if weight == 0:
            continue
        east, north = _horizontal(frame, dx, dy, dz, distance)
        axis_east, axis_north = _horizontal(frame, prisms[prism, 3], prisms[prism, 4], prisms[prism, 5], 1.0)
        x, y = east * axis_east + north * axis_north, north * axis_east - east * axis_north
        height += shift if distance <= fit_radius else 0.0
        while zone > 0 and distance <= edges[zone - 1]:
            zone -= 1
        while zone < zones - 1 and distance > edges[zone]:
            zone += 1
        for water in range(2 if sea and min(height, base) < 0 else 1):
            bottom, top = (min(height, 0.0), min(base, 0.0)) if water else (base, height)
            along, across, up, potential = turned_field(x, y, width, depth, bottom, top, level)
            sums[zones + 3 if water else zone] += weight * up
            sums[zones + 4 * water] += weight * (along * axis_east - across * axis_north)
            sums[zones + 4 * water + 1] += weight * (along * axis_north + across * axis_east)
            sums[zones + 4 * water + 2] += weight * potential


@kernel()
def _horizontal(frame: np.ndarray, x: float, y: float, z: float, length: float) -> tuple[float, float]:
    """East and north, at the station, of a vector's direction, scaled to `length`."""
    east = x * frame[1, 0] + y * frame[1, 1] + z * frame[1, 2]
    north = x * frame[2, 0] + y * frame[2, 1] + z * frame[2, 2]
    scale = length / max(math.sqrt(east * east + north * north), 1e-12)
    return east * scale, north * scale
