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
from gravred.project.settings import Settings
from gravred_ui.forms.form import OptionsForm
from gravred_ui.importing.mapping import MappingTable
from gravred_ui.importing.meaning import period, whereabouts
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import framed, label, row, set_role, stack, tooltip
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.draft import DraftDialog

_FILE_SETTINGS = [["encoding", "decimal", "sheet"]]
_TIME_SETTINGS = [["time_zone", "date_order", "date"], ["meter", "tide_included"]]


class TableDialog(DraftDialog):
    """Its outcome is the source and the project's CRS. It closes only on a table that can be read."""

    def __init__(
        self, parent: QWidget, document: Document, source: TableSource, project: Settings, verb: str = "Add"
    ) -> None:
        """`project` has the CRS so far, and the DEMs and cavities that may state one."""
        readings = isinstance(source, ReadingSource)
        super().__init__(
            parent, f"{'Readings' if readings else 'Station list'}: {Path(source.path).name}", verb
        )
        self.source, self._project = source, project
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
        self.crs = QLineEdit(project.crs or "", placeholderText="such as EPSG:32634")
        self.crs.setToolTip(tooltip("The coordinate system of x and y, for the whole project."))
        self._meaning = label(wrap=True)
        self._placing = document.jobs.worker(self)
        self.finished.connect(lambda: self._placing.forget())
        self.crs.textChanged.connect(self._interpret)
        self._crs_part = framed(row(label("CRS of x and y"), self.crs))
        settings = [(stack(form, None), 1) for form in self.forms]
        self.set_body(
            label("Check what each column means, and its unit. The file itself is never changed.", "muted"),
            (self.table, 1),
            row(
                *([] if readings else [(stack(self._crs_part, self._meaning, None), 2)]),
                *settings,
                spacing=24,
            ),
            *([self._meaning] if readings else []),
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
        if (crs := self._crs()) is not None and self._crs_part.isVisible():
            parse_crs(crs)
        return self.source, crs

    def _crs(self) -> str | None:
        return (self.crs.text().strip() or None) if self._crs_part.isVisible() else self._project.crs

    def _interpret(self) -> None:
        source, text = self.source, self._crs() or ""
        self._placing.forget()
        set_role(self._meaning, "muted")
        try:
            self._meaning.setText(parse_crs(text).name if text and self._crs_part.isVisible() else "")
        except InputError:
            self._meaning.setText("Not a known CRS. Give an EPSG code.")
            return

        def work(_progress: Progress) -> tuple[str, bool]:
            return (
                period(source)
                if isinstance(source, ReadingSource)
                else whereabouts(source, text, self._project)
            )

        self._placing.start(work, self._show_meaning, failed=lambda _: None)  # the verdict has the error

    def _show_meaning(self, found: tuple[str, bool]) -> None:
        self._meaning.setText(found[0])
        set_role(self._meaning, "good" if found[1] else "warning")

    def _read(self, source: TableSource) -> None:
        self.source = self.table.source = source
        for form in self.forms:
            form.set_options(source)
        self._show_verdict("Reading the file…", "muted")
        self._placing.forget()
        self._meaning.clear()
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
        if self._fields is STATION_FIELDS:
            self._crs_part.setVisible(not {"lon", "lat"} <= set(found.columns) or "x" in found.columns)
        self._interpret()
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
