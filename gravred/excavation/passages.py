"""Which way a tunnel runs, and how far: a coarse network of the air in some cavities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from gravred.excavation.air import AirColumns
from gravred.excavation.frame import heading, moved
from gravred.excavation.lattice import group_means

_NODES = 4_000
_LINK = 2.4
"""Node spacings. Links this long include the knight's move, which keeps a path within 3 % of straight."""
_SIGHT = 8.0
"""Metres: the standard deviation of the window in which the tunnel's direction is judged."""


@dataclass(frozen=True, eq=False)
class Passages:
    """Nodes of east, north, floor and roof, each standing for an area of about `spacing` squared."""

    nodes: np.ndarray
    areas: np.ndarray
    spacing: float

    @classmethod
    def of(cls, air: AirColumns) -> "Passages":
        wanted = np.clip(np.sqrt(len(air.keys) * air.cell_area / _NODES), 0.5, 2.0)
        cells = max(1, round(wanted / air.cell_size))
        block = air.blocks(cells)
        nodes = group_means(block, np.column_stack([air.centres, air.floor, air.roof]), air.roof - air.floor)
        return cls(nodes, np.bincount(block) * air.cell_area, cells * air.cell_size)

    @cached_property
    def _links(self) -> csr_array:
        one, other = KDTree(self.nodes[:, :2]).query_pairs(_LINK * self.spacing, output_type="ndarray").T
        a, b = self.nodes[one], self.nodes[other]
        joined = (a[:, 2] < b[:, 3]) & (b[:, 2] < a[:, 3])
        lengths = np.hypot(*(a - b)[joined, :2].T) + 1e-9
        links = csr_array((lengths, (one[joined], other[joined])), shape=(len(self.nodes),) * 2)
        return links + links.T

    def nearest(self, place: np.ndarray) -> int:
        """The node nearest to east, north and height. A height of NaN means any level."""
        off_level = np.fmax(np.fmax(self.nodes[:, 2] - place[2], place[2] - self.nodes[:, 3]), 0)
        return int(np.argmin(((self.nodes[:, :2] - place[:2]) ** 2).sum(axis=1) + off_level**2))

    def main_node(self) -> int:
        """A node of the largest connected part."""
        _, part = connected_components(self._links, directed=False)
        return int(np.argmax(np.bincount(part, self.areas)[part]))

    def gap(self, places: np.ndarray) -> float:
        """Roughly how far the nearest of some places is from the air."""
        _, near = KDTree(self.nodes[:, :2]).query(places[:, :2])
        x, y, floor, roof = self.nodes[near].T
        level = (np.hypot(places[:, 0] - x, places[:, 1] - y) - self.spacing / 2).clip(0)
        return float(np.hypot(level, places[:, 2] - places[:, 2].clip(floor, roof)).min())

    def distances(self, node: int, limit: float = np.inf) -> np.ndarray:
        """Metres from a node to all others through the air; infinite where there is no way."""
        return dijkstra(self._links, indices=node, limit=limit)

    def azimuth(self, node: int) -> float:
        """The tunnel's direction, 0 to 180 degrees: the one in which its plan casts the densest shadow.

        Unlike a principal axis, this follows the main tunnel past the mouth of a side drift.
        """
        sight = max(_SIGHT, 6 * self.spacing)
        near = np.isfinite(self.distances(node, 3 * sight))
        offsets = self.nodes[near, :2] - self.nodes[node, :2]
        volumes = self.areas[near] * (self.nodes[near, 3] - self.nodes[near, 2])
        weights = volumes * np.exp(-(offsets**2).sum(axis=1) / (2 * sight**2))
        angles = np.radians(np.arange(0.0, 180.0, 2.0))
        across = np.column_stack([np.cos(angles), -np.sin(angles)]) @ offsets.T * (4 / self.spacing)
        across += 16 - across.min()
        bins = int(across.max()) + 18
        lower = across.astype(int) + bins * np.arange(len(angles))[:, None]
        shadows = sum(
            np.bincount((lower + step).ravel(), (weights * share).ravel(), bins * len(angles))
            for step, share in enumerate([1 - across % 1, across % 1])
        )
        scores = (gaussian_filter1d(np.reshape(shadows, (-1, bins)), 3.0) ** 2).sum(axis=1)
        best = int(scores.argmax())
        before, peak, after = scores.take([best - 1, best, best + 1], mode="wrap")
        azimuth = 2 * best + (after - before) / (2 * peak - before - after + 1e-9 * peak)
        return float((azimuth + 0.5) % 180 - 0.5)  # so that due north never rounds to 180

    def reach(self, place: np.ndarray) -> tuple[float, float, float]:
        """The tunnel's azimuth at a place, and the metres for which the air goes on behind and ahead."""
        node = self.nearest(place)
        azimuth = self.azimuth(node)
        right, ahead = moved(~heading(place, azimuth), self.nodes[:, :2]).T
        # Start from the whole cross-section, so that the way to a far corner is not counted as length.
        straight = self.distances(node, 15.0) <= 1.1 * np.abs(right) + 3 * self.spacing
        starts = np.union1d(np.flatnonzero(straight & (np.abs(ahead) <= self.spacing)), [node])
        walked, _, start = dijkstra(self._links, indices=starts, min_only=True, return_predecessors=True)
        found = start >= 0
        setting_out = ahead[start[found]]
        lengths = walked[found] + np.abs(setting_out) + self.spacing / 4
        return azimuth, lengths[setting_out < 0].max(initial=0), lengths[setting_out >= 0].max(initial=0)
