"""The spherical Bouguer cap."""

import numpy as np
from numpy.typing import ArrayLike

from gravred.constants import CAP_RADIUS, EARTH_RADIUS, UNIT_SLAB


def level_ground_effect(level: ArrayLike, ground: ArrayLike, radius: ArrayLike = CAP_RADIUS) -> np.ndarray:
    """`nte`, mGal, at any `level` above or inside level ground of height `ground`, out to `radius`.

    With the station at radius p, a thin shell at radius r pulls
    2 pi G rho (r/p)^2 [(r - p c)/l - sign(r - p)] dr, where c is the cosine of the shell's half-angle
    and l the distance to its rim. This is that integral in closed form, from sea level to the ground.

    Below sea level the formula is continued, as if sea level were still under the station. The
    free-air correction is continued in the same way, so the two stay consistent in a deep mine.
    """
    angle = np.asarray(radius, dtype=float) / EARTH_RADIUS
    level = np.asarray(level, dtype=float)
    station = EARTH_RADIUS + level
    along, across = station * np.cos(angle), station * np.sin(angle)
    sagitta = 2 * station * np.sin(angle / 2) ** 2

    def primitive(rise: np.ndarray, distance: np.ndarray) -> np.ndarray:
        offset = rise + sagitta
        rim = np.hypot(offset, across)
        logarithm = np.arcsinh(offset / np.where(across > 0, across, 1.0))
        side = rim * (along**2 + along * offset + rim**2 / 3 - across**2) - along * across**2 * logarithm
        return side - distance * (station**2 + station * rise + rise**2 / 3)

    rise = np.asarray(ground, dtype=float) - level
    return UNIT_SLAB * (primitive(rise, np.abs(rise)) - primitive(-level, level)) / station**2


def cap_effect(height: ArrayLike, radius: ArrayLike = CAP_RADIUS) -> np.ndarray:
    """cap(h): the unit effect, mGal, on top of a cap of thickness `height` (LaFehr 1991)."""
    return level_ground_effect(height, height, radius)
