from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from gravred.terrain.compute import compute_terrain
from gravred.terrain.options import TerrainOptions
from tests.terrain.landscapes import awkward_stations, grid_at, rough, saved

GRID = grid_at(rough((100, 100), 60), 15, 47, "EPSG:32633", 15.0)
STATIONS = awkward_stations([GRID], 10, margin=-0.35).iloc[[0, 2, 6, 8]]


@pytest.mark.parametrize("fit", ["inner", "all"])
def test_the_gradient_is_that_of_the_full_sum(tmp_path, fit):
    options = TerrainOptions(dems=saved([GRID], tmp_path), tolerance=0.001, fit=fit)
    low, high = (
        compute_terrain(STATIONS.assign(height=STATIONS["height"] + step), options).table for step in (-1, 1)
    )
    found = compute_terrain(STATIONS.assign(height_sd=0.1), options).table
    assert found["nte_gradient"].to_numpy() == pytest.approx((high["nte"] - low["nte"]) / 2, abs=0.001)
    assert "nte_gradient" not in low and "nte_sd" not in found


def test_the_stated_sd_matches_a_simulation(tmp_path):
    options = TerrainOptions(dems=saved([GRID], tmp_path), dem_sd=3.0, dem_correlation=90.0)
    stated = compute_terrain(STATIONS, options).table
    random, errors = np.random.default_rng(0), []
    for _ in range(50):
        # Smoothing with a Gaussian of half the reach gives the correlation exp(-(d / reach)^2).
        noise = gaussian_filter(random.normal(size=(100, 100)), 90 / 2 / 15, mode="wrap")
        dems = saved([replace(GRID, values=GRID.values + 3 * noise / noise.std())], tmp_path)
        errors.append(compute_terrain(STATIONS, TerrainOptions(dems=dems)).table["nte"] - stated["nte"])
    assert stated["nte_sd"].to_numpy() == pytest.approx(np.sqrt(np.mean(np.square(errors), axis=0)), rel=0.3)
