import numpy as np
import pytest

from gravred.project.pipeline import Pipeline
from gravred.project.samples import write_sample
from tests.ui.projects import cell, click_station, freiberg, take_up

ANOMALY = "complete_bouguer_anomaly"


def profile_of(page):
    points = page.profile.pickable
    return {page.profile.describe(row): value for row, value in enumerate(points.ys)}


def test_the_slider_the_profile_and_the_settings(user, tunnel):
    page, document = user.go("anomalies"), tunnel.document
    document.change("Set", ("reduction", "density_origin"), "From cores")
    slider = page.density.slider
    slider.setSliderDown(True)
    for position in (250, 240, 231):
        slider.setSliderPosition(position)
        assert page.current and not document.jobs.busy
    slider.setSliderDown(False)
    assert (document.settings.reduction.density, document.settings.reduction.density_origin) == (2310, "")
    fresh = Pipeline().compute(document.settings, until="reduction").stations.set_index("station")
    assert cell(page.table, "220", ANOMALY) == f"{fresh[ANOMALY]['220']:.3f}"
    shown = profile_of(page)
    assert {"201", "239", "911"} <= set(shown) and "101" not in shown
    assert list(shown.values()) == pytest.approx(fresh[ANOMALY][list(shown)].tolist())
    document.undo()
    assert (document.settings.reduction.density, slider.value()) == (2670, 267)

    user.pick(user.editor("bouguer").choice, "slab")
    user.pick(page.column, "bouguer_correction")
    assert profile_of(page)["220"] == pytest.approx(0.11197 * (fresh["height"]["220"] + 0.25), rel=1e-4)
    user.settle()
    click_station(user, page.profile, "205")
    assert document.selection.stations == ("205",)

    user.click("Draw…")
    for name in ("101", "139"):
        user.click_plot(page.map, *fresh.loc[name, ["x", "y"]])
    user.click("Finish")
    assert {str(number) for number in range(101, 140)} <= set(profile_of(page))
    assert "220" not in profile_of(page)
    assert document.selection.stations == ("205",)


def test_relative_anomalies_say_so(user, shared):
    document = take_up(user, freiberg(shared))
    page = user.go("anomalies")
    assert page.profile.caption == "Complete Bouguer anomaly, relative"
    assert "The anomalies are relative: each is zero at station P0." in user.texts()
    for text, density in (("2,58", 2580), ("heavy", 2580), ("2600", 2600)):
        user.type(page.density.line, text)
        assert document.settings.reduction.density == density
        assert page.density.message.isVisible() == (text == "heavy")
    assert page.profile.pickable.xs == pytest.approx([281.44, 328.02, 362.43, 428.95])
    assert np.array_equal(page.profile.pickable.ys, document.results.stations[ANOMALY])


def test_without_stations_and_without_positions(user, window, tmp_path):
    page = user.go("anomalies")
    assert "No anomalies yet" in user.texts()
    window.open_project(write_sample("slovakia", tmp_path))
    user.settle()
    assert not page.map.isVisible()
    assert "need latitudes" in page.remarks.text()
    assert len(profile_of(page)) == 27
