"""A raster held in memory."""

from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at cell centres, NaN where there are none."""

    values: np.ndarray
    transform: Affine
    """From (column, row) to x and y, with (0, 0) at the outer corner of the first cell."""
    crs: CRS | None = None

    def centres(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y of the centres of some cells."""
        a, b, c, d, e, f = self.transform[:6]
        return a * (columns + 0.5) + b * (rows + 0.5) + c, d * (columns + 0.5) + e * (rows + 0.5) + f
