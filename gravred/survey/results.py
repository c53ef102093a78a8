"""What the survey's steps give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.polynomial import Legendre

from gravred.notices import Notice


@dataclass(frozen=True, eq=False)
class Places:
    """Readings and stations under names that mean one place each. A table that was not given stays None."""

    readings: pd.DataFrame | None
    stations: pd.DataFrame | None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided chi-square test of the residuals against the SDs that went in."""

    degrees_of_freedom: int
    variance_factor: float | None
    """Weighted squared residuals per degree of freedom; None without redundancy, like the next three."""
    lower: float | None
    upper: float | None
    """The variance factor passes between `lower` and `upper`."""
    passed: bool | None
    verdict: str


@dataclass(frozen=True, eq=False)
class Network:
    """An adjusted survey. Gravity is in mGal, and a residual is observed minus adjusted."""

    table: pd.DataFrame
    """A row per station, in the order first read: `station`, `gravity`, `gravity_sd`, `readings`,
    `sensor_height`; `gradient` and `gradient_sd` if any were estimated. Gravity is empty where untied."""
    setups: pd.DataFrame
    """A row per observation: `setup`, `station`, `meter`, `loop`, `time` and `end` (first and last stamps),
    `clock_time` (their true mean), `readings`, `corrected`, `sd` (a priori), `drift` (on its loop's curve),
    `residual`, `redundancy`, `tau`, `suspect`, `path`, `file_line`."""
    residuals: pd.Series
    """Each reading's residual, on the index of the corrected readings; also for those switched off."""
    loops: pd.DataFrame
    """`loop`, `meter`, `time` and `end` (stamps), `setups`, `stations`, `degree`, `drift_rate` and
    `drift_rate_sd` (mean, mGal/h), `drift_assumed`, `closure`, `rms`."""
    ties: pd.DataFrame
    """Each move: `meter`, `loop`, `time`, `from`, `to`, `observed` (less drift),
    `adjusted`, `residual`."""
    tares: pd.DataFrame
    """`meter`, `loop`, `time`, `tare`, `tare_sd`."""
    scales: pd.DataFrame
    """A row per meter: `meter`, `scale`, `scale_sd` (empty unless estimated)."""
    datums: pd.DataFrame
    """`station`, `gravity` (given, at the station's sensor height), `sd`, `residual`, `tau`, `suspect`."""
    global_test: GlobalTest
    tau_limit: float | None
    """Pope's critical value; None with under two degrees of freedom."""
    base: str | None
    """The station to which a relative survey refers; None where gravity is absolute."""
    absolute: bool
    notices: tuple[Notice, ...]
    _covariance: Callable[[Sequence[str]], np.ndarray] = field(repr=False)
    _drift: Callable[[str], tuple[pd.Timestamp, Legendre]] = field(repr=False)

    def covariance(self, names: Sequence[str]) -> np.ndarray:
        """The covariance of these stations' gravity, in mGal². NaN for a name that was not adjusted."""
        return self._covariance(names)

    def drift_curve(self, loop: str, points: int = 50) -> pd.DataFrame:
        """`clock_time` and `drift` along one of `loops`, from 0 at its start, without tares.

        The loop's setups scatter about this curve at `drift + residual`.
        """
        start, polynomial = self._drift(loop)
        hours = np.linspace(0.0, polynomial.domain[1], points)
        return pd.DataFrame(
            {"clock_time": start + pd.to_timedelta(hours, unit="h"), "drift": polynomial(hours)}
        )
