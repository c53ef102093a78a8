"""The closed-form corrections, in mGal, for heights in metres and latitudes in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from gravred.constants import EARTH_RADIUS, NORMAL_GRADIENT, UNIT_DENSITY, UNIT_SLAB
from gravred.reduction.options import NormalFormula


def normal_gravity(lat: ArrayLike, formula: NormalFormula = "grs80") -> np.ndarray:
    """Gravity on the ellipsoid, by Somigliana's closed form.

    The 1967 and 1930 formulas are their published series, since they serve to match older surveys.
    """
    lat = np.asarray(lat, dtype=float)
    sine_squared = np.sin(np.radians(lat)) ** 2
    if formula == "grs67":
        return 978_031.846 * (1 + 0.005278895 * sine_squared + 0.000023462 * sine_squared**2)
    if formula == "igf1930":
        return 978_049.0 * (1 + 0.0052884 * sine_squared - 0.0000059 * np.sin(np.radians(2 * lat)) ** 2)
    import boule

    ellipsoid = boule.GRS80 if formula == "grs80" else boule.WGS84
    return np.asarray(ellipsoid.normal_gravity((None, lat, np.zeros_like(lat))))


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
