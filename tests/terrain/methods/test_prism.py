import harmonica
import numpy as np
import pandas as pd
import pytest
from affine import Affine

from gravred.constants import EARTH_RADIUS, GRAVITATIONAL_CONSTANT, UNIT_ATTRACTION
from gravred.coordinates import WGS84
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.terrain.compute import compute_terrain
from gravred.terrain.methods.field import field_columns
from gravred.terrain.methods.nagy import prism_field, turned_field
from tests.terrain.methods.scenes import PLANE, hills, nodes, options_for, raster, stations, terrain


def peer(x, y, cell, heights, station, axis=2):
    """Harmonica's pull along an axis of the signed mass between the station's level and the cells' tops.

    The axes are swapped so that only its vertical kernel has to be compiled.
    """
    level = station[2]
    sides = x - cell / 2, x + cell / 2, y - cell / 2, y + cell / 2
    prisms = np.column_stack([*sides, np.minimum(heights, level), np.maximum(heights, level)])
    order = np.roll([0, 1, 2], 2 - axis)
    prisms, station = prisms.reshape(-1, 3, 2)[:, order].reshape(-1, 6), np.array(station, float)[order]
    return -float(
        harmonica.prism_gravity(station, prisms, 2670 * np.sign(heights - level), "g_z", parallel=False)
    )


def potential(x, y, cell, heights, station, order):
    """m2/s2, from vertical lines at Gauss points."""
    offsets, weights = np.polynomial.legendre.leggauss(order)
    east, north = (part[:, None] - at + offsets * cell / 2 for part, at in zip((x, y), station, strict=False))
    lines = np.arcsinh((heights - station[2])[:, None, None] / np.hypot(east[:, :, None], north[:, None]))
    return GRAVITATIONAL_CONSTANT * 2670 * cell**2 / 4 * (lines @ weights @ weights).sum()


def test_the_command_matches_harmonica_within_15_km(tmp_path, command):
    dem = raster(tmp_path / "dem.tif", hills, 100, 160)
    x, y = nodes(100, 160)
    heights = hills(x, y).astype(np.float32)
    # On a node, inside a cell, on an edge and on a corner.
    points = [(0, 0, float(heights[160, 160])), (312, -173, 950.0), (50, 10, 700.0), (-450, 250, 640.0)]
    pd.DataFrame(points, list("abcd"), ["x", "y", "height"]).to_csv(tmp_path / "s.csv", index_label="station")
    flags = "--crs", PLANE, "--radius", 14_995, "--fit", "none", "--method", "prism"
    table = command("terrain", tmp_path / "s.csv", "--dem", dem, *flags).table
    for point, (_, row) in zip(points, table.iterrows(), strict=True):
        near = np.hypot(x - point[0], y - point[1]) <= 14_995
        cells = x[near], y[near], 100, heights[near], point
        assert row["terrain_correction"] == pytest.approx(peer(*cells), abs=0.001)
        convergence = point[0] * np.tan(np.radians(47)) / 6_389_600  # from the grid's north to the true one
        pull = complex(peer(*cells, 0), peer(*cells, 1)) * np.exp(-1j * convergence)
        assert complex(row["terrain_east"], row["terrain_north"]) == pytest.approx(pull, abs=0.001)
        close = np.hypot(x - point[0], y - point[1]) < 300
        parts = (
            potential(x[part], y[part], 100, heights[part], point, order)
            for part, order in ((close, 100), (near & ~close, 2))
        )
        assert row["terrain_potential"] == pytest.approx(sum(parts), abs=1e-5)


@pytest.mark.parametrize(("density", "published"), [(2200, 1.53), (2670, 1.85), (2800, 1.94)])
def test_on_top_of_odalovics_prism(density, published):
    pull = -prism_field(0.0, 0.0, 30.0, 30.0, -500.0, 0.0)[2] * UNIT_ATTRACTION * density / 1000
    assert pull == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("x", [0.0, 15.0, 100.0, 424.0, 425.0, 5000.0])
