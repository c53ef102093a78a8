"""A point cloud that is read a chunk at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from gravred.notices import Notice

CHUNK = 500_000
Chunks = Iterator[tuple[np.ndarray, float]]
"""Rows of x, y and z as float64, each batch with the share of the file that has been read."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """Coordinates come as the file has them. No file stays open between readings."""

    chunks: Callable[[], Chunks]
    crs: CRS | None = None
    height_unit: float | None = None
    """Metres per unit of z, where the file says."""
    notices: tuple[Notice, ...] = ()


def lost_digits(points: np.ndarray, path: Path) -> tuple[Notice, ...]:
    """A notice if points that were stored as float32 lie too far from the origin for it."""
    step = float(np.spacing(np.float32(np.abs(points[np.isfinite(points)]).max(initial=0))))
    if step < 0.02:
        return ()
    message = f"The coordinates were stored in single precision, which rounds them to steps of {step:.2g}."
    advice = "Export in double precision, or in a local frame and set the placement (--shift)."
    return (Notice("single-precision", message, advice, path=str(path)),)
