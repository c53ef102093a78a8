import numpy as np
import pytest
from scipy.integrate import dblquad

from gravred.constants import CAP_RADIUS, EARTH_RADIUS, UNIT_ATTRACTION, UNIT_SLAB
from gravred.reduction.formulas import free_air_correction, normal_gravity
from gravred.terrain.cap import cap_effect, level_ground_effect


@pytest.mark.parametrize(
    ("height", "curvature"), [(100, 0.1430), (1000, 1.1117), (2000, 1.5170), (4000, 0.2113), (6000, -3.9106)]
)
def test_cap_minus_slab(height, curvature):
    assert 2.67 * (cap_effect(height) - UNIT_SLAB * height) == pytest.approx(curvature, abs=5e-5)


def test_a_layer_seen_from_above_matches_newtons_integral():
    station = EARTH_RADIUS + 3000

    def pull(angle, radius):
        squared = (station - radius) ** 2 + 4 * station * radius * np.sin(angle / 2) ** 2
        return radius**2 * np.sin(angle) * (station - radius * np.cos(angle)) / squared**1.5

    integral = dblquad(pull, EARTH_RADIUS, EARTH_RADIUS + 1000, 0, CAP_RADIUS / EARTH_RADIUS)[0]
    assert level_ground_effect(3000, 1000) == pytest.approx(2 * np.pi * UNIT_ATTRACTION * integral, abs=1e-6)


@pytest.mark.parametrize("level", [300.0, 0.0, -800.0])
def test_the_gradient_in_rock_is_prey_s_above_and_below_sea_level(level):
    gradient = (level_ground_effect(level + 5, 500) - level_ground_effect(level - 5, 500)) / 10
    assert gradient == pytest.approx(2 * UNIT_SLAB, rel=0.005)


@pytest.mark.parametrize(
    ("formula", "equator", "pole"),
    [
        ("grs80", 978032.67715, 983218.63685),
        ("wgs84", 978032.53359, 983218.49378),
        ("igf1930", 978049.0, 983221.3143),
    ],
)
def test_normal_gravity_at_equator_and_pole(formula, equator, pole):
    assert normal_gravity([0, -90], formula) == pytest.approx([equator, pole], abs=1e-4)


def test_the_1967_series_follows_its_ellipsoid():
    import boule

    ellipsoid = boule.Ellipsoid("GRS67", 6_378_160.0, 1 / 298.247167427, 3.98603e14, 7.2921151467e-5)
    lat = np.linspace(-90, 90, 37)
    assert normal_gravity(lat, "grs67") == pytest.approx(ellipsoid.normal_gravity((None, lat, 0)), abs=0.008)


def test_the_free_air_correction_follows_the_ellipsoid_s_field():
    import boule

    lat, height = np.array([0.0, 45.0, 80.0]), np.array([500.0, 1000.0, 2000.0])
    exact = normal_gravity(lat) - boule.GRS80.normal_gravity((None, lat, height))
    assert free_air_correction(height, lat) == pytest.approx(exact, abs=0.02)
    assert free_air_correction(1000.0) == pytest.approx(308.6)
