"""The editable table of stations."""

import csv
import io
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QApplication

from gravred.columns import Column
from gravred.errors import InputError
from gravred.notices import counted, name_some
from gravred.project.results import Results
from gravred.project.settings import Settings, StationEdit
from gravred.stations import KINDS
from gravred_ui.forms.form import edit_options
from gravred_ui.pages.stations.edits import (
    EDITABLE,
    column_named,
    headed_cells,
    shown_columns,
    station_frame,
    with_cells,
)
from gravred_ui.state.document import Document
from gravred_ui.units import position_columns
from gravred_ui.widgets.dialogs import tell
from gravred_ui.widgets.entry_table import EntryTable

_LEAST_WIDTHS = {"x": 88, "y": 92, "kind": 100, "pair": 80, "gravity": 100, "edited": 140}
_AT_ONCE = 2000
"""Cells."""
_HOW = (
    "To add stations, or to match rows by name, copy a row of headings with them, such as "
    "Station, x, y and Height."
)


class StationTable(EntryTable):
    """What is typed or pasted becomes one edit of the project. The station lists' files stay as they are."""

    def __init__(self, document: Document, say: Callable[[str], None]) -> None:
        super().__init__(document.selection)
        self._document, self._say = document, say
        self.frame = station_frame(Results(document.settings))
        self.cells_edited.connect(self._entered)

    def show_results(self, results: Results) -> None:
        """Stations that are not used are grey, and those with a warning are coloured."""
        self.frame = frame = station_frame(results)
        notices = [notice for step in ("stations", "terrain") for notice in results.notices.get(step, ())]
        warned = [name for notice in notices if notice.level == "warning" for name in notice.stations]
        self.suggestions = {"kind": KINDS, "used": ("yes", "no"), "pair": frame["station"].tolist()}
        self.show_frame(
            frame,
            shown_columns(frame),
            editable=EDITABLE,
            described={"gravity": Column("Listed gravity", "mGal")} | position_columns(results.crs),
            muted=~frame["used"].to_numpy(),
            flagged=frame["station"].isin(warned).to_numpy(),
        )
        for place, name in enumerate(self.cells.names):  # an empty column needs room for what will be typed
            self.setColumnWidth(place, max(self.columnWidth(place), _LEAST_WIDTHS.get(name, 0)))

    def paste(self) -> None:
        """Rows under headings go to the stations that they name; other cells go where the cursor is."""
        block = list(csv.reader(io.StringIO(QApplication.clipboard().text(), newline=""), delimiter="\t"))
        headings = next((cells for cells in block if any(cells)), [])
        if "station" in map(column_named, headings):
            passed = [heading for heading in headings if heading.strip() and not column_named(heading)]
            remark = f"Pasted by name. Passed over: {name_some(passed)}." if passed else "Pasted by name."
            self._edit("Paste stations", partial(headed_cells, block), len(block) * len(headings), remark)
            return
        try:
            self._check_room(block)
        except InputError as error:
            self._refuse(error)
        else:
            super().paste()

    def _check_room(self, block: list[list[str]]) -> None:
        """Numbers in the wrong station's row would look right, so a block that does not fit is refused."""
        parts = self.selectionModel().selection().toList() if self.isVisible() else []
        if not block:
            raise InputError("the clipboard holds no cells. Copy some in a spreadsheet first.")
        if not parts:
            raise InputError(f"click the cell at which the pasted ones start. {_HOW}")
        top, left = min(part.top() for part in parts), min(part.left() for part in parts)
        names = self.frame["station"].to_numpy()[self.cells.order[top:]]
        if len(block) > len(names):
            raise InputError(
                f"{counted(len(block), 'row')} do not fit into the {len(names)} from here on. {_HOW}"
            )
        for name, cells in zip(names, block, strict=False) if left == 0 else ():
            if cells and cells[0].strip() not in (name, f"'{name}"):
                raise InputError(f"the row of {cells[0]!r:.40} would go to station {name}. {_HOW}")

    def add_station(self) -> None:
        """Ask for a station that no list has."""
        settings = self._document.settings

        def apply(edit: StationEdit) -> None:
            if edit.station in set(self.frame["station"]):
                raise InputError(f"there is a station {edit.station} already. Edit it in the table.")
            if edit == StationEdit.checked(station=edit.station, used=edit.used):
                raise InputError("give the station a position, a height or another value.")
            changed = settings.with_station(edit.station, **{key: dict(edit)[key] for key in EDITABLE})
            self._document.edit(f"Add station {edit.station}", changed)
            self._document.selection.choose([edit.station])

        edit_options(self, "Add a station", [StationEdit], apply=apply)

    def revert(self) -> None:
        """Take back all edits of the chosen stations."""
        chosen = set(self._document.selection.stations)
        kept = tuple(edit for edit in self._document.settings.station_edits if edit.station not in chosen)
        self._document.change("Revert stations", ("station_edits",), kept)

    def _entered(self, entered: list[tuple[int, str, str]]) -> None:
        names, rows = self.frame["station"].tolist(), {cell[0] for cell in entered}
        what = f"station {names[entered[0][0]]}" if len(rows) == 1 else counted(len(rows), "station")
        self._edit(f"Edit {what}", lambda: [(names[row], *cell) for row, *cell in entered], len(entered))

    def _edit(self, name: str, cells: Callable[[], list[Any]], size: int, remark: str = "") -> None:
        """One step. Many cells are checked in the background."""
        before, frame = self._document.settings, self.frame

        def take(settings: Settings) -> None:
            if self._document.settings is not before:
                self._refuse(InputError("the project was changed during the paste. Paste again."))
            elif settings == before:
                self._say("Nothing was changed: the table holds these values already.")
            else:
                self._document.edit(name, settings)
                if remark:
                    self._say(remark)

        if size > _AT_ONCE:
            self._document.jobs.worker(self).start(
                lambda _progress: with_cells(before, frame, cells()),
                take,
                failed=self._refuse,
                label="Pasting",
            )
            return
        try:
            take(with_cells(before, frame, cells()))
        except InputError as error:
            self._refuse(error)

    def _refuse(self, error: InputError) -> None:
        tell(self, "Nothing was changed", str(error))
