from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gravred.formats.rasters import read_grid, write_grid
from gravred.formats.sources import RasterSource
from tests.terrain.landscapes import grid_at, rough

HILLS = grid_at(rough((80, 80), 60), 15, 47, "EPSG:32633", 10.0)


@pytest.fixture
def terrain(tmp_path, monkeypatch, command):
    """`gravred terrain` on three stations and a DEM, with more flags."""
    monkeypatch.chdir(tmp_path)
    write_grid(HILLS, "dem.tif")
    rows, columns = np.array([30, 40, 50]), np.array([50, 40, 35])
    x, y = HILLS.centres(rows, columns)
    stations = pd.DataFrame(
        {
            "station": ["007", "B", "C"],
            "x": x,
            "y": y,
            "height": HILLS.values[rows, columns].astype(float),
            "note": "kept",
        }
    )
    stations.to_csv("stations.csv", index=False)
    stations.assign(height=stations["height"] + 44.5).to_csv("gnss.csv", index=False)

    def run(flags="", table="stations.csv"):
        return command(
            "terrain", table, "--dem", "dem.tif", "--crs", "EPSG:32633", "--radius", 250, *flags.split()
        )

    return run


def test_columns_density_and_zones(terrain):
    plain, light = terrain(), terrain("--density 2.0 --zones --dem-sd 1").table
    assert plain.err == ""
    assert list(plain.table)[-4:] == ["nte", "terrain_correction", "dem_misfit", "dem_coverage"]
    assert plain.table["station"][0] == "007" and plain.table["note"][0] == "kept"
    assert light["terrain_correction"].to_numpy() == pytest.approx(
        plain.table["terrain_correction"] * 2 / 2.67, abs=1e-5
    )
    assert light.filter(like="zone_").sum(axis=1).to_numpy() == pytest.approx(
        light["terrain_correction"], abs=1e-5
    )
    assert light["terrain_correction_sd"].to_numpy() == pytest.approx(2 * light["nte_sd"], abs=1e-5)


@pytest.mark.parametrize("flag", ["--geoid-height 44.5", "--geoid geoid.tif"])
def test_gnss_heights_are_converted(terrain, flag):
    write_grid(grid_at(np.full((4, 4), 44.5), 15, 47, "EPSG:4326", 0.25), "geoid.tif")
    found, expected = terrain(flag, "gnss.csv").table, terrain().table
    pd.testing.assert_frame_equal(found[list(expected)], expected, atol=2e-4)
    assert (found["geoid_height"] == 44.5).all()


def test_one_dem_crs_is_for_the_dem_that_has_none(terrain):
    write_grid(replace(grid_at(rough((40, 40), 60), 15, 47, "EPSG:3857", 200.0), crs=None), "wide.tif")
    once = terrain("--dem wide.tif --dem-crs EPSG:3857").table
    pd.testing.assert_frame_equal(once, terrain("--dem wide.tif --dem-crs - --dem-crs EPSG:3857").table)
    assert (once["dem_coverage"] > 2000).all() and (once["dem_misfit"].abs() < 1e-3).all()
    assert terrain("--dem wide.tif --dem-crs EPSG:3857 --dem-shift -2 --dem-shift 0").table[
        "dem_misfit"
    ].tolist() == pytest.approx([2] * 3, abs=1e-3)


def test_a_grid_of_corrections_meets_the_stations(terrain):
    west, north = HILLS.transform.c + 300, HILLS.transform.f - 300
    table = terrain(
        f"--grid out.tif --grid-cell 10 --grid-bounds {west} {north - 210} {west + 210} {north}"
    ).table
    grid = read_grid(RasterSource(path="out.tif"))
    assert grid.values.shape == (21, 21) and grid.crs == HILLS.crs
    assert grid.values[[0, 10, 20], [20, 10, 5]] == pytest.approx(table["terrain_correction"], abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--inner-radius 300", 1, "less than the radius"),
        ("--tolerance 0", 1, "tolerance"),
        ("--dem-unit yards", 1, "unit"),
        ("--dem missing.tif", 1, "missing.tif"),
        ("--dem dem.tif --dem-shift 3", 2, "--dem-shift"),
        ("--dem-crs EPSG:4326", 1, "no places"),
        ("--dem-crs EPSG:32601", 1, "no DEM has data"),
        ("--geoid dem.tif", 1, "no geoid height"),
        ("--grid dem.tif", 1, "never overwritten"),
        ("--grid out.tif --grid-cell 0.001", 1, "over the limit"),
        ("--grid-cell 5", 2, "--grid"),
    ],
)
def test_bad_input_gets_one_message(terrain, flags, status, cause):
    outcome = terrain(flags)
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err


def test_no_output_replaces_the_layer_rules_or_a_member_of_a_vrt(terrain, tmp_path):
    (tmp_path / "rules.csv").write_text("share,density\n100,surface\n")
    write_grid(HILLS, "member.tif")
    geotransform = ", ".join(map(str, HILLS.transform.to_gdal()))
    (tmp_path / "joined.vrt").write_text(
        f'<VRTDataset rasterXSize="80" rasterYSize="80"><GeoTransform>{geotransform}</GeoTransform>'
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">member.tif</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for flags in (
        "--layer-rules rules.csv --out rules.csv",
        "--dem joined.vrt --out member.tif",
        "--dem joined.vrt --grid member.tif",
    ):
        outcome = terrain(flags)
        assert outcome.status == 1 and "never overwritten" in outcome.err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
