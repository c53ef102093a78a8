"""What a density estimate gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Final

import numpy as np
import pandas as pd

from gravred.density.options import EstimateOptions, Method
from gravred.notices import Notice

Covariance = Callable[[Sequence[str]], np.ndarray]
"""Gives the covariance, mGal², of the named stations' adjusted gravity."""

COVERAGE_FACTOR: Final = 1.959964
"""Standard deviations to each side of a 95 % interval."""


def plus_minus(density: float, density_sd: float) -> str:
    """`2660 ± 12 kg/m³`; both get a decimal where the SD is below 10."""
    places = int(density_sd < 10)
    return f"{density:.{places}f} ± {density_sd:.{places}f} kg/m³"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A density with its standard deviation, in kg/m3, or a statement of why there is none.

    `table` has one row per pair, or one row for a surface estimator. `curves` holds those of these
    tables that apply; gravity is in mGal, lengths in metres and densities in kg/m3.

    - `towers`: pairs a few metres high, with the columns of `table`.
    - `intervals`: the same between neighbouring levels of a shaft; plot `density` from `height_upper`
      to `height_lower`.
    - `correlation`: `density`, `correlation` (of the detrended Bouguer anomaly with height).
    - `regression`: `station`, `distance` (empty off a profile), `height`, `unit_effect`, `anomaly`,
      `regional`, `anomaly_detrended`, `fitted`, `residual`, `weight`. Against `unit_effect`,
      `anomaly_detrended` gives the points and `fitted` the line.
    - `profiles`: `density`, `station`, `distance`, `height`, `bouguer_anomaly` (less the regional trend),
      `best`; one run of rows along the profile for each density. `best` marks the estimate's own.
    - `window`: `distance`, `density`, `density_sd`, `stations`; empty densities where relief is lacking.
    """

    options: EstimateOptions
    table: pd.DataFrame
    density: float | None = None
    density_sd: float | None = None
    statement: str = ""
    """The result in a sentence, or why there is no number."""
    notices: tuple[Notice, ...] = ()
    curves: dict[str, pd.DataFrame] = field(default_factory=dict)
    stations: tuple[str, ...] = ()
    """The stations used."""

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95 % interval."""
        if self.density is None or self.density_sd is None:
            return None
        reach = COVERAGE_FACTOR * self.density_sd
        return self.density - reach, self.density + reach


@dataclass(frozen=True)
class Availability:
    """Whether the data allow a method. `reason` says what it would use, or what is lacking."""

    method: Method
    available: bool
    reason: str
