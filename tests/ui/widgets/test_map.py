from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage

from gravred.export.relief import hillshade
from gravred_ui.widgets.map import Map
from gravred_ui.widgets.map_parts import colour_scale

STATIONS = pd.DataFrame(
    {
        "station": ["A", "lost", "B", "C"],
        "x": [0, np.nan, 1000, 1000],
        "y": [0, np.nan, 0, 400],
        "height": [1.0, 2, 2, 3],
    }
)


@pytest.fixture
def chart(user, window):
    made = Map(window.document)
    made.setParent(window)
    made.setGeometry(0, 0, 700, 450)
    made.show()
    made.show_stations(STATIONS, None, "height")
    user.settle()
    return made


def pixel(chart, x, y):
    return chart.mapFromScene(chart.view.mapViewToScene(QPointF(x, y)))


def test_stations_are_to_scale_and_in_their_colours(chart):
    low, east, high = pixel(chart, 0, 0), pixel(chart, 1000, 0), pixel(chart, 1000, 400)
    assert (east.y() - high.y()) / (east.x() - low.x()) == pytest.approx(0.4, abs=0.01)
    picture = chart.viewport().grab().toImage()
    assert [picture.pixelColor(place).name() for place in (low, high)] == [
        colour_scale()[0],
        colour_scale()[-1],
    ]


def test_clicks_and_boxes_choose_stations(user, window, chart):
    selection = window.document.selection
    user.click_plot(chart, 1000, 400)
    user.click_plot(chart, 0, 0, Qt.KeyboardModifier.ControlModifier)
    assert selection.stations == ("C", "A")
    user.drag_plot(chart, (900, -30), (1040, 430), Qt.KeyboardModifier.ShiftModifier)
    assert selection.stations == ("B", "C")
    user.click_plot(chart, 500, 200)
    assert selection.stations == ()


def test_new_values_keep_the_users_view(user, chart):
    user.drag_plot(chart, (500, 200), (700, 200))
    panned = chart.view.viewRect()
    assert panned.center().x() == pytest.approx(300, abs=10)
    chart.show_stations(STATIONS.assign(height=STATIONS["height"] * 2), None, "height")
    user.settle()
    assert chart.view.viewRect().center().x() == pytest.approx(panned.center().x(), abs=10)


def test_a_distant_base_is_named_and_shown_on_request(user, chart):
    base = pd.DataFrame({"station": ["Town"], "x": [-70_000.0], "y": [0.0], "height": [500.0]})
    chart.show_stations(pd.concat([STATIONS, base], ignore_index=True), None, "height")
    user.settle()
    assert chart.view.viewRect().width() < 2000 and "Town" in chart.remark
    assert chart.viewport().grab().toImage().pixelColor(pixel(chart, 1000, 0)).name() == colour_scale()[32]
    chart.menu.actions()[0].trigger()
    assert chart.view.viewRect().left() < -70_000 and not chart.remark


def test_a_plot_saves_as_png_and_svg_with_plain_text(user, chart, tmp_path):
    chart.points(np.array([5.0]), np.array([5.0]), name="<b>D</b>")
    for action, name in zip(chart.menu.actions()[-2:], ("map", "map.svg"), strict=True):
        user.will_choose(tmp_path / name)
        action.trigger()
    picture = QImage(tmp_path / "map.png")
    assert picture.size() == chart.viewport().size() * 2
    assert picture.pixelColor(pixel(chart, 1000, 400) * 2).name() == colour_scale()[-1]
    drawing = ElementTree.parse(tmp_path / "map.svg").getroot()
    assert {"<b>D</b>", "Height (m)", "x (m)", "200 m"} <= {text.strip() for text in drawing.itertext()}
    assert len(drawing.findall(".//{*}circle")) >= 3


def test_slopes_that_face_the_north_west_are_lit():
    southward, eastward = np.indices((5, 5)) * 10.0
    facing, level, away = (hillshade(sign * (eastward + southward) / 2, 10)[2, 2] for sign in (1, 0, -1))
    assert facing > level > away
    assert level == pytest.approx(np.sin(np.radians(45)))
