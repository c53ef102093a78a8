"""The pull of ring compartments with level or sloping tops."""

import math

import numpy as np

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS, UNIT_SLAB
from gravred.terrain.methods.column import column_primitive, versine

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@kernel()
def flat_sector(inner: float, outer: float, inner_rise: float, outer_rise: float) -> float:
    """The integral of 1 - r / sqrt(r^2 + z^2) over r, where the rise z runs linearly. Metres per radian.

    With z = s r + k, m = 1 + s^2 and l = sqrt(r^2 + z^2), it is
    [r - l / m + s k m^(-3/2) asinh((m r + s k) / |k|)]: Chen (2009), equation 10, taken from the station's
    level. For s = 0 it is Hammer's formula, equation 6 of Olgun and Üstün (2021).
    """
    slope = (outer_rise - inner_rise) / (outer - inner)
    intercept = inner_rise - slope * inner
    stretch = 1 + slope * slope
    total = outer - inner - (math.hypot(outer, outer_rise) - math.hypot(inner, inner_rise)) / stretch
    shift = slope * intercept
    if abs(shift) > 1e-12:
        far = math.asinh((stretch * outer + shift) / abs(intercept))
        near = math.asinh((stretch * inner + shift) / abs(intercept))
        total += shift * (far - near) / (stretch * math.sqrt(stretch))
    return total


@kernel()
def sector(inner: float, outer: float, inner_height: float, outer_height: float, level: float) -> float:
    """Minus the pull of the signed mass between `level` and a compartment's top, in metres per radian.

    The closed form holds the peak at the station. What the sphere adds is smooth: three Gauss points do.
    """
    scale = 1 + level / EARTH_RADIUS  # verticals diverge, so distances are longer at the station's level
    total = flat_sector(inner * scale, outer * scale, inner_height - level, outer_height - level)
    for node in range(len(_NODES)):
        share = (1 + _NODES[node]) / 2
        distance = inner + share * (outer - inner)
        height = inner_height + share * (outer_height - inner_height)
        drop = versine(distance)
        column = column_primitive(level, level, drop) - column_primitive(height, level, drop)
        spherical = column * EARTH_RADIUS * math.sqrt(drop * (2 - drop))
        flat = scale * (1 - distance * scale / math.hypot(distance * scale, height - level))
        total += (spherical - flat) * _WEIGHTS[node] * (outer - inner) / 2
    return total


@kernel()
def _water(inner: float, outer: float, inner_height: float, outer_height: float, level: float) -> float:
    """The pull of the water between a compartment's top and sea level."""
    if inner_height > 0 or outer_height > 0:
        shore = inner + (outer - inner) * inner_height / (inner_height - outer_height)
        inner, outer = (shore, outer) if inner_height > 0 else (inner, shore)
    if outer - inner < 1e-6:
        return 0.0
    floor = sector(inner, outer, min(inner_height, 0.0), min(outer_height, 0.0), level)
    return floor - sector(inner, outer, 0.0, 0.0, level)


@kernel()
def sum_sectors(
    inner: np.ndarray,
    outer: np.ndarray,
    counts: np.ndarray,
    inner_heights: np.ndarray,
    outer_heights: np.ndarray,
    levels: np.ndarray,
    sea: bool,
    sums: np.ndarray,
) -> None:
    """Add t and the water's pull to `sums` (2, stations, rings). Heights are (stations, compartments)."""
    for station in range(len(levels)):
        first, level = 0, levels[station]
        for ring in range(len(counts)):
            weight = UNIT_SLAB / counts[ring]
            for compartment in range(first, first + counts[ring]):
                near, far = inner_heights[station, compartment], outer_heights[station, compartment]
                sums[0, station, ring] += weight * sector(inner[ring], outer[ring], near, far, level)
                if sea and min(near, far) < 0:
                    sums[1, station, ring] += weight * _water(inner[ring], outer[ring], near, far, level)
            first += counts[ring]
