"""How often each estimator's 95 % interval holds the truth."""

import numpy as np

from gravred.density.estimate import estimate_density
from gravred.density.options import EstimateOptions
from tests.density.surveys import SLAB, TRUTH, buried_masses, joined, surface, tower, underground

GEOLOGY = {"white": None, "shallow": (40, 120), "deep": (200, 500), "mixed": (30, 800)}
"""The depths of the buried masses."""


def surface_run(random, layout, count, geology):
    if layout == "profile":
        x, y = np.linspace(0, 2000, count) + random.uniform(0, 5000), np.full(count, random.uniform(0, 2000))
    else:
        x, y = random.uniform(0, 1500, (2, count)) + random.uniform(0, 5000, (2, 1))
    noise = random.normal(0, 0.015, count)
    if GEOLOGY[geology]:
        noise += buried_masses(random, np.column_stack([x, y, 0 * x]), GEOLOGY[geology], 0.1)
    return surface(x, y, noise)


def pairs_run(random, geology):
    """Twelve stations in a tunnel, three under each surface station, with errors of the default sizes."""
    tops = surface(np.arange(4) * 250.0, np.zeros(4))
    below = [underground(top, [top["height"] - 250] * 3, f"U{row}-") for row, top in tops.iterrows()]
    stations = joined(tops, *below)
    count = len(stations)
    if GEOLOGY[geology]:
        places = stations[["x", "y", "height"]].to_numpy()
        stations["gravity"] += buried_masses(random, places, GEOLOGY[geology], 0.1)
    wrong = random.normal(0, 0.02, count)
    stations["gravity"] += random.normal(0, 0.01, count)
    stations["height"] += wrong
    stations["nte"] += SLAB * wrong + np.r_[random.normal(0, 0.003, 4), random.normal(0, 0.003, 4).repeat(3)]
    return stations


def tower_run(random):
    stations = tower(random.normal(0, 0.002))
    stations["sensor_height"] += random.normal(0, 0.002, 2)
    stations["excavation"] += random.normal(0, 0.0003, 2)
    return stations


def coverage(make, runs, seed, **options):
    """The share of the runs with a density whose interval holds the truth, and those estimates."""
    random, settings = np.random.default_rng(seed), EstimateOptions(**options)
    estimates = [estimate_density(make(random), settings) for _ in range(runs)]
    estimates = [estimate for estimate in estimates if estimate.density is not None]
    return np.mean([each.interval[0] <= TRUTH <= each.interval[1] for each in estimates]), estimates