def test_one_prism_on_both_sides_of_the_change_of_formula(x):
    found = np.array(prism_field(x, 15.0, 30.0, 30.0, -500.0, 0.0)) * UNIT_ATTRACTION * 2.67 * [1, 1, 1, 1e-5]
    cell = np.array([x]), np.array([15.0]), 30, np.array([-500.0]), (0, 0, 0)
    expected = [-peer(*cell, 0), -peer(*cell, 1), -peer(*cell, 2), -potential(*cell, order=400)]
    np.testing.assert_allclose(found, expected, rtol=2e-6, atol=1e-10)


def test_a_far_prism_is_turned_like_a_point_on_the_sphere():
    x, y, level, height = 60e3, -80e3, 1500.0, 3000.0
    angle, radius = 100e3 / EARTH_RADIUS, EARTH_RADIUS + height
    to_mass = radius * np.array([0.6 * np.sin(angle), -0.8 * np.sin(angle), np.cos(angle)])
    to_mass[2] -= EARTH_RADIUS + level
    volume, distance = 1e6 * (radius / EARTH_RADIUS) ** 2, np.linalg.norm(to_mass)
    found = turned_field(x, y, 100.0, 100.0, height - 50, height + 50, level)
    np.testing.assert_allclose(found, [*(volume * to_mass / distance**3), volume / distance], rtol=1e-5)


def test_nested_dems_count_once_and_voids_fall_through(tmp_path):
    """A block on a plain, of which a fine DEM with a void holds a part that cuts through the coarse cells."""

    def block(x, y):
        return np.where((np.abs(x) < 850) & (y > 50) & (y < 850), 900.0, 500.0)

    coarse = raster(tmp_path / "coarse.tif", block, 100, 30)
    fine = raster(
        tmp_path / "fine.tif", lambda x, y: np.where(np.hypot(x, y - 200) < 50, np.nan, block(x, y)), 20, 16
    )
    alone, both = (
        terrain(stations(500.0), *dems, method="prism", radius=2500) for dems in ([coarse], [fine, coarse])
    )
    whole = harmonica.prism_gravity((0, 0, 500), [-850, 850, 50, 850, 500, 900], 1000, "g_z", parallel=False)
    assert alone["unit_correction"][0] == pytest.approx(-whole, abs=1e-4)
    assert both["unit_correction"][0] == pytest.approx(-whole, abs=0.003)


def test_far_blocks_agree_with_every_cell(tmp_path):
    dem = raster(tmp_path / "dem.tif", lambda x, y: 500 + x / 20, 100, 300)
    blocks, cells = (
        field_columns(
            terrain(stations(500.0), dem, method="prism", radius=29_000, methods={"fine_radius": far}),
            2670,
            1030,
        )
        for far in (20_000, 30_000)
    )
    assert blocks["unit_correction"][0] == pytest.approx(cells["unit_correction"][0], abs=0.001)
    assert blocks["terrain_east"][0] == pytest.approx(cells["terrain_east"][0], rel=1e-3)


@pytest.mark.parametrize("pole", [90, -90])
def test_a_ridge_round_the_pole_is_found(tmp_path, pole):
    """A ring 100 m high about the pole, and a station on the plain 4.5 km from it."""
    step, metres = 1 / 4800, 111_694
    values = np.zeros((400, 360), np.float32)
    values[20:100] = 100
    transform = Affine(1, 0, -180, 0, -np.sign(pole) * step, pole)
    write_grid(Grid(values, transform, WGS84), tmp_path / "dem.tif")
    station = pd.DataFrame({"station": ["A"], "lon": 30.0, "lat": pole - np.sign(pole) * 0.04, "height": 0.0})
    options = options_for(str(tmp_path / "dem.tif"), method="prism", radius=10_000, fit="none")
    radii = np.arange(20.5, 100)[:, None] * step * metres
    distances = np.abs(radii * np.exp(1j * np.radians(np.arange(360))) - 0.04 * metres)
    areas = radii * step * metres * np.radians(1)
    ring = UNIT_ATTRACTION * (areas * (1 / distances - 1 / np.hypot(distances, 100))).sum()
    # The cap of a station at sea level is empty, so nte is minus the correction.
    assert -compute_terrain(station, options, None).table["nte"].iloc[0] == pytest.approx(ring, rel=0.002)
