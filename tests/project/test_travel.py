import shutil

import numpy as np
import pandas as pd
import pytest
from affine import Affine
from pyproj import CRS

from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.project.file import open_project
from gravred.project.paths import input_paths
from gravred.project.pipeline import Pipeline
from gravred.project.samples import write_sample
from gravred.project.settings import Settings
from gravred.project.travel import pack_project


def stations_of(settings):
    return Pipeline().compute(settings).complete().stations


def test_the_sample_opens_elsewhere_with_the_same_results(command, tmp_path):
    original = write_sample("tunnel", tmp_path / "office")
    expected = stations_of(open_project(original).settings)
    assert command("pack", original, tmp_path / "stick").status == 0
    shutil.rmtree(tmp_path / "office")
    moved = (tmp_path / "stick").rename(tmp_path / "poľný notebook")
    pd.testing.assert_frame_equal(
        stations_of(open_project(moved / "tunnel.gravred").settings), expected, atol=1e-6, rtol=0
    )


def test_a_large_dem_is_clipped_and_lists_of_one_name_stay_apart(tmp_path):
    heights = 300 + np.random.default_rng(1).normal(0, 1, (600, 9000)).astype(np.float32)
    write_grid(Grid(heights, Affine(2, 0, 500_000, 0, -2, 5_400_000), CRS(32634)), tmp_path / "lidar.tif")
    for name, x in (("A", 500_700), ("B", 500_900)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "stations.csv").write_text(f"station,x,y,height\n{name},{x},5399400,300\n")
    settings = Settings.checked(
        crs="EPSG:32634",
        stations=[tmp_path / name / "stations.csv" for name in "AB"],
        terrain={"dems": [tmp_path / "lidar.tif"], "radius": 400},
    )
    packed = open_project(pack_project(settings, tmp_path / "stick", "ridge")).settings
    assert all(path.startswith(str(tmp_path / "stick")) for path in input_paths(packed))
    assert (tmp_path / "stick/dems/1-lidar.tif").stat().st_size < 0.3 * (
        tmp_path / "lidar.tif"
    ).stat().st_size
    pd.testing.assert_frame_equal(stations_of(packed), stations_of(settings), atol=1e-6, rtol=0)


def test_a_folder_in_use_is_refused_and_a_failure_leaves_nothing(tmp_path):
    settings = Settings.checked(stations=[tmp_path / "missing.csv"])
    with pytest.raises(InputError, match="does not exist"):
        pack_project(settings, tmp_path / "stick", "ridge")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="not empty"):
        pack_project(settings, tmp_path, "ridge")
