"""The pull of a thin radial column on a sphere, which the quadratures add up."""

import math

import numpy as np

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS

_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))


@kernel()
def versine(distance: float) -> float:
    """1 - cos of the angle that a distance along sea level spans, without cancellation."""
    return 2 * math.sin(distance / (2 * EARTH_RADIUS)) ** 2


@kernel(forceinline=True)
def logarithm(value: float) -> float:
    """ln of a positive number, in plain arithmetic: the library's own would keep a loop from vectorising.

    With value = m 2^e and m near 1, it is e ln 2 + 2 atanh((m - 1) / (m + 1)).
    """
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    tail = 1 / 11 + square * (1 / 13 + square * (1 / 15 + square * (1 / 17 + square * (1 / 19))))
    series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square * (1 / 9 + square * tail))))
    return float(np.int32(exponent) * math.log(2) + 2 * ratio * series)


@kernel(forceinline=True)
def column_primitive(height: float, level: float, drop: float) -> float:
    """P(r) / R^2, in 1/m. Top minus bottom, times G, density and sea-level area, is the downward pull.

    P(r) = -[((r^2 + 3 p^2) c + (1 - 6 c^2) r p) / l + p (3 c^2 - 1) ln(r - p c + l)] (Martinec 1998), with
    the station at radius p = R + `level`, r = R + `height`, c = 1 - `drop`, and l the distance between them.
    """
    station, radius, cosine = EARTH_RADIUS + level, EARTH_RADIUS + height, 1 - drop
    rise = height - level
    distance = math.sqrt(rise * rise + 2 * radius * station * drop)
    along = rise + station * drop
    # Under the station, along + distance cancels; (l^2 - along^2) / (l - along) does not.
    reach = along + distance if along > 0 else station**2 * drop * (2 - drop) / (distance - along)
    numerator = (radius**2 + 3 * station**2) * cosine + (1 - 6 * cosine**2) * radius * station
    return -(numerator / distance + station * (3 * cosine**2 - 1) * logarithm(reach)) / EARTH_RADIUS**2
