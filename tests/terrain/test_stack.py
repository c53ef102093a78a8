"""Which ground the stations see, and what the user is told about it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from affine import Affine
from pyproj import CRS

from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import open_raster, write_grid
from gravred.terrain.cap import cap_effect, level_ground_effect
from gravred.terrain.compute import compute_terrain
from gravred.terrain.display import dem_outlines
from gravred.terrain.options import Dem, TerrainOptions
from gravred.terrain.stack import finest_crs
from tests.terrain.brute_force import Surface
from tests.terrain.landscapes import awkward_stations, grid_at, rough, saved, with_voids

UTM = CRS("EPSG:32633")
HILLS = grid_at(rough((160, 160), 80), 15, 47, UTM, 10.0)
SLOPE = replace(HILLS, values=900 + 2.0 * np.indices((160, 160))[1] - np.indices((160, 160))[0])


def run(stations, dems, crs=None, **options):
    return compute_terrain(stations, TerrainOptions(dems=dems, **options), crs)


def codes(result):
    return {notice.code for notice in result.notices}


def on_nodes(grid, *nodes):
    rows, columns = np.array(nodes).T
    x, y = grid.centres(rows, columns)
    return pd.DataFrame(
        {
            "station": [f"N{index}" for index in range(len(x))],
            "x": x,
            "y": y,
            "height": grid.values[rows, columns].astype(float),
        }
    )


def part(grid, rows, columns):
    a, _, c, _, e, f = grid.transform[:6]
    return Grid(
        grid.values[rows, columns], Affine(a, 0, c + a * columns.start, 0, e, f + e * rows.start), grid.crs
    )


STATIONS = on_nodes(HILLS, (80, 80), (60, 95), (100, 70))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    result = run(STATIONS, saved([HILLS], tmp_path_factory.mktemp("hills")), UTM, radius=500)
    assert result.notices == ()
    return result.table["nte"].to_numpy()


def test_tiles_given_one_by_one_leave_no_gap(tmp_path, plain):
    quarters = [
        part(HILLS, slice(top, top + 80), slice(left, left + 80))
        for top, left in ((0, 0), (80, 80), (0, 80), (80, 0))
    ]
    result = run(STATIONS, saved(quarters, tmp_path), UTM, radius=500)
    assert result.table["nte"].to_numpy() == pytest.approx(plain, abs=1e-6)
    assert result.notices == ()


def test_overlapping_dems_count_once(tmp_path, plain):
    halves = [part(HILLS, slice(0, 160), slice(0, 90)), part(HILLS, slice(0, 160), slice(70, 160))]
    result = run(STATIONS, saved(halves, tmp_path), UTM, radius=500)
    assert result.table["nte"].to_numpy() == pytest.approx(plain, abs=0.002)
    assert result.table["dem_coverage"].tolist() == pytest.approx(np.array([790, 600, 590]) / 0.9996, abs=0.1)


def test_south_up_rows(tmp_path, plain):
    a, _, c, _, e, f = HILLS.transform[:6]
    flipped = Grid(HILLS.values[::-1], Affine(a, 0, c, 0, -e, f + 160 * e), UTM)
    assert run(STATIONS, saved([flipped], tmp_path), UTM, radius=500).table[
        "nte"
    ].to_numpy() == pytest.approx(plain, abs=1e-6)


def test_the_stations_show_that_heights_are_in_feet(tmp_path, plain):
    write_grid(replace(HILLS, values=HILLS.values / 0.3048), tmp_path / "feet.tif")
    result = run(STATIONS, (Dem(path=str(tmp_path / "feet.tif")),), UTM, radius=500)
    assert result.table["nte"].to_numpy() == pytest.approx(plain, abs=1e-4)
    assert codes(result) == {"dem-unit-assumed"}


@pytest.mark.parametrize("metres", [1.0, 1200 / 3937])
def test_a_crs_in_feet_gives_its_unit_unless_the_stations_object(tmp_path, metres):
    grid = grid_at(rough((40, 40), 30), -105, 39.5, "EPSG:2232", 30.0)
    write_grid(replace(grid, values=grid.values / metres), tmp_path / "dem.tif")
    result = run(on_nodes(grid, (20, 20)), (Dem(path=str(tmp_path / "dem.tif")),), radius=100)
    assert result.table["dem_misfit"][0] == pytest.approx(0, abs=1e-3)
    assert codes(result) == {"dem-unit-assumed", "crs-assumed"}


def test_without_any_crs_x_and_y_are_metres(tmp_path, plain):
    dems = saved([replace(HILLS, crs=None)], tmp_path)
    assert finest_crs(TerrainOptions(dems=dems)) is None
    result = run(STATIONS, dems, radius=500)
    assert result.table["nte"].to_numpy() == pytest.approx(plain, abs=0.002)
    assert codes(result) == {"crs-assumed"}
    assert codes(run(STATIONS, dems, UTM, radius=500)) == {"dem-crs-assumed"}
    with pytest.raises(InputError, match="--dem-crs"):
        run(awkward_stations([HILLS], 2), dems)


def test_a_small_void_is_interpolated_and_a_large_one_is_level(tmp_path):
    station = on_nodes(SLOPE, (80, 80))
    whole = run(station, saved([SLOPE], tmp_path / "whole"), UTM, radius=500)
    small = run(
        station,
        saved([replace(SLOPE, values=with_voids(SLOPE.values, np.s_[70:95, 75:100]))], tmp_path / "small"),
        UTM,
        radius=500,
    )
    assert small.table["nte"][0] == pytest.approx(whole.table["nte"][0], abs=1e-4)
    assert codes(small) == {"dem-void"}
    large = run(
        station,
        saved([replace(SLOPE, values=with_voids(SLOPE.values, np.s_[:, 101:]))], tmp_path / "large"),
        UTM,
        radius=500,
    )
    cut = run(station, saved([part(SLOPE, slice(0, 160), slice(0, 101))], tmp_path / "cut"), UTM, radius=500)
    assert large.table["nte"][0] == pytest.approx(cut.table["nte"][0], abs=1e-3)
    assert large.table["dem_coverage"][0] == pytest.approx(200 / 0.9996, abs=0.01)
    assert codes(large) == {"dem-coverage"}


def test_a_void_falls_through_before_it_is_filled_or_read_as_sea(tmp_path):
    holed = replace(HILLS, values=with_voids(HILLS.values, np.s_[70:90, 70:90], np.s_[10:15, 10:15]))
    coarse = grid_at(np.full((12, 12), 1234.0), 15, 47, UTM, 50.0)
    stations = on_nodes(HILLS, (80, 80), (12, 12)).assign(height=0.0)
    dems = saved([holed, coarse], tmp_path)
    assert run(stations, dems, UTM, nodata="sea").table["dem_misfit"].tolist() == pytest.approx([-1234, 0])
    filled = run(stations, dems, UTM).table
    assert -filled["dem_misfit"][1] == pytest.approx(HILLS.values[12, 12], abs=30)
    assert filled["dem_coverage"][1] == pytest.approx(120 / 0.9996, abs=0.01)


def test_voids_as_sea_equal_zeros(tmp_path):
    island = np.maximum(HILLS.values - 1480, 0)
    stations = on_nodes(replace(HILLS, values=island), (80, 80), (30, 40))
    zeros = run(stations, saved([replace(HILLS, values=island)], tmp_path / "zeros"), UTM)
    voids = run(
        stations,
        saved([replace(HILLS, values=np.where(island > 0, island, np.nan))], tmp_path),
        UTM,
        nodata="sea",
    )
    pd.testing.assert_frame_equal(voids.table, zeros.table)


def test_level_ground_and_a_level_sea_give_closed_forms(tmp_path):
    station = on_nodes(HILLS, (80, 80)).assign(kind="free", height=5.0)
    table = run(
        station, saved([replace(HILLS, values=np.full((160, 160), -400.0))], tmp_path), UTM, sea=True
    ).table
    assert table["nte"][0] == pytest.approx(level_ground_effect(5.0, -400.0), abs=1e-6)
    assert table["water_effect"][0] == pytest.approx(-table["nte"][0], abs=1e-6)


def test_stations_off_the_dem(tmp_path):
    stations = pd.concat(
        [STATIONS, STATIONS.assign(station=["far", "deep", "lost"], x=[4e5, 4e5, np.nan])], ignore_index=True
    )
    stations["kind"] = ["surface"] * 4 + ["underground", "surface"]
    dems = saved([HILLS], tmp_path)
    result = run(stations.set_axis(list("abcdef")), dems, UTM, radius=500)
    assert result.table.loc["d", ["nte", "dem_coverage"]].tolist() == pytest.approx(
        [cap_effect(stations["height"][3]), 0]
    )
    assert result.table["nte"].isna().tolist() == [False] * 4 + [True] * 2
    assert {notice.stations for notice in result.notices} == {("far",), ("deep",), ("lost",)}
    with pytest.raises(InputError, match="no DEM has data"):
        run(stations[3:4], dems, UTM, radius=500)


def test_a_misfit_is_a_notice_only_when_large(tmp_path):
    result = run(
        STATIONS.assign(height=STATIONS["height"] + [2, 45, -1]), saved([HILLS], tmp_path), UTM, radius=500
    )
    assert result.table["dem_misfit"].tolist() == pytest.approx([2, 45, -1], abs=1e-4)
    assert [(notice.code, notice.stations) for notice in result.notices] == [("dem-misfit", ("N1",))]


def test_a_vertical_offset_is_found_and_a_shift_mends_it(tmp_path):
    coarse = grid_at(np.zeros((60, 60)), 15, 47, "EPSG:4326", 1 / 3600)
    coarse = replace(
        coarse, values=Surface(HILLS).heights(*Surface(coarse).lon_lat(*np.indices((60, 60)))) - 8
    )
    fine, low = saved([HILLS, coarse], tmp_path)
    (notice,) = run(STATIONS, (low, fine), UTM, radius=500).notices
    assert notice.code == "dem-offset"
    assert float(notice.message.split(" lies ")[1].split()[0]) == pytest.approx(8, abs=0.5)
    assert run(STATIONS, (low.replace(shift=8), fine), UTM, radius=500).notices == ()


@pytest.mark.parametrize("west", [-180, 0])
def test_a_global_grid_has_no_seam(tmp_path, west):
    heights = rough((180, 360), 900)
    found = []
    for turn in (0, 90):
        grid = Grid(np.roll(heights, turn, axis=1), Affine(1, 0, west, 0, -1, 90), CRS(4326))
        lon = (west + turn + np.array([0.1, -0.2]) + 180) % 360 - 180
        stations = pd.DataFrame(
            {"station": ["A", "B"], "lon": lon, "lat": [10.0, 70.0], "height": 1500.0, "kind": "free"}
        )
        found.append(run(stations, saved([grid], tmp_path / str(turn)), tolerance=0.002).table)
    assert found[0]["nte"].to_numpy() == pytest.approx(found[1]["nte"], abs=0.001)
    assert (found[0]["dem_coverage"] > 2e6).all()


def test_the_alpine_stack_with_its_voids_and_sea(shared):
    lidar = open_raster(Dem(path=str(shared / "data/dems/alps/trento1.tif"))).grid()
    lon, lat = Surface(lidar).lon_lat(np.array([90.0, 90]), np.array([90.0, 90]))
    stations = pd.DataFrame(
        {
            "station": ["lidar", "coast"],
            "lon": [lon[0], 7.5],
            "lat": [lat[0], 43.78],
            "height": [lidar.values[90, 90], 92],
        }
    )
    result = run(stations, (Dem(path=str(shared / "data/dems/alps")),), sea=True)
    assert result.table["dem_misfit"].tolist() == pytest.approx([0, 0], abs=0.01)
    assert (result.table["dem_coverage"] > 500_000).all()
    assert result.table["water_effect"][0] < 0.001 < 0.5 < result.table["water_effect"][1]


def test_every_sample_format_runs(shared):
    for path in sorted((shared / "data/dems/formats").iterdir()):
        grid = open_raster(Dem(path=str(path))).grid()
        table = run(on_nodes(grid, np.array(grid.values.shape) // 2), (Dem(path=str(path)),)).table
        assert table["dem_misfit"][0] == pytest.approx(0, abs=1e-3), path
        assert 0 < abs(table["unit_correction"][0]) < 20, path


def test_outlines(tmp_path):
    options = TerrainOptions(dems=saved([SLOPE], tmp_path))
    (outline,) = dem_outlines(options, UTM)
    x, y = SLOPE.centres(np.array([159, 0]), np.array([0, 159]))
    assert np.array([outline.rings[0].min(axis=0), outline.rings[0].max(axis=0)]) == pytest.approx(
        np.array([x, y]).T
    )
