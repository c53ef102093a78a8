from datetime import timedelta
from functools import lru_cache
from threading import Event

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from gravred.errors import InputError
from gravred.excavation import models
from gravred.project import pipeline
from gravred.project.file import project_text
from gravred.project.pipeline import Pipeline
from gravred.project.settings import Settings
from gravred_ui.state.places import value_at
from tests.ui.surveys import GRAVITY, START

names = st.sampled_from(list(GRAVITY))
times = st.integers(0, 12).map(lambda setup: START.to_pydatetime() + timedelta(minutes=15 * setup))


def put(*place):
    return lambda value: ("put", place, value)


def append(*place):
    return lambda value: ("append", place, value)


EDITS = st.one_of(
    st.floats(1.8, 3.2).map(put("reduction", "density")),
    st.floats(1.8, 3.2).map(lambda density: ("drag", ("reduction", "density"), density)),
    st.sampled_from(["cap", "slab"]).map(put("reduction", "bouguer")),
    st.sampled_from(["longman", "none", "series"]).map(put("survey", "tide")),
    st.integers(0, 4).map(put("survey", "drift")),
    st.sampled_from([None, "EPSG:32633", "nonsense"]).map(put("crs")),
    st.sampled_from(["", "Žilina & co"]).map(put("name")),
    times.map(lambda time: {"M1": [time.isoformat()]}).map(put("survey", "switched_off")),
    st.fixed_dictionaries({"meter": st.just("M1"), "time": times}).map(append("survey", "tares")),
    st.fixed_dictionaries({"station": names, "to": names}).map(append("survey", "renames")),
    st.fixed_dictionaries({"station": names, "gravity": st.just(980_900.0)}).map(append("survey", "datums")),
    st.fixed_dictionaries({"station": names, "height": st.floats(0, 900)}).map(append("station_edits")),
    st.fixed_dictionaries({"method": st.sampled_from(["parasnis", "pairs"]), "trend": st.just(0)}).map(
        append("estimates")
    ),
    st.sampled_from(["undo", "redo", "wait", "wait", "cancel"]).map(lambda name: (name, (), None)),
)
WAIT = ("wait", (), None)
WITH_EVERY_ROUTE = [
    ("drag", ("reduction", "density"), 2.1),
    ("append", ("estimates",), {"method": "pairs"}),  # which fails, for want of underground stations
    WAIT,
    ("drag", ("reduction", "density"), 2.2),
    WAIT,
    ("put", ("estimates",), [{"method": "parasnis", "trend": 0}]),
    ("cancel", (), None),
    ("put", ("name",), "After a cancel"),
    WAIT,
    ("drag", ("reduction", "density"), 2.3),
]


@lru_cache(maxsize=64)
def computed_afresh(settings_json):
    return Pipeline().compute(Settings.model_validate_json(settings_json))


def assert_fresh(results, settings):
    fresh = computed_afresh(settings.model_dump_json())
    assert fresh.settings == settings
    assert results.settings == settings
    assert results.all_notices == fresh.all_notices
    assert {step: str(error) for step, error in results.errors.items()} == {
        step: str(error) for step, error in fresh.errors.items()
    }
    assert [one.density for one in results.estimates] == [one.density for one in fresh.estimates]
    for name in ("readings", "stations"):
        assert (getattr(results, name) is None) == (getattr(fresh, name) is None)
        if getattr(fresh, name) is not None:
            assert_frame_equal(getattr(results, name), getattr(fresh, name), check_exact=True)


def test_random_edits_give_fresh_results_and_undo_to_the_first_file(user, small):
    small.write_text(f"# A remark that must survive.\n{small.read_text('utf-8')}", "utf-8")
    first, document = small.read_bytes(), user.window.document
    checked = []

    @settings(max_examples=6)
    @example(WITH_EVERY_ROUTE, "network")
    @given(st.lists(EDITS, min_size=6, max_size=10), st.sampled_from(["readings", "network", "start"]))
    def edit_at_random(edits, key):
        user.window.open_project(small)
        page = user.go(key)
        for action, place, value in edits:
            if action == "append":
                value = (*value_at(document.settings, place), value)
            try:
                if place:
                    document.change("Edit", place, value, merge="slider" if action == "drag" else None)
                else:
                    {
                        "undo": document.undo,
                        "redo": document.redo,
                        "wait": user.settle,
                        "cancel": document.jobs.cancel,
                    }[action]()
            except InputError:
                continue
            if document.current:
                assert_fresh(document.results, document.settings)
                checked.append(action)
            assert not page.current or page.results.settings == document.settings
        if document.state == "stopped":
            document.recompute()
        user.settle()
        assert page.current
        assert_fresh(page.results, document.settings)
        while document.history.undo_name:
            document.undo()
        assert not document.modified
        assert project_text(document.settings, small, document.file).encode() == first

    edit_at_random()
    assert {"wait", "drag"} <= set(checked)


