"""The preview of a station list or a field book, which settles its columns, units, CRS and time zone."""

from pathlib import Path
from zoneinfo import available_timezones

import numpy as np
from PySide6.QtWidgets import QLineEdit, QWidget

from gravred.coordinates import locate, mean_longitude, parse_crs
from gravred.errors import InputError
from gravred.formats.preview import BOOK_FIELDS, STATION_FIELDS, Preview, preview
from gravred.formats.sources import ReadingSource, TableSource
from gravred.formats.stations import read_stations
from gravred.notices import counted
from gravred.progress import Progress
from gravred.stations import values
from gravred_ui.forms.form import OptionsForm
from gravred_ui.importing.mapping import MappingTable
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import framed, label, row, set_role, stack, tooltip
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.draft import DraftDialog

_FILE_SETTINGS = [["encoding", "decimal", "sheet"]]
_TIME_SETTINGS = [["time_zone", "date_order", "date"], ["meter", "tide_included"]]


def whereabouts(source: TableSource, crs_text: str) -> tuple[str, bool]:
    """Where a CRS puts a list, which shows a wrong zone or swapped columns; and whether that is likely."""
    crs, listed = parse_crs(crs_text), read_stations(source).table
    try:
        placed = locate(listed, crs)
    except InputError as error:
        return sentence(error.cause), False
    lon, lat = values(placed.table, "lon"), values(placed.table, "lat")
    known = np.isfinite(lon + lat)
    if not known.any():
        return crs.name, True
    east, north = mean_longitude(lon[known]), lat[known].mean()
    place = f"{abs(north):.2f}° {'S' if north < 0 else 'N'}, {abs(east):.2f}° {'W' if east < 0 else 'E'}"
    advice = [sentence(notice.advice) for notice in placed.notices]
    return " ".join([f"{crs.name}. The stations lie near {place}.", *advice]), not advice


class TableDialog(DraftDialog):
    """Its outcome is the source and the project's CRS. It closes only on a table that can be read."""

    def __init__(
        self, parent: QWidget, document: Document, source: TableSource, crs: str | None, verb: str = "Add"
    ) -> None:
        readings = isinstance(source, ReadingSource)
        super().__init__(
            parent, f"{'Readings' if readings else 'Station list'}: {Path(source.path).name}", verb
        )
        self.source = source
        self._fields = BOOK_FIELDS if readings else STATION_FIELDS
        self._worker = document.jobs.worker(self)
        self._zones: list[str] = []
        self._accept_when_read = False
        self.finished.connect(lambda: self._worker.forget())
        self.table = MappingTable(self._fields)
        self.table.remapped.connect(self._read)
        self.verdict, self.findings = label(wrap=True), label(role="muted", wrap=True)
        self.forms = [
            OptionsForm(type(source), names) for names in _TIME_SETTINGS * readings + _FILE_SETTINGS
        ]
        for form in self.forms:
            form.changed.connect(lambda _title, changed: self._read(changed))
        self.crs = QLineEdit(crs or "", placeholderText="such as EPSG:32634")
        self.crs.setToolTip(tooltip("The coordinate system of x and y, for the whole project."))
        self._crs_name = label(wrap=True)
        self._placing = document.jobs.worker(self)
        self.finished.connect(lambda: self._placing.forget())
        self.crs.textChanged.connect(self._name_crs)
        self._crs_part = framed(stack(row(label("CRS of x and y"), self.crs), self._crs_name, None))
        settings = [(stack(form, None), 1) for form in self.forms]
        self.set_body(
            label("Check what each column means, and its unit. The file itself is never changed.", "muted"),
            (self.table, 1),
            row(*([] if readings else [(self._crs_part, 2)]), *settings, spacing=24),
            self.verdict,
            self.findings,
        )
        self.resize(min(1000, parent.window().width() - 40), min(580, parent.window().height() - 30))
        self._read(source)

    def accept(self) -> None:
        # Enter in a field has only just asked for a new preview.
        self._accept_when_read = self._worker.busy and self.ok.hasFocus()
        if not self._worker.busy:
            super().accept()

    def draft(self) -> tuple[TableSource, str | None]:
        crs = self.crs.text().strip() or None
        if crs is not None and self._crs_part.isVisible():
            parse_crs(crs)
        return self.source, crs

    def _name_crs(self) -> None:
        text = self.crs.text().strip()
        try:
            name, role = (
                (parse_crs(text).name, "good") if text else ("Left empty, it is that of the DEM.", "muted")
            )
        except InputError:
            name, role = "Not a known CRS. Give an EPSG code.", "muted"
        self._crs_name.setText(name)
        set_role(self._crs_name, role)
        self._placing.forget()
        if role == "good" and self._fields is STATION_FIELDS:
            source = self.source
            self._placing.start(lambda _: whereabouts(source, text), self._show_place, failed=lambda _: None)

    def _show_place(self, found: tuple[str, bool]) -> None:
        self._crs_name.setText(found[0])
        set_role(self._crs_name, "good" if found[1] else "warning")

    def _read(self, source: TableSource) -> None:
        self.source = self.table.source = source
        for form in self.forms:
            form.set_options(source)
        self._show_verdict("Reading the file…", "muted")
        self._name_crs()
        self.ok.setEnabled(True)

        def read(_progress: Progress) -> Preview:
            self._zones = self._zones or sorted(available_timezones())
            return preview(source, self._fields)

        self._worker.start(read, self._show)

    def _show(self, found: Preview) -> None:
        if found.headings:
            self.table.show_preview(found, self.source)
        for form in self.forms:
            form.suggest({"sheet": found.sheets, "time_zone": self._zones})
        self.ok.setEnabled(not found.message)
        if found.message and found.headings and not (any(found.headings) or found.columns):
            self._show_verdict("The table has no header. Choose each column's meaning above it.", "warning")
        elif found.message:
            self._show_verdict(sentence(found.message.removeprefix(self.source.path).lstrip(":, ")), "error")
        else:
            noun = "row" if self._fields is STATION_FIELDS else "reading"
            self._show_verdict(f"{found.meter} {counted(found.count, noun)} can be read.".strip(), "good")
        self.findings.setText(
            "\n".join(sentence(f"{notice.message} {notice.advice}") for notice in found.notices[:3])
        )
        self.findings.setVisible(bool(found.notices))
        if self._accept_when_read and not found.message:
            self.accept()
        self._accept_when_read = False

    def _show_verdict(self, text: str, role: str) -> None:
        self.verdict.setText(text)
        set_role(self.verdict, role)
