"""A DEM in square chunks: the unit in which it is read, outlined and cached."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gravred.terrain.dems.layer import Layer

Chunk = tuple[int, int]
"""Its row and column among the chunks."""

SMALLEST, LARGEST = 128, 1024
WIDEST = 130_000.0
"""Metres: a larger chunk would make a small survey read much that it does not need."""


class Chunks:
    """The chunks of one layer that any of its tiles touch, each with a sphere that holds it."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.side = int(
            np.clip(2 ** np.floor(np.log2(WIDEST / layer.surface.nominal_step)), SMALLEST, LARGEST)
        )
        """In patches."""

    @cached_property
    def present(self) -> np.ndarray:
        """For each chunk, whether it can hold data."""
        shape = [-(-(nodes - 1) // self.side) for nodes in self.layer.shape]
        present = np.full(shape, self.layer.voids == "sea")
        for top, left, bottom, right in self.layer.raster.footprints.tolist():
            present[
                top // self.side : (bottom - 1) // self.side + 1,
                left // self.side : (right - 1) // self.side + 1,
            ] = True
        return present

    @cached_property
    def _spheres(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        chunks = np.argwhere(self.present)
        first = chunks * self.side
        size = np.minimum(self.side, np.array(self.layer.shape) - 1 - first)
        steps = np.array([(row, column) for row in (0.5, 0, 1) for column in (0.5, 0, 1)])
        places = self.layer.surface.places(*np.moveaxis(first[:, None] + size[:, None] * steps, -1, 0))
        radii = np.linalg.norm(places - places[:, :1], axis=-1).max(axis=1)
        mapped = np.isfinite(radii)
        return chunks[mapped], places[mapped, 0], 1.02 * radii[mapped]

    def spheres(self, chosen: Iterable[Chunk]) -> tuple[np.ndarray, np.ndarray]:
        """The centres and radii of some chunks."""
        chunks, centres, radii = self._spheres
        width = self.present.shape[1]
        index = np.searchsorted(chunks @ (width, 1), [row * width + column for row, column in chosen])
        return centres[index], radii[index]

    def near(self, places: np.ndarray, reach: np.ndarray | float) -> list[Chunk]:
        """The chunks that come within `reach` of any of some places, and perhaps a few more."""
        chunks, centres, radii = self._spheres
        found = np.zeros(len(chunks), bool)
        reaches = np.broadcast_to(reach, len(places))
        step = max(2_000_000 // max(len(chunks), 1), 1)
        for start in range(0, len(places), step):
            apart = np.linalg.norm(places[start : start + step, None] - centres, axis=-1)
            found |= (apart < reaches[start : start + step, None] + radii).any(axis=0)
        return [(row, column) for row, column in chunks[found].tolist()]

    def around_stations(self, places: np.ndarray, radius: float) -> list[Chunk]:
        """The chunks that a sum to `radius` can touch."""
        width = self.side * self.layer.surface.nominal_step
        grain = max(radius / 50, width / 16)
        voxels = np.round(places[np.isfinite(places).all(axis=1)] / grain)
        changes = np.ones(len(voxels), bool)
        voxels = voxels[np.lexsort(voxels.T)]
        changes[1:] = (voxels[1:] != voxels[:-1]).any(axis=1)
        # Cells just outside the circle still have a share in it.
        return self.near(voxels[changes] * grain, radius + grain + width / 8)
