"""How errors of gravity, heights and terrain reach the densities of pairs."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from gravred.constants import NORMAL_GRADIENT, UNIT_DENSITY, UNIT_SLAB
from gravred.density.observations import Observations
from gravred.density.options import EstimateOptions
from gravred.density.pairing import rise_and_offset
from gravred.density.result import Covariance
from gravred.stations import values

PARTS = ("gravity", "height", "terrain", "offset")
SENSOR_HEIGHT_SD = 0.002
"""Metres; a tape or laser from the mark to the meter."""
TERRAIN_CORRELATION = 100.0
"""Metres over which errors of the DEM and of the cavities are alike."""
REGIONAL_GRADIENT = 0.001
"""mGal/m; an ordinary horizontal gradient of the Bouguer anomaly, which an offset turns into an error."""
_APART = 1e7


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The errors of every station, from which the covariance of any pairs follows."""

    data: Observations
    covariance: Covariance | None
    gravity_sd: np.ndarray
    height_sd: np.ndarray
    nte_sd: np.ndarray
    mark: np.ndarray
    """The row of the station whose mark each station stands on."""
    places: np.ndarray
    """East, north and level; groups of stations with no position are put far from each other."""

    def parts(self, pairs: np.ndarray, density: np.ndarray) -> dict[str, np.ndarray]:
        """The covariance of the pairs' densities, (kg/m3)², from each of `PARTS`.

        An error e in A - rho T at the upper station changes the density by 1000 e / (T_upper - T_lower).
        """
        rows, index = np.unique(pairs, return_inverse=True)
        lower, upper = index.reshape(pairs.shape).T
        scale = UNIT_DENSITY / np.diff(self.data.unit_effect[pairs])[:, 0]
        rho = float(np.clip(np.median(density) / UNIT_DENSITY, 0.9, 3.5))

        def spread(matrix: np.ndarray) -> np.ndarray:
            difference = matrix[upper] - matrix[lower]
            return (difference[:, upper] - difference[:, lower]) * np.outer(scale, scale)

        offset = np.nan_to_num(rise_and_offset(self.data, pairs)[1])
        return {
            "gravity": spread(self._gravity(rows)),
            "height": spread(self._height(rows, rho)),
            "terrain": spread(self._terrain(rows, rho)),
            "offset": np.diag((REGIONAL_GRADIENT * offset * scale) ** 2),
        }

    def _gravity(self, rows: np.ndarray) -> np.ndarray:
        independent = np.diag(self.gravity_sd[rows] ** 2)
        if self.covariance is None:
            return independent
        adjusted = np.asarray(self.covariance(list(self.data.names[rows])), dtype=float)
        return np.where(np.isnan(adjusted), independent, adjusted)

    def _height(self, rows: np.ndarray, rho: float) -> np.ndarray:
        """A mark set too high gains free-air correction, and a slab of rock in T that offsets part of it."""
        mark = self.mark[rows]
        slab = np.where(self.data.kind[mark] == "free", 0.0, UNIT_SLAB)
        error = (NORMAL_GRADIENT - rho * slab) * self.height_sd[mark]
        sensor = (NORMAL_GRADIENT * SENSOR_HEIGHT_SD) ** 2 * np.eye(len(rows))
        return np.outer(error, error) * (mark[:, None] == mark) + sensor

    def _terrain(self, rows: np.ndarray, rho: float) -> np.ndarray:
        """Neighbours share their error, except across the ground, which a DEM's error moves between them."""
        below = self.data.kind[rows] == "underground"
        alike = np.exp(-cdist(self.places[rows], self.places[rows]) / TERRAIN_CORRELATION)
        error = rho * self.nte_sd[rows]
        return np.outer(error, error) * alike * (below[:, None] == below)


def error_model(
    data: Observations,
    options: EstimateOptions,
    covariance: Covariance | None,
    pairs: np.ndarray,
    towers: np.ndarray,
) -> ErrorModel:
    """Fill in the default SDs, and find the levels of towers, whose common mark's height cancels."""
    height, stated = values(data.stations, "height"), np.isfinite(values(data.stations, "height_sd"))
    mark = np.arange(len(height))
    for lower, upper in towers[np.argsort(-data.level[towers[:, 0]])]:
        if abs(height[upper] - height[lower]) < 1e-3 or not (stated[lower] or stated[upper]):
            mark[mark == mark[upper]] = mark[lower]
    places = np.column_stack([data.east, data.north, data.level])
    unplaced = np.flatnonzero(~data.placed)
    places[unplaced, :2] = _APART * (unplaced[:, None] + 10)
    for lower, upper in pairs[np.argsort(-data.level[pairs[:, 0]])]:
        if not data.placed[lower]:
            places[lower, :2] = places[upper, :2]
        elif not data.placed[upper]:
            places[upper, :2] = places[lower, :2]
    return ErrorModel(
        data,
        covariance,
        values(data.stations, "gravity_sd", options.gravity_sd),
        values(data.stations, "height_sd", options.height_sd),
        values(data.stations, "nte_sd", options.nte_sd),
        mark,
        places,
    )
