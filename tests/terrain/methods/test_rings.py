from threading import Event

import numpy as np
import pandas as pd
import pytest
from affine import Affine

from gravred.constants import CAP_RADIUS, UNIT_SLAB
from gravred.coordinates import WGS84, parse_crs
from gravred.errors import Cancelled, InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.formats.sources import TableSource
from gravred.progress import Progress
from gravred.terrain.cap import level_ground_effect
from gravred.terrain.ground import ground_under
from gravred.terrain.methods.compute import sum_by_method
from gravred.terrain.methods.options import MethodOptions
from gravred.terrain.methods.sectors import flat_sector, sector
from gravred.terrain.methods.templates import rings_between, template
from gravred.terrain.stack import open_stack
from tests.terrain.methods.scenes import (
    PLANE,
    hills,
    options_for,
    raster,
    round_correction,
    stations,
    terrain,
    zones_within,
)

METHODS = ["prism", "cylinder", "cone", "gauss"]


@pytest.mark.parametrize("degrees", [5, 30, -45])
def test_on_the_apex_of_a_cone(degrees):
    slope = np.radians(degrees)
    rings = [(0.0, 20.0), (20.0, 700.0), (700.0, 1000.0)]
    total = sum(flat_sector(near, far, -near * np.tan(slope), -far * np.tan(slope)) for near, far in rings)
    assert total == pytest.approx(1000 * (1 - np.cos(slope)), rel=1e-12)


@pytest.mark.parametrize("level", [2000.0, 2001.0, 2300.0, 1200.0, -300.0])
@pytest.mark.parametrize("slope", [0.0, 0.02])
def test_sectors_follow_newton_on_the_sphere(level, slope):
    def profile(distance):
        return 2000 - slope * distance

    spans = rings_between(template(MethodOptions(template="hayford"))[0], 0, CAP_RADIUS)
    found = UNIT_SLAB * sum(sector(near, far, profile(near), profile(far), level) for near, far, _ in spans)
    assert found == pytest.approx(
        round_correction(profile, level, [0, *(far for _, far, _ in spans)]), abs=2e-5
    )


def test_cone_is_exact_on_a_cone(tmp_path):
    def profile(distance):
        return 3000 - 0.5 * distance

    dems = [
        raster(tmp_path / f"{cell}.tif", lambda x, y: profile(np.hypot(x, y)), cell, 260) for cell in (0.5, 4)
    ]
    table = terrain(stations(3000.0, 3040.0, 2800.0), *dems, method="cone", radius=1000)
    expected = [round_correction(profile, level, [0, 400, 1000]) for level in (3000, 3040, 2800)]
    np.testing.assert_allclose(zones_within(table, 1000), expected, atol=1e-4)


@pytest.mark.parametrize("name", ["fine", "hammer", "hayford"])
def test_cylinder_is_exact_on_a_stepped_plateau(tmp_path, name):
    steps = {"fine": (500, 1000), "hammer": (390.1, 894.9), "hayford": (590, 1280)}[name]

    def profile(distance):
        return np.select([distance < steps[0], distance < steps[1]], [800.0, 650.0], 900.0)

    dem = raster(tmp_path / "dem.tif", lambda x, y: profile(np.hypot(x, y)), 2.5, 610)
    table = terrain(
        stations(800.0, 830.0, 500.0), dem, method="cylinder", radius=1500, methods={"template": name}
    )
    expected = [round_correction(profile, level, [0, *steps, 1500]) for level in (800, 830, 500)]
    np.testing.assert_allclose(zones_within(table, 1500), expected, atol=1e-4)


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    return raster(tmp_path_factory.mktemp("hills") / "dem.tif", lambda x, y: hills(x, y) - 600, 20, 140)


@pytest.mark.parametrize(
    ("method", "bound"), [("prism", 0.05), ("cylinder", 0.02), ("cone", 0.02), ("gauss", 0.001)]
)
@pytest.mark.parametrize("settings", [{"sea": True}, {"fit": "all", "inner_radius": 150}], ids=str)
def test_every_method_honours_the_settings(tmp_path, hilly, method, bound, settings):
    """On the ground but 8 m off the DEM, on a tower, in a mine below sea level, and on the sea floor."""
    table = stations(
        hills(0, 0) - 592, 260.0, -150.0, -190.0, kind=["surface", "free", "underground", "surface"]
    )
    table.loc[3, "x"] = -1700.0
    table["sensor_height"] = 0.3
    if method == "cylinder":  # level tops are right on a slope only in narrow rings
        rings = "".join(f"{250 * 1.1**step},48\n" for step in range(-70, 31))
        (tmp_path / "rings.csv").write_text(f"radius,compartments\n{rings}")
        settings = settings | {"methods": {"template_file": {"path": str(tmp_path / "rings.csv")}}}
    found, exact = (
        terrain(table, hilly, radius=1000, tolerance=0.001, method=name, **settings)
        for name in (method, "fast")
    )
    columns = ["nte", "water_effect"] if "sea" in settings else ["nte"]
    np.testing.assert_allclose(found[columns], exact[columns], atol=bound)


