"""New, open, recent and samples; the place to drop files; and what the project has so far."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gravred.notices import counted
from gravred.project.paths import input_paths
from gravred.project.results import Results
from gravred.project.samples import list_samples
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.editors import TextEditor
from gravred_ui.pages.base import Page, Shell
from gravred_ui.pages.registry import PAGES, entry_for_step
from gravred_ui.pages.start.inputs import InputList
from gravred_ui.preferences import recent_projects
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import (
    PANEL_WIDTH,
    ElidedLabel,
    button,
    framed,
    label,
    panel,
    row,
    set_role,
    stack,
)
from gravred_ui.widgets.veil import as_result

_KINDS = (
    "Meter files (CG-3, CG-5, CG-6, Burris), field books, station lists, DEMs, scans, meshes, "
    "absolute reports and calibration tables. Each is recognised by its content, and none is ever changed."
)


def next_step(results: Results) -> tuple[str, str | None]:
    """What to do now, and the page to do it on; None where it is to add files."""
    settings = results.settings
    for step in results.errors:
        return "One step cannot be computed. Its page says why.", entry_for_step(step).key
    if (
        results.stations is None
        or "height" not in results.stations
        or results.stations["height"].isna().all()
    ):
        if results.network is None:
            return "Add readings, or a station list that has gravity.", None
        return "See whether the readings are good, and add a station list to get anomalies.", "network"
    if "gravity" not in results.stations or results.stations["gravity"].isna().all():
        return "The stations have no gravity yet. Add the meter's files.", None
    for entry in PAGES:
        if entry.status(results) == "attention":
            return "There are warnings, which mean that a number may be wrong.", entry.key
    if not settings.terrain.dems and "complete_bouguer_anomaly" not in results.stations:
        return "Add a DEM to correct for the terrain.", None
    if not settings.estimates:
        return "The anomalies are ready. Next, find the rock's density from them.", "density"
    return "Everything is computed. Look through the pages, then export.", "export"


def _tally(results: Results) -> str:
    sizes = {"reading": results.readings, "station": results.stations, "density estimate": results.estimates}
    return ", ".join(
        counted(len(items), noun) for noun, items in sizes.items() if items is not None and len(items)
    )


class StartPage(Page):
    """Usable at once, whatever is being computed."""

    always_shown = True

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.tools.addWidget(button("New project", partial(shell.run_command, "new"), "Ctrl+N"))
        self.tools.addWidget(button("Open…", partial(shell.run_command, "open"), "Ctrl+O"))
        self.inputs = InputList(document, shell)
        self._tally, self._advice = ElidedLabel(role="heading"), label(wrap=True)
        self._next_page: str | None = None
        self._next = button("", self._go_on, role="primary")
        words = stack(self._tally, self._advice, spacing=2)
        self._progress = as_result(framed(row((words, 1), self._next, margin=10), "card"))
        self._drop_title = label("Drop files anywhere on this window", "title")
        self._add = button("Add files…", shell.add_files, "Ctrl+I", "primary")
        self._drop = self._drop_zone()
        self._form = SettingsForm(document, (), ["name", "description", "author", "client", "crs"])
        self._details = framed(stack(label("Project", "heading"), self._form, 6))
        self._recent = stack(spacing=0)
        self._listed: object = None
        side = panel(self._details, self._recent, self._samples())
        side.setFixedWidth(PANEL_WIDTH)
        self._work = stack(self._progress, (self.inputs, 1), self._drop, spacing=10)
        self.set_body(row((self._work, 1), side, spacing=16))
        document.results_changed.connect(self._follow_project)
        document.file_changed.connect(self._follow_project)

    def refresh(self, results: Results) -> None:
        advice, self._next_page = next_step(results)
        titles = {entry.key: f"Go to {entry.title}" for entry in PAGES}
        self._tally.setText(_tally(results) or "Nothing is computed yet")
        self._advice.setText(advice)
        self._next.setText(titles.get(self._next_page or "", "Add files…"))
        self._next.show()
        assumed = None if results.settings.crs else results.crs
        self._form.editor("crs", TextEditor).line.setPlaceholderText(
            f"as {assumed.name}" if assumed else "not set"
        )

    def reset(self) -> None:
        self._tally.setText("Computing…")
        self._advice.setText("The first run after installing takes longer, as it prepares the fast sums.")
        self._next.hide()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_project()

    def _drop_zone(self) -> QWidget:
        self._kinds = kinds = label(_KINDS, "muted", wrap=True)
        for words in (self._drop_title, kinds):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = stack(
            None,
            self._drop_title,
            row(None, (kinds, 8), None),
            4,
            row(None, self._add, None),
            None,
            margin=12,
        )
        return framed(layout, "drop")

    def _samples(self) -> QVBoxLayout:
        layout = stack(label("Samples", "heading"), 3, spacing=0)
        for name, description in list_samples().items():
            layout.addLayout(
                row(button(name.capitalize(), partial(self.shell.open_sample, name), role="link"), None)
            )
            layout.addLayout(row(5, label(description, "muted", wrap=True), spacing=0))
            layout.addSpacing(6)
        return layout

    def _follow_project(self) -> None:
        if not self.isVisible():
            return
        begun = bool(input_paths(self.document.settings))
        for part in (self._progress, self.inputs):
            part.setVisible(begun)
        self._kinds.setVisible(not begun)
        set_role(self._drop_title, "muted" if begun else "title")
        self._work.setStretchFactor(self._drop, 0 if begun else 1)
        if self.results is not None and not self.current and not input_paths(self.results.settings):
            self.reset()  # the advice to add files would stand beside the files just added
        self.inputs.refresh()
        self._list_recent()

    def _list_recent(self) -> None:
        file = self.document.file
        paths = [path for path in recent_projects() if file is None or path != file.path][:5]
        if paths == self._listed:
            return
        self._listed = paths
        while (item := self._recent.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        if paths:
            self._recent.addWidget(label("Recent", "heading"))
        for path in paths:
            name = self.fontMetrics().elidedText(path.stem, Qt.TextElideMode.ElideMiddle, 170)
            link = button(name, partial(self.shell.open_project, path), str(path), "link")
            self._recent.addWidget(framed(row(link, (ElidedLabel(str(path.parent), "muted"), 1))))

    def _go_on(self) -> None:
        if self._next_page is None:
            self.shell.add_files()
        else:
            self.shell.show_page(self._next_page)
