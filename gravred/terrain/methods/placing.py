"""A band's points on a map or a DEM, by a polynomial through a few exactly projected ones.

The products are compiled loops: a matrix library's own threads would fight those that run the bands.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gravred.compiled import kernel
from gravred.coordinates import WGS84
from gravred.progress import Progress
from gravred.terrain.ground import Ground
from gravred.terrain.methods.rings import Band

Locate = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

_CUBIC_WITHIN = 25_000.0
_MISPLACED = 0.05
"""Metres. Where the polynomial does worse, as near a pole, `Ground` projects every point."""


def _terms(x: np.ndarray, y: np.ndarray, degree: int) -> np.ndarray:
    across, up = (np.vander(part, degree + 1, increasing=True).T for part in (x, y))
    return np.array([across[i] * up[j] for i in range(degree + 1) for j in range(degree + 1 - i)])


@cache
def _knots(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """East and north of the knots, their terms, and the matrix from values there to coefficients."""
    east, north = np.reshape(np.meshgrid(*[np.cos(np.linspace(0, np.pi, degree + 2))] * 2), (2, -1))
    terms = _terms(east, north, degree)
    return east, north, terms, np.linalg.pinv(terms)


@kernel(_nrt=False, fastmath={"contract"})
def _add_product(left: np.ndarray, right: np.ndarray, total: np.ndarray) -> None:
    for row in range(left.shape[0]):
        for term in range(left.shape[1]):
            factor = left[row, term]
            for point in range(right.shape[1]):
                total[row, point] += factor * right[term, point]


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    total = np.zeros((2 * left.shape[1], right.shape[1]))
    _add_product(np.ascontiguousarray(left).reshape(len(total), -1), np.ascontiguousarray(right), total)
    return total.reshape(2, left.shape[1], -1)


def _fitted(
    ground: Ground, stations: np.ndarray, band: Band, locate: Locate
) -> tuple[np.ndarray, np.ndarray]:
    """The points, and each station's largest error at the knots."""
    reach = band.rings[-1].outer
    degree = 3 if reach < _CUBIC_WITHIN else 5
    east, north, terms, fitting = _knots(degree)
    exact = np.array(locate(*ground.points_around(stations, reach * east, reach * north)))
    coefficients = _product(exact, fitting)
    errors = np.abs(_product(coefficients, terms) - exact).max(axis=(0, 2))
    return _product(coefficients, _terms(band.offsets[0] / reach, band.offsets[1] / reach, degree)), errors


def mapped(ground: Ground, stations: np.ndarray, band: Band, locate: Locate) -> np.ndarray:
    """`locate(lon, lat)` of a band's points, shape (2, stations, points)."""
    return _fitted(ground, stations, band, locate)[0]


def band_heights(ground: Ground, stations: np.ndarray, band: Band, progress: Progress) -> np.ndarray:
    """What `Ground.heights_around` gives for a band's points."""
    heights: np.ndarray = np.empty(0)
    lacking: np.ndarray | slice = slice(None)
    for layer in ground.stack.layers:
        grid, errors = _fitted(ground, stations, band, partial(layer.surface.locate, crs=WGS84))
        if not (errors * layer.spacing < _MISPLACED).all():
            return ground.heights_around(stations, *band.offsets, progress)
        rows, columns = grid.reshape(2, -1)
        found = layer.heights(rows[lacking], columns[lacking], progress)
        if isinstance(lacking, slice):
            heights = found
        else:
            heights[lacking] = found
        if not len(lacking := np.flatnonzero(np.isnan(heights))):
            break
    heights, distances = heights.reshape(len(stations), -1), np.hypot(*band.offsets)
    if distances.min() <= ground.fit_radius:
        heights += ground.shift[stations, None] * (distances <= ground.fit_radius)
    level = np.isnan(heights) | (distances > ground.options.radius)
    np.copyto(heights, ground.level_ground[stations, None], where=level)
    return heights
