"""Sums over rings of points around every station, in pieces that run in parallel and can be cancelled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gravred.compiled import run_in_chunks
from gravred.progress import Progress
from gravred.terrain.ground import Ground

_BAND_POINTS = 8_000
_TASK_POINTS = 500_000


@dataclass(frozen=True, eq=False)
class Ring:
    """The ground between two distances, and the points at which it is looked up."""

    inner: float
    outer: float
    count: int
    """Its equal compartments, to which the points belong in turn."""
    distances: np.ndarray
    azimuths: np.ndarray


@dataclass(frozen=True, eq=False)
class Band:
    """Neighbouring rings, whose points are looked up together."""

    rings: tuple[Ring, ...]

    @cached_property
    def offsets(self) -> tuple[np.ndarray, np.ndarray]:
        """East and north of every point, ring after ring."""
        distances = np.concatenate([ring.distances for ring in self.rings])
        azimuths = np.concatenate([ring.azimuths for ring in self.rings])
        return distances * np.sin(azimuths), distances * np.cos(azimuths)

    @cached_property
    def layout(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rings' inner and outer radii and counts, for a kernel."""
        inner, outer, counts = np.array([(ring.inner, ring.outer, ring.count) for ring in self.rings]).T
        return inner.copy(), outer.copy(), counts.astype(np.int64)

    def by_zone(self, sums: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """From a column per ring to a column per zone. A ring across an edge is shared out by width."""
        inner, outer, _ = self.layout
        within = np.clip((edges - inner[:, None]) / (outer - inner)[:, None], 0, 1)
        within[:, -1] = 1
        return np.einsum("sr,rz->sz", sums, np.diff(within, prepend=0))


def sum_bands(
    ground: Ground,
    rings: Sequence[Ring],
    evaluate: Callable[[np.ndarray, Band], np.ndarray],
    columns: int,
    progress: Progress,
) -> np.ndarray:
    """Add up `evaluate(stations, band)`, which gives a row of `columns` for each of those stations."""
    bands = _bands(rings)
    groups = _neighbourhoods(ground, _TASK_POINTS // max(len(band.offsets[0]) for band in bands) + 1)
    sums = np.zeros((len(bands), len(ground), columns))

    def work(task: int, _: int) -> None:
        group, band = divmod(task, len(bands))
        sums[band, groups[group]] = evaluate(groups[group], bands[band])

    run_in_chunks(work, len(groups) * len(bands), 1, progress)
    return sums.sum(axis=0)


def _bands(rings: Sequence[Ring]) -> list[Band]:
    bands: list[list[Ring]] = [[]]
    for ring in rings:
        if sum(len(other.distances) for other in bands[-1]) >= _BAND_POINTS:
            bands.append([])
        bands[-1].append(ring)
    return [Band(tuple(band)) for band in bands]


def _neighbourhoods(ground: Ground, most: int) -> list[np.ndarray]:
    """Stations in compact groups, which need the same parts of the DEMs."""
    places = np.nan_to_num(np.array(ground.lon_lat))

    def split(stations: np.ndarray) -> list[np.ndarray]:
        if len(stations) <= most:
            return [stations] if len(stations) else []
        widest = np.ptp(places[:, stations], axis=1).argmax()
        ordered = stations[np.argsort(places[widest, stations], kind="stable")]
        return split(ordered[: len(ordered) // 2]) + split(ordered[len(ordered) // 2 :])

    return split(np.arange(len(ground)))
