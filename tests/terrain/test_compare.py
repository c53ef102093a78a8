import numpy as np
import pytest

from tests.terrain.methods.scenes import PLANE, hills, nodes, raster, stations


@pytest.fixture
def arguments(tmp_path):
    table = stations(hills(0, 0), 500.0, np.nan, kind=["surface", "underground", "surface"])
    table.to_csv(tmp_path / "stations.csv", index=False)
    return tmp_path / "stations.csv", "--radius", 2000, "--density", 2.4


def test_each_column_is_what_the_terrain_command_gives(tmp_path, command, arguments):
    dem = raster(tmp_path / "dem.tif", hills, 30, 76)
    means = hills(*nodes(30, 76)).reshape(51, 3, 51, 3).mean(axis=(1, 3))
    coarse = raster(tmp_path / "coarse.tif", lambda x, y: means, 90, 25)
    table = command("compare", *arguments, "--dem", dem).table
    variants = "prism", "cylinder", "cone", "gauss", "coarse_3", "coarse_15"
    assert list(table) == [
        "station",
        "terrain_correction",
        *(f"terrain_correction_{name}" for name in variants),
    ]
    for suffix, flags in {"": [dem], "_cone": [dem, "--method", "cone"], "_coarse_3": [coarse]}.items():
        expected = command("terrain", *arguments, "--dem", *flags).table["terrain_correction"]
        np.testing.assert_allclose(table[f"terrain_correction{suffix}"], expected, atol=1e-4)

    summary = command("compare", *arguments, "--dem", dem, "--against", "cone", "--summary").table
    differences = table["terrain_correction_cone"] - table["terrain_correction"]
    assert summary["variant"].tolist() == ["fast", "cone"]
    assert summary["rms"].tolist() == pytest.approx([0, np.sqrt((differences**2).mean())], abs=1e-5)


def test_a_stack_without_any_crs_keeps_its_coarse_dem(tmp_path, command, arguments):
    fine, coarse = (raster(tmp_path / f"{cell}.tif", hills, cell, 40, crs=None) for cell in (4, 60))
    outcome = command("compare", *arguments, "--dem", fine, "--dem", coarse, "--coarsen", 3, "--coarsen", 50)
    table = outcome.table
    np.testing.assert_allclose(table["terrain_correction_coarse_3"], table["terrain_correction"], atol=0.02)
    assert "coarse_50 is left out" in outcome.err


def test_bad_usage(command, arguments):
    assert command("compare", *arguments, "--crs", PLANE).status == 2
    assert command("compare", *arguments, "--dem", "a.tif", "--against", "fft").status == 2


def test_a_folder_that_holds_dems_of_very_different_cells(tmp_path, command, arguments):
    (tmp_path / "dems").mkdir()
    for cell in (2, 900):
        raster(tmp_path / f"dems/{cell}.tif", lambda x, y: hills(0, 0) + x / 10, cell, 10)
    table = command("compare", *arguments, "--dem", tmp_path / "dems", "--coarsen", 3).table
    np.testing.assert_allclose(table["terrain_correction_coarse_3"], table["terrain_correction"], atol=0.005)
