"""The ring methods: level compartments (`cylinder`) and sloping ones (`cone`)."""

import math

import numpy as np

from gravred.progress import Progress
from gravred.terrain.ground import Ground
from gravred.terrain.methods.bicubic import densify
from gravred.terrain.methods.placing import band_heights
from gravred.terrain.methods.rings import Band, Ring, sum_bands
from gravred.terrain.methods.sectors import sum_sectors
from gravred.terrain.methods.templates import Rings, rings_between

_SAMPLES = 150_000
"""About this many heights make the compartments' means at a station, and at least nine each."""
_INSET = 1e-9
"""Heights are taken just inside a ring, because the fitted ground has a step at one of the edges."""


def cylinder_sums(
    ground: Ground, template: Rings, bicubic: bool, edges: np.ndarray, progress: Progress
) -> np.ndarray:
    """Per station, t by zone and then the water's unit effect, from each compartment's mean height."""
    spans = rings_between(template, ground.options.inner_radius, ground.options.radius)
    rings = [_evenly_sampled(*span, _SAMPLES / max(len(spans), 20)) for span in spans]

    def evaluate(stations: np.ndarray, band: Band) -> np.ndarray:
        heights = band_heights(ground, stations, band, progress)
        if bicubic:
            densify(ground, stations, band, heights)
        ends = np.cumsum([len(ring.distances) for ring in band.rings])[:-1]
        parts = zip(band.rings, np.split(heights, ends, axis=1), strict=True)
        means = np.hstack([part.reshape(len(stations), ring.count, -1).mean(axis=2) for ring, part in parts])
        return _summed(ground, stations, band, means, means, edges)

    return sum_bands(ground, rings, evaluate, len(edges) + 1, progress)


def cone_sums(ground: Ground, template: Rings, edges: np.ndarray, progress: Progress) -> np.ndarray:
    """The same, from the heights where each compartment's middle line meets its inner and outer edge."""
    options = ground.options
    if len(template) > 1 and template[0][1] == 1:
        template = template[1:]  # an undivided disc has no one slope, so the next ring starts at the station
    cuts = [ground.fit_radius] if options.fit == "inner" else []
    rings = [
        _end_points(*span) for span in rings_between(template, options.inner_radius, options.radius, cuts)
    ]

    def evaluate(stations: np.ndarray, band: Band) -> np.ndarray:
        heights = band_heights(ground, stations, band, progress)
        return _summed(ground, stations, band, heights[:, ::2].copy(), heights[:, 1::2].copy(), edges)

    return sum_bands(ground, rings, evaluate, len(edges) + 1, progress)


def _evenly_sampled(inner: float, outer: float, count: int, points: float) -> Ring:
    """Each compartment is cut into equal areas, with a point in each."""
    side = max(round(math.sqrt(points / count)), 3)
    shares = (np.arange(side) + 0.5) / side
    distances = np.tile(np.sqrt(inner**2 + shares * (outer**2 - inner**2)), count * side)
    azimuths = np.repeat((np.arange(count * side) + 0.5) * 2 * np.pi / (count * side), side)
    return Ring(inner, outer, count, distances, azimuths)


def _end_points(inner: float, outer: float, count: int) -> Ring:
    distances = np.tile([inner * (1 + _INSET), outer * (1 - _INSET)], count)
    return Ring(inner, outer, count, distances, np.repeat((np.arange(count) + 0.5) * 2 * np.pi / count, 2))


def _summed(
    ground: Ground, stations: np.ndarray, band: Band, near: np.ndarray, far: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    sums = np.zeros((2, len(stations), len(band.rings)))
    sum_sectors(*band.layout, near, far, ground.level[stations], ground.options.sea, sums)
    return np.column_stack([band.by_zone(sums[0], edges), sums[1].sum(axis=1)])
