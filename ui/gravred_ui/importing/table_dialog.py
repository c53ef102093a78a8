"""The preview of a station list or a field book, which settles its columns, units, CRS and time zone."""

from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtWidgets import QLineEdit, QWidget

from gravred.coordinates import parse_crs
from gravred.errors import InputError
from gravred.formats.preview import BOOK_FIELDS, STATION_FIELDS, Preview, preview
from gravred.formats.sources import ReadingSource, TableSource
from gravred.notices import counted
from gravred.progress import Progress
from gravred_ui.forms.form import OptionsForm
from gravred_ui.importing.mapping import MappingTable
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import ElidedLabel, framed, label, row, set_role, stack, tooltip
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.draft import DraftDialog

_FILE_SETTINGS = [["encoding", "decimal", "sheet"]]
_TIME_SETTINGS = [["time_zone", "date_order", "date"], ["meter", "tide_included"]]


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
        self._crs_name = ElidedLabel()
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
        self._name_crs()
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

    def _read(self, source: TableSource) -> None:
        self.source = self.table.source = source
        for form in self.forms:
            form.set_options(source)
        self._show_verdict("Reading the file…", "muted")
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
        if found.message:
            self._show_verdict(sentence(found.message.removeprefix(self.source.path).lstrip(":, ")), "error")
        else:
            noun = "station" if self._fields is STATION_FIELDS else "reading"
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
