"""The whole product against the sample's independent forward model."""

import importlib
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from gravred.excavation.options import GridCavity, SweptCavity, TableSection
from gravred.formats.sources import RasterSource, TableSource
from gravred.project.file import open_project
from gravred.project.pipeline import Pipeline
from gravred.survey.options import SurveyOptions

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
TUNNEL = SAMPLES / "tunnel"


@pytest.fixture(scope="module")
def pipeline():
    return Pipeline()


@pytest.fixture(scope="module")
def results(pipeline):
    return pipeline.compute(open_project(TUNNEL / "tunnel.gravred").settings).complete()


@pytest.fixture(scope="module")
def truth():
    path = Path(__file__).parent / "fixtures" / "tunnel-truth.csv"
    return pd.read_csv(path, dtype={"station": str}).set_index("station")


@pytest.fixture
def forward(monkeypatch):
    monkeypatch.syspath_prepend(SAMPLES)
    return importlib.import_module("tunnel_gravity")


def assert_true_density(results):
    pairs, *surface = results.estimates
    assert len(pairs.table) == 7
    assert [pairs.density, *pairs.table["density"]] == pytest.approx([2660] * 8, abs=5)
    assert [estimate.options.method for estimate in surface] == ["nettleton", "parasnis"]
    for estimate in surface:
        assert abs(estimate.density - 2660) <= estimate.density_sd < 15


def test_the_raw_dumps_give_back_the_density_without_a_warning(results):
    assert_true_density(results)
    assert [str(notice) for notice in results.all_notices if notice.level == "warning"] == []
    assert (~results.readings["used"]).sum() == 1
    tower = results.estimates[0].curves["towers"].iloc[0]
    assert abs(tower["density"] - 2660) < 2 * tower["density_sd"]


def test_each_step_meets_the_forward_model(results, truth):
    error = results.stations.set_index("station")[["gravity", "nte", "excavation", "height"]]
    error = error - truth[error.columns]
    assert error["gravity"].abs().max(skipna=False) < 0.02
    assert error["gravity"].std() < 0.006
    # The listed heights are noisy, and the ground is fitted to them.
    assert 2.66 * (error["nte"] - 0.042 * error["height"]).abs().max(skipna=False) < 0.003
    assert error["excavation"][truth["kind"] == "underground"].abs().max() < 0.002


def test_default_settings_do_as_well_and_point_at_the_tilted_reading(pipeline, results):
    plain = pipeline.compute(results.settings.replace(survey=SurveyOptions())).complete()
    assert_true_density(plain)
    assert {notice.stations for notice in plain.all_notices if notice.level == "warning"} == {("305",)}


@pytest.mark.parametrize("form", ["grids", "section"])
def test_the_tunnels_other_forms(pipeline, results, truth, form):
    if form == "grids":
        cavity = GridCavity(
            **{side: RasterSource(path=str(TUNNEL / f"{side}.tif")) for side in ("roof", "floor")}
        )
    else:
        section, axis = (TableSource(path=str(TUNNEL / name)) for name in ("section.csv", "axis.csv"))
        cavity = SweptCavity(section=TableSection(table=section), axis_table=axis)
    other = pipeline.compute(results.settings.replace(cavities=(cavity,))).complete()
    error = other.stations.set_index("station")["excavation"] - truth["excavation"]
    assert error[truth["kind"] == "underground"].abs().max(skipna=False) < 0.0005
    assert [str(notice) for notice in other.all_notices if notice.level == "warning"] == []
    assert_true_density(other)


def test_it_is_small_labelled_and_independent():
    assert sum(path.stat().st_size for path in TUNNEL.iterdir()) < 5_000_000
    assert "SYNTHETIC" in (TUNNEL / "README.txt").read_text("utf-8")
    for script in SAMPLES.glob("*.py"):
        imports = [
            line
            for line in script.read_text("utf-8").splitlines()
            if line.lstrip().startswith(("import ", "from "))
        ]
        assert imports
        assert not any("gravred" in line for line in imports)


def test_the_truth_comes_from_the_committed_dems_and_has_converged(forward, truth):
    grids = []
    for name in ("lidar", "local", "regional"):
        with rasterio.open(TUNNEL / f"dem-{name}.tif") as dem:
            grids.append(forward.Grid(dem.read(1), dem.bounds.left, dem.bounds.top, dem.res[0]))
    for _, row in truth.loc[["109", "901"]].iterrows():  # on the steep flank, and underground
        finer = forward.topography(forward.Ground(*grids), row.x, row.y, row.height + row.sensor_height, 96)
        assert 2.66 * abs(finer - row.nte) < 0.001


def test_the_generators_tide_meets_eterna(forward, shared):
    tides = pd.read_csv(shared / "reference" / "tides-eterna.csv").iloc[::5]
    own = [
        forward.tide_correction(row.lon, row.lat, datetime.fromisoformat(row.time))
        for row in tides.itertuples()
    ]
    difference = own - tides["tide"]
    difference -= difference.groupby(tides["lat"]).transform("mean")
    assert np.sqrt((difference**2).mean()) < 0.003
