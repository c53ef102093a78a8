import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gravred.project.settings import Settings
from tests.ui.projects import cell, click_cell, freiberg, take_up, type_cell

LEFT = Qt.MouseButton.LeftButton
TWO_G = 2 * 6.6743e-11 * 1000 * 1e5


def endless_rectangle(left, right, height):
    """The unit effect of an endless tunnel, at a point on its floor with these metres to each side."""
    return TWO_G * sum(
        side / 2 * np.log(1 + (height / side) ** 2) + height * np.arctan(side / height)
        for side in (left, right)
    )


def drive(axis):
    """It runs south, so a station 1 m to the west stands right of the axis."""
    section = {"shape": "rectangle", "width": 6, "height": 4}
    return Settings.checked(
        station_edits=[{"station": "U", "x": -1, "y": 0, "height": 100, "kind": "underground"}],
        cavities=[{"kind": "section", "section": section, "axis": axis}],
    )


def effect(document):
    return document.results.stations["excavation"].iloc[0]


def test_the_scan_is_cut_at_the_chosen_station(user, tunnel):
    page, document = user.go("excavations"), tunnel.document
    stations = document.results.stations.set_index("station")
    click_cell(page.table, "912", "station")
    user.settle()
    cuts = page.cuts
    assert cuts.station == "912"
    assert np.nanmax(cuts.across.roof[:, 1]) == pytest.approx(347, abs=0.15)
    assert np.nanmin(cuts.across.floor[:, 1]) == pytest.approx(341, abs=0.1)
    assert len(cuts.across.kept) > 100 and len(cuts.along.kept) > 100
    sensors = cuts.across.sensors.set_index("station")
    assert sensors["distance"].to_dict() == pytest.approx({"911": -1.7, "912": 0}, abs=0.02)
    assert cell(page.table, "912", "excavation") == f"{stations['excavation']['912']:.4f}"
    assert f"{2.67 * stations['excavation']['912']:.4f} mGal" in page.effect.text()
    assert f"{stations['reach_back']['912']:.0f} m back" in page.effect.text()
    assert f"{document.results.cavities[0].volume:,.0f} m³" in page.facts.text()
    user.click_plot(page.plan, 0, 0)
    user.settle()
    assert page.cuts.station is None
    assert np.hypot(*page.cuts.place[:2]) < 5

    cut = {"shape": "cut", "scan": document.settings.cavities[0].scan, "station": "912"}
    take_up(user, document.settings.replace(cavities=[{"kind": "section", "section": cut}], estimates=()))
    from_the_scan = document.results.stations["excavation"]
    user.click("Edit the corners")
    user.settle()
    assert len(page.section.corners) > 8
    assert document.results.stations["excavation"].tolist() == pytest.approx(from_the_scan.tolist(), abs=1e-5)


def test_corners_are_typed_and_dragged(user):
    document = take_up(user, drive(((0, 400, 100), (0, -400, 100))))
    page = user.go("excavations")
    assert page.cuts.across.sensors["distance"].tolist() == pytest.approx([1])
    user.type("width", "8")
    user.settle()
    assert effect(document) == pytest.approx(endless_rectangle(5, 3, 4), rel=1e-3)
    user.click("Edit the corners")
    user.settle()
    for corner in (2, 3):
        type_cell(user, page.section.table, corner, "up", "5")
    assert effect(document) == pytest.approx(endless_rectangle(5, 3, 5), rel=1e-3)
    for corner in (0, 3):
        type_cell(user, page.section.table, corner, "right", "-5")
    outline = page.cuts.model.frame.on_map(page.cuts.outline[0])
    assert (outline[:, 0].min(), outline[:, 0].max()) == pytest.approx((-4, 5))
    before = document.settings

    plot = page.across
    start, end = (plot.mapFromScene(plot.view.mapViewToScene(QPointF(*p))) for p in ((4, 105), (2.5, 103.5)))
    QTest.mousePress(plot.viewport(), LEFT, pos=start)
    for place in ((start + end) / 2, end):
        QTest.qWait(15)
        on_screen, keys = plot.viewport().mapToGlobal(place), Qt.KeyboardModifier.NoModifier
        move = QMouseEvent(QMouseEvent.Type.MouseMove, place, on_screen, Qt.MouseButton.NoButton, LEFT, keys)
        QApplication.sendEvent(plot.viewport(), move)
    user.settle()
    during = page.effect.text()
    assert document.settings == before
    QTest.mouseRelease(plot.viewport(), LEFT, pos=end)
    user.settle()
    assert page.section.corners[2] == pytest.approx([2.5, 3.5], abs=0.06)
    assert effect(document) < 0.95 * endless_rectangle(6, 3, 5)
    assert f"{2.67 * effect(document):.4f} mGal" in during
    document.undo()
    user.settle()
    assert document.settings == before

    user.drag_plot(plot, (4, 105), (-5.5, 102))
    user.settle()
    assert "crosses itself" in page.section.message.text() and page.section.message.isVisible()
    assert document.settings == before
    assert page.section.handles.corners[2] == pytest.approx([4, 105])
    user.click("Add a corner")
    assert page.section.corners[3] == pytest.approx([-0.5, 5])
    user.click("Remove the corner")
    assert document.settings == before


def test_a_shaft_and_a_chamber_are_added_and_removed(user, shared):
    document = take_up(user, freiberg(shared))
    page = user.go("excavations")
    user.expect(lambda _: (user.type("width", "4"), user.click("OK")))
    user.click("Shaft…")
    user.settle()
    shaft = document.settings.cavities[0]
    assert (shaft.x, shaft.y, shaft.bottom, shaft.top) == (384611, 5643139, 281.24, 428.75)
    assert page.facts.text().startswith(f"{np.pi * 4 * 147.51:,.0f} m³, with 3 stations")
    assert len(page.cuts.across.sensors) == 4

    def chamber(_dialog):
        for name, text in {"floor": "270", "length": "10", "width": "5", "height": "3"}.items():
            user.type(name, text)
        user.click("OK")

    user.expect(chamber)
    next(action for action in page.kinds.actions() if action.text() == "Chamber…").trigger()
    user.settle()
    assert page.facts.text().startswith("150 m³")
    document.selection.choose(["P1"])
    user.settle()
    assert (page.cuts.model.name, page.cuts.station) == ("Shaft", "P1")
    for left in (["Chamber"], []):
        user.click("Remove")
        user.settle()
        assert [cavity.name for cavity in document.settings.cavities] == left
    assert "No cavities yet" in user.texts()


def test_cavities_from_files_and_one_that_fails(user, window, tunnel_files, tmp_path):
    page, document = user.go("excavations"), window.document

    def grids(_dialog):
        for name in ("roof", "floor"):
            user.will_choose(tunnel_files / f"{name}.tif")
            user.click("Set…", user.editor(name))
        user.click("OK")

    user.expect(grids)
    user.click("Roof and floor grids…")
    user.settle()
    assert np.ptp(np.vstack(page.cuts.across.rings), axis=0) == pytest.approx([5, 6], abs=0.4)
    mesh = tmp_path / "room.obj"
    user.will_choose(mesh)
    mesh.write_text("not a mesh")
    user.expect(lambda _: (user.click("Set…", user.editor("mesh")), user.click("OK")))
    page.kinds.actions()[-1].trigger()
    user.settle()
    assert "excavation" in document.results.errors
    assert page.cuts is None and "Not modelled" in page.across.note
    mesh.write_text("v 0 0 0\nv 6 0 0\nv 0 6 0\nv 0 0 6\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n")
    document.recompute()
    user.settle()
    assert page.facts.text().startswith("36 m³")
