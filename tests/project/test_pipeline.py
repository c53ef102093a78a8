import shutil
from threading import Event

import numpy as np
import pandas as pd
import pytest

from gravred.cache import cache_folder
from gravred.errors import Cancelled, InputError
from gravred.progress import Progress
from gravred.project.file import open_project, save_project
from gravred.project.final_steps import with_anomalies
from gravred.project.pipeline import Pipeline
from gravred.project.samples import write_sample
from gravred.project.settings import Settings


@pytest.fixture(scope="module")
def tunnel(tmp_path_factory):
    return open_project(write_sample("tunnel", tmp_path_factory.mktemp("tunnel"))).settings


@pytest.fixture
def calls(monkeypatch):
    """The slow steps that were really run."""
    import gravred.excavation.compute
    import gravred.survey.network
    import gravred.terrain.compute

    called = []
    for module, name in (
        (gravred.survey.network, "adjust_network"),
        (gravred.terrain.compute, "compute_terrain"),
        (gravred.excavation.compute, "compute_excavation"),
    ):
        step = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, step=step, name=name: called.append(name) or step(*a))
    return called


def codes(results):
    return {notice.code for notice in results.all_notices}


def test_freiberg_through_gravred_run(freiberg, command, tmp_path):
    save_project(freiberg, tmp_path / "shaft.gravred")
    assert command("run", tmp_path / "shaft.gravred", "--out", tmp_path / "out").status == 0
    table = pd.read_csv(tmp_path / "out/shaft/stations.csv", index_col="station")
    assert table["gravity"].tolist() == pytest.approx([15.288, 11.005, 7.534, 0], abs=0.004)
    assert table["nte"].tolist() == pytest.approx([6.385, 10.152, 12.911, 18.104], abs=0.004)
    assert (set(table["relative_to"]), table.loc["P3", "complete_bouguer_anomaly"]) == ({"P3"}, 0)
    pairs = Pipeline().compute(freiberg).estimates[0].table.set_index("station")
    assert (pairs.loc["P0", "pair"], pairs.loc["P0", "density"]) == ("P3", pytest.approx(2580, abs=3))


@pytest.mark.parametrize(
    ("readings", "stations", "placed"),
    [
        ("cg5/south_africa/GravityCG5.txt", "cg5/south_africa/GravityDGPS.csv", 25),
        ("cg6/australia/CG-6_0452_CAGE.dat", "cg6/australia/GPS.csv", 32),
    ],
)
def test_real_surveys_give_bouguer_anomalies_with_their_lists_as_they_are(shared, readings, stations, placed):
    meters = shared / "data" / "meters"
    results = Pipeline().compute(Settings.checked(readings=[meters / readings], stations=[meters / stations]))
    table = results.complete().stations.dropna(subset="simple_bouguer_anomaly")
    assert len(table) == placed
    # By hand: the slab's Bouguer gradient, and the 1980 formula's change with latitude.
    lat = np.radians(table["lat"])
    by_hand = table["gravity"] + 0.1966 * table["height"] - 5163 * np.sin(lat) ** 2
    assert np.ptp(table["simple_bouguer_anomaly"] - by_hand) < 0.1


def test_an_edit_repeats_only_what_depends_on_it(tunnel, calls):
    pipeline = Pipeline()
    pipeline.compute(tunnel).complete()

    def repeated(settings):
        calls.clear()
        pipeline.compute(settings).complete()
        return calls

    assert repeated(tunnel.replace(reduction=tunnel.reduction.with_density(2400))) == []
    assert repeated(tunnel.replace(survey=tunnel.survey.replace(drift=2))) == ["adjust_network"]
    assert repeated(tunnel.replace(terrain=tunnel.terrain.replace(radius=3001))) == ["compute_terrain"]
    assert repeated(tunnel) == []


def test_a_new_process_takes_the_slow_steps_from_disk_unless_they_are_damaged(tunnel, calls):
    first = Pipeline().compute(tunnel)
    calls.clear()
    cached = Pipeline().compute(tunnel)
    assert calls == ["adjust_network"]
    for file in cache_folder("").rglob("*.arrays"):
        file.write_bytes(file.read_bytes()[:-40])
    mended = Pipeline().compute(tunnel)
    assert "compute_terrain" in calls
    for results in (cached, mended):
        pd.testing.assert_frame_equal(results.stations, first.stations, check_exact=True)
        assert results.all_notices == first.all_notices


def test_the_slider_s_route_equals_a_fresh_computation(tunnel):
    lighter = tunnel.replace(reduction=tunnel.reduction.with_density(2100))
    quick = with_anomalies(Pipeline().compute(tunnel), lighter)
    pd.testing.assert_frame_equal(quick.stations, Pipeline().compute(lighter).stations, check_exact=True)


