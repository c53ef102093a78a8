from threading import Event

import numpy as np
import pandas as pd
import pytest
from PySide6.QtTest import QTest

from gravred.density.options import EstimateOptions
from gravred.export.plane import plane_of
from gravred.project.file import open_project
from gravred.project.final_steps import estimate_for
from gravred.project.results import Results
from gravred.project.samples import write_sample
from gravred.project.settings import Settings
from gravred.terrain import compute
from gravred_ui.wizard.material import from_map, on_map
from gravred_ui.wizard.points import surface_points
from tests.ui.projects import cell, click_cell, click_station, freiberg, take_up, type_cell
from tests.ui.wizard_user import go_on, start_estimate


@pytest.fixture
def survey(user, tunnel_files):
    """The document of the tunnel sample, without its estimates."""
    return take_up(user, open_project(tunnel_files / "tunnel.gravred").settings.replace(estimates=()))


def engine(document, **options):
    return estimate_for(document.results, EstimateOptions.checked(**options))


def place_of(document, name):
    return document.results.stations.set_index("station").loc[name, ["x", "y"]].to_numpy(float)


def test_pairs_are_reviewed_left_out_and_used(user, survey):
    page = start_estimate(user, "pairs")
    table = page.step.table
    assert page.step.summary.text() == "7 pairs, up to 204 m high."
    type_cell(user, table, "903", "pair", "121")
    type_cell(user, table, "904", "used", "no")
    user.expect("OK")
    type_cell(user, table, "902", "pair", "nowhere")
    assert (page.options.pairs, page.options.exclude) == ({"903": "121"}, ("904",))
    assert (cell(table, "903", "pair"), cell(table, "904", "used")) == ("121", "no")
    user.click("Take all back")
    go_on(user, 2)
    assert page.step.tabs.tabText(1) == "Towers"
    plot = page.step.pairs.densities
    click_station(user, plot, "913")
    expected = engine(survey, pairs={"903": "121"}, exclude=["913"])
    assert page.estimate.density == expected.density == pytest.approx(2660, abs=5)
    assert page.step.headline.text().startswith(f"{expected.density / 1000:.4f} ± ")
    assert page.step.basis.text() == "From 6 pairs."
    assert plot.pickable.ys[:6] == pytest.approx(expected.table["density"] / 1000)
    click_station(user, plot, "913")
    assert page.options.exclude == ()
    survey.undo()
    go_on(user)
    before = survey.settings
    user.click("Use this density")
    reduction = survey.settings.reduction
    assert reduction.density == round(expected.density)
    assert expected.statement in reduction.density_origin and "Left out: 913" in reduction.density_origin
    assert not page.use.isEnabled()
    user.click("Remove")
    user.settle()
    assert page.wanted == "Method" and survey.settings.reduction == reduction
    survey.undo()
    survey.undo()
    assert survey.settings == before


def test_a_drawn_profile_gives_nettleton_and_an_area_parasnis(user, survey):
    page = start_estimate(user, "nettleton")
    data, before = page.step, survey.settings
    user.click("Draw a profile")
    for name in ("201", "220", "239"):
        user.click_plot(data.map, *place_of(survey, name))
    user.click("Finish")
    user.settle()
    assert page.estimate.stations == tuple(map(str, range(201, 240)))
    user.drag_plot(data.map, place_of(survey, "239"), place_of(survey, "235"))
    user.settle()
    assert "239" not in page.estimate.stations
    survey.undo()
    survey.undo()
    assert survey.settings == before
    survey.redo()
    go_on(user, 2)
    view, whole = page.step.nettleton, page.estimate
    assert whole.density == engine(survey, method="nettleton", profile=page.options.profile).density
    view.slider.setValue(2300)
    family = whole.curves["profiles"]
    assert view.family.pickable.ys == pytest.approx(family["bouguer_anomaly"][family["density"] == 2300])
    assert view.reading.text() == "Correlation +1.00: too light."
    click_station(user, view.relief, "228")
    assert (
        page.estimate.density == estimate_for(survey.results, whole.options.replace(exclude=["228"])).density
    )
    assert page.estimate.density != whole.density
    user.type("window", "1400")
    user.settle()
    assert page.step.moving.caption.startswith("In a window of 1400 m")

    start_estimate(user, "parasnis")
    user.click("Draw an area")
    corners = [(472600, 5383050), (473400, 5383050), (473400, 5384300), (472600, 5384300)]
    for corner in (*corners, corners[0]):
        user.click_plot(data.map, *corner)
    user.settle()
    assert not data.sketch.drawing
    assert np.array(page.options.area) == pytest.approx(np.array(corners), abs=10)
    go_on(user, 2)
    user.click("Robust fit")
    user.settle()
    expected = engine(survey, method="parasnis", area=page.options.area, robust=True)
    assert page.step.parasnis.residuals.pickable.ys == pytest.approx(
        expected.curves["regression"]["residual"]
    )
    go_on(user)
    assert cell(page.step.table, 1, "density") == f"{expected.density / 1000:.3f}"
    click_cell(page.step.table, 0, "name")
    user.click("Use this density")
    assert survey.settings.reduction.density == round(survey.results.estimates[0].density)

    # A station left out is placed against the fit of the others: at the residual that it would have there.
    for options in (whole.options, expected.options.replace(robust=False)):
        fit = estimate_for(survey.results, options)
        closest = fit.curves["regression"].set_index("station").loc["210"]
        without = estimate_for(survey.results, options.replace(exclude=["210"]))
        ghost = surface_points(survey.results, without).set_index("station").loc["210"]
        assert ghost["residual"] == pytest.approx(closest["residual"], abs=0.005)
        assert ghost["distance"] == pytest.approx(closest["distance"], abs=0.01, nan_ok=True)


