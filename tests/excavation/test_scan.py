"""Synthetic scans against the exact model of the tunnel that was scanned."""

import numpy as np
import pytest
import shapely

from gravred.errors import InputError
from gravred.excavation.compute import compute_excavation
from gravred.excavation.models import build_cavity, depends_on_stations
from gravred.excavation.options import (
    ArchSection,
    BoxCavity,
    CircleSection,
    CutSection,
    Placement,
    RectangleSection,
    ScanCavity,
    SweptCavity,
    TypedSection,
)
from gravred.excavation.scan import building, gridding
from tests.excavation.tunnels import ORIGIN, Tunnel, codes, effect, scanned, stations_at, write_ply

SHORT = Tunnel(length=24, gradient=0.05)


def assert_matches(model, tunnels, tolerance=0.001, volume=0.03):
    exact = [build_cavity(tunnel.cavity()) for tunnel in tunnels]
    points = np.vstack([tunnel.at([0, 0, 3], [0, 0, 0.4], [0, 1.2, 0.25]) for tunnel in tunnels])
    assert effect([model], points) == pytest.approx(effect(exact, points), abs=tolerance)
    assert model.volume == pytest.approx(sum(each.volume for each in exact), rel=volume)


@pytest.mark.parametrize(
    ("tunnel", "options"),
    [
        (Tunnel(24, azimuth=90, section=RectangleSection(width=4.1, height=3)), {}),
        (Tunnel(24, azimuth=200, gradient=0.3, radius=20), {}),
        (Tunnel(24, section=CircleSection(diameter=6)), {}),
        (Tunnel(24, section=ArchSection(width=1.2, height=1.9)), {"density": 300}),
        (Tunnel(24), {"density": 400, "noise": 0.05}),
        (Tunnel(60), {"density": 6}),
        (Tunnel(36), {"density": 600, "seen": lambda along, right, up: (3 / np.hypot(along, 3)) ** 3}),
        (SHORT, {"seen": lambda along, right, up: np.hypot(along, right) > 1.2}),
        (Tunnel(40), {"seen": lambda along, right, up: (up > 0.01) | (np.abs(along) > 4)}),
    ],
    ids=["square", "steep bend", "bore", "adit", "noisy", "sparse", "one setup", "blind twice", "flooded"],
)
def test_shapes_and_densities(tmp_path, tunnel, options):
    model = scanned(tmp_path, tunnel.scan(**options))
    assert_matches(model, [tunnel])
    assert not codes(model.notices)


def test_fog_strays_and_lost_beams(tmp_path):
    fog = SHORT.haze(15_000, (-2.4, 2.4), (0, 5))
    strays = np.vstack(
        [SHORT.haze(3_000, (-10, 10), (-10, 15)), np.zeros((99, 3)), [[np.nan] * 3, [1e9] * 3]]
    )
    model = scanned(tmp_path, np.vstack([strays, SHORT.scan(150), fog]))
    assert_matches(model, [SHORT])
    sample, cut = model.scan_sample(1000), model.slice(*ORIGIN)
    assert (len(sample.kept), len(sample.dropped)) == (1000, 250)
    wall = shapely.LinearRing(cut.rings[0])
    assert np.percentile(shapely.distance(wall, shapely.points(cut.points.kept)), 95) < 0.3
    assert np.median(shapely.distance(wall, shapely.points(cut.points.dropped))) > 0.7


def test_fog_over_a_blind_disc_is_not_floor(tmp_path):
    tunnel, discs = Tunnel(24, gradient=0.05), np.arange(-9, 10, 3.0)
    points = tunnel.scan(
        150, seen=lambda along, right, up: (up > 0.01) | (np.hypot((along + 1.5) % 3 - 1.5, right) > 0.9)
    )
    fog = tunnel.at(discs + np.linspace(0, 0.6, 7), 0.1, np.linspace(0.3, 0.12, 7))
    model = scanned(tmp_path, np.vstack([points, fog]))
    floor = tunnel.at(np.linspace(-10, 10, 200))
    point, column = model.air.under(model.frame.local(floor))
    assert model.air.floor[column] == pytest.approx(floor[point, 2], abs=0.06)


@pytest.mark.parametrize("inside", [0, 0.02])
def test_a_blind_disc_in_a_bore_keeps_the_curve(tmp_path, inside):
    bore = Tunnel(14, gradient=0.05, section=CircleSection(diameter=4))
    points = bore.scan(
        150, seen=lambda along, right, up: np.where((up < 2) & (np.hypot(along, right) < 1.4), inside, 1)
    )
    assert_matches(scanned(tmp_path, points), [bore])


