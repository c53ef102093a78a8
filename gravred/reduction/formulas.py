"""The closed-form corrections, in mGal, for heights in metres and latitudes in degrees."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gravred.constants import EARTH_RADIUS, NORMAL_GRADIENT, UNIT_DENSITY, UNIT_SLAB
from gravred.reduction.options import NormalFormula


@cache
def _ellipsoid(formula: NormalFormula) -> Any:
    import boule

    if formula != "grs67":
        return {"grs80": boule.GRS80, "wgs84": boule.WGS84}[formula]
    return boule.Ellipsoid(
        name="GRS67",
        semimajor_axis=6_378_160.0,
        flattening=1 / 298.247167427,
        geocentric_grav_const=3.98603e14,
        angular_velocity=7.2921151467e-5,
    )


def normal_gravity(lat: ArrayLike, formula: NormalFormula = "grs80") -> np.ndarray:
    """Gravity on the ellipsoid: Somigliana's closed form, or the series that defines the 1930 formula."""
    lat = np.asarray(lat, dtype=float)
    if formula == "igf1930":
        angle = np.radians(lat)
        return 978_049.0 * (1 + 0.0052884 * np.sin(angle) ** 2 - 0.0000059 * np.sin(2 * angle) ** 2)
    return np.asarray(_ellipsoid(formula).normal_gravity((None, lat, np.zeros_like(lat))))


def free_air_correction(height: ArrayLike, lat: ArrayLike | None = None) -> np.ndarray:
    """(0.3087691 - 0.0004398 sin² lat) h - 7.2125e-8 h² (GRS80); without latitudes, 0.3086 h."""
    height = np.asarray(height, dtype=float)
    if lat is None:
        return NORMAL_GRADIENT * height
    return (0.3087691 - 0.0004398 * np.sin(np.radians(lat)) ** 2) * height - 7.2125e-8 * height**2


def atmospheric_correction(height: ArrayLike) -> np.ndarray:
    """0.874 - 9.9e-5 h + 3.56e-9 h²: normal gravity counts the air above, which does not pull."""
    height = np.asarray(height, dtype=float)
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2


def indirect_effect(height: np.ndarray, density: float, normal: np.ndarray) -> np.ndarray:
    """-(2 pi G density / normal gravity) (h² + 2h³/3R), in metres."""
    return -UNIT_SLAB * density / UNIT_DENSITY / normal * (height**2 + 2 * height**3 / (3 * EARTH_RADIUS))
