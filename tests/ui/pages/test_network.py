import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.ui.surveys import GRAVITY, write_project


def test_a_suspect_setup_is_one_click_from_its_readings(user, window, tmp_path):
    window.open_project(write_project(tmp_path, blunder=0.08))
    page = user.go("network")
    assert page.verdict.headline.text() == "1 suspect setup to look at"
    items = page.suspects.items
    QTest.mouseClick(
        items.viewport(), Qt.MouseButton.LeftButton, pos=items.visualItemRect(items.item(0)).center()
    )
    assert window.page.chosen.nonzero()[0].tolist() == [12, 13]
    user.click("Switch off")
    user.go("network")
    assert page.verdict.headline.text() == "The network is consistent"
    assert not page.suspects.isVisible()


def test_a_datum_makes_gravity_absolute(user, small):
    page = user.go("network")
    user.expect(lambda _: (user.type("gravity", "980 900"), user.click("OK")))
    user.click("Add…", user.editor("datums"))
    user.settle()
    page.tabs.setCurrentWidget(page.tables["Stations"])
    shown = [float(page.tables["Stations"].model().index(row, 1).data()) for row in range(4)]
    assert shown == pytest.approx([980_900 + value for value in GRAVITY.values()], abs=0.01)


def test_the_drift_plot_shows_the_true_drift_and_shares_its_selection(user, window, small):
    page = user.go("network")
    points = page.drift.drift.pickable
    assert np.polyfit(points.xs / 3600, points.ys, 1)[0] == pytest.approx(0.03, abs=0.004)
    user.click_plot(page.drift.drift, points.xs[5], points.ys[5])
    page.tabs.setCurrentWidget(page.tables["Stations"])
    assert page.tables["Stations"].chosen_rows().tolist() == [1]
    page.tabs.setCurrentWidget(page.drift)
    user.settle()
    user.click_plot(page.drift.drift, points.xs[5], points.ys[5])
    user.click("Show its readings")
    assert window.page.chosen.nonzero()[0].tolist() == [10, 11]


def test_loops_far_apart_open_on_the_latest_until_another_is_picked(user, window, small):
    page = user.go("network")
    assert page.drift.loop.value() is None
    book = small.parent / "book.csv"
    heading, rows = book.read_text().split("\n", 1)
    book.write_text(f"{heading}\n{rows}{rows.replace('2024-05', '2024-08')}")
    window.document.recompute()
    user.settle()
    assert "2024-08-14" in page.drift.loop.value()
    user.pick(page.drift.loop, None)
    window.document.change("Drift", ("survey", "tide_factor"), 1.17)
    user.settle()
    assert len(page.drift.drift.pickable.xs) == 26