def test_thick_fog_does_not_end_in_a_floor(tmp_path):
    drift = Tunnel(12, section=RectangleSection(width=4, height=3))
    points = drift.scan(200, seen=lambda along, right, up: (up > 0.01) | (np.hypot(along, right) > 1.5))
    model, sensor = (
        scanned(tmp_path, np.vstack([points, drift.haze(6_000, (-2, 2), (0, 1))])),
        drift.at(0, 0, 0.25),
    )
    assert effect([model], sensor) == pytest.approx(effect([drift.cavity()], sensor), abs=0.0007)


def test_a_walkway_is_level_to_its_edge(tmp_path):
    corners = [(-2, 0), (0.8, 0), (0.8, 0.6), (2, 0.6), (2, 4), (-2, 4)]
    drift = Tunnel(12, section=TypedSection(corners=corners))
    model = scanned(tmp_path, drift.scan(150))
    top = drift.at(np.linspace(-5, 5, 50), 1.2, 0.6)
    point, column = model.air.under(model.frame.local(top))
    assert model.air.floor[column] == pytest.approx(top[point, 2], abs=0.05)


def test_the_roof_mirrored_in_a_puddle_is_no_floor(tmp_path):
    drift = Tunnel(16, section=ArchSection(width=4, height=4))

    def image(lowest):
        points = drift.scan(seen=lambda along, right, up: (abs(along) < 2) & (up > lowest) & (right > -1))
        return points * (1, 1, -1) + (0, 0, 2 * ORIGIN[2])

    assert_matches(scanned(tmp_path, np.vstack([drift.scan(), image(2.5)])), [drift])
    # An image that touches the wall cannot be told from a pit.
    assert "scan-deck" in codes(scanned(tmp_path, np.vstack([drift.scan(), image(0.1)])).notices)


def test_a_lorry_and_an_air_duct_that_hide_the_rock(tmp_path):
    lorry = Tunnel(
        6, gradient=0.05, section=RectangleSection(width=2.4, height=2.2), start=SHORT.at(7, -0.5)[0]
    )
    duct = Tunnel(24, gradient=0.05, section=CircleSection(diameter=1.2), start=SHORT.at(0, 0, 4.3)[0])

    def seen(along, right, up):
        return ~(
            (up < 0.01) & (abs(along - 7) < 3) & (abs(right + 0.5) < 1.2) | (up > 5) & (abs(right) < 0.7)
        )

    clutter = lorry.scan(seen=lambda _, __, up: up > 0.1), duct.scan(seen=lambda _, __, up: up < 0.7)
    assert_matches(scanned(tmp_path, np.vstack([SHORT.scan(seen=seen), *clutter])), [SHORT])


@pytest.mark.parametrize(
    "tunnels",
    [
        [SHORT, Tunnel(24, azimuth=110, start=SHORT.at(0, 0, 8)[0])],
        [SHORT, Tunnel(24, gradient=0.05, start=SHORT.at(0, 0, 7.5)[0])],
        [Tunnel(110, radius=12, gradient=0.11, section=ArchSection(width=5, height=5))],
    ],
    ids=["crossing", "stacked", "spiral"],
)
def test_the_rock_between_levels_stays(tmp_path, tunnels):
    model = scanned(tmp_path, np.vstack([tunnel.scan(40) for tunnel in tunnels]))
    assert_matches(model, tunnels)
    assert "scan-levels" in codes(model.notices, "info")
    volume = sum(np.nansum(roof.values - floor.values) for roof, floor in model.grids()) * 0.01
    assert volume == pytest.approx(model.volume, rel=1e-4)


def test_levels_that_are_not_told_apart_are_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(
        gridding, "levels_of", lambda patches, _: [(np.arange(len(patches)), np.ones(len(patches), bool))]
    )
    hall = [
        Tunnel(14, section=RectangleSection(width=8, height=3), start=SHORT.at(0, 0, up)[0]) for up in (0, 5)
    ]
    assert "scan-deck" in codes(scanned(tmp_path, np.vstack([each.scan(30) for each in hall])).notices)


