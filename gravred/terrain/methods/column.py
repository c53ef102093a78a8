"""The pull of a thin radial column on a sphere, which the quadratures add up."""

import math

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS


@kernel()
def versine(distance: float) -> float:
    """1 - cos of the angle that a distance along sea level spans, without cancellation."""
    return 2 * math.sin(distance / (2 * EARTH_RADIUS)) ** 2


@kernel()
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
    return -(numerator / distance + station * (3 * cosine**2 - 1) * math.log(reach)) / EARTH_RADIUS**2