def test_a_drag_is_one_step_and_its_results_come_at_once(window, small):
    document = window.document
    for density in (2600, 2500, 2400):
        document.change("Set the density", ("reduction", "density"), density, merge="slider")
        assert document.current
    document.end_merge()
    document.change("Set the density", ("reduction", "density"), 2300, merge="slider")
    assert window.isWindowModified()
    document.undo()
    assert_fresh(document.results, document.settings)
    assert document.settings.reduction.density == 2400
    document.undo()
    assert not document.history.undo_name
    assert not window.isWindowModified()


def test_a_drag_that_ends_where_it_began_is_no_step(window, small):
    for density in (2600, 2670):
        window.document.change("Set the density", ("reduction", "density"), density, merge="slider")
    assert not window.document.history.undo_name


@pytest.fixture
def held(monkeypatch):
    """Holds each computation in its terrain step, as a large DEM would, until the event is set."""
    release = Event()

    def terrain(run, progress):
        while not release.wait(0.005):
            progress.report(0.5)

    monkeypatch.setattr(pipeline._Run, "terrain", terrain)
    yield release
    release.set()


def test_early_pages_are_current_while_later_steps_compute(user, small, held, qtbot):
    page, document = user.go("network"), user.window.document
    document.change("Drift", ("survey", "drift"), 2)
    assert not page.current
    assert "Recomputing…" in user.texts(page)
    qtbot.waitUntil(lambda: page.current, timeout=30_000)
    assert page.results.network.loops["degree"].tolist() == [2]
    assert not document.current
    assert not user.window.notices.parent().property("veiled")
    assert user.window.side_bar.statuses["anomalies"] == "waiting"


def test_a_page_that_breaks_in_drawing_is_veiled(user, small, monkeypatch, qtbot):
    page = user.go("network")
    monkeypatch.setattr(page, "refresh", lambda _results: 1 / 0)
    with qtbot.captureExceptions() as faults:
        user.window.document.change("Drift", ("survey", "drift"), 2)
        user.settle()
    assert faults[0][0] is ZeroDivisionError
    assert not page.current
    assert "This could not be drawn" in user.texts(page)


def test_cancelled_results_are_veiled_until_they_are_recomputed(user, small, held):
    page, document = user.go("network"), user.window.document
    document.change("Drift", ("survey", "drift"), 2)
    user.click("Cancel")
    assert document.state == "stopped"
    assert user.texts(page).count("Out of date") == 2  # the heading, and the veil
    user.go("export")
    assert not user.button("Export").isEnabled()
    held.set()
    user.click("Recompute")
    assert "Out of date" not in user.texts(user.go("network"))
    assert_fresh(page.results, document.settings)


def test_naming_the_project_does_not_start_its_computation_again(user, window, small):
    document = window.document
    document.recompute()
    threads = list(document.jobs.threads)
    document.change("Name the client", ("client",), "Railways")
    assert document.jobs.threads == threads
    user.settle()
    assert document.current and document.results.settings.client == "Railways"


def test_a_slow_step_outlasts_the_edits_that_it_does_not_depend_on(user, small, monkeypatch, qtbot):
    document, release, begun, build = user.window.document, Event(), [], models.build_cavity

    def slowly(cavity, stations, crs, progress):
        begun.append(cavity.top)
        while not release.wait(0.005):
            progress.report(0.5)
        return build(cavity, stations, crs, progress)

    monkeypatch.setattr(models, "build_cavity", slowly)
    shaft = {"kind": "shaft", "x": 0, "y": 0, "top": 10, "bottom": 0, "width": 2}
    document.change("Add a shaft", ("cavities",), [shaft])
    qtbot.waitUntil(lambda: begun == [10])
    document.change("Drift", ("survey", "drift"), 2)
    qtbot.waitUntil(lambda: document.current_results("network") is not None)
    assert document.current_results("network").network.loops["degree"].tolist() == [2]
    assert begun == [10]
    document.change("Raise the shaft", ("cavities", 0, "top"), 20)
    qtbot.waitUntil(lambda: begun == [10, 20])
    user.click("Cancel")
    qtbot.waitUntil(lambda: not any(thread.is_alive() for thread in document.jobs.lasting.threads))
    release.set()
    document.recompute()
    user.settle()
    assert begun == [10, 20, 20]
    assert document.results.cavities[0].volume == pytest.approx(20 * 3.1416, rel=0.01)
