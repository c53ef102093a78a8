"""The tidal acceleration of the Moon and the Sun (Longman 1959, J. Geophys. Res. 64, 2351-2355)."""

import numpy as np

from gravred.constants import MGAL_PER_SI

_MOON_GM = 4.9028e12
_SUN_GM = 1.327124e20
_MOON_DISTANCE = 3.84402e8
_SUN_DISTANCE = 1.495979e11
_MOON_ECCENTRICITY = 0.054900489
_MOTION_RATIO = 0.074804
"""The Sun's mean motion over the Moon's."""
_MOON_INCLINATION = np.radians(5.145)
_OBLIQUITY = np.radians(23.452)
_EQUATORIAL_RADIUS = 6_378_137.0
_EPOCH = -25_567.5
"""Noon of 31 December 1899, in days since 1970."""

Vector = tuple[np.ndarray, np.ndarray, np.ndarray]


def _mean_longitude(centuries: np.ndarray, start: float, rate: float, acceleration: float) -> np.ndarray:
    return np.radians(start + centuries * (rate + centuries * acceleration))


def _moon(centuries: np.ndarray, sun: np.ndarray) -> tuple[Vector, np.ndarray]:
    """The direction in the ecliptic's frame, and the distance, with evection and variation."""
    mean = _mean_longitude(centuries, 270.436589, 481_267.890569, 0.00198)
    perigee = _mean_longitude(centuries, 334.329561, 4_069.034031, -0.010319)
    node = _mean_longitude(centuries, 259.182533, -1_934.142397, 0.002106)
    e, m = _MOON_ECCENTRICITY, _MOTION_RATIO
    anomaly, evection, variation = mean - perigee, mean - 2 * sun + perigee, 2 * (mean - sun)
    from_node = (
        mean
        - node
        + 2 * e * np.sin(anomaly)
        + 5 / 4 * e**2 * np.sin(2 * anomaly)
        + 15 / 4 * m * e * np.sin(evection)
        + 11 / 8 * m**2 * np.sin(variation)
    )
    nearness = 1 + (
        e * np.cos(anomaly)
        + e**2 * np.cos(2 * anomaly)
        + 15 / 8 * m * e * np.cos(evection)
        + m**2 * np.cos(variation)
    ) / (1 - e**2)
    along, across = np.cos(from_node), np.sin(from_node) * np.cos(_MOON_INCLINATION)
    direction = (
        along * np.cos(node) - across * np.sin(node),
        along * np.sin(node) + across * np.cos(node),
        np.sin(from_node) * np.sin(_MOON_INCLINATION),
    )
    return direction, _MOON_DISTANCE / nearness


def _sun(centuries: np.ndarray, mean: np.ndarray) -> tuple[Vector, np.ndarray]:
    anomaly = mean - _mean_longitude(centuries, 281.220833, 1.719175, 0.000453)
    e = 0.01675104 - 0.0000418 * centuries
    longitude = mean + 2 * e * np.sin(anomaly)
    direction = np.cos(longitude), np.sin(longitude), np.zeros_like(longitude)
    return direction, _SUN_DISTANCE / (1 + e * np.cos(anomaly) / (1 - e**2))


def longman_tide(
    seconds: np.ndarray, lon: np.ndarray, lat: np.ndarray, height: np.ndarray | float, factor: float = 1.16
) -> np.ndarray:
    """The correction to add to a reading, in mGal, at `seconds` since 1970 (UTC).

    It is `factor` times the upward pull GM r (3c² - 1) / d³ of each body, plus the Moon's next term,
    3 GM r² (5c³ - 3c) / 2d⁴, where c is the cosine of the body's zenith angle, d its distance and r the
    station's distance from the Earth's centre.
    """
    days = seconds / 86_400 - _EPOCH
    centuries = days / 36_525
    mean_sun = _mean_longitude(centuries, 279.696681, 36_000.768919, 0.0003)
    sidereal = 2 * np.pi * (days % 1) + mean_sun + np.radians(lon)
    polar, equatorial = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    zenith = (
        equatorial * np.cos(sidereal),
        equatorial * np.sin(sidereal) * np.cos(_OBLIQUITY) + polar * np.sin(_OBLIQUITY),
        polar * np.cos(_OBLIQUITY) - equatorial * np.sin(sidereal) * np.sin(_OBLIQUITY),
    )
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 + 0.006738 * polar**2) + height

    direction, distance = _moon(centuries, mean_sun)
    cosine = sum(a * b for a, b in zip(direction, zenith, strict=True))
    third_degree = 1.5 * radius / distance * cosine * (5 * cosine**2 - 3)
    pull = _MOON_GM * radius / distance**3 * (3 * cosine**2 - 1 + third_degree)
    direction, distance = _sun(centuries, mean_sun)
    cosine = sum(a * b for a, b in zip(direction, zenith, strict=True))
    pull += _SUN_GM * radius / distance**3 * (3 * cosine**2 - 1)
    return factor * MGAL_PER_SI * pull
