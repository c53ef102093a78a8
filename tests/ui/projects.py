"""Opening projects, and reading and typing in tables, for the pages from the stations onward."""

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from gravred.project.settings import Settings


def take_up(user, settings):
    document = user.window.document
    document.edit("Set up", settings)
    user.settle()
    return document


def freiberg(shared, **more):
    folder = shared / "data" / "freiberg"
    return Settings.checked(
        crs="EPSG:25833",
        readings=[folder / "readings.csv"],
        stations=[folder / "stations.csv"],
        survey={"tide": "none"},
        terrain={"dems": [folder / "dem.asc"], "radius": 2500},
        **more,
    )


def index_of(table, row, column):
    """A row is a station's name, or a number."""
    cells = table.cells
    if isinstance(row, str):
        row = cells.frame["station"].iloc[cells.order].tolist().index(row)
    return cells.index(row, cells.names.index(column))


def cell(table, row, column):
    return index_of(table, row, column).data()


def click_cell(table, row, column):
    index = index_of(table, row, column)
    table.scrollTo(index)
    table.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(index).center())


def start_typing(table, row, column, text):
    click_cell(table, row, column)
    QTest.keyClick(table, Qt.Key.Key_F2)
    line = [line for line in table.findChildren(QLineEdit) if line.isVisible()][-1]
    line.selectAll()
    QTest.keyClicks(line, text)
    return line


def type_cell(user, table, row, column, text):
    QTest.keyClick(start_typing(table, row, column, text), Qt.Key.Key_Return)
    user.settle()


def click_station(user, plot, name):
    """Click where a `StationPlot` has drawn a station."""
    points = plot.pickable
    row = next(row for row in range(len(points.xs)) if plot.describe(row) == name)
    user.click_plot(plot, points.xs[row], points.ys[row])
    user.settle()