def test_the_shaft_waits_for_its_terrain(user, window, shared, monkeypatch, qtbot):
    go_ahead, real = Event(), compute.compute_terrain

    def slow(stations, options, crs, progress):
        while not go_ahead.wait(0.01):
            progress.report(0.5)
        return real(stations, options, crs, progress)

    monkeypatch.setattr(compute, "compute_terrain", slow)
    page, document, settings = user.go("density"), window.document, freiberg(shared)
    assert "Nothing to estimate from yet" in user.texts()
    document.edit("Set up", settings.replace(terrain=settings.terrain.replace(radius=2490)))
    qtbot.waitUntil(lambda: page.results is not None and page.step.cards["pairs"].start.isEnabled())
    assert not page.step.cards["nettleton"].start.isEnabled()
    assert "Too few stations" in page.step.cards["nettleton"].reason.text()
    user.click("Start with Pairs")
    qtbot.waitUntil(lambda: page.step.summary.text() == "3 pairs, up to 148 m high.")
    user.click("4  Result")
    qtbot.waitUntil(lambda: page.step.bar.value() > 300)
    assert page.step.states["terrain"].text() == "Still to be computed."
    user.click("Cancel", page)
    QTest.qWait(1)
    assert page.step.title.text() == "Stopped"
    go_ahead.set()
    user.click("Compute")
    user.settle()

    expected, step = engine(document), page.step
    assert cell(step.pairs.table, "P0", "density") == f"{expected.table['density'][0] / 1000:.3f}"
    assert expected.table["density"][0] == pytest.approx(2580, abs=3)
    assert step.intervals.plots[0].pickable.xs == pytest.approx(
        expected.curves["intervals"]["density"] / 1000
    )
    for name in ("P0", "P1", "P2"):
        click_station(user, step.pairs.section, name)
    assert step.headline.text() == "No density"
    click_station(user, step.pairs.section, "P1")
    assert page.estimate.density == pytest.approx(expected.table["density"][1])
    user.click("Back")
    assert "None is modelled" in page.step.states["excavation"].text()


def test_published_pairs_without_positions(user, window, tmp_path):
    window.open_project(write_sample("slovakia", tmp_path))
    page = user.go("density")
    assert cell(page.step.table, 0, "density") == "2.658"
    user.click("Open")
    user.settle()
    assert cell(page.step.pairs.table, "13691", "density") == "2.661"
    user.click("2  Data")
    user.settle()
    assert not page.step.map.isVisible()
    window.document.selection.choose(["Surface B", "13691"])
    user.click("Pair the two")
    assert page.options.pairs == {"13691": "Surface B"}
    user.click("Use only these")
    user.settle()
    assert page.estimate.table["pair"].tolist() == ["Surface B"]


def test_what_is_lacking_or_has_failed_is_explained(user, window, small, tmp_path):
    page, document = user.go("density"), window.document
    assert "needs a DEM" in page.step.cards["parasnis"].reason.text()
    assert user.button("Add a DEM…").isEnabled()
    lost = document.settings.terrain.replace(dems=[tmp_path / "gone.tif"])
    document.edit("Set", document.settings.replace(terrain=lost, estimates=[{"name": "<b>"}]))
    for step in ("2  Data", "5  Compare", "4  Result"):
        user.settle()
        user.click(step)
        assert not page.use.isEnabled()
    assert "gone.tif" in page.step.states["terrain"].text()
    assert "earlier step failed" in page.step.states["density"].text()


def test_a_shape_is_kept_in_degrees_where_the_stations_have_no_x():
    stations = pd.DataFrame({"station": ["A", "B"], "lon": [20.6, 20.7], "lat": [48.6, 48.5]})
    results, plane = Results(Settings(), unreduced=stations), plane_of(stations, None)
    corners = np.column_stack([plane.x, plane.y])
    assert from_map(corners, results, plane) == ((20.6, 48.6), (20.7, 48.5))
    assert on_map(((20.6, 48.6), (20.7, 48.5)), results, plane) == pytest.approx(corners)


def test_an_even_slope_needs_its_trend_removed(user, tmp_path):
    height = 10.0 * np.arange(12)
    slope = {"station": range(12), "x": 10 * height, "y": 0, "height": height, "nte": 0.04 * height}
    pd.DataFrame({**slope, "gravity": (2.5 * 0.04 - 0.3086) * height}).to_csv(tmp_path / "s.csv", index=False)
    take_up(user, Settings.checked(stations=[tmp_path / "s.csv"]))
    assert "only with a lower trend" in user.go("density").step.cards["parasnis"].reason.text()
    page = start_estimate(user, "parasnis")
    go_on(user, 2)
    assert page.step.headline.text() == "No density"
    user.type("trend", "0")
    user.settle()
    assert page.step.headline.text().startswith("2.500")
