"""The part of the correction that level ground gives, in closed form."""

import numpy as np

from gravred.terrain.cap import level_ground_effect


def layer_effect(level: np.ndarray, bottom: np.ndarray, top: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The unit effect, mGal, at `level` of a level layer, for each station and each ring between `edges`."""
    effect = np.zeros((len(level), len(edges) - 1))
    thick = bottom != top
    level, bottom, top = level[thick, None], bottom[thick, None], top[thick, None]
    discs = level_ground_effect(level, top, edges) - level_ground_effect(level, bottom, edges)
    effect[thick] = np.diff(np.where(edges > 0, discs, 0.0), axis=1)
    return effect
