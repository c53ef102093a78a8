"""A station table as the arrays that every estimator works on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import ABSOLUTE_GRAVITY, NORMAL_GRADIENT, SEA_WATER_DENSITY, UNIT_DENSITY
from gravred.coordinates import WGS84, plane_coordinates, positions_in
from gravred.notices import Notice, counted_names
from gravred.reduction.formulas import free_air_correction, normal_gravity
from gravred.stations import given, kinds, sensor_level, values

NEEDED = {
    "gravity": "gravity",
    "height": "heights",
    "nte": "effect of the topography (nte), which needs a DEM",
}
_NORMAL_AT_45 = 980_619.920
"""mGal. Relative gravity is reduced as if it had been tied to this value."""


class NoEstimate(Exception):
    """The data allow no density. The message says why, in plain words."""


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry per row of `stations`; NaN where unknown."""

    stations: pd.DataFrame
    crs: CRS | None
    names: np.ndarray
    kind: np.ndarray
    east: np.ndarray
    north: np.ndarray
    level: np.ndarray
    lat: np.ndarray
    gravity: np.ndarray
    """Less the pull of the sea."""
    nte: np.ndarray
    excavation: np.ndarray

    @property
    def unit_effect(self) -> np.ndarray:
        """T = nte + excavation: the pull, in mGal, of the rock that is really there, at 1000 kg/m3."""
        return self.nte + self.excavation

    @property
    def complete(self) -> np.ndarray:
        """Which stations have all that an estimate needs."""
        return np.isfinite(self.gravity + self.level + self.nte)

    @property
    def placed(self) -> np.ndarray:
        """Which stations have a horizontal position."""
        return np.isfinite(self.east + self.north)

    def named(self, rows: np.ndarray) -> tuple[str, ...]:
        """The names of some rows, each once."""
        return tuple(dict.fromkeys(self.names[rows]))

    def notice(self, code: str, finding: str, rows: np.ndarray, advice: str = "") -> list[Notice]:
        """One warning for all of `rows`; none if there are none."""
        names = self.named(rows)
        message = f"{finding}: {counted_names(names)}."
        return [Notice(code, message, advice, stations=names)] if names else []

    def anomaly(self, rows: np.ndarray, lat: np.ndarray, gradient: float | None) -> np.ndarray:
        """A: the free-air anomaly without the atmosphere, mGal; up to a constant if gravity is relative.

        Where `lat` is NaN, normal gravity is a constant and its gradient is 0.3086 mGal/m.
        """
        level, known = self.level[rows], np.isfinite(lat)
        lat = np.where(known, lat, 45.0)
        if gradient is None:
            free_air = np.where(known, free_air_correction(level, lat), NORMAL_GRADIENT * level)
        else:
            free_air = gradient * level
        gravity = self.gravity[rows]
        normal = np.full(len(gravity), _NORMAL_AT_45 if (self.gravity >= ABSOLUTE_GRAVITY[0]).any() else 0.0)
        if known.any():
            normal += normal_gravity(lat) - _NORMAL_AT_45
        return gravity + free_air - normal


def observe(
    stations: pd.DataFrame, crs: CRS | None, water_density: float = SEA_WATER_DENSITY
) -> Observations:
    """Gather the columns. Latitudes that are not stated come from x and y, where `crs` is known."""
    names = stations["station"].astype(str).to_numpy(dtype=object)
    lat = values(stations, "lat")
    if crs is not None and not crs.is_engineering and np.isnan(lat).any():
        lat = np.where(np.isnan(lat), positions_in(stations, crs, WGS84)[1], lat)
    east, north = plane_coordinates(stations, crs)
    sea = water_density / UNIT_DENSITY * values(stations, "water_effect", 0.0)
    return Observations(
        stations,
        crs,
        names,
        kinds(stations),
        east,
        north,
        sensor_level(stations),
        lat,
        values(stations, "gravity") - sea,
        values(stations, "nte"),
        values(stations, "excavation", 0.0),
    )


def require_columns(stations: pd.DataFrame) -> None:
    """Give up if no station has one of the things that every estimator needs."""
    missing = [words for column, words in NEEDED.items() if not given(stations, column)]
    if missing:
        raise NoEstimate(f"The stations have no {' and no '.join(missing)}.")


def incomplete_notice(data: Observations, rows: np.ndarray) -> list[Notice]:
    """Names those of `rows` that lack a value."""
    return data.notice(
        "density-incomplete",
        "Left out for lack of gravity, a height or the terrain's effect",
        rows[~data.complete[rows]],
    )
