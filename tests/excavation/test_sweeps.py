import itertools

import harmonica
import numpy as np
import pytest
import shapely

from gravred.constants import UNIT_SLAB
from gravred.errors import InputError
from gravred.excavation.models import build_cavity
from gravred.excavation.options import (
    ArchSection,
    BoxCavity,
    CircleSection,
    Placement,
    RectangleSection,
    ShaftCavity,
    SweptCavity,
    TableSection,
    TypedSection,
)
from gravred.excavation.sections import section_corners
from tests.excavation.tunnels import ORIGIN, Tunnel, codes, effect

SQUARE = RectangleSection(width=4, height=3)
STRAIGHT = [(0, -20, 0), (0, 20, 0)]


def test_box_is_a_prism_inside_outside_and_on_every_face_edge_and_vertex():
    offsets = np.array(list(itertools.product([-2, 0.3, 2, 9], [-5, 1, 5, 900], [-1, 0, 0.25, 3, 50])))
    expected = harmonica.prism_gravity(tuple(offsets.T), [-2, 2, -5, 5, 0, 3], -1000, "g_z", parallel=False)
    x, y, floor = ORIGIN
    box = BoxCavity(x=x, y=y, floor=floor, length=4, width=10, height=3, azimuth=90)
    tube = SweptCavity(section=SQUARE, axis=[(x, y - 5, floor), (x, y + 5, floor)])
    for cavity in (box, tube):
        assert effect([cavity], ORIGIN + offsets) == pytest.approx(expected, abs=1e-9)
        assert build_cavity(cavity).volume == pytest.approx(120)


def test_round_shaft_on_its_axis():
    heights = np.array([-10, 0, 30, 100, 101.0])
    disc = [np.hypot(3, heights - level) - np.abs(heights - level) for level in (0, 100)]
    shaft = ShaftCavity(x=0, y=0, bottom=0, top=100, width=6)
    assert effect([shaft], np.outer(heights, [0, 0, 1])) == pytest.approx(
        UNIT_SLAB * (disc[0] - disc[1]), abs=1e-7
    )


def test_long_bore_is_an_infinite_cylinder():
    tunnel = Tunnel(length=20_000, section=CircleSection(diameter=6))
    right, down = np.array([0, 1, 0, 8, 0.0]), np.array([2.5, -1, 0, 5, -20.0])
    expected = UNIT_SLAB * down * np.minimum(1, 9 / (right**2 + down**2 + 1e-12))
    assert effect([tunnel.cavity()], tunnel.at(0, right, 3 - down)) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("section", "area"),
    [
        (ArchSection(width=5, height=6), 17.5 + np.pi * 2.5**2 / 2),
        (ArchSection(width=4, height=3, wall_height=2), 8 + np.pi),
        (ArchSection(width=4, height=1), np.pi),
        (ArchSection(width=4, height=3, wall_height=3), 12),
        (CircleSection(diameter=2), np.pi),
    ],
)
@pytest.mark.parametrize("sides", [6, 48])
def test_corners_keep_the_area(section, area, sides):
    corners = section_corners(section, sides)
    assert shapely.Polygon(corners).area == pytest.approx(area, abs=1e-4)
    assert section_corners(TypedSection(corners=corners)) == corners


def test_right_is_seen_along_the_axis_whichever_way_the_corners_run():
    corners = [(0, 0), (4, 0), (4, 3), (0, 3)]
    expected = effect([BoxCavity(x=2, y=0, floor=0, length=40, width=4, height=3)], [(3, 1, 0.2)])
    for typed in (corners, corners[::-1], [*corners, corners[0]]):
        assert effect(
            [SweptCavity(section=TypedSection(corners=typed), axis=STRAIGHT)], [(3, 1, 0.2)]
        ) == pytest.approx(expected)


def test_repeated_and_jittered_axis_points_change_nothing():
    axis = [(0, -20, 0), (0, -20, 0), (0, 0, 0), (0.002, -0.001, 0), (0, 20, 0), (0, 20, 0)]
    effects = [effect([SweptCavity(section=SQUARE, axis=each)], [(1, 0, 0)]) for each in (axis, STRAIGHT)]
    assert effects[0] == pytest.approx(effects[1])


@pytest.mark.parametrize("step", [20, 0.5])
def test_right_angle_is_two_boxes(step):
    run = np.arange(0, 20.1, step)
    axis = [(0, -d, 0) for d in run[::-1]] + [(d, 0, 0) for d in run[1:]]
    legs = [
        BoxCavity(x=0, y=-9, floor=0, length=22, width=4, height=3),
        BoxCavity(x=11, y=0, floor=0, length=4, width=18, height=3),
    ]
    points = [(0, 0, 0.25), (1.5, -1.5, 0.25), (-1.5, 1.5, 0)]
    assert effect([SweptCavity(section=SQUARE, axis=axis)], points) == pytest.approx(
        effect(legs, points), abs=2e-4
    )


