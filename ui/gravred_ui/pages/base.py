"""What every page is built on.

A page builds its widgets in `__init__`, ends that with `self.set_body(...)`, and implements `refresh`:

    class AnomaliesPage(Page):
        def __init__(self, document, shell):
            super().__init__(document, shell)
            self.map = Map(document)
            self.table = FrameTable(document.selection)
            form = SettingsForm(document, ("reduction",))
            self.set_body(split("anomalies", (self.map, 500), (self.table, 400), (panel(form), PANEL_WIDTH)))

        def empty(self, results):
            if results.stations is None:
                return Empty("No stations yet", "Add a station list.", {"Add files…": self.shell.add_files})

        def refresh(self, results):
            self.map.show_stations(results.stations, results.crs, "complete_bouguer_anomaly")
            self.table.show_frame(results.stations)

`refresh` gets only current results, only while the page is in view and not empty, and again when the theme
changes. In between, the page says that it is being recomputed and veils its plots, its tables and whatever
else is marked with `as_result`. The error of a step that belongs to the page stands in a banner above it.
Controls that show settings follow `document.settings_changed`, as a `SettingsForm` does.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Protocol

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from gravred.notices import Notice
from gravred.project.results import STEPS, Results, Step
from gravred_ui.pages.registry import entry_of
from gravred_ui.state.document import Document
from gravred_ui.state.places import Place, source_places
from gravred_ui.widgets.basics import ElidedLabel, Tabs, button, framed, label, row, set_role, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.veil import veil_results

_VEIL_AFTER = 120
"""Milliseconds. The heading says "Recomputing" at once; veils that quick would only flicker."""


class Shell(Protocol):
    """What a page may ask of the window."""

    def show_page(self, key: str) -> None:
        """Go to a page of the registry."""

    def reveal(self, key: str, notice: Notice) -> None:
        """Go to a page, and to a notice's subject on it."""

    def add_files(self, paths: Sequence[Path] = (), kind: str | None = None) -> None:
        """Import files, asking for them if none are given. `kind` may be one of `importing.roles.ROLES`."""

    def edit_input(self, place: Place) -> None:
        """Ask how the input at a place in the settings is to be read."""

    def run_command(self, name: str) -> None:
        """Do what a menu item does; `shell.menus` has the names."""

    def open_project(self, path: Path) -> None:
        """Open a project in place of this one."""

    def open_sample(self, name: str) -> None:
        """Write a sample, and open it."""

    def say(self, text: str) -> None:
        """Show a passing remark in the status bar."""


@dataclass(frozen=True)
class Empty:
    """What a page shows in place of its body: what is missing, and buttons for what to do next."""

    title: str
    text: str = ""
    actions: dict[str, Callable[[], object]] = field(default_factory=dict, compare=False)


