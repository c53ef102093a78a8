"""The default sum against outside answers, closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS

from gravred.constants import UNIT_SLAB
from gravred.formats.grid import Grid
from gravred.terrain.compute import compute_terrain
from gravred.terrain.options import Dem, TerrainOptions
from gravred.terrain.results import build_up
from tests.terrain.brute_force import GEOD, UNIT, Surface, brute_force, column_pull
from tests.terrain.landscapes import awkward_stations, cliffs, grid_at, rough, saved, scenes

SCENES = scenes(40)


def corrections(stations, dems, **options):
    return (
        2.67
        * compute_terrain(stations, TerrainOptions(dems=dems, **options)).table["unit_correction"].to_numpy()
    )


@pytest.mark.parametrize(("tolerance", "allowed"), [(0.1, 0.1), (0.01, 0.01), (0.002, 0.002)])
def test_himalaya(shared, command, tolerance, allowed):
    expected = pd.read_csv(shared / "reference/himalaya/expected.csv")
    found = command(
        "terrain",
        shared / "reference/himalaya/stations.csv",
        "--dem",
        shared / "data/dems/himalaya",
        "--tolerance",
        tolerance,
    )
    assert found.table["terrain_correction"].to_numpy() == pytest.approx(
        expected["terrain_correction"], abs=allowed
    )
    assert found.table["nte"].to_numpy() == pytest.approx(expected["nte"], abs=allowed / 2.67)
    assert (found.table["dem_coverage"] > 166_735).all()
    assert "coverage" not in found.err and "misfit" not in found.err


def test_freiberg_shaft(shared, command):
    folder = shared / "data/freiberg"
    found = command(
        "terrain",
        folder / "stations.csv",
        "--dem",
        folder / "dem.asc",
        "--crs",
        "EPSG:25833",
        "--radius",
        2500,
    )
    assert found.table["nte"].tolist() == pytest.approx([6.385, 10.152, 12.911, 18.104], abs=0.004)


@pytest.mark.parametrize("name", SCENES)
def test_the_tolerance_holds_against_brute_force(name, tmp_path):
    grids, options, margin = SCENES[name]
    slow = len(grids) > 1 or name in ("cliffs", "ring", "huge radius")
    stations = awkward_stations(grids, 1 if slow else 3, 3 * list(SCENES).index(name), margin)
    dems, geometry = saved(grids, tmp_path), {key: options[key] for key in options if key != "sea"}
    expected = np.array(
        [
            2.67 * brute_force(grids, station, **geometry, fineness=2e-3 if "sea" in options else 5e-4)
            - (
                1.03
                * brute_force(
                    grids, station, **geometry, water=True, fineness=2e-3 if "sea" in options else 5e-4
                )
                if "sea" in options
                else 0
            )
            for station in stations.to_dict("records")
        ]
    )
    assert len(expected)
    for tolerance in (0.1, 0.01, 0.002):
        table = compute_terrain(stations, TerrainOptions(dems=dems, tolerance=tolerance, **options)).table
        found = 2.67 * table["unit_correction"] - 1.03 * table.get("water_effect", 0)
        assert found.to_numpy() == pytest.approx(expected, abs=tolerance)


def _wide_scenes():
    shape = (300, 300)
    columns = np.indices(shape)[1] - 150.0
    utm = {"lon": 15, "lat": 47, "crs": "EPSG:32633"}
    return {
        "cliffs": grid_at(cliffs(shape, 150), **utm, width=2.0),
        "wall": grid_at((1500.0 * (columns > 3)).astype("f4"), **utm, width=10.0),
        "ridges": grid_at((2000 + 500 * np.sin(columns / 5)).astype("f4"), **utm, width=90.0),
        "narrow cells": grid_at(rough(shape, 500), 20, 84, "EPSG:4326", 3 / 3600),
    }


@pytest.mark.parametrize("name", _wide_scenes())
def test_the_tolerance_holds_through_the_pyramid_on_harsh_ground(name, tmp_path):
    grids = [_wide_scenes()[name]]
    stations, dems = awkward_stations(grids, 120), saved(grids, tmp_path)
    converged = corrections(stations, dems, tolerance=0.0002)
    for tolerance in (0.1, 0.01, 0.002):
        assert corrections(stations, dems, tolerance=tolerance) == pytest.approx(converged, abs=tolerance)


@pytest.mark.parametrize(("cells", "degrees", "radius"), [(20, 1.0, 166_735), (300, 0.2, 2_000_000)])
def test_the_tolerance_holds_on_global_grids(cells, degrees, radius, tmp_path):
    grids = [grid_at(rough((cells, cells), 1500), 81, 30, "EPSG:4326", degrees)]
    stations, dems = awkward_stations(grids, 60, 1, -0.2 if cells < 100 else -0.4), saved(grids, tmp_path)
    converged = corrections(stations, dems, tolerance=0.0002, radius=radius)
    for tolerance in (0.1, 0.01, 0.002):
        found = corrections(stations, dems, tolerance=tolerance, radius=radius)
        assert found == pytest.approx(converged, abs=tolerance)


def smooth_landscape(lon, lat):
    east, north = (lon - 15) * 76_000, (lat - 47) * 111_000
    hill = 150 * np.exp(-((east - 300) ** 2 + north**2) / 800**2)
    return (
        500
        + hill
        + 200 * np.sin(east / 4000 + 1) * np.exp(-(east**2 + north**2) / 9000**2)
        + 300 * np.sin(north / 60_000)
    )


def test_three_nested_dems_in_two_crss_match_direct_integration(tmp_path):
    grids = []
    for cells, crs, width in (
        (600, "EPSG:32633", 8.0),
        (500, "EPSG:4326", 4 / 3600),
        (450, "EPSG:32633", 800.0),
    ):
        frame = grid_at(np.zeros((cells, cells)), 15, 47, crs, width)
        grids.append(
            Grid(
                smooth_landscape(*Surface(frame).lon_lat(*np.indices((cells, cells)))),
                frame.transform,
                frame.crs,
            )
        )
    stations = pd.DataFrame(
        {"station": ["top", "mine"], "lon": 15.001, "lat": 47.002, "kind": ["surface", "underground"]}
    )
    stations["height"] = [smooth_landscape(15.001, 47.002), -350.0]

    edges = np.geomspace(1e-3, 166_735, 120)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    distance, azimuth = np.meshgrid(edges[:-1, None] + half * (nodes + 1), np.arange(180) * 2.0)
    area = 6_371_000 * np.sin(distance / 6_371_000) * (half * weights).ravel() * np.radians(2)
    ground = smooth_landscape(*GEOD.fwd(0 * distance + 15.001, 0 * distance + 47.002, azimuth, distance)[:2])
    expected = [
        2.67 * UNIT * (column_pull(distance, level, ground, level) * area).sum()
        for level in stations["height"]
    ]
    assert corrections(stations, saved(grids, tmp_path)) == pytest.approx(expected, abs=0.01)


def test_an_inclined_plane_gives_its_closed_form(tmp_path):
    from scipy.special import ellipk

    plane = grid_at(
        1000 + 0.6 * 10.0 * (np.indices((101, 101))[1] - 50),
        15,
        47,
        "+proj=aeqd +lon_0=15 +lat_0=47 +datum=WGS84",
        10.0,
    )
    station = pd.DataFrame({"station": ["A"], "lon": 15.0, "lat": 47.0, "height": 1000.0})
    expected = 2.67 * UNIT_SLAB * 400 * (1 - 2 / np.pi * ellipk(-(0.6**2)))
    assert corrections(station, saved([plane], tmp_path), radius=400, tolerance=0.002) == pytest.approx(
        [expected], abs=0.002
    )


@pytest.mark.parametrize("height", [1000.0, 7000.0])
def test_a_layer_kilometres_thick_keeps_its_curvature(tmp_path, height):
    plain = grid_at(np.full((201, 201), 4000.0), 15, 47, "+proj=aeqd +lon_0=15 +lat_0=47 +datum=WGS84", 500.0)
    station = pd.DataFrame({"station": ["A"], "lon": 15.0, "lat": 47.0, "height": height})
    nodes, weights = np.polynomial.legendre.leggauss(200)
    distance = 20_000 * (nodes + 1)
    area = 2 * np.pi * 6_371_000 * np.sin(distance / 6_371_000) * 20_000 * weights
    expected = 2.67 * UNIT * (column_pull(distance, height, 4000.0, height) * area).sum()
    found = corrections(station, saved([plain], tmp_path), radius=40_000, tolerance=0.002, fit="none")
    assert found == pytest.approx([expected], abs=0.002)


def test_harmonica_agrees_on_a_distant_plateau(tmp_path):
    import harmonica

    heights = np.full((401, 401), 0.0)
    heights[150:251, 260:361] = 300
    grid = grid_at(heights, 15, 47, "+proj=aeqd +lon_0=15 +lat_0=47 +datum=WGS84", 2.0)
    station = pd.DataFrame({"station": ["A"], "lon": 15.0, "lat": 47.0, "height": 0.0})
    # The bilinear flanks, as thin prisms that narrow upward.
    layers = [
        (118 + step, 322 - step, -102 + step, 102 - step, 150 * step - 3, 150 * step + 3)
        for step in np.arange(0.02, 2, 0.04)
    ]
    expected = -harmonica.prism_gravity((0, 0, 0), layers, np.full(50, 2670.0), "g_z", parallel=False)
    assert corrections(station, saved([grid], tmp_path), tolerance=0.002) == pytest.approx(
        [expected], abs=0.002
    )


def test_zones_add_up_and_match_shorter_radii(shared):
    stations = pd.read_csv(shared / "reference/himalaya/stations.csv").iloc[[2, 3]]
    dems = (Dem(path=str(shared / "data/dems/himalaya")),)
    table = compute_terrain(stations, TerrainOptions(dems=dems), CRS(4326)).table
    growth = build_up(table, 1, 2670).set_index("distance")["total"]
    assert growth.iloc[-1] == pytest.approx(2.67 * table["unit_correction"].iloc[1], abs=1e-9)
    for radius in (100.0, 5000.0):
        near, far = (
            corrections(stations, dems, radius=radius),
            corrections(stations, dems, inner_radius=radius),
        )
        assert near + far == pytest.approx(2.67 * table["unit_correction"], abs=0.01)
        assert growth[radius] == pytest.approx(near[1], abs=0.002 * growth.iloc[-1])
