import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import griddata
from scipy.spatial.distance import cdist

from gravred.coordinates import ELLIPSOID, WGS84, parse_crs, transform
from gravred.errors import InputError
from gravred.export.gridding import grid_stations
from gravred.export.plane import Plane, plane_of
from tests.export.projects import cell_centres

EAST, NORTH = 472_000.0, 5_383_000.0


def gridded(x, y, values, **options):
    grid = grid_stations(Plane(x + EAST, y + NORTH, None), values, **options).grid
    east, north = cell_centres(grid)
    return east - EAST, north - NORTH, grid.values


def test_agrees_with_scipy_among_scattered_stations():
    x, y, values = np.random.default_rng(1).uniform(0, 1000, (3, 300))
    east, north, cells = gridded(x, y, values, cell=7, reach=300)
    inner = (np.abs(east - 500) < 380) & (np.abs(north - 500) < 380)
    np.testing.assert_allclose(cells[inner], griddata((x, y), values, (east, north))[inner], atol=1e-5)
    assert values.min() <= np.nanmin(cells) < np.nanmax(cells) <= values.max()


def test_a_plane_through_a_regular_net_is_exact_and_has_no_hole():
    x, y = (part.ravel() for part in np.mgrid[0:501:50.0, 0:501:50.0])
    east, north, cells = gridded(x, y, 980_000 + 0.01 * x - 0.02 * y)
    inside = (np.abs(east - 250) < 250) & (np.abs(north - 250) < 250)
    np.testing.assert_allclose(
        cells[inside], (980_000 + 0.01 * east - 0.02 * north)[inside], rtol=0, atol=1e-8
    )


@pytest.mark.parametrize("reach", [None, 15.0])
def test_blank_far_from_stations_and_filled_at_each(reach):
    x, y = np.random.default_rng(2).uniform(0, 200, (2, 60))
    x[30:] += 2000
    east, north, cells = gridded(x, y, y, cell=5, reach=reach)
    distance = cdist(np.column_stack([east.ravel(), north.ravel()]), np.column_stack([x, y]))
    assert np.isnan(cells.ravel()[distance.min(axis=1) > (reach or 150)]).all()
    assert np.isfinite(cells.ravel()[distance.argmin(axis=0)]).all()


@pytest.mark.parametrize("wobble", [0.0, 0.5])
def test_a_profile_is_a_ribbon_of_its_own_values(wobble):
    x = np.arange(0, 1000, 20.0)
    y = np.random.default_rng(3).normal(0, wobble, len(x))
    east, north, cells = gridded(x, y, np.sin(x / 100), cell=1)
    on_line = (np.abs(north) < 5) & (east > 0) & (east < 980)
    np.testing.assert_allclose(cells[on_line], np.sin(east[on_line] / 100), atol=0.02)


def test_stations_at_one_place_are_averaged_and_count_once():
    x, y = np.array([0.0, 0, 100, 0]), np.array([0.0, 0, 0, 100])
    cells = gridded(x, y, np.array([1.0, 3, 2, 2]))[2]
    np.testing.assert_allclose(cells[np.isfinite(cells)], 2)
    assert grid_stations(Plane(x, y, None), np.array([1.0, 3, 2, np.nan])) is None


def test_a_vast_grid_is_refused_at_once():
    with pytest.raises(InputError, match="larger grid cell"):
        gridded(np.array([0.0, 1e4, 0]), np.array([0.0, 0, 1e4]), np.ones(3), cell=0.001)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        (None, 20.0, -30.0),
        (None, 179.99, 60.0),
        (None, 0.0, 85.0),
        ("EPSG:3857", 20.0, 50.0),
        ("EPSG:2232", -105.0, 39.0),
    ],
)
def test_a_cell_is_in_metres_on_the_ground(crs, lon, lat):
    stations = pd.DataFrame(
        {"lon": (lon + np.array([0, 0.02, 0]) + 180) % 360 - 180, "lat": [lat, lat, lat + 0.01]}
    )
    grid = grid_stations(plane_of(stations, crs and parse_crs(crs)), np.ones(3), cell=50).grid
    lon, lat = transform(*grid.centres(np.zeros(2), np.arange(2)), grid.crs, WGS84)
    assert ELLIPSOID.inv(lon[0], lat[0], lon[1], lat[1])[2] == pytest.approx(50, rel=0.005)
