"""The tables behind the plots of a surface estimate. `Estimate` lists their columns."""

from contextlib import suppress

import numpy as np
import pandas as pd

from gravred.constants import UNIT_DENSITY
from gravred.density.observations import NoEstimate
from gravred.density.options import EstimateOptions
from gravred.density.regression import Fit, Sample, detrended, fit_density

_FAMILY = np.array([-600.0, -400, -200, 0, 200, 400, 600])
_MOST_WINDOWS = 25
_WINDOW_CLUSTERS = 40


def correlation(sample: Sample, fit: Fit) -> pd.DataFrame:
    """The correlation of the Bouguer anomaly with height, both less their trends, at trial densities."""
    columns = np.column_stack([sample.anomaly, sample.unit_effect, sample.height])
    anomaly, effect, height = detrended(columns - columns.mean(axis=0), fit.basis, fit.weight).T
    parts = np.column_stack([anomaly - fit.density / UNIT_DENSITY * effect, effect, height])
    moments = (parts.T * fit.weight) @ parts
    # Good data swing from +1 to -1 within a few kg/m3, so the trials crowd around the estimate.
    near = np.geomspace(0.25, 1000, 60)
    shift = np.r_[-near[::-1], 0.0, near] / UNIT_DENSITY
    squares = moments[0, 0] - 2 * shift * moments[0, 1] + shift**2 * moments[1, 1]
    value = (moments[0, 2] - shift * moments[1, 2]) / np.sqrt(np.maximum(squares, 1e-18) * moments[2, 2])
    return pd.DataFrame({"density": fit.density + UNIT_DENSITY * shift, "correlation": value.clip(-1, 1)})


def regression(sample: Sample, fit: Fit, names: np.ndarray) -> pd.DataFrame:
    """A against T, station by station. `regional` has mean zero, so the line keeps the anomaly's level."""
    rock = fit.density / UNIT_DENSITY * sample.unit_effect
    regional = sample.anomaly - rock - fit.residual
    level = regional.mean()
    return pd.DataFrame(
        {
            "station": names,
            "distance": sample.position[:, 0] if sample.position.shape[1] == 1 else np.nan,
            "height": sample.height,
            "unit_effect": sample.unit_effect,
            "anomaly": sample.anomaly,
            "regional": regional - level,
            "anomaly_detrended": sample.anomaly - regional + level,
            "fitted": rock + level,
            "residual": fit.residual,
            "weight": fit.weight,
        }
    )


def profiles(sample: Sample, fit: Fit, names: np.ndarray) -> pd.DataFrame:
    """Nettleton's family: the Bouguer anomaly, less the fitted trend, at the estimate and round densities."""
    densities = np.where(_FAMILY == 0, fit.density, round(fit.density, -2) + _FAMILY)
    effect = sample.unit_effect - sample.unit_effect.mean()
    anomalies = fit.residual - np.outer(densities - fit.density, effect) / UNIT_DENSITY
    return pd.DataFrame(
        {
            "density": np.repeat(densities, len(names)),
            "station": np.tile(names, len(densities)),
            "distance": np.tile(sample.position[:, 0], len(densities)),
            "height": np.tile(sample.height, len(densities)),
            "bouguer_anomaly": anomalies.ravel(),
            "best": np.repeat(_FAMILY == 0, len(names)),
        }
    )


def window(sample: Sample, options: EstimateOptions, length: float) -> pd.DataFrame:
    """The same estimate within a stretch of the profile, moved on by an eighth of its length or more."""
    distance = sample.position[:, 0]
    length = min(length, float(np.ptp(distance)))
    travel = float(np.ptp(distance)) - length
    steps = int(min(np.ceil(8 * travel / max(length, 1e-3) - 1e-6) + 1, _MOST_WINDOWS))
    rows = []
    for centre in distance.min() + length / 2 + np.linspace(0, travel, steps):
        inside = np.abs(distance - centre) <= length / 2 + 1e-6
        density = density_sd = np.nan
        if inside.any():
            with suppress(NoEstimate):
                nettleton = options.method == "nettleton"
                fit = fit_density(sample[inside], options.trend, nettleton, options.robust, _WINDOW_CLUSTERS)
                density, density_sd = fit.density, fit.density_sd
        rows.append((centre, density, density_sd, int(inside.sum())))
    return pd.DataFrame(rows, columns=["distance", "density", "density_sd", "stations"])
