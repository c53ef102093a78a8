"""The first rows of a table, under a choice of meaning and unit for each column."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from gravred.columns import column
from gravred.formats.cells.units import EXAMPLES, key
from gravred.formats.preview import Preview
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import Choice

_UNMAPPED = "-"
_SPELLED = {"mgal": "mGal", "ugal": "µGal", "mgal/m": "mGal/m", "ugal/m": "µGal/m", "ugal/cm": "µGal/cm"}
_SPELLED |= {"hpa": "hPa", "kpa": "kPa", "pa": "Pa", "mmhg": "mmHg", "inhg": "inHg", "deg": "degrees"}


class MappingTable(QTableWidget):
    """Shows a `Preview`. It records only what the user changes; the rest stays recognised from the file."""

    remapped = Signal(object)
    """The source, with other columns or units."""

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setWordWrap(False)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self._fields = {field.name: field for field in fields}
        self._preview = Preview()
        self.source = TableSource(path="?")
        self.meanings: list[Choice] = []
        self.units: list[Choice] = []

    def show_preview(self, preview: Preview, source: TableSource) -> None:
        """Show how a source is read. A meter's file has fixed columns, and so no choices."""
        self._preview, self.source = preview, source
        top, position = 0 if preview.meter else 2, self.horizontalScrollBar().value()
        self.clear()
        self.setRowCount(top + len(preview.rows))
        self.setColumnCount(len(preview.headings))
        self.setHorizontalHeaderLabels([text or f"Column {n}" for n, text in enumerate(preview.headings, 1)])
        self.setVerticalHeaderLabels([*["Meaning", "Unit"][:top], *map(str, range(1, len(preview.rows) + 1))])
        names = {number - 1: name for name, number in preview.columns.items()}
        for line, cells in enumerate(preview.rows, top):
            for place, cell in enumerate(cells):
                item = QTableWidgetItem(cell[:80])
                if top and place not in names:
                    item.setForeground(QColor(colours().muted))
                self.setItem(line, place, item)
        self.resizeColumnsToContents()
        places = range(len(preview.headings) if top else 0)
        self.meanings = [self._meaning(place, names.get(place)) for place in places]
        self.units = [self._unit(names.get(place)) for place in places]
        for place in places:
            self.setColumnWidth(place, min(max(self.columnWidth(place), 122), 240))
            for line, choices in enumerate((self.meanings, self.units)):
                self.setCellWidget(line, place, choices[place])
        for line in range(self.rowCount()):
            self.setRowHeight(line, self.fontMetrics().height() + (14 if line < top else 7))
        self.horizontalScrollBar().setValue(position)

    def _meaning(self, place: int, name: str | None) -> Choice:
        offered = [
            field.name for field in self._fields.values() if field.quantity != "result" or field.name == name
        ]
        choice = Choice(
            [("Other", None), *((column(one).title, one) for one in offered)], "What this column holds."
        )
        choice.set_value(name)
        choice.activated.connect(partial(self._remap, place, name, choice))
        return choice

    def _unit(self, name: str | None) -> Choice:
        quantity = self._fields[name].quantity if name else ""
        units = EXAMPLES[quantity].split(", ") if quantity in EXAMPLES else []
        offered: list[tuple[str, str | None]] = [(_SPELLED.get(unit, unit), unit) for unit in units]
        if quantity == "coordinate":
            offered.insert(0, ("As the CRS", None))
        stated = self._preview.units.get(name or "")
        if stated and units:
            stated = next((unit for unit in units if key(unit) == key(stated)), stated)
            offered += [] if stated in units else [(stated, stated)]
        choice = Choice(offered, "The unit of this column in the file.")
        choice.setEnabled(bool(offered))
        choice.set_value(stated or None)
        choice.activated.connect(lambda: self._set_unit(name or "", choice.value()))
        return choice

    def _remap(self, place: int, before: str | None, choice: Choice, _index: int) -> None:
        name, headings = choice.value(), self._preview.headings
        if name == before:
            return
        columns = dict(self.source.columns) | ({before: _UNMAPPED} if before else {})
        if name is not None:
            # A heading still fits when the file gains a column, which a number would not.
            alike = [text for text in headings if text.casefold() == headings[place].casefold()]
            telling = len(alike) == 1 and any(map(str.isalpha, alike[0])) and alike[0].casefold() != "none"
            columns[name] = headings[place] if telling else str(place + 1)
        units = {field: unit for field, unit in self.source.units.items() if field not in (name, before)}
        self.remapped.emit(self.source.replace(columns=columns, units=units))

    def _set_unit(self, name: str, unit: str | None) -> None:
        units = {field: one for field, one in (self.source.units | {name: unit}).items() if one is not None}
        self.remapped.emit(self.source.replace(units=units))
