"""Shaded relief, for the maps of the report and of the window."""

import numpy as np

_SUN = np.array([-0.5, 0.5, np.sqrt(0.5)])
"""East, north and up: from the north-west, 45° high."""


def hillshade(ground: np.ndarray, cell: float) -> np.ndarray | None:
    """Brightness from 0 to 1, of heights whose first row is the northern one."""
    southward, eastward = np.gradient(ground, cell)
    slope = np.hypot(eastward, southward)
    if np.isnan(slope).all():
        return None
    # Gentle country is exaggerated, or it would be one grey.
    boost = np.clip(0.45 / max(np.nanquantile(slope, 0.9), 1e-6), 1, 10)
    light = _SUN[2] - boost * (eastward * _SUN[0] - southward * _SUN[1])
    return (light / np.hypot(1, boost * slope)).clip(0, 1)
