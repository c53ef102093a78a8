"""Small synthetic surveys whose true density is known."""

import numpy as np
import pandas as pd

TRUTH = 2500.0
SLAB = 0.04193586  # mGal/m at 1000 kg/m3


def hills(x, y):
    return (
        400 + 45 * np.sin(x / 310 + 0.4) + 25 * np.cos(y / 240) * np.cos(x / 170) + 6 * np.sin((x + y) / 60)
    )


def surface(x, y, noise=0.0, density=TRUTH, height=None):
    """Stations on hills under a linear regional field. nte follows height, but not exactly."""
    height = hills(x, y) if height is None else height
    nte = SLAB * height - 2e-4 * (height - np.mean(height)) ** 2
    gravity = density / 1000 * nte - 0.3086 * height + 0.002 * x - 0.001 * y + noise
    names = [f"S{index}" for index in range(len(x))]
    return pd.DataFrame({"station": names, "x": x, "y": y, "height": height, "gravity": gravity, "nte": nte})


def profile(count=60, noise=0.0, **others):
    along = np.linspace(0, 2000, count)
    return surface(0.8 * along, 0.6 * along, noise, **others)


def underground(top, depths, name="U", density=TRUTH, aside=0.0):
    """Stations at these depths under one row of a surface survey, in level rock."""
    depths = np.asarray(depths, dtype=float)
    return pd.DataFrame(
        {
            "station": [f"{name}{index}" for index in range(len(depths))],
            "x": top["x"] + aside,
            "y": top["y"],
            "height": top["height"] - depths,
            "gravity": top["gravity"] + (0.3086 - 2 * SLAB * density / 1000) * depths,
            "nte": top["nte"] - 2 * SLAB * depths,
            "excavation": 0.0,
            "kind": "underground",
        }
    )


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def buried_masses(random, points, depths, size):
    """The field of random point masses under the survey, scaled to `size` mGal rms at its highest points.

    It is built from sources, so it is none of the covariance models that the estimators try.
    """
    count = 400
    low, high = points[:, :2].min(axis=0) - depths[1], points[:, :2].max(axis=0) + depths[1]
    depth = np.exp(random.uniform(*np.log(depths), count))
    sources = np.column_stack([random.uniform(low, high, (count, 2)), points[:, 2].min() - depth])
    offset = points[:, None, :] - sources
    pull = offset[..., 2] / np.linalg.norm(offset, axis=-1) ** 3 * depth**1.5
    return size * pull @ random.normal(size=count) / np.sqrt((pull**2).sum(axis=1).mean())


def tower(noise=0.0):
    """The paper's tower 136911, made exact for the true density."""
    nte, excavation, level = np.array([7.034, 7.110]), np.array([0.118, 0.072]), np.array([0.25, 1.2])
    gravity = TRUTH / 1000 * (nte + excavation) - 0.3086 * level + [0, noise]
    place = {"x": 0.0, "y": 0.0, "height": 120.0, "kind": "underground", "gravity_sd": 0.002 / 2**0.5}
    columns = {"sensor_height": level, "gravity": gravity, "nte": nte, "excavation": excavation}
    return pd.DataFrame({"station": ["low", "high"], **place, **columns})
