import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from gravred.project.file import open_project
from tests.ui.surveys import START


@pytest.fixture
def page(user, small):
    return user.go("readings")


def at(page, row):
    return page.readings["clock_time"][row].timestamp(), page.readings["reading"][row]


def off(page):
    return (~page.readings["used"]).to_numpy().nonzero()[0].tolist()


def box(user, page, setup):
    time, reading = at(page, 2 * setup)
    user.drag_plot(page.plots.plots["readings"], (time - 200, reading - 0.4), (time + 260, reading + 0.4))


def test_readings_are_switched_off_by_box_and_by_click(user, window, small, page):
    assert not user.button("Switch off").isEnabled()
    box(user, page, 5)
    assert window.document.selection.stations == ("B",)
    user.click("Switch off")
    user.settle()
    assert off(page) == [10, 11]
    user.click("Clicks switch off and on")
    user.click_plot(page.plots.plots["readings"], *at(page, 11))
    user.settle()
    assert off(page) == [10]
    window.run_command("save")
    assert open_project(small).settings.survey.switched_off == {"M1": ("2024-05-14T09:15:00Z",)}


def test_readings_are_switched_off_by_threshold(user, page):
    user.expect(lambda _: (user.type("sd", "0.05"), user.click("Switch off 1 reading")))
    user.click("Threshold…")
    user.settle()
    assert off(page) == [5]


@pytest.mark.parametrize(("everywhere", "renamed"), [(False, [10, 11]), (True, [2, 3, 10, 11, 18, 19])])
def test_renaming(user, page, everywhere, renamed):
    def answer(_):
        user.type("to", "E")
        if everywhere:
            user.click("Rename the station everywhere")
        user.click("OK")

    box(user, page, 5)
    user.expect(answer)
    user.click("Rename…")
    user.settle()
    assert page.readings.index[page.readings["station"] == "E"].tolist() == renamed


def test_a_clock_is_shifted(user, page):
    user.expect(lambda _: (user.type("hours", "-2"), user.click("OK")))
    user.click("Shift clock…")
    user.settle()
    assert (page.readings["clock_time"] - page.readings["time"] == pd.Timedelta(hours=-2)).all()
    assert page.readings["time"][0] == START


def test_tares_and_loops(user, page):
    tare, split, join, drift = page.more.menu().actions()
    box(user, page, 8)
    for action, loops in ((split, 2), (join, 1), (tare, 1)):
        action.trigger()
        user.settle()
        assert len(page.results.network.loops) == page.tree.topLevelItem(1).childCount() == loops
    assert page.readings.index[page.readings["tare"]].tolist() == [16]
    user.expect(lambda _: (user.type("drift", "2"), user.click("OK")))
    drift.trigger()
    user.settle()
    assert page.results.network.loops["degree"].tolist() == [2]


def test_the_tree_chooses_a_setup_and_keeps_its_place_through_an_edit(user, window, page):
    loop = page.tree.topLevelItem(1).child(0)
    loop.setExpanded(True)
    assert loop.child(3).text(0) == "08:45  <b>D</b>"
    QTest.mouseClick(
        page.tree.viewport(), Qt.MouseButton.LeftButton, pos=page.tree.visualItemRect(loop.child(3)).center()
    )
    user.click("Switch off")
    user.settle()
    assert off(page) == [6, 7]
    assert [page.tree.currentItem().text(column) for column in (0, 1)] == ["08:45  <b>D</b>", "0/2"]
    window.document.selection.choose(["A"])
    assert page.readings["station"][page.chosen].tolist() == ["A"] * 8


def test_the_setting_that_failed_can_be_mended_on_the_page(user, window, page):
    page.tabs.setCurrentIndex(2)
    user.pick(user.editor("tide").choice, "series")
    user.settle()
    assert page.readings.empty
    assert any("series" in text for text in user.texts(page) if len(text) > 30)
    user.pick(user.editor("tide").choice, "none")
    user.settle()
    assert len(page.readings) == 26


def test_a_warning_about_one_reading_chooses_only_that_reading(user, window, small):
    window.document.change("Limit", ("survey", "sd_limit"), 0.05)
    user.settle()
    items = window.notices
    row = [notice.code for _, notice in items.findings].index("high-sd")
    items.itemClicked.emit(items.item(row))
    assert window.page.chosen.nonzero()[0].tolist() == [5]


def test_switching_off_all_readings_of_a_station_is_remarked(user, window, small, monkeypatch):
    said = []
    monkeypatch.setattr(window, "say", said.append)
    user.go("readings")
    window.document.selection.choose(["B"])
    user.click("Switch off")
    assert said == ["No reading is left on at 1 station (B)."]


def test_readings_show_without_their_corrections_while_the_station_list_fails(user, window, small):
    (small.parent / "stations.csv").write_text("station,x,y,height\nA,1,2,high\n")
    window.document.recompute()
    page = user.go("readings")
    assert "stations" in window.document.results.errors
    assert len(page.readings) == 26 and page.readings["corrected"].isna().all()
    window.document.selection.choose(["B"])
    user.click("Switch off")
    user.settle()
    assert page.readings["used"].sum() == 20