@pytest.mark.parametrize("method", METHODS[1:])
def test_level_ground_gives_the_cap_at_any_depth(tmp_path, method):
    levels = np.array([1000.0, 1200.0, 400.0, -200.0])
    table = terrain(
        stations(*levels), raster(tmp_path / "dem.tif", lambda x, y: 1000, 5000, 20), method=method
    )
    np.testing.assert_allclose(table["nte"], level_ground_effect(levels, 1000.0), atol=5e-4)


def test_the_fine_template_is_bicubic_inside_large_cells(tmp_path):
    """Cubic convolution restores a parabolic hill from its nodes; straight lines between them do not."""

    def dome(x, y):
        return 2000 - (x**2 + y**2) / 2000

    coarse, fine = (raster(tmp_path / f"{cell}.tif", dome, cell, 2000 // cell) for cell in (400, 8))
    found = [
        terrain(stations(2000.0), dem, method="cylinder", radius=1000)["nte"][0] for dem in (coarse, fine)
    ]
    assert found[0] == pytest.approx(found[1], abs=0.001)


def test_gauss_holds_the_himalaya_case(shared):
    table, expected = (
        pd.read_csv(shared / f"reference/himalaya/{name}.csv")[::4] for name in ("stations", "expected")
    )
    found = terrain(table, str(shared / "data/dems/himalaya"), method="gauss")
    np.testing.assert_allclose(2.67 * found["unit_correction"], expected["terrain_correction"], atol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_cancel_stops_the_sum(hilly, method):
    options, table, cancel = options_for(hilly, method=method, radius=1500), stations(*[300.0] * 200), Event()
    ground = ground_under(table, open_stack(options, parse_crs(PLANE), table), options)
    with pytest.raises(Cancelled):
        sum_by_method(ground, options.methods, [CAP_RADIUS], Progress(lambda *_: cancel.set(), cancel))


def test_the_fine_template_is_table_1():
    rings = dict(template(MethodOptions())[0])
    assert len(rings) == 3 + 29 + 11 + 13 + 10 + 11 + 20 + 28 + 9
    assert [rings[radius] for radius in (20, 1500, 5200, 121_700)] == [6, 188, 163, 306]


def test_a_template_file(tmp_path, hilly):
    path = tmp_path / "rings.csv"
    path.write_text("Outer radius;Compartments\n2;1\n16,6;4\n53,3;6\n170,1;6\n")
    own, hammer = (
        terrain(stations(200.0), hilly, method="cylinder", radius=170.1, methods=methods)["nte"][0]
        for methods in ({"template_file": {"path": str(path)}}, {"template": "hammer"})
    )
    assert own == hammer
    for text, message in (("50,4\n20,4\n", "line 3: the radius 20"), ("50,2.5\n", "line 2: a ring cannot")):
        path.write_text(f"radius,compartments\n{text}")
        with pytest.raises(InputError, match=message):
            template(MethodOptions(template_file=TableSource(path=str(path))))


@pytest.mark.parametrize(("lon", "lat"), [(179.98, -17.0), (15.0, 80.0), (15.0, 89.5)])
def test_the_antimeridian_and_high_latitudes(tmp_path, lon, lat):
    rows, columns = np.mgrid[:100, :200]
    heights = 800 + 400 * np.sin(rows / 9) * np.cos(columns / 15)
    width = 0.002 / np.cos(np.radians(lat))
    grid = Grid(heights, Affine(width, 0, lon - 100 * width, 0, -0.003, lat + 0.15), WGS84)
    write_grid(grid, tmp_path / "dem.tif")
    table = pd.DataFrame({"station": ["A"], "lon": lon, "lat": lat, "height": 1500.0, "kind": "free"})
    gauss, prism, fast = (
        terrain(table, str(tmp_path / "dem.tif"), radius=12_000, method=name)["nte"][0]
        for name in ("gauss", "prism", "fast")
    )
    assert gauss == pytest.approx(fast, abs=0.002)
    assert prism == pytest.approx(fast, abs=0.05)
