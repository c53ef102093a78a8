"""Standard deviations that allow for geological noise, which is alike at neighbouring stations.

The noise's strength and range are unknown, and a few dozen stations fix them poorly. So every model on a
grid is weighed by its restricted likelihood (Patterson and Thompson 1971), and the estimate's error is
the mixture of what the models predict. The SD given is that of the normal distribution with the same
95 % interval.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.special import stdtr

from gravred.density.result import COVERAGE_FACTOR

_RATIOS = np.geomspace(0.03, 3e5, 15)
"""Variance of the geology over that of the white noise."""
_PAIR_STRENGTHS = np.geomspace(0.5, 1000, 23)
"""SD of the density from pair to pair, kg/m3."""
_RANGES = 6
_BY_CHANCE = 2.5
"""How many times their expected size a few squared differences may be, with nothing amiss."""


def _correlations(distance: np.ndarray, shortest: float, longest: float) -> np.ndarray:
    """A stack of models: the field of random masses at one depth, and of masses below some depth.

    The last ones are smooth at short distances and exponential beyond, so they hold every scale between.
    """
    ranges = np.geomspace(shortest, max(longest, 2 * shortest), _RANGES)[:, None, None]
    slant = np.sqrt(1 + (distance / ranges[:-1]) ** 2)
    inverse = 1 / slant
    rough = np.exp((1 - slant[:-1]) * (ranges[:-2] / ranges[-1]))
    return np.concatenate([inverse[:-1] * inverse[:-1] * inverse[:-1], inverse, rough])


def _mixture_sd(log_weight: np.ndarray, variance: np.ndarray, freedom: float) -> float:
    """From the 95 % interval of a mixture of Student distributions with these squared scales."""
    weight = np.exp(log_weight - log_weight.max())
    counts = weight > 1e-7
    weight, scale = weight[counts] / weight[counts].sum(), np.sqrt(np.maximum(variance[counts], 1e-18))
    reach = brentq(
        lambda half: weight @ stdtr(freedom, -half / scale) - 0.025, scale.min(), 20 * scale.max(), rtol=1e-6
    )
    return float(reach / COVERAGE_FACTOR)


def _log_prior(shape: tuple[int, ...], white: float) -> np.ndarray:
    """For a grid of models by strengths. The first strength is zero, and has the probability `white`."""
    prior = np.full(shape, (1 - white) / (shape[1] - 1))
    prior[:, 0] = white
    return np.log(prior)


@dataclass(frozen=True, eq=False)
class _Clusters:
    """Neighbouring stations taken together, which keeps the matrices small whatever the survey's size."""

    label: np.ndarray
    size: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, most: int) -> "_Clusters":
        label = np.arange(len(points))
        stack, found = [(label.copy(), most)] if len(points) > most else [], 0
        while stack:
            rows, share = stack.pop()
            if share == 1:
                label[rows], found = found, found + 1
                continue
            own = points[rows]
            rows = rows[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
            cut = round(len(rows) * (share // 2) / share)
            stack += [(rows[:cut], share // 2), (rows[cut:], share - share // 2)]
        return cls(label, np.bincount(label))

    def mean(self, columns: np.ndarray) -> np.ndarray:
        sums = [np.bincount(self.label, column) for column in columns.T]
        return np.column_stack(sums) / self.size[:, None]


def regression_sd(
    influence: np.ndarray, residual: np.ndarray, design: np.ndarray, points: np.ndarray | None, clusters: int
) -> float:
    """The SD of `influence @ observations`, judged from the residuals of a fit of the columns of `design`.

    `points` are the stations' positions in metres. Without any, the noise is taken as white.
    """
    count, unknowns = design.shape
    if points is None or np.ptp(points, axis=0).max() == 0:
        variance = influence @ influence * (residual @ residual) / (count - unknowns)
        return _mixture_sd(np.zeros(1), np.array([variance]), count - unknowns)
    groups = _Clusters.of(points, max(clusters, 3 * unknowns))
    reach = _ranges(points, groups)
    between, within = _cluster_correlations(points, groups, reach)
    columns = np.column_stack([design, residual])
    means = groups.mean(columns)
    inside = columns - means[groups.label]
    spectrum, vectors = np.linalg.eigh(between)
    rotated = vectors.transpose(0, 2, 1) @ (means * np.sqrt(groups.size)[:, None])
    ratios = np.r_[0.0, _RATIOS]
    variance = 1 + ratios[:, None] * spectrum.clip(0)[:, None, :]  # by model, ratio and mode
    variance_inside = 1 + ratios * (1 - within)[:, None]

    # Contrasts inside the clusters count as white noise. Their number is capped: they are not independent.
    contrasts = count - len(groups.size)
    counted = min(contrasts, len(groups.size))
    fitted = rotated[:, None]
    normal = (fitted / variance[..., None]).transpose(0, 1, 3, 2) @ fitted
    normal += counted / max(contrasts, 1) * (inside.T @ inside) / variance_inside[..., None, None]
    diagonal = np.arange(unknowns + 1)
    normal[..., diagonal, diagonal] = normal[..., diagonal, diagonal] * (1 + 1e-10) + 1e-30
    pivots = np.linalg.cholesky(normal)[..., diagonal, diagonal] ** 2
    squares, freedom = pivots[..., -1], len(groups.size) + counted - unknowns
    deviance = (
        np.log(variance).sum(axis=-1)
        + counted * np.log(variance_inside)
        + np.log(pivots[..., :-1]).sum(axis=-1)
        + freedom * np.log(squares)
    )
    gain = influence @ influence + ratios * _gain(influence, points, 3 * len(groups.size), reach)[:, None]
    return _mixture_sd(_log_prior(deviance.shape, 0.4) - deviance / 2, gain * squares / freedom, freedom)


def _gain(influence: np.ndarray, points: np.ndarray, clusters: int, reach: tuple[float, float]) -> np.ndarray:
    """The estimate's variance under each model at unit strength. This is cheap, so its clusters are finer."""
    groups = _Clusters.of(points, clusters)
    between, within = _cluster_correlations(points, groups, reach)
    means = groups.mean(influence[:, None])[:, 0]
    sums = means * np.sqrt(groups.size)
    return between @ sums @ sums + (1 - within) * ((influence - means[groups.label]) ** 2).sum()


def _ranges(points: np.ndarray, groups: _Clusters) -> tuple[float, float]:
    """From the spacing of the stations to the extent of the survey."""
    centres = groups.mean(points)
    apart = cdist(centres, centres)
    longest = max(float(apart.max()), 1e-3)
    spacing = np.median(np.where(apart > 0, apart, longest).min(axis=1))
    return max(float(spacing / np.sqrt(groups.size.mean())), longest / 1000), longest


def _cluster_correlations(
    points: np.ndarray, groups: _Clusters, reach: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """For each model, the covariance of the clusters' sums over root size, and the correlation inside one."""
    centres = groups.mean(points)
    scatter = groups.mean((points - centres[groups.label]) ** 2).sum(axis=1)
    apart = cdist(centres, centres)
    distance = np.sqrt(apart**2 + scatter[:, None] + scatter)  # the rms distance between their members
    diagonal = np.arange(len(centres))
    others = groups.size - 1
    distance[diagonal, diagonal] = np.sqrt(2 * scatter * groups.size / others.clip(1))
    between = _correlations(distance, *reach)
    own = between[:, diagonal, diagonal]
    between *= np.sqrt(np.outer(groups.size, groups.size))
    between[:, diagonal, diagonal] = 1 + others * own
    return between, own @ others / max(others.sum(), 1)


def _leaders(close: np.ndarray) -> np.ndarray:
    """For each point, the first one that is close to it and has no such leader itself."""
    leader = np.full(len(close), -1)
    for point in range(len(close)):
        if leader[point] < 0:
            leader[close[point] & (leader < 0)] = point
    return leader


def _own_variance(density: np.ndarray, covariance: np.ndarray, close: np.ndarray) -> float:
    """The variance of an error of each pair's own, from how much more close ones differ than they should."""
    first, second = np.nonzero(np.triu(close, 1))
    if not len(first):
        return 0.0
    expected = covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
    squares = np.mean((density[first] - density[second]) ** 2)
    return max(float(squares - _BY_CHANCE * expected.mean()) / 2, 0.0)


def mean_sd(
    weight: np.ndarray, density: np.ndarray, covariance: np.ndarray, points: np.ndarray, depth: float
) -> float:
    """The SD of `weight @ density` for pairs with this measurement `covariance`, plus geological noise.

    A pair senses the rock to about its own `depth` around it, which bounds the noise's range. So does the
    spread of the pairs: what they all share cannot be seen in their scatter, and counts as density.
    """
    if len(density) < 2:
        return float(np.sqrt(weight @ covariance @ weight))
    apart = cdist(points, points)
    apart[apart == 0] = 0.1  # so that pairs that are all at one spot can still disagree
    np.fill_diagonal(apart, 0.0)
    # A slightly wrong cavity sets close neighbours apart. Smooth geology could do so only at a huge strength,
    # so for the geology they are at one place, and their differences are their own errors.
    place = _leaders(apart < max(min(depth, apart.max()) / 10, 1e-3))
    apart = apart[place][:, place]
    covariance = covariance + _own_variance(density, covariance, apart == 0) * np.eye(len(density))
    measured = float(weight @ covariance @ weight)
    models = _correlations(apart, min(depth, apart.max()) / 3, min(6 * depth, 1.5 * apart.max()))
    jitter = 1e-9 * np.trace(covariance) * np.eye(len(density))
    whiten = np.linalg.inv(np.linalg.cholesky(covariance + jitter))
    spectrum, vectors = np.linalg.eigh(whiten @ models @ whiten.T)
    centred = density - weight @ density
    ones, data = (vectors.transpose(0, 2, 1) @ (whiten @ np.column_stack([np.ones(len(density)), centred]))).T
    strengths = np.r_[0.0, _PAIR_STRENGTHS] ** 2
    variance = 1 + strengths[:, None] * spectrum.clip(0)[:, None, :]

    def product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return ((first * second).T[:, None, :] / variance).sum(axis=-1)

    information = product(ones, ones)
    squares = product(data, data) - product(ones, data) ** 2 / information
    deviance = np.log(variance).sum(axis=-1) + np.log(information) + squares
    total = measured + strengths * (models @ weight @ weight)[:, None]
    return _mixture_sd(_log_prior(deviance.shape, 0.5) - deviance / 2, total, np.inf)
