"""The open project: its settings, their history and their results.

Every change goes through `edit` (or `change`, for one value), which gives undo, the unsaved mark and the
recomputation:

    document.change("Set the radius", ("terrain", "radius"), 2500.0)
    document.edit("Move station 12", document.settings.with_station("12", x=3.0))
    document.edit("Drag a corner", settings, merge="corner")    # a whole drag is one step...
    document.end_merge()                                        # ...which ends here

`results` may be older than `settings`; `current` says whether they are not. Pages need not watch that
themselves: see `gravred_ui.pages.base`.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from PySide6.QtCore import QObject, QTimer, Signal

from gravred.progress import Progress
from gravred.project.file import ProjectFile, save_project
from gravred.project.paths import input_paths
from gravred.project.results import STEPS, Results, Step
from gravred.project.settings import Settings
from gravred_ui.state.history import History
from gravred_ui.state.jobs import Jobs
from gravred_ui.state.places import Place, with_value
from gravred_ui.state.selection import Selection
from gravred_ui.state.stamps import Stamp, input_stamp

if TYPE_CHECKING:
    from gravred.project.pipeline import Pipeline

State = Literal["current", "computing", "stopped"]
_NOT_COMPUTED = frozenset({"name", "description", "author", "client", "export"})
_EARLY_AFTER = 200
"""Milliseconds of waiting for a slow step after which the finished steps are shown."""


def _changed(before: Settings, after: Settings) -> set[str]:
    return {name for name, value in after if value != getattr(before, name)}


class Document(QObject):
    """One project. Its signals come in the order in which they stand here."""

    replaced = Signal()
    """Another project was opened, or a new one begun."""
    settings_changed = Signal()
    results_changed = Signal()
    """New results have come, in whole or in part, or `state` has changed."""
    file_changed = Signal()
    """The project was opened or saved."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.selection = Selection(self)
        self.file: ProjectFile | None = None
        self.history = History(Settings())
        self.results = Results(self.settings)
        """The latest whole results, or blank ones with every step pending."""
        self.state: State = "current"
        self.stamps: dict[str, Stamp] = {}
        """The inputs as they were when `results` were begun."""
        self.exported: Results | None = None
        self._begun = self.settings
        self._early: Results | None = None
        self._waiting: Results | None = None
        self._patience = QTimer(self, singleShot=True, interval=_EARLY_AFTER)
        self._patience.timeout.connect(self._show_early)
        self._pipeline: Pipeline | None = None
        self._worker = self.jobs.worker(self)

    @property
    def settings(self) -> Settings:
        """Those in force."""
        return self.history.settings

    @property
    def current(self) -> bool:
        """Whether `results` belong to the settings and inputs as they are now."""
        return self.state == "current"

    @property
    def modified(self) -> bool:
        """Whether closing would lose anything."""
        return self.settings != (self.file.settings if self.file else Settings())

    @property
    def title(self) -> str:
        """The project's name, or else its file's."""
        return self.settings.name or (self.file.path.stem if self.file else "Untitled")

    def current_results(self, step: Step = STEPS[-1]) -> Results | None:
        """Results that are current at least as far as `step`, or None while there are none."""
        if self.current:
            return self.results
        return self._early if self._early is not None and step not in self._early.pending else None

    def load(self, file: ProjectFile | None) -> None:
        """Take up a project, or with None begin an empty one."""
        self.file = file
        self.history = History(file.settings if file else Settings())
        self.results = Results(self.settings, pending=STEPS)
        self.jobs.lasting.stop()
        self._compute()
        self.selection.choose(())
        for signal in (self.replaced, self.settings_changed, self.results_changed, self.file_changed):
            signal.emit()

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        """Write the project. After `ChangedOnDisk` or another `InputError`, nothing has changed."""
        self.file = save_project(self.settings, path, self.file, overwrite=overwrite)
        self.history.end_merge()
        self.file_changed.emit()

    def edit(self, name: str, settings: Settings, merge: Hashable | None = None) -> None:
        """Put new settings in force as one step. `name` completes "Undo ..." in the menu."""
        if settings != self.settings:
            self.history.push(name, settings, merge)
            self._follow()

    def change(self, name: str, place: Place, value: Any, merge: Hashable | None = None) -> None:
        """Edit one value. A bad one raises `InputError`, and changes nothing."""
        self.edit(name, with_value(self.settings, place, value), merge)

    def end_merge(self) -> None:
        """End a drag, so that the next one is undone separately."""
        self.history.end_merge()

    def undo(self) -> None:
        """Take back the last edit."""
        if self.history.undo_name:
            self.history.move(-1)
            self._follow()

    def redo(self) -> None:
        """Repeat the edit that was last taken back."""
        if self.history.redo_name:
            self.history.move(1)
            self._follow()

    def mark_exported(self, results: Results) -> None:
        """Note which results were last written out, for the side bar."""
        self.exported = results
        self.results_changed.emit()

    def recompute(self) -> None:
        """Compute again, after a cancel or because an input has changed on disk."""
        self._compute()
        self.results_changed.emit()

    def _follow(self) -> None:
        if self.state == "computing" and _changed(self._begun, self.settings) <= _NOT_COMPUTED:
            # Typing the client's name must not grey the results that have come.
            self._early = self._early and replace(self._early, settings=self.settings)
        elif self.current and (quick := self._quick_results()) is not None:
            self.results = quick
        else:
            self._compute()
        self.settings_changed.emit()
        self.results_changed.emit()

    def _quick_results(self) -> Results | None:
        """The results at once, where at most the reduction has changed: a slider cannot wait for a thread."""
        before, settings = self.results, self.settings
        changed = _changed(before.settings, settings)
        if changed <= _NOT_COMPUTED:
            return replace(before, settings=settings)
        if changed - _NOT_COMPUTED != {"reduction"} or before.stations is None:
            return None
        from gravred.project.final_steps import with_anomalies

        after = with_anomalies(before, settings)
        # The estimates come after the reduction, so a failure of either needs the whole route.
        return None if {"reduction", "density"} & {*before.errors, *after.errors} else after

    def _compute(self) -> None:
        settings = self._begun = self.settings
        self._early = self._waiting = None
        if settings == Settings():
            self._worker.forget()
            self.jobs.lasting.stop()
            self.results, self.state, self.stamps = Results(settings), "current", {}
            return
        self.state = "computing"
        self._worker.start(
            lambda progress: self._work(settings, progress),
            self._finish,
            cancelled=self._stop,
            label="Computing",
        )

    def _work(self, settings: Settings, progress: Progress) -> tuple[dict[str, Stamp], Results]:
        from gravred.project.pipeline import Pipeline

        if self._pipeline is None:
            self._pipeline = Pipeline(self.jobs.lasting)
        stamps = {path: input_stamp(path) for path in input_paths(settings)}
        return stamps, self._pipeline.compute(
            settings, progress, lambda early: self._worker.interim(progress, lambda: self._hold(early))
        )

    def _hold(self, early: Results) -> None:
        # The steps up to the network share their tables, and the last ones take no time.
        if early.pending[0] in ("terrain", "excavation"):
            self._waiting = early
            self._patience.start()

    def _show_early(self) -> None:
        if self._waiting is not None and not self.current:
            self._early, self._waiting = replace(self._waiting, settings=self.settings), None
            self.results_changed.emit()

    def _finish(self, outcome: tuple[dict[str, Stamp], Results]) -> None:
        self.stamps, self.results = outcome[0], replace(outcome[1], settings=self.settings)
        self.state, self._early = "current", None
        self.results_changed.emit()

    def _stop(self) -> None:
        self.jobs.lasting.stop()
        self.state = "stopped"
        self.results_changed.emit()