def test_a_wall_that_was_not_scanned_is_a_warning_beside_it(tmp_path):
    tunnel = Tunnel(36, gradient=0.1)
    points = tunnel.scan(30, seen=lambda along, right, up: (abs(along + 8) > 4) | (right < 1.5))
    stations = stations_at(tunnel.at([-8, 4, 17], 0, 0.25))
    result = compute_excavation(stations, [scanned(tmp_path, points, extension=30)])
    assert [notice.stations for notice in result.notices if notice.code == "scan-wall-missing"] == [("S0",)]


def test_a_pillar_stays_rock(tmp_path):
    hall = Tunnel(20, azimuth=0, section=RectangleSection(width=10, height=3))
    pillar = hall.haze(2500, (-1.5, 1.5), (0, 3), (-1.5, 1.5)) - ORIGIN
    pillar[:, :2] *= 1.5 / np.abs(pillar[:, :2]).max(axis=1, keepdims=True)
    rest = hall.scan(seen=lambda along, right, up: np.maximum(abs(along), abs(right)) > 1.5)
    model, points = scanned(tmp_path, np.vstack([rest, pillar + ORIGIN])), hall.at(0, [2, 4], 0.25)
    rock = BoxCavity(x=ORIGIN[0], y=ORIGIN[1], floor=ORIGIN[2], length=3, width=3, height=3)
    assert effect([model], points) == pytest.approx(
        effect([hall.cavity()], points) - effect([rock], points), abs=0.001
    )
    assert len(model.outline()) == 2


@pytest.mark.parametrize("length", [8, 24])
def test_extension_continues_the_last_good_section(tmp_path, length):
    scan = Tunnel(length, azimuth=113, gradient=0.08)
    frayed = scan.scan(seen=lambda along, right, up: (up < 3) | (along < length / 2 - 1.5))
    assert_matches(scanned(tmp_path, frayed, extension=30), [Tunnel(length + 60, azimuth=113, gradient=0.08)])


def test_a_closed_end_is_not_extended(tmp_path):
    drift = Tunnel(24, section=RectangleSection(width=4, height=3))
    points = np.vstack([drift.scan(), drift.haze(800, (-2, 2), (0, 3), (12, 12.01))])
    assert scanned(tmp_path, points, extension=30).volume == pytest.approx(54 * 12, rel=0.03)


def test_section_cut_at_a_station(tmp_path):
    long = Tunnel(200, gradient=0.05)
    cut = CutSection(scan={"path": write_ply(tmp_path / "s.ply", SHORT.scan())}, station="S0")
    stations = stations_at(SHORT.at([0, 0], [1.5, 30], 0))
    for cavity in (SweptCavity(section=cut), SweptCavity(section=cut, axis=long.cavity().axis[::-1])):
        assert depends_on_stations(cavity)
        model = build_cavity(cavity, stations)
        assert_matches(model, [long], volume=0.01)
        assert len(model.corners) < 60
    for name, cause in (("S1", "not inside the scan"), ("S9", "not among the stations")):
        with pytest.raises(InputError, match=cause):
            build_cavity(SweptCavity(section=cut.replace(station=name)), stations)


def test_local_frame_in_feet_and_the_cache(tmp_path, monkeypatch):
    local = Tunnel(24, azimuth=0, gradient=0.05, start=np.zeros(3)).scan() / 0.3048
    placement = Placement(x=ORIGIN[0], y=ORIGIN[1], height=ORIGIN[2], rotation=37)
    cavity = ScanCavity(
        scan={"path": write_ply(tmp_path / "s.ply", local), "unit": "ft"}, placement=placement
    )
    first = build_cavity(cavity)
    assert_matches(first, [SHORT])
    assert not depends_on_stations(cavity)
    monkeypatch.setattr(building, "grid_scan", None)
    again = build_cavity(cavity)
    assert (again.volume, again.notices, again.frame) == (first.volume, first.notices, first.frame)
    with pytest.raises(TypeError):
        build_cavity(cavity.replace(cell_size=0.2))


@pytest.mark.parametrize(
    "points",
    [
        SHORT.haze(5000, (-9, 9), (0, 0.01)),
        SHORT.haze(5000, (-9, 9), (0, 9)),
        SHORT.haze(5000, (0, 0.01), (0, 9)),
        SHORT.scan(10) * 1000,
        SHORT.scan()[:5],
    ],
    ids=["ground", "fog", "wall", "millimetres", "five points"],
)
def test_a_scan_of_no_cavity_is_refused(tmp_path, points):
    with pytest.raises(InputError, match="no floor with a roof"):
        scanned(tmp_path, points)
