import harmonica
import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from gravred.errors import InputError
from gravred.excavation.models import build_cavity, cavity_crs
from gravred.excavation.options import BoxCavity, GridCavity, RectangleSection, SweptCavity
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from tests.excavation.tunnels import codes, effect


def level(height, cell=0.5, shape=(80, 8), corner=(-2, 20), crs=None):
    return Grid(np.full(shape, float(height)), Affine(cell, 0, corner[0], 0, -cell, corner[1]), crs)


@pytest.fixture
def cavity_of(tmp_path):
    def write(roof, floor, **source):
        write_grid(roof, tmp_path / "roof.tif")
        write_grid(floor, tmp_path / "floor.tif")
        return GridCavity(
            **{name: {"path": str(tmp_path / f"{name}.tif"), **source} for name in ("roof", "floor")}
        )

    return write


def test_level_grids_with_oblong_cells_are_a_prism(cavity_of):
    transform = Affine(0.1, 0, -2, 0, -0.25, 200)
    cavity = cavity_of(Grid(np.full((1600, 40), 3.0), transform), Grid(np.zeros((1600, 40)), transform))
    points = np.array([(0, 0, 0), (2, 200, 3), (-2, 0.3, 1), (0.05, 7, 0.25), (30, 0, 90), (0, 0, 400)])
    expected = harmonica.prism_gravity(
        tuple(points.T), [-2, 2, -200, 200, 0, 3], -1000, "g_z", parallel=False
    )
    assert effect([cavity], points) == pytest.approx(expected, abs=1e-6)


def test_coarse_sloping_floor_is_not_a_staircase(cavity_of):
    floor = level(0, cell=1, shape=(40, 4))
    floor.values[:] = 0.2 * (19.5 - np.arange(40))[:, None]
    cavity = cavity_of(Grid(floor.values + 3, floor.transform), floor)
    exact = SweptCavity(section=RectangleSection(width=4, height=3), axis=[(0, -20, -4), (0, 20, 4)])
    points = [(0.2, y, 0.2 * y) for y in (0, 0.1, 0.5, 0.95)]
    assert effect([cavity], points) == pytest.approx(effect([exact], points), abs=2e-4)


@pytest.mark.parametrize(
    "floor",
    [
        level(0, 0.5, (100, 30), (-5, 25)),
        level(0, 0.3, (160, 40), (-5.07, 24)),
        level(0, 7, (9, 3), (-9, 30)),
    ],
)
def test_grids_may_differ_in_extent_and_cell_size(cavity_of, floor):
    box = BoxCavity(x=0, y=0, floor=0, length=40, width=4, height=3)
    model = build_cavity(cavity_of(level(3), floor))
    assert model.volume == pytest.approx(480, rel=0.02)
    assert effect([model], [(0, 0, 0.25)]) == pytest.approx(effect([box], [(0, 0, 0.25)]), abs=5e-4)


def test_grids_in_feet(cavity_of):
    feet, corner = CRS.from_epsg(2903), (1_640_400, 1_500_000)
    grids = [level(height, corner=corner, crs=feet) for height in (5010, 5000)]
    cavity = cavity_of(*grids)
    model = build_cavity(cavity)
    assert cavity_crs(cavity) == feet
    assert model.volume == pytest.approx(1600 * 0.3048006**3)
    assert codes(model.notices, "info") == ["cavity-unit-assumed"] * 2
    assert build_cavity(cavity_of(*grids, unit="m")).volume == pytest.approx(1600 * 0.3048006**2)
    ((roof, _),) = model.grids()
    assert roof.transform.almost_equals(grids[0].transform)
    assert roof.values == pytest.approx(5010 * 0.3048006)


def test_roof_below_floor_is_rock_and_a_notice(cavity_of):
    roof = level(3)
    roof.values[:2] = -1
    model = build_cavity(cavity_of(roof, level(0)))
    assert model.volume == pytest.approx(468)
    assert codes(model.notices) == ["roof-below-floor"]
    assert "16 cells" in model.notices[0].message


@pytest.mark.parametrize(
    ("roof", "cause"),
    [(level(-3), "swapped"), (level(3, corner=(500, 0)), "nowhere over"), (level(np.nan), "no data")],
)
def test_grids_that_enclose_nothing_are_refused(cavity_of, roof, cause):
    with pytest.raises(InputError, match=cause):
        build_cavity(cavity_of(roof, level(0)))


def test_zeros_around_a_floor_are_no_abyss(cavity_of):
    floor = level(0, shape=(84, 12), corner=(-3, 21))
    floor.values[2:-2, 2:-2] = 360
    model = build_cavity(cavity_of(level(363, shape=(84, 12), corner=(-3, 21)), floor))
    assert model.volume == pytest.approx(4 * 40 * 3)
    assert codes(model.notices, "info") == ["raster-voids"]
