"""Density from a station and one above it (Zahorec and Papčo 2018), with the classical result beside it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gravred.constants import NORMAL_GRADIENT, UNIT_DENSITY, UNIT_SLAB
from gravred.density.geology import mean_sd
from gravred.density.observations import NoEstimate, Observations
from gravred.density.options import EstimateOptions
from gravred.density.pair_errors import PARTS, ErrorModel, error_model
from gravred.density.pairing import Pairing, is_tower, rise_and_offset
from gravred.density.result import Covariance, Estimate, plus_minus
from gravred.notices import Notice, counted
from gravred.stations import values
from gravred.terrain.cap import level_ground_effect

LEAST_CONTRAST = 0.001
"""mGal. Where T differs by less, a pair has no density."""
_BLOCK = 150
"""Pairs whose covariance is held at once. The summary's SD rests on at most this many, evenly spread."""
_ORDINARY_SCATTER = 100.0
"""kg/m3; more than this between pairs, beyond their errors, is not one rock."""


def classical_density(rise: ArrayLike, increase: ArrayLike, gradient: float = NORMAL_GRADIENT) -> np.ndarray:
    """(gradient - dg/dH) / (4 pi G), kg/m3, for `increase` mGal down `rise` m (Hammer 1950)."""
    return UNIT_DENSITY * (gradient - np.asarray(increase) / np.asarray(rise)) / (2 * UNIT_SLAB)


def estimate_from_pairs(
    data: Observations,
    options: EstimateOptions,
    pairing: Pairing,
    covariance: Covariance | None,
    cap_radius: float,
) -> Estimate:
    """A density for each pair, tower and shaft interval, and the mean over the pairs."""
    errors = error_model(data, options, covariance, pairing.pairs, pairing.towers)
    table = pair_table(errors, options, pairing.pairs, cap_radius)
    beside = {"towers": pairing.towers, "intervals": pairing.intervals}
    curves = {
        name: pair_table(errors, options, pairs, cap_radius) for name, pairs in beside.items() if len(pairs)
    }
    solved, tower = table["density"].notna().to_numpy(), is_tower(data, pairing.pairs)
    notices = _pair_notices(data, options, pairing.pairs, solved, covariance is not None)
    if not solved.any():
        statement = "No pair has rock between its stations: the unit effect is the same at both."
        return Estimate(options, table, statement=statement, notices=tuple(notices), curves=curves)
    only_towers = tower[solved].all()
    summed = solved if only_towers else solved & ~tower
    density, density_sd, scatter = _summary(errors, pairing.pairs[summed], table[summed])
    source = counted(int(summed.sum()), "tower" if only_towers else "pair")
    statement = f"{plus_minus(density, density_sd)} from {source}."
    if (solved & ~summed).any():
        statement += f" Not in the mean: {counted(int((solved & ~summed).sum()), 'tower')}."
    if scatter > _ORDINARY_SCATTER:
        low, high = table["density"][summed].agg(["min", "max"])
        message = f"The pairs give {low:.0f} to {high:.0f} kg/m³, far more scatter than their errors explain."
        advice = "Check the odd ones, or choose the stations of one rock unit (--station, --exclude)."
        notices.append(Notice("density-pairs-disagree", message, advice))
    used = data.named(pairing.pairs[solved].ravel())
    return Estimate(options, table, density, density_sd, statement, tuple(notices), curves, used)


def pair_table(
    errors: ErrorModel, options: EstimateOptions, pairs: np.ndarray, cap_radius: float
) -> pd.DataFrame:
    """density = 1000 (A_upper - A_lower) / (T_upper - T_lower), with the terms of the paper's tables."""
    data = errors.data
    lower, upper = pairs.T
    lat = data.lat[pairs]
    lat = np.where(np.isnan(lat), lat[:, ::-1], lat)
    anomaly = data.anomaly(upper, lat[:, 1], options.gradient) - data.anomaly(
        lower, lat[:, 0], options.gradient
    )
    contrast = data.unit_effect[upper] - data.unit_effect[lower]
    solved = np.abs(contrast) >= LEAST_CONTRAST
    density = UNIT_DENSITY * anomaly / np.where(solved, contrast, np.nan)
    variance = {part: np.full(len(pairs), np.nan) for part in PARTS}
    for start in range(0, int(solved.sum()), _BLOCK):
        block = np.flatnonzero(solved)[start : start + _BLOCK]
        for part, matrix in errors.parts(pairs[block], density[block]).items():
            variance[part][block] = matrix.diagonal().clip(0)

    rise, offset = rise_and_offset(data, pairs)
    rho = options.assumed_density / UNIT_DENSITY
    gradient = options.gradient or NORMAL_GRADIENT
    correction = rho * (
        level_ground_effect(data.level[pairs], data.level[upper, None], cap_radius) - data.nte[pairs]
    )
    corrected = data.gravity[pairs] + correction - rho * data.excavation[pairs]
    gravity = values(data.stations, "gravity")
    difference = gravity[upper] - gravity[lower]
    return pd.DataFrame(
        {
            "station": data.names[lower],
            "pair": data.names[upper],
            "density": density,
            "density_sd": np.sqrt(sum(variance.values())),
            "density_classical": classical_density(rise, corrected[:, 0] - corrected[:, 1], gradient),
            "density_uncorrected": classical_density(rise, -difference, gradient),
            "offset": offset,
            "height_lower": data.level[lower],
            "height_upper": data.level[upper],
            "height_difference": rise,
            "gravity_difference": difference,
            "free_air_effect": data.gravity[upper] - data.gravity[lower] - anomaly,
            "nte_upper": data.nte[upper],
            "nte_lower": data.nte[lower],
            "excavation_upper": data.excavation[upper],
            "excavation_lower": data.excavation[lower],
            "correction_upper": correction[:, 1],
            "correction_lower": correction[:, 0],
            **{f"density_sd_{part}": np.sqrt(variance[part]) for part in PARTS},
        }
    )


