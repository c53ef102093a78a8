import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gravred.project.pipeline import Pipeline
from tests.ui.projects import cell, click_cell, freiberg, start_typing, take_up, type_cell


def paste(user, text):
    QApplication.clipboard().setText(text)
    user.click("Paste")
    user.settle()


def heights(document):
    return document.results.station_list["height"].tolist()


def test_a_chosen_station_shows_how_its_correction_builds_up(user, tunnel):
    page, document = user.go("stations"), tunnel.document
    stations = document.results.stations.set_index("station")
    assert [outline.spacing for outline in page.ground.outlines] == pytest.approx([2, 25, 500], rel=0.01)
    user.click_plot(page.ground.map, *stations.loc["322", ["x", "y"]])
    station = stations.loc["322"]
    assert document.selection.stations == ("322",)
    assert page.table.frame["station"].iloc[page.table.chosen_rows()].tolist() == ["322"]
    assert page.build_up.pickable.ys[-1] == pytest.approx(station["terrain_correction"], abs=1e-6)
    assert page.build_up.caption == f"Station 322: {station['terrain_correction']:.3f} mGal"
    assert cell(page.table, "322", "dem_misfit") == f"{station['dem_misfit']:z.2f}"
    assert cell(page.table, "322", "dem_coverage") == f"{station['dem_coverage']:.0f}"
    user.pick(page.ground.extent, 2)
    assert page.ground.map.view.viewRect().width() > 300_000

    # The table shows fewer digits than the project has, and pasting it back must change nothing.
    before = document.settings
    user.click("Copy all")
    user.click("Paste")
    assert document.settings == before


def test_terrain_settings_and_a_station_left_out(user, shared):
    document = take_up(user, freiberg(shared))
    page = user.go("stations")
    user.type("radius", "1000")
    type_cell(user, page.table, "P1", "used", "no")
    fresh = Pipeline().compute(document.settings).stations.set_index("station")
    assert document.settings.terrain.radius == 1000
    assert cell(page.table, "P1", "terrain_correction") == ""
    click_cell(page.table, "P1", "station")
    assert page.build_up.note == "Station P1 is not used."
    for name in ("P0", "P2", "P3"):
        click_cell(page.table, name, "station")
        assert cell(page.table, name, "terrain_correction") == f"{fresh['terrain_correction'][name]:.3f}"
        assert page.build_up.pickable.ys[-1] == pytest.approx(fresh["terrain_correction"][name])
    for tab, name in enumerate(("sea", "method", "water_depth", "geoid_height")):
        page.settings.setCurrentIndex(tab)
        user.settle()
        assert user.editor(name).width() < page.settings.width()


def test_a_paste_is_one_step(user, window, small):
    page, document = user.go("stations"), window.document
    click_cell(page.table, "B", "height")
    paste(user, "311,5\t0.2\r\n326\t0.3\r\n")
    assert heights(document) == [300, 311.5, 326, 345]
    assert cell(page.table, "C", "edited") == "height, sensor_height"
    click_cell(page.table, "C", "station")
    user.click("Revert")
    user.settle()
    assert heights(document) == [300, 311.5, 325, 345]
    document.undo()
    document.undo()
    assert not document.modified


def test_rows_under_headings_go_by_name(user, window, small):
    page = user.go("stations")
    paste(user, "Height (m)\tSTATION\tx\ty\tNote\n333\tC\t\t\tmoved\n350\tE\t473300\t5383300\t\n")
    assert heights(window.document) == [300, 310, 333, 345, 350]
    assert cell(page.table, "E", "lat") != ""
    paste(user, "station\theight\n" + "".join(f"N{number}\t{number}\n" for number in range(1200)))
    assert heights(window.document)[5:] == list(range(1200))
    window.document.undo()
    assert len(window.document.settings.station_edits) == 2


def test_a_bad_paste_changes_nothing(user, window, small):
    table = user.go("stations").table
    for row, column, text, words in (
        ("A", "height", "301\nhigh\n", "Station B, Height (m): 'high' is not a number"),
        ("C", "height", "1\n2\n3\n", "3 rows do not fit"),
        ("A", "station", "B\t473000\n", "would go to station A"),
        ("A", "lat", "95", "Station A, lat"),
        ("A", "x", "station\tx\nA\t1\nA\t2\n", "repeats station A"),
    ):
        click_cell(table, row, column)
        user.expect("OK")
        paste(user, text)
        assert words in user.messages[-1]
        assert not window.document.modified


def test_the_coordinates_typed_last_place_a_station(user, window, small):
    table = user.go("stations").table
    type_cell(user, table, "A", "lat", "48.61")
    moved = window.document.results.station_list.iloc[0]
    type_cell(user, table, "A", "x", "473050")
    after = window.document.results.station_list.iloc[0]
    assert (after["x"], after["y"]) == (473050, moved["y"])
    assert after["lat"] == pytest.approx(48.61, abs=1e-5)


def test_results_that_arrive_leave_the_typing_alone(user, window, small):
    table = user.go("stations").table
    line = start_typing(table, "B", "height", "312")
    window.document.edit("Other", window.document.settings.with_station("A", height=301))
    user.settle()
    QTest.keyClick(line, Qt.Key.Key_Return)
    user.settle()
    assert heights(window.document)[:2] == [301, 312]


def test_stations_from_nothing(user, window):
    page = user.go("stations")
    QApplication.clipboard().setText("station\tlon\tlat\theight\n<i>1\t20.6\t48.6\t300\n")
    user.click("Paste from a spreadsheet")
    user.settle()
    user.expect(lambda _: (user.type("station", "2"), user.type("height", "310"), user.click("OK")))
    user.click("Add a station…")
    user.settle()
    assert heights(window.document) == [300, 310]
    assert page.table.cells.names[1:3] == ["lon", "lat"]
    assert "2 stations, 1 without a position" in user.texts()


def test_a_lost_dem_leaves_the_table_and_the_settings(user, window, small, tmp_path):
    window.document.change("Add", ("terrain", "dems"), ({"path": str(tmp_path / "gone.tif")},))
    page = user.go("stations")
    assert np.isnan(page.table.frame["terrain_correction"]).all()
    assert page.build_up.note == "The terrain was not summed."
    user.click("Remove", user.editor("dems"))
    user.settle()
    assert not window.document.results.errors
