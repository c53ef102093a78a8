import numpy as np
import pandas as pd
import pytest

from gravred.coordinates import parse_crs
from gravred.terrain.ground import ground_under
from gravred.terrain.spikes import defect_notices, find_defects
from gravred.terrain.stack import open_stack
from tests.terrain.methods.scenes import PLANE, hills, options_for, raster, stations


def defects(table, *dems):
    options = options_for(*dems)
    return find_defects(ground_under(table, open_stack(options, parse_crs(PLANE), table), options))


def spoilt(change):
    return lambda x, y: hills(x, y) + change(x, y)


@pytest.mark.parametrize(
    ("change", "kind", "size"),
    [
        (lambda x, y: 300 * ((x == 90) & (y == -60)), "spike", 300),
        (lambda x, y: -400 * ((abs(x - 105) < 20) & (abs(y + 75) < 20)), "pit", 400),
        (lambda x, y: 25 * (x > 100), "step", 25),
        (lambda x, y: 900 * (y > 200 + 100 * np.sin(x / 150)), "step", 900),
    ],
)
def test_a_defect_is_found_and_placed(tmp_path, change, kind, size):
    found = defects(stations(900.0), raster(tmp_path / "dem.tif", spoilt(change), 30, 100))
    worst = found.loc[0]
    assert (worst["station"], worst["kind"]) == ("S0", kind)
    assert worst["size"] == pytest.approx(size, rel=0.1)
    assert worst["distance"] == pytest.approx(np.hypot(worst["dem_x"], worst["dem_y"]), abs=0.1)
    assert worst["distance"] < 200
    (notice,) = defect_notices(found)
    assert notice.stations == ("S0",) and kind in notice.message


@pytest.mark.parametrize("other", [(1500, 0), (0, 1500)])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_step_is_placed_in_a_window_that_is_not_square(tmp_path, other, axis):
    dem = raster(tmp_path / "dem.tif", spoilt(lambda *point: 25 * (point[axis] > 100)), 30, 150)
    table = pd.concat([stations(900.0)] * 2, ignore_index=True)
    table.loc[1, ["x", "y"]] += np.array(np.array(other))
    worst = defects(table, dem).loc[0]
    assert worst["kind"] == "step"
    assert worst[["dem_x", "dem_y"][axis]] == pytest.approx(105, abs=16)
    assert worst["distance"] < 150


def test_a_spike_that_cannot_matter_is_passed_over(tmp_path):
    far = raster(tmp_path / "far.tif", spoilt(lambda x, y: 200 * ((x == 1800) & (y == 0))), 30, 100)
    near = raster(tmp_path / "near.tif", spoilt(lambda x, y: 300 * ((x == 90) & (y == 0))), 30, 100)
    assert defects(stations(900.0), far).empty
    assert defects(stations(900.0), near, raster(tmp_path / "fine.tif", hills, 5, 50)).empty


def test_real_mountains_are_quiet(shared):
    table = pd.read_csv(shared / "reference/himalaya/stations.csv")
    assert defect_notices(defects(table, str(shared / "data/dems/himalaya"))) == []


def test_the_quick_look_never_passes_what_the_marking_would_find(tmp_path, monkeypatch):
    random, table, found = np.random.default_rng(7), stations(900.0), []
    for number, size in enumerate(np.geomspace(6, 400, 30)):
        noise = random.normal(0, random.uniform(0, 3), (201, 201))
        shapes = [lambda x, y: (x == 60) & (y == 30), lambda x, y: x > 100, lambda x, y: y > 100]

        def change(x, y, size=size, shape=shapes[number % 3], noise=noise):
            return size * shape(x, y) + np.resize(noise, np.broadcast(x, y).shape)

        dem = raster(tmp_path / f"{number}.tif", spoilt(change), 30, 100)
        found.append(defects(table, dem))
        with monkeypatch.context() as patch:
            patch.setattr("gravred.terrain.spikes._is_clean", lambda *_: False)
            pd.testing.assert_frame_equal(found[-1], defects(table, dem))
    assert 5 < sum(map(len, found)) < 28