def test_a_changed_input_is_noticed(tmp_path):
    path, pipeline = tmp_path / "stations.csv", Pipeline()
    settings = Settings.checked(stations=[path])
    for height in (100, 200):
        path.write_text(f"station,lon,lat,height,gravity\nA,20,48,{height},980850\n")
        assert pipeline.compute(settings).stations["height"].tolist() == [height]


@pytest.mark.parametrize(
    ("missing", "step", "absent", "present"),
    [
        ("day2.txt", "readings", "gravity", "nte"),
        ("dem-local.tif", "terrain", "terrain_correction", "simple_bouguer_anomaly"),
        ("scan.laz", "excavation", "excavation", "terrain_correction"),
    ],
)
def test_a_missing_input_leaves_no_number_that_needed_it(tmp_path, missing, step, absent, present):
    settings = open_project(write_sample("tunnel", tmp_path)).settings
    (tmp_path / missing).unlink()
    results = Pipeline().compute(settings)
    assert list(results.errors) == [step]
    assert not {absent, "complete_bouguer_anomaly"} & set(results.stations)
    assert present in results.stations
    assert results.estimates == ()
    with pytest.raises(InputError, match=f"{missing}: the file does not exist"):
        results.complete()


def test_station_edits_move_add_and_leave_out(tunnel):
    before = Pipeline().compute(tunnel).stations.set_index("station")
    settings = tunnel.with_station("101", x=before.loc["101", "x"] + 100).with_station("102", used=False)
    settings = settings.with_station("new", lon=20.63, lat=48.61, height=600.0, gravity=980_800.0)
    results = Pipeline().compute(settings).complete()
    after = results.stations.set_index("station")
    assert after.loc["101", "lon"] - before.loc["101", "lon"] == pytest.approx(100 / 73_760, rel=0.01)
    assert after.loc["101", "nte"] != before.loc["101", "nte"]
    assert ("102" in after.index, "102" in set(results.station_list["station"])) == (False, True)
    assert np.isfinite(after.loc["new", "complete_bouguer_anomaly"])
    assert settings.with_station("101", x=None).station_edits == settings.station_edits[1:]


def test_an_edit_can_place_a_station_that_the_list_lacks(tunnel, tmp_path):
    table = pd.read_csv(tunnel.stations[0].path, dtype=str)
    table.iloc[:-1].to_csv(tmp_path / "short.csv", index=False)
    last = table.iloc[-1]
    short = tunnel.replace(stations=[tmp_path / "short.csv"], estimates=())
    assert "no-position" in codes(Pipeline().compute(short))
    placed = short.with_station(last["station"], x=last["x"], y=last["y"], height=last["height"])
    assert "no-position" not in codes(Pipeline().compute(placed).complete())


def test_without_a_crs_the_finest_dem_s_is_taken_with_a_notice(tunnel):
    results = Pipeline().compute(tunnel.replace(crs=None))
    assert (results.crs.to_epsg(), "crs-assumed" in codes(results)) == (32634, True)
    pd.testing.assert_frame_equal(results.stations, Pipeline().compute(tunnel).stations)


def test_a_cancel_stops_the_work_and_harms_nothing(tunnel):
    cancel, pipeline = Event(), Pipeline()
    with pytest.raises(Cancelled):
        pipeline.compute(tunnel, Progress(lambda done, _: done > 0.2 and cancel.set(), cancel))
    pd.testing.assert_frame_equal(pipeline.compute(tunnel).stations, Pipeline().compute(tunnel).stations)


def test_a_project_runs_from_a_path_with_spaces_and_accents(command, tmp_path):
    folder = tmp_path / "Soroška, tunel č. 1 (máj)"
    assert command("sample", "tunnel", folder).status == 0
    shutil.move(folder / "tunnel.gravred", folder / "hrebeň ø.gravred")
    assert command("run", folder / "hrebeň ø.gravred", "--out", folder / "výsledky").status == 0
    assert (folder / "výsledky" / "hrebeň ø" / "report.html").stat().st_size > 50_000


def test_an_empty_project_is_an_error_not_an_empty_success():
    with pytest.raises(InputError, match="no readings and no stations"):
        Pipeline().compute(Settings()).complete()


def test_a_field_books_own_x_and_y_place_the_tide_in_a_project(command, tmp_path):
    rows = [
        f"{name},2024-03-24T{hour}:00Z,{10 + (name == 'B')},500000,0"
        for name, hour in zip("ABA", (10, 12, 16), strict=True)
    ]
    (tmp_path / "book.csv").write_text("\n".join(["station,time,reading,x,y", *rows]))
    (tmp_path / "p.gravred").write_text('format = 1\ncrs = "EPSG:32611"\n[[readings]]\npath = "book.csv"\n')
    assert command("run", tmp_path / "p.gravred", "--out", tmp_path).status == 0
    found = pd.read_csv(tmp_path / "p" / "stations.csv")["gravity"].tolist()
    assert found == command("adjust", tmp_path / "book.csv", "--crs", "EPSG:32611").table["gravity"].tolist()
    assert abs(found[1] - found[0] - 1) > 0.01
