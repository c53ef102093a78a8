import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gravred_ui.widgets.table import FrameTable

FRAME = pd.DataFrame(
    {"station": ["10", "9", "=1+1"], "height": [-1.23456, np.nan, 3.0], "density": [2670.0, 2412.3, 2000.0]},
    index=[7, 8, 9],
)


@pytest.fixture
def table(window):
    made = FrameTable(window.document.selection)
    made.setParent(window)
    made.setGeometry(0, 0, 500, 300)
    made.show_frame(FRAME, editable={"height"})
    made.show()
    return made


def shown(table, column):
    return [table.model().index(row, column).data() for row in range(table.model().rowCount())]


def click(table, row, column):
    place = table.visualRect(table.model().index(row, column)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)


def sort(table, column):
    header = table.horizontalHeader()
    place = header.rect().center()
    place.setX(header.sectionViewportPosition(column) + 15)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_cells_have_their_units(table):
    assert shown(table, 1) == ["-1.235", "", "3.000"]
    assert shown(table, 2) == ["2.670", "2.412", "2.000"]
    assert table.model().headerData(2, Qt.Orientation.Horizontal).split() == ["Density", "(g/cm³)"]


def test_sorting_keeps_the_selection_and_edits_reach_the_right_row(table, window):
    click(table, 0, 0)
    sort(table, 0)
    assert shown(table, 0) == ["9", "10", "=1+1"]
    assert window.document.selection.stations == ("10",)
    assert {index.row() for index in table.selectedIndexes()} == {1}
    edits = []
    table.cells_edited.connect(edits.extend)
    click(table, 0, 1)
    QApplication.clipboard().setText("5\tfixed\r\n6\tfixed\r\n7\tfixed\r\nbeyond the end\r\n")
    table.paste()
    assert edits == [(1, "height", "5"), (0, "height", "6"), (2, "height", "7")]


def test_a_copy_has_all_digits_and_no_formula(table):
    table.copy(everything=True)
    assert QApplication.clipboard().text().splitlines() == [
        "Station\tHeight (m)\tDensity (g/cm³)",
        "10\t-1.2346\t2.67",
        "9\t\t2.4123",
        "'=1+1\t3\t2",
    ]


def test_a_scattered_selection_of_many_rows_is_kept_whole(table, window):
    table.show_frame(pd.DataFrame({"station": np.arange(5000).astype(str)}))
    window.document.selection.choose(map(str, range(0, 5000, 2)))
    assert table.chosen_rows().tolist() == list(range(0, 5000, 2))
    click(table, 1, 0)
    assert window.document.selection.stations == ("1",)
