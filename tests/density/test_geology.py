"""The stated 95 % intervals hold the truth in 90 to 99 % of seeded runs."""

import numpy as np
import pytest

from gravred.density.geology import mean_sd
from tests.density.simulation import coverage, pairs_run, surface_run, tower_run
from tests.density.surveys import TRUTH

LAYOUTS = [("profile", 15), ("profile", 40), ("area", 30), ("area", 60)]


def survey_run(random, geology):
    layout, count = LAYOUTS[random.integers(len(LAYOUTS))]
    return surface_run(random, layout, count, geology[random.integers(len(geology))])


@pytest.mark.parametrize("geology", [["white"], ["shallow", "deep", "mixed"]], ids=["white", "correlated"])
@pytest.mark.parametrize(
    ("method", "robust"), [("nettleton", False), ("parasnis", False), ("parasnis", True)]
)
def test_surface_estimators(method, robust, geology):
    share, estimates = coverage(
        lambda random: survey_run(random, geology), 200, 1, method=method, robust=robust
    )
    print(f"coverage {share:.3f}")
    assert len(estimates) >= 195
    assert 0.90 <= share <= 0.99


@pytest.mark.parametrize("geology", [["white"], ["shallow", "deep", "mixed"]], ids=["white", "correlated"])
def test_the_mean_of_pairs(geology):
    share, estimates = coverage(lambda random: pairs_run(random, random.choice(geology)), 250, 1)
    print(f"coverage {share:.3f}")
    assert 0.90 <= share <= 0.99
    if geology == ["white"]:  # a single pair's SD is that of its measurement
        tables = [estimate.table for estimate in estimates]
        single = np.mean([(table["density"] - TRUTH).abs() <= 1.96 * table["density_sd"] for table in tables])
        print(f"single pairs {single:.3f}")
        assert 0.90 <= single <= 0.99


@pytest.mark.parametrize("misfit", [0.0, 0.25, 0.5, 1.0, 4.0])
def test_a_small_misfit_between_neighbours_leaves_the_mean_of_pairs_precise(misfit):
    points = np.array([[place + step, 0, 0] for place in (0, 150) for step in (0.0, 1.5, 3.0)])
    shared = np.kron(np.eye(2), np.ones((3, 3)))
    density = TRUTH + misfit * np.array([-1, 0, 1, -1, 0, 1])
    found = mean_sd(np.full(6, 1 / 6), density, 0.8 * shared + 0.02 * np.eye(6), points, 200.0)
    assert np.sqrt(0.4) < found < 1 + misfit


def test_towers():
    share, _ = coverage(tower_run, 150, 1)
    print(f"coverage {share:.3f}")
    assert 0.90 <= share <= 0.99