def _summary(errors: ErrorModel, pairs: np.ndarray, table: pd.DataFrame) -> tuple[float, float, float]:
    """The weighted mean, its SD, and the scatter between the pairs that their errors do not explain.

    The weights are DerSimonian and Laird's (1986). They are positive, so the mean lies among the pairs.
    """
    density, variance = table["density"].to_numpy(), table["density_sd"].to_numpy() ** 2
    weight, excess = 1 / variance, 0.0
    if len(density) > 1:
        squares = weight @ (density - np.average(density, weights=weight)) ** 2
        excess = max(0.0, (squares - len(density) + 1) / (weight.sum() - weight @ weight / weight.sum()))
    weight = 1 / (variance + excess)
    some = np.unique(np.linspace(0, len(pairs) - 1, _BLOCK).round().astype(int))
    covariance = np.sum(list(errors.parts(pairs[some], density[some]).values()), axis=0)
    depth = float(table["height_difference"].median())
    points = errors.places[pairs[some, 0]]
    density_sd = mean_sd(weight[some] / weight[some].sum(), density[some], covariance, points, depth)
    return float(np.average(density, weights=weight)), density_sd, float(np.sqrt(excess))


def _pair_notices(
    data: Observations, options: EstimateOptions, pairs: np.ndarray, solved: np.ndarray, adjusted: bool
) -> list[Notice]:
    rows, lower = np.unique(pairs), pairs[:, 0]
    rise, offset = rise_and_offset(data, pairs)
    notices = [
        *data.notice(
            "density-no-contrast", "No density, since the unit effect is the same above", lower[~solved]
        ),
        *data.notice(
            "density-pair-offset",
            "Further aside from the paired station than below it",
            lower[offset > np.maximum(rise, options.max_offset)],
            "Lateral changes of gravity then count as density.",
        ),
    ]
    assumed = {
        "gravity_sd": f"{options.gravity_sd:g} mGal for gravity (--gravity-sd)",
        "height_sd": f"{options.height_sd:g} m for heights (--height-sd)",
        "nte_sd": f"{options.nte_sd:g} mGal for the unit effect (--nte-sd)",
    }
    if adjusted:
        del assumed["gravity_sd"]
    texts = [text for column, text in assumed.items() if np.isnan(values(data.stations, column)[rows]).any()]
    if texts:
        message = f"Where stations state no SD, the pairs assume {', '.join(texts)}."
        notices.append(Notice("density-default-sd", message, level="info"))
    if options.gradient is None and np.isnan(data.lat[pairs]).all(axis=1).any():
        message = f"Without latitudes, the free-air gradient is taken as {NORMAL_GRADIENT} mGal/m."
        notices.append(Notice("density-no-latitude", message, level="info"))
    below = rows[data.kind[rows] == "underground"]
    if below.size and np.isnan(values(data.stations, "excavation")[below]).all():
        shift = 0.1 / np.median(np.abs(np.diff(data.unit_effect[pairs]))).clip(LEAST_CONTRAST)
        message = (
            "No cavities are modelled. On the floor of a 5 m tunnel, that would leave these densities "
            f"about {100 * min(shift, 1):.1f} % too low."
        )
        notices.append(Notice("density-no-excavation", message, level="info" if shift < 0.02 else "warning"))
    return notices


def require_pairs(data: Observations, pairing: Pairing) -> None:
    """Give up, with the reason, if there is no pair."""
    if len(pairing.pairs):
        return
    if not (data.kind == "underground").any():
        raise NoEstimate(
            "There are no pairs: no station is underground. Mark those that are in the kind column, "
            "or name the station above in the pair column."
        )
    if not data.placed.any():
        raise NoEstimate(
            "There are no pairs: without positions, the pair column must name the station above."
        )
    raise NoEstimate(
        "There are no pairs: no chosen underground station has a usable station above it, within the "
        "largest pair offset (--max-offset)."
    )
