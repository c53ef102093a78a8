"""Gauss quadrature of the exact spherical column over the interpolated ground (after Hwang and others 2003).

In polar coordinates the integrand has no pole at the station. Distance takes two Gauss-Legendre points a
panel. Azimuth takes even steps, which is the Gauss rule for a periodic function.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS, UNIT_SLAB
from gravred.progress import Progress
from gravred.terrain.ground import Ground
from gravred.terrain.methods.column import column_primitive, versine
from gravred.terrain.methods.placing import band_heights
from gravred.terrain.methods.rings import Band, Ring, sum_bands

_FIRST_PANEL = 0.02
_SMOOTH_GROWTH = 1.25
"""Well within one cell the ground is smooth, and each panel may be this much wider than the last."""
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def gauss_rings(
    inner: float, outer: float, cuts: Iterable[float], cell: float, azimuths: int, growth: float
) -> list[Ring]:
    """A circle of points for each Gauss point in distance. Its ring is as wide as the point's weight.

    Panels end at `cuts`. From a few cells out, they widen by `growth` and have all the `azimuths`.
    """
    radii = [_FIRST_PANEL]
    while radii[-1] < outer:
        radii.append(radii[-1] * min(max(1 + cell / 3 / radii[-1], growth), _SMOOTH_GROWTH))
    edges = sorted({edge for edge in (inner, outer, *radii, *cuts) if inner <= edge <= outer})
    rings: list[Ring] = []
    for near, far in pairwise(edges):
        middle, reach = (near + far) / 2, (far - near) / (2 * math.sqrt(3))
        count = int(np.clip(40 * far / cell, 64 if far > 1 else 16, azimuths))
        for start, end, distance in ((near, middle, middle - reach), (middle, far, middle + reach)):
            # Each circle is turned against the last, so that no straight edge is missed by all of them.
            turns = (np.arange(count) + len(rings) * _GOLDEN_RATIO) * 2 * np.pi / count
            rings.append(Ring(start, end, count, np.full(count, distance), turns))
    return rings


def circles(band: Band) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each circle's distance and number of points, and what turns a column's primitive into mGal."""
    inner, outer, counts = band.layout
    distances = np.array([ring.distances[0] for ring in band.rings])
    weights = UNIT_SLAB * EARTH_RADIUS * np.sin(distances / EARTH_RADIUS) * (outer - inner) / counts
    return distances, counts, weights


def gauss_sums(ground: Ground, edges: np.ndarray, progress: Progress) -> np.ndarray:
    """Per station, t by zone and then the water's unit effect."""
    options = ground.options
    cuts = [*edges.tolist(), ground.fit_radius]
    rings = gauss_rings(options.inner_radius, options.radius, cuts, ground.stack.dems[0].spacing, 720, 1.03)

    def evaluate(stations: np.ndarray, band: Band) -> np.ndarray:
        heights = band_heights(ground, stations, band, progress)
        sums = np.zeros((2, len(stations), len(band.rings)))
        _sum_columns(*circles(band), heights, ground.level[stations], options.sea, sums)
        return np.column_stack([band.by_zone(sums[0], edges), sums[1].sum(axis=1)])

    return sum_bands(ground, rings, evaluate, len(edges) + 1, progress)


@kernel()
def _sum_columns(
    distances: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    heights: np.ndarray,
    levels: np.ndarray,
    sea: bool,
    sums: np.ndarray,
) -> None:
    for station in range(len(levels)):
        first, level = 0, levels[station]
        for ring in range(len(counts)):
            drop = versine(distances[ring])
            at_level, at_sea = column_primitive(level, level, drop), column_primitive(0.0, level, drop)
            rock = water = 0.0
            for point in range(first, first + counts[ring]):
                at_ground = column_primitive(heights[station, point], level, drop)
                rock += at_level - at_ground
                if sea and heights[station, point] < 0:
                    water += at_sea - at_ground
            sums[0, station, ring], sums[1, station, ring] = weights[ring] * rock, weights[ring] * water
            first += counts[ring]
