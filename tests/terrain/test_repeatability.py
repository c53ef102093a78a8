"""A station's result depends on nothing but the station, the DEMs and the options."""

from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest

from gravred.errors import Cancelled
from gravred.progress import Progress
from gravred.terrain.compute import compute_terrain
from gravred.terrain.fast import digests, summing
from gravred.terrain.options import TerrainOptions
from tests.terrain.landscapes import awkward_stations, grid_at, rough, saved


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    grids = [
        grid_at(rough((300, 3300), 200), 15, 47, "EPSG:32633", 5.0),
        grid_at(rough((200, 400), 200, 1), 15, 47, "EPSG:4326", 3 / 3600),
    ]
    options = TerrainOptions(dems=saved(grids, tmp_path_factory.mktemp("dems")), radius=5000)
    stations = awkward_stations(grids, 60, margin=0.05)
    return stations, options, compute_terrain(stations, options).table


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-7)


def test_other_stations_change_nothing(survey):
    stations, options, together = survey
    for rows in ([3], [17], [59, 8, 40]):
        assert_same(compute_terrain(stations.iloc[rows], options).table, together.iloc[rows])


def test_a_pool_too_small_for_one_station_changes_nothing(survey, monkeypatch):
    stations, options, expected = survey
    monkeypatch.setattr(summing, "SLOTS", 2)
    assert_same(compute_terrain(stations[:12], options).table, expected[:12])


def test_a_damaged_full_or_unwritable_cache_changes_nothing(survey, monkeypatch, tmp_path):
    stations, options, expected = survey
    monkeypatch.setenv("GRAVRED_CACHE", str(tmp_path))
    compute_terrain(stations[:2], options)
    files = sorted((tmp_path / "pyramids").iterdir())
    assert len(files) >= 3
    files[0].write_bytes(b"")
    for file in files[1:]:
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 0x40
        file.write_bytes(content)
    monkeypatch.setattr(digests, "CACHE_BYTES", 200_000)
    assert_same(compute_terrain(stations[:2], options).table, expected[:2])
    assert sum(file.stat().st_size for file in (tmp_path / "pyramids").iterdir()) <= 200_000
    (tmp_path / "file").touch()
    monkeypatch.setenv("GRAVRED_CACHE", str(tmp_path / "file"))
    assert_same(compute_terrain(stations[:2], options).table, expected[:2])


def test_a_changed_dem_is_read_again(tmp_path):
    grid = grid_at(rough((300, 300), 200), 15, 47, "EPSG:32633", 30.0)
    station = awkward_stations([grid], 1)
    before = compute_terrain(station, TerrainOptions(dems=saved([grid], tmp_path))).table["nte"][0]
    level = replace(grid, values=np.full((300, 300), station["height"][0], np.float32))
    after = compute_terrain(station, TerrainOptions(dems=saved([level], tmp_path))).table
    assert after["unit_correction"][0] == pytest.approx(0, abs=1e-4)
    assert after["nte"][0] > before + 0.1


def test_progress_rises_and_a_cancel_stops_the_pyramid(survey, monkeypatch, tmp_path):
    stations, options, _ = survey
    seen = []
    compute_terrain(stations, options, progress=Progress(lambda done, _: seen.append(done)))
    assert np.diff(seen).min() > -1e-9 and seen[-1] == pytest.approx(1)
    monkeypatch.setenv("GRAVRED_CACHE", str(tmp_path))
    cancel = Event()

    def cancel_while_reading(_, label):
        assert label != "Summing the terrain"
        if label == "Reading the DEMs":
            cancel.set()

    with pytest.raises(Cancelled):
        compute_terrain(stations, options, progress=Progress(cancel_while_reading, cancel))
