"""How errors of the DEM and of a station's height reach `nte`.

Both come from the flat-Earth integrand f = 1/d - 1/l, sampled in rings of compartments. A few per cent is
close enough for a standard deviation.
"""

from dataclasses import dataclass

import numpy as np

from gravred.compiled import run_in_chunks
from gravred.constants import CAP_RADIUS, UNIT_ATTRACTION
from gravred.progress import Progress
from gravred.stations import kinds, values
from gravred.terrain.cap import cap_effect
from gravred.terrain.ground import Ground
from gravred.terrain.level import layer_effect
from gravred.terrain.options import FIT_RADIUS, TerrainOptions

_SECTORS = 14
_WIDENING = 1.5
_STEP = 0.05
"""Metres by which a station is moved up and down."""


@dataclass(frozen=True, eq=False)
class _Compartments:
    east: np.ndarray
    north: np.ndarray
    area: np.ndarray

    @property
    def distance(self) -> np.ndarray:
        return np.hypot(self.east, self.north)

    def integrand(self, rise: np.ndarray) -> np.ndarray:
        """Each compartment's share of t in mGal, but for a term that does not depend on `rise`."""
        return -UNIT_ATTRACTION * self.area / np.sqrt(self.distance**2 + rise**2)


def _compartments(options: TerrainOptions) -> _Compartments:
    edges = np.unique(
        np.clip(FIT_RADIUS * _WIDENING ** np.arange(-22.0, 24), options.inner_radius, options.radius)
    )
    inner, outer = edges[:-1, None], edges[1:, None]
    azimuth = 2 * np.pi * (np.arange(_SECTORS) + 0.5 * np.arange(len(inner))[:, None]) / _SECTORS
    distance = np.sqrt(inner * outer)
    area = np.broadcast_to(2 * np.pi / _SECTORS * distance**2 * np.log(outer / inner), azimuth.shape)
    return _Compartments(
        (distance * np.sin(azimuth)).ravel(), (distance * np.cos(azimuth)).ravel(), area.ravel()
    )


def _correlation(rings: _Compartments, reach: float) -> np.ndarray:
    """exp(-(d / reach)^2), averaged over each pair of compartments. The station itself comes last."""
    east, north, area = (np.append(part, 0.0) for part in (rings.east, rings.north, rings.area))
    spread = reach**2 + (area[:, None] + area) / 6
    return reach**2 / spread * np.exp(-((east[:, None] - east) ** 2 + (north[:, None] - north) ** 2) / spread)


def uncertainty_columns(ground: Ground, progress: Progress) -> dict[str, np.ndarray]:
    """`nte_sd` if a DEM error is stated, and `nte_gradient` (mGal/m) if any station has a height SD."""
    options = ground.options
    stated = values(ground.stations, "height_sd", 0.0) > 0
    wanted = {"nte_sd": options.dem_sd > 0, "nte_gradient": stated.any()}
    columns = {name: np.full(len(ground), np.nan) for name in wanted if wanted[name]}
    if not columns:
        return columns
    rings = _compartments(options)
    correlation = _correlation(rings, options.dem_correlation)
    surface = kinds(ground.stations) == "surface"
    # Neighbours read the same parts of the DEM.
    order = np.lexsort([np.nan_to_num(part) // 512 for part in ground.positions[0]])

    def work(start: int, stop: int) -> None:
        chosen = order[start:stop]
        seen = _Seen(ground, chosen, surface[chosen], rings, progress)
        if "nte_sd" in columns:
            columns["nte_sd"][chosen] = seen.dem_error(correlation)
        if "nte_gradient" in columns:
            columns["nte_gradient"][chosen] = seen.gradient()

    run_in_chunks(work, len(ground), 512, progress)
    return columns


class _Seen:
    """The compartments around some stations."""

    def __init__(
        self,
        ground: Ground,
        chosen: np.ndarray,
        surface: np.ndarray,
        rings: _Compartments,
        progress: Progress,
    ) -> None:
        self.options, self.rings, self.surface = ground.options, rings, surface
        self.level, self.plain = ground.level[chosen], ground.level_ground[chosen]
        dem = ground.dem_around(chosen, rings.east, rings.north, progress)
        self.covered = np.isfinite(dem)
        fitted = surface & (ground.source[chosen] >= 0) & (ground.options.fit != "none")
        self.fitted = fitted[:, None] & (rings.distance <= ground.fit_radius)
        self.rise = np.nan_to_num(dem) + ground.shift[chosen, None] * self.fitted - self.level[:, None]

    def _level_part(self, raised: np.ndarray | float, ground_raised: np.ndarray) -> np.ndarray:
        """`nte` but for the DEM's own term, with the sensor and the level ground raised."""
        level, plain = self.level + raised, self.plain + ground_raised
        outer = max(self.options.radius, CAP_RADIUS)
        missing = layer_effect(level, plain, level, np.array([self.options.inner_radius, outer]))[:, 0]
        replaced = self.rings.integrand((plain - level)[:, None]) * self.covered
        return cap_effect(level, outer) - missing + replaced.sum(axis=1)

    def gradient(self) -> np.ndarray:
        """The change of `nte` with the stated height. Fitted and level ground follow a surface station."""

        def nte(step: float) -> np.ndarray:
            relief = self.rings.integrand(self.rise - step * ~self.fitted) * self.covered
            return self._level_part(step, step * self.surface) - relief.sum(axis=1)

        return (nte(_STEP) - nte(-_STEP)) / (2 * _STEP)

    def dem_error(self, correlation: np.ndarray) -> np.ndarray:
        """The rms error: the linear part, and the bias that roughness adds even on a plain."""
        sd = self.options.dem_sd
        apart = 2 - 2 * np.exp(-((self.rings.distance / self.options.dem_correlation) ** 2))
        step = np.maximum(sd * np.sqrt(np.where(self.fitted, apart, 1.0)), 1e-6 * self.rings.distance)
        low, middle, high = (
            self.rings.integrand(self.rise + side * step) * self.covered for side in (-1, 0, 1)
        )
        slope, bias = (low - high) / (2 * step), ((low + high) / 2 - middle).sum(axis=1)
        moved = sd * ~self.surface
        at_station = (self._level_part(0.0, moved) - self._level_part(0.0, -moved)) / (2 * sd)
        weights = np.column_stack([slope, at_station - (slope * self.fitted).sum(axis=1)])
        return np.sqrt(sd**2 * np.maximum((weights @ correlation * weights).sum(axis=1), 0) + bias**2)
