from threading import Event

import numpy as np
import pytest
import shapely
from pyproj import CRS

from gravred.coordinates import ELLIPSOID, WGS84, transform
from gravred.errors import Cancelled, InputError
from gravred.excavation.compute import compute_excavation
from gravred.excavation.models import build_cavity
from gravred.excavation.options import BoxCavity, ShaftCavity, SweptCavity, TypedSection
from gravred.progress import Progress
from tests.excavation.tunnels import Tunnel, codes, effect, stations_at

BOX = BoxCavity(x=0, y=0, floor=0, length=60, width=4, height=3)


def compute(stations, *cavities):
    return compute_excavation(stations, [build_cavity(cavity) for cavity in cavities])


def test_cavities_add_at_the_sensor():
    shaft = ShaftCavity(x=0, y=31, bottom=0, top=80, width=4, length=2)
    stations = stations_at([(0, 0, 0), (0, 31, 40), (0, 0, 80)], sensor_height=[0.25, np.nan, 1])
    result = compute(stations, BOX, shaft)
    sensors = [(0, 0, 0.25), (0, 31, 40), (0, 0, 81)]
    assert result.table["excavation"].to_numpy() == pytest.approx(
        effect([BOX], sensors) + effect([shaft], sensors)
    )
    assert list(result.table["cavity"]) == ["Chamber", "Shaft", ""]
    assert not result.notices


@pytest.mark.parametrize(
    ("code", "lon", "lat"),
    [(3857, 20, 60), (2903, -106, 35), (4326, 20, 48), (5513, 17, 49), (2053, 29, -26)],
)
def test_any_crs_gives_true_metres_and_the_right_hand(code, lon, lat):
    def placed(east, north):
        there = ELLIPSOID.fwd(lon, lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2]
        return [float(value[0]) for value in transform([there[0]], [there[1]], WGS84, crs)], there

    crs, section = CRS.from_epsg(code), TypedSection(corners=[(0, 0), (4, 0), (4, 3), (0, 3)])
    expected = effect([SweptCavity(section=section, axis=[(0, -30, 0), (0, 30, 0)])], [(3, 25, 0.2)])
    axis = [(*placed(0, north)[0], 0) for north in (-30, 30)]
    model = build_cavity(SweptCavity(section=section, axis=axis), None, crs)
    mapped, (there_lon, there_lat) = placed(3, 25)
    stations = stations_at(
        [(*mapped, 0.2), (np.nan, np.nan, 0.2)], lon=[np.nan, there_lon], lat=[np.nan, there_lat]
    )
    assert compute_excavation(stations, [model], crs).table["excavation"].tolist() == pytest.approx(
        [*expected] * 2, abs=3e-5
    )
    assert model.volume == pytest.approx(720, rel=1e-3)


def test_stations_in_another_crs_than_the_cavity():
    tunnel, own, other = Tunnel(), CRS.from_epsg(32634), CRS.from_epsg(3857)
    model, points = build_cavity(tunnel.cavity(), None, own), tunnel.at([0, 9], 2, 0.3)
    elsewhere = np.column_stack([*transform(points[:, 0], points[:, 1], own, other), points[:, 2]])
    assert effect([model], elsewhere, other) == pytest.approx(effect([model], points), abs=1e-7)


def test_lon_and_lat_need_a_crs():
    stations = stations_at([(20, 48, 0)]).rename(columns={"x": "lon", "y": "lat"})
    with pytest.raises(InputError, match="--crs"):
        compute(stations, BOX)


def test_a_station_without_a_height_is_left_empty():
    result = compute(stations_at([(0, 0, 1), (0, 0, np.nan)]), BOX)
    assert result.table["excavation"].isna().tolist() == [False, True]
    assert codes(result.notices) == ["excavation-unplaced"]


def test_underground_station_in_no_cavity():
    points = [(0, 0, 0), (2, 30, 3), (0, 0, -0.05), (0, 0, -2), (9, 0, 1)]
    (notice,) = compute(stations_at(points, kind="underground"), BOX).notices
    assert (notice.code, notice.stations) == ("station-in-no-cavity", ("S3", "S4"))
    assert codes(compute(stations_at([(4e5, 5e6, 0)]), BOX).notices) == ["cavity-far-away"]
    assert codes(compute(stations_at([(0, 0, 900)]), BOX).notices) == ["cavity-far-away"]
    assert not compute(stations_at([(0, 0, 30)]), BOX).notices


def test_reach_follows_a_bend_and_goes_on_into_the_next_cavity():
    tunnel = Tunnel(length=100, radius=40, gradient=0.1, azimuth=60)
    result = compute(stations_at(tunnel.at([0, 40], 0, 0.2)), tunnel.cavity())
    assert result.table["tunnel_azimuth"][0] == pytest.approx(60, abs=1)
    reach = result.table[["reach_back", "reach_ahead"]].to_numpy()
    on_axis = np.array([[50, 50], [90, 10]])
    along_inner_wall = on_axis * 37.5 / 40
    assert ((along_inner_wall - 1 <= reach) & (reach <= on_axis + 1)).all()
    assert [(each.code, each.stations) for each in result.notices] == [("cavity-too-short", ("S1",))]
    parts = [
        SweptCavity(section=tunnel.section, axis=[(0, start, 0), (0, start + 30, 0)]) for start in (0, 30)
    ]
    assert not compute(stations_at([(0, 28, 0)]), *parts).notices


def test_overlap_is_a_notice_and_touching_is_not():
    stations = stations_at([(0, 0, 1)])
    (notice,) = compute(stations, BOX, BOX.replace(name="Crosscut", azimuth=90)).notices
    assert notice.code == "cavities-overlap"
    assert float(notice.message.split()[6]) == pytest.approx(48, rel=0.1)
    for touching in (BOX.replace(x=4), BOX.replace(floor=3), BOX.replace(y=32, azimuth=90)):
        assert not compute(stations, BOX, touching).notices


def test_cancel():
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        compute_excavation(stations_at([(0, 0, 1)]), [build_cavity(BOX)], None, Progress(cancel=cancel))


def test_outline_and_slices():
    tunnel = Tunnel(gradient=0.1, azimuth=130)
    model = build_cavity(tunnel.cavity())
    (ring,) = model.outline()
    assert shapely.Polygon(ring).area == pytest.approx(200, rel=0.02)
    assert shapely.Polygon(ring).contains(shapely.Point(model.middle()))
    across = model.slice(*tunnel.at(5, 1, 1)[0])
    assert across.azimuth == pytest.approx(130, abs=0.5)
    assert shapely.Polygon(across.rings[0]).bounds == pytest.approx((-3.5, 360.5, 1.5, 366.5), abs=0.05)
    along = model.slice(*tunnel.at(5, 0, 1)[0], along=True)
    assert shapely.Polygon(along.rings[0]).bounds == pytest.approx((-25, 358, 15, 368), abs=0.05)
    assert model.slice(0, 0).rings == model.grids() == ()
