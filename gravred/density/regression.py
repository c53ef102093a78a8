"""The fit behind both surface estimators: A = rho T + a regional polynomial.

Parasnis makes the residuals orthogonal to T, which is least squares. Nettleton makes them orthogonal to
height. With z that column less its own polynomial, both give rho = (z . A) / (z . T).
"""

from dataclasses import dataclass

import numpy as np

from gravred.constants import UNIT_DENSITY, UNIT_SLAB
from gravred.density.geology import regression_sd
from gravred.density.observations import NoEstimate
from gravred.density.selection import distance_if_straight
from gravred.notices import counted

LEAST_RELIEF = 0.2
"""Metres, rms, that must remain beside the trend."""
LEAST_SHARE = 0.02
"""Of the relief, that must remain beside the trend."""
LARGEST_SD = 300.0
"""kg/m3. Beyond this the 95 % interval spans nearly all rocks."""
SPARE_STATIONS = 3
_BISQUARE = 4.685
"""Tukey's limit, in SDs, for 95 % efficiency on normal noise."""
_LEAST_SCATTER = 0.001


@dataclass(frozen=True, eq=False)
class Sample:
    """The stations of one fit. `position` holds the distance along a profile, or east and north."""

    anomaly: np.ndarray
    unit_effect: np.ndarray
    height: np.ndarray
    position: np.ndarray
    points: np.ndarray | None

    def __getitem__(self, rows: np.ndarray) -> "Sample":
        points = None if self.points is None else self.points[rows]
        return Sample(
            self.anomaly[rows], self.unit_effect[rows], self.height[rows], self.position[rows], points
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """A density and its SD in kg/m3, with each station's residual in mGal and its weight."""

    density: float
    density_sd: float
    residual: np.ndarray
    weight: np.ndarray
    basis: np.ndarray


def trend_basis(position: np.ndarray, degree: int, points: np.ndarray | None = None) -> np.ndarray:
    """Orthonormal columns for the polynomials; fewer where the layout cannot tell some apart.

    An even regional slope has a kink wherever a profile bends, so there the stations' `points` add a plane.
    """
    if not position.shape[1] or degree == 0:
        return np.full((len(position), 1), len(position) ** -0.5)
    centred = position - position.mean(axis=0)
    scaled = centred / max(np.abs(centred).max(), 1e-9)
    across = degree if position.shape[1] == 2 else 0
    terms = [
        scaled[:, 0] ** first * scaled[:, -1] ** second
        for second in range(across + 1)
        for first in range(degree + 1 - second)
    ]
    if points is not None and not across and distance_if_straight(points) is None:
        plane = points - points.mean(axis=0)
        terms += list(plane.T / max(np.abs(plane).max(), 1e-9))
    basis, sizes, _ = np.linalg.svd(np.column_stack(terms), full_matrices=False)
    return basis[:, sizes > 1e-7 * sizes[0]]


def detrended(columns: np.ndarray, basis: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The columns less their weighted least-squares polynomials."""
    weighted = basis.T * weight
    return columns - basis @ np.linalg.lstsq(weighted @ basis, weighted @ columns, rcond=None)[0]


def robust_scatter(residual: np.ndarray) -> float:
    """The SD that the median residual implies."""
    return max(1.4826 * float(np.median(np.abs(residual))), _LEAST_SCATTER)


def check_relief(sample: Sample, basis: np.ndarray, weight: np.ndarray) -> None:
    """Give up if the stations are too few, or the relief cannot be told from the trend."""
    count, needed = int(np.count_nonzero(weight)), basis.shape[1] + 1 + SPARE_STATIONS
    if count < needed:
        raise NoEstimate(
            f"Too few stations: {counted(count, 'surface station')}, and this trend needs {needed}."
        )
    relief = np.column_stack([sample.height, sample.unit_effect / UNIT_SLAB])
    whole = relief[weight > 0].std(axis=0)
    left = detrended(relief, basis, weight)[weight > 0].std(axis=0)
    if whole.min() < LEAST_RELIEF:
        raise NoEstimate(
            f"Too little relief for a density: the stations' heights vary by {whole[0]:.2f} m rms."
        )
    if (left < np.maximum(LEAST_RELIEF, LEAST_SHARE * whole)).any():
        raise NoEstimate(
            f"The regional trend absorbs the relief: of {whole[0]:.1f} m rms, {left.min():.2f} m remain. "
            "Choose stations that cross a hill or a valley, or lower the trend degree (--trend)."
        )


def fit_density(sample: Sample, degree: int, nettleton: bool, robust: bool, clusters: int) -> Fit:
    """Fit the density and the trend at once. Raises `NoEstimate` where they cannot be told apart."""
    basis, weight = trend_basis(sample.position, degree, sample.points), np.ones(len(sample.anomaly))
    check_relief(sample, basis, weight)
    columns = np.column_stack(
        [sample.anomaly, sample.unit_effect, sample.height if nettleton else sample.unit_effect]
    )
    columns -= columns.mean(axis=0)
    if robust:
        weight = _robust_weights(columns, basis)
        check_relief(sample, basis, weight)
    slope, residual = _solve(columns, basis, weight)

    kept = weight > 0
    plain_slope, plain_residual = _solve(columns, basis, kept.astype(float))
    _, effect, instrument = detrended(columns, basis, kept.astype(float))[kept].T
    influence = instrument / (instrument @ effect)
    design = np.column_stack([basis[kept], effect / np.linalg.norm(effect)])
    points = None if sample.points is None else sample.points[kept]
    plain_sd = regression_sd(influence, plain_residual[kept], design, points, clusters)
    # A robust fit errs by as much as a plain fit of the stations it keeps, and by its departure from that.
    density_sd = UNIT_DENSITY * float(np.hypot(plain_sd, slope - plain_slope))
    if density_sd > LARGEST_SD:
        raise NoEstimate(
            f"Too little relief for the noise: {effect.std() / UNIT_SLAB:.1f} m rms beside the trend, "
            f"against residuals of {residual[kept].std():.3f} mGal, would leave the density uncertain by "
            f"{density_sd:,.0f} kg/m³."
        )
    return Fit(UNIT_DENSITY * slope, density_sd, residual, weight, basis)


def _solve(columns: np.ndarray, basis: np.ndarray, weight: np.ndarray) -> tuple[float, np.ndarray]:
    anomaly, effect, instrument = detrended(columns, basis, weight).T
    shared = (weight * instrument) @ effect
    if not abs(shared) > 1e-9 * np.linalg.norm(instrument) * np.linalg.norm(effect):
        raise NoEstimate("The topography's effect does not follow the stations' heights. Check nte.")
    slope = float((weight * instrument) @ anomaly / shared)
    return slope, anomaly - slope * effect


def _robust_weights(columns: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Tukey's bisquare, started from least absolute residuals in which remote stations count less.

    A mistyped height makes its station remote in T, and it would otherwise pull the line through itself.
    """
    effect = columns[:, 1] - np.median(columns[:, 1])
    nearness = 1 / np.maximum(np.abs(effect) / (3 * robust_scatter(effect)), 1) ** 2
    weight = nearness
    for _ in range(15):
        residual = _solve(columns, basis, weight)[1]
        weight = nearness / np.maximum(np.abs(residual) / robust_scatter(residual), 0.1)
    # Such a fit passes through as many stations as it has unknowns; their residuals say nothing.
    limit = _BISQUARE * robust_scatter(np.sort(np.abs(residual))[basis.shape[1] + 1 :])
    for _ in range(50):
        previous, weight = weight, (1 - (residual / limit) ** 2).clip(0) ** 2
        residual = _solve(columns, basis, weight)[1]
        if np.abs(weight - previous).max() < 1e-4:
            break
    return weight