class Page(QWidget):
    """One step of the work."""

    needs: ClassVar[Step] = STEPS[-1]
    """With `network` or `terrain`, the page is refreshed early, while the later steps are `pending`."""

    always_shown: ClassVar[bool] = False
    """Whether the body is of use before there are any results."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__()
        self.document, self.shell = document, shell
        self.entry = entry_of(type(self))
        self.results: Results | None = None
        """Those last given to `refresh`: what the user sees and clicks on."""
        self.tools = row()
        """The right end of the heading, for the page's own buttons."""
        self._toolbar = framed(self.tools)
        self._seen = False
        self._drawn: Results | None = None
        self._empty: Empty | None = None
        self._note = ElidedLabel()
        self._recompute = button("Recompute", document.recompute, "Bring the results up to date (F5).")
        self._error = label(wrap=True)
        self._error.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._failed_input: Place = ()
        self._locate = button("Locate…", lambda: shell.run_command("locate"), "Show where the file is now.")
        self._reread = button("How it is read…", lambda: shell.edit_input(self._failed_input))
        self._banner = framed(row((self._error, 1), self._locate, self._reread, margin=7), "banner")
        for part in (self._banner, self._recompute):
            part.hide()
        self._faces = QStackedLayout()
        self._faces.addWidget(QWidget())
        title = label(self.entry.title, "title")
        title.setMinimumHeight(30)
        self.heading = framed(row(title, 8, self._note, self._recompute, None, self._toolbar))
        layout = stack(self.heading, self._banner, (self._faces, 1))
        layout.setContentsMargins(14, 8, 12, 8)
        self.setLayout(layout)
        self._veiling = QTimer(self, singleShot=True, interval=_VEIL_AFTER)
        self._veiling.timeout.connect(self._veil)
        document.replaced.connect(self._start_afresh)
        document.results_changed.connect(self._follow)

    def set_body(self, body: QWidget | QLayout) -> None:
        """Give the page its content, once."""
        self._faces.addWidget(framed(body) if isinstance(body, QLayout) else body)

    def empty(self, results: Results) -> Empty | None:
        """What to show in place of the body, if there is nothing to work on."""
        return None

    def refresh(self, results: Results) -> None:
        """Draw these results. What a failed step would have fed is None."""

    def reset(self) -> None:
        """Forget what belonged to the project before: another one was opened."""

    def reveal(self, notice: Notice) -> None:
        """Bring a notice's subject into view. Its stations are chosen already."""

    def views(self) -> Iterator[str]:
        """For `--screenshots`: bring up each further view, and yield its name. Background work is awaited."""
        for tabs in self.findChildren(Tabs):
            first = tabs.currentIndex()
            for index in range(tabs.count()) if tabs.isVisible() else ():
                if index != first and tabs.isTabVisible(index):
                    tabs.setCurrentIndex(index)
                    yield tabs.tabText(index)
            tabs.setCurrentIndex(first)

    @property
    def current(self) -> bool:
        """Whether what the page shows belongs to the settings as they are."""
        return self._drawn is not None and self._drawn is self.document.current_results(self.needs)

    def catch_up(self) -> None:
        """Draw the current results now, if that is still to be done."""
        self._follow()

    def redraw(self) -> None:
        """Have `refresh` called again, as after a change of view."""
        self._drawn = None
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._seen or self.always_shown:
            self._follow()
            self._veil()
        else:
            QTimer.singleShot(1, self, self._draw_first)
        self._seen = True

    def _draw_first(self) -> None:
        """Building a page, filling it and painting it are long enough each; the window answers in between."""
        self.setUpdatesEnabled(False)
        QTimer.singleShot(1, self, lambda: self.setUpdatesEnabled(True))
        self._follow()

    def _start_afresh(self) -> None:
        self.results = self._drawn = None
        veil_results(self, "")
        self.reset()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        results = self.document.current_results(self.needs)
        stopped = results is None and self.document.state == "stopped"
        self._recompute.setVisible(self.document.state == "stopped")
        stale = stopped or (results is None and self.results is not None)
        set_role(self._note, "warning" if stale else "muted")
        self._note.setText("Out of date" if stopped else "Recomputing…" if stale else self.entry.summary)
        if results is None:
            self._wait(stopped)
            return
        self._veiling.stop()
        veil_results(self, "")
        self._show_error(results)
        if results is not self._drawn:
            empty = self.empty(results)
            self._show(empty)
            self.results = None if empty else results
            try:
                if empty is None:
                    self.refresh(results)
            except Exception:
                veil_results(self, "This could not be drawn")  # some of it still shows the results before
                raise
            self._drawn = results

    def _wait(self, stopped: bool) -> None:
        self._drawn = None
        self._banner.hide()
        if self.results is None and self.always_shown:
            self._show(None)
        elif self.results is None:
            self._show(Empty("The computation was stopped" if stopped else "Computing…"))
        elif stopped:
            self._veil()
        elif not self._veiling.isActive():
            self._veiling.start()

    def _veil(self) -> None:
        if not self.current and self.results is not None:
            veil_results(self, self._note.text())

    def _show_error(self, results: Results) -> None:
        """The first failure up to this page's own steps, since it explains what the page lacks."""
        last = max((STEPS.index(step) for step in self.entry.steps), default=len(STEPS))
        steps = STEPS[: max(last, STEPS.index("network")) + 1]
        error = next((results.errors[step] for step in steps if step in results.errors), None)
        self._banner.setVisible(error is not None)
        if error is not None:
            self._error.setText(sentence(str(error)))
            places = {source.path: place for place, source in source_places(results.settings)}
            self._failed_input = places.get(error.path or "", ())
            present = os.path.exists(error.path or "")  # noqa: PTH110 (this one never raises)
            self._locate.setVisible(bool(self._failed_input) and not present)
            self._reread.setVisible(bool(self._failed_input) and present)

    def _show(self, empty: Empty | None) -> None:
        if empty is not None and empty != self._empty:
            old = self._faces.widget(0)
            self._faces.insertWidget(0, _empty_face(empty))
            if old is not None:
                self._faces.removeWidget(old)
                old.deleteLater()
        self._empty = empty
        self._faces.setCurrentIndex(0 if empty else 1)
        self._toolbar.setVisible(empty is None)


def _empty_face(empty: Empty) -> QWidget:
    title, text = label(empty.title, "title"), label(empty.text, "muted", wrap=True)
    for words in (title, text):
        words.setAlignment(Qt.AlignmentFlag.AlignCenter)
    text.setFixedWidth(480)
    text.setMinimumHeight(max(text.heightForWidth(480), 0))
    buttons = [
        button(name, action, role="" if index else "primary")
        for index, (name, action) in enumerate(empty.actions.items())
    ]
    return framed(stack(None, title, row(None, text, None), 6, row(None, *buttons, None), None, 60))