def test_a_level_crossing_counts_once_and_a_flyover_twice():
    plan = [(0, -20), (0, 20), (20, 20), (20, 0), (-20, 0)]
    level = build_cavity(SweptCavity(section=SQUARE, axis=[(*at, 0) for at in plan]))
    assert level.volume == pytest.approx(120 * 12 - 48, rel=1e-3)
    assert codes(level.notices, "info") == ["tunnel-folds"]
    flyover = build_cavity(SweptCavity(section=SQUARE, axis=[(*at, 3 * n) for n, at in enumerate(plan)]))
    assert flyover.volume == pytest.approx(120 * 12)
    assert not flyover.notices


def test_a_bend_tighter_than_the_width_counts_once():
    turn = np.radians(np.arange(0, 181, 10))
    axis = [(1, -20, 0), *zip(np.cos(turn), np.sin(turn), 0 * turn, strict=True), (-1, -20, 0)]
    area = shapely.LineString(axis).buffer(2, cap_style="flat").area
    assert build_cavity(SweptCavity(section=SQUARE, axis=axis)).volume == pytest.approx(3 * area, rel=0.005)


def test_placement_turns_clockwise_then_shifts():
    tunnel = Tunnel(gradient=0.1, azimuth=125)
    x, y, height = ORIGIN
    placement = Placement(x=x, y=y, height=height, rotation=125)
    placed = SweptCavity(section=tunnel.section, axis=[(0, -20, -2), (0, 20, 2)], placement=placement)
    points = tunnel.at([15, -3], [1, -2], 0.3)
    assert effect([placed], points) == pytest.approx(effect([tunnel.cavity()], points), abs=1e-5)


def test_section_table_in_another_spelling_and_unit(tmp_path):
    (tmp_path / "s.csv").write_text("Up (cm);Right (cm)\n0;-200\n0;200\n300;200\n300;-200\n")
    corners = section_corners(TableSection(table={"path": str(tmp_path / "s.csv")}))
    assert corners == section_corners(SQUARE)


@pytest.mark.parametrize(
    ("corners", "axis", "cause"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], STRAIGHT, "crosses itself at right 1.00, up 1.00"),
        ([(0, 0), (1, 1), (2, 2)], STRAIGHT, "no area"),
        ([(0, 0), (4000, 0), (0, 3000)], STRAIGHT, "unit"),
        ([(0, 0), (2, 0), (0, 2)], [(0, 0, 0), (0, 0, 0)], "two or more"),
        ([(0, 0), (2, 0), (0, 2)], [(0, 0, 0), (0, 0, 50)], "shaft"),
        ([(0, 0), (2, 0), (0, 2)], [(0, 0, 0), (0, 20, 0), (0, 10, 0)], "doubles back at its point 2"),
    ],
)
def test_impossible_shapes_are_refused(corners, axis, cause):
    with pytest.raises(InputError, match=cause):
        build_cavity(SweptCavity(section=TypedSection(corners=corners), axis=axis))


def test_an_axis_in_longitude_and_latitude(tmp_path, command):
    """0.064425 mGal is the closed form for a prism of 4 x 3 x 200 m, 0.25 m above its floor."""
    files = {
        "section": "right,up\n-2,0\n-2,3\n2,3\n2,0\n",
        "axis": "Latitude,Longitude,height\n47.9991007,21,100\n48.0008993,21,100\n",
        "lettered": "N,E,height\n5316200.22,500000,100\n5316400.22,500000,100\n",
        "degrees": "station,lon,lat,height\nA,21,48,100.25\n",
        "both": "station,lon,lat,x,y,height\nA,21,48,500000,5316300.22,100.25\n",
        "grid": "station,x,y,height\nA,500000,5316300.22,100.25\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def run(stations, axis, *flags):
        cavity = "--section", tmp_path / "section", "--axis", tmp_path / axis
        return command("excavation", tmp_path / stations, *cavity, *flags)

    for arguments in [
        ("degrees", "axis"),
        ("both", "axis"),
        ("grid", "axis", "--crs", "32634"),
        ("grid", "lettered"),
    ]:
        assert run(*arguments).table["excavation"][0] == pytest.approx(0.064425, abs=2e-6)
    assert "--crs" in run("grid", "axis").err
