"""Step 3: what an estimate rests on, and the progress of whatever is still missing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QProgressBar

from gravred.notices import counted, name_some
from gravred.project.results import Results
from gravred.project.results import Step as PipelineStep
from gravred.stations import given, kinds
from gravred_ui.widgets.basics import button, framed, label, row, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.marks import status_icon
from gravred_ui.wizard.step import Step
from gravred_ui.wizard.words import basis, headline

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage

_PARTS: dict[PipelineStep, tuple[str, str, str]] = {
    "network": ("Gravity", "gravity", "network"),
    "terrain": ("Terrain", "nte", "stations"),
    "excavation": ("Cavities", "excavation", "excavations"),
    "density": ("Estimate", "", ""),
}
"""Each part's title, the column that it fills, and its page."""


def state_of(results: Results, step: PipelineStep, number: int) -> tuple[str, str]:
    """A part's mark, and its state in words."""
    if step in results.errors:
        return "error", sentence(str(results.errors[step]))
    if step in results.pending:
        return "waiting", "Still to be computed."
    if step == "density":
        if number >= len(results.estimates):
            return "attention", "Not computed, because an earlier step failed."
        estimate = results.estimates[number]
        return "attention" if estimate.density is None else "done", f"{headline(estimate)}\n{basis(estimate)}"
    stations, column = results.unreduced, _PARTS[step][1]
    assert stations is not None
    if not given(stations, column):
        paired = results.settings.estimates[number].method == "pairs"
        if step != "excavation":
            return "attention", "Missing. Add readings." if step == "network" else "Missing. Add a DEM."
        if paired and (kinds(stations) == "underground").any():
            return "attention", "None is modelled. A tunnel or shaft around a station changes its density."
        return "empty", "None is modelled."
    source = "Taken from the station list"
    if step == "network" and results.network is not None:
        source = "Adjusted from the readings"
    elif step == "terrain" and results.terrain is not None:
        source = f"Summed from {counted(len(results.settings.terrain.dems), 'DEM')}"
    elif step == "excavation" and results.cavities:
        source = f"Summed over {name_some(model.name for model in results.cavities)}"
    text = f"{source}, at {counted(stations[column].count(), 'station')}."
    warnings = sum(notice.level == "warning" for notice in results.notices.get(step, ()))
    return ("attention", f"{text} It has {counted(warnings, 'warning')}.") if warnings else ("done", text)


class ComputeStep(Step):
    """A list that fills in as the project is computed."""

    hint = "Whatever is missing is computed in the background, and only once."

    def __init__(self, page: DensityPage) -> None:
        super().__init__(page)
        self.states = {step: label(wrap=True) for step in _PARTS}
        self._marks = {step: label() for step in _PARTS}
        grid = QGridLayout()
        grid.setSpacing(14)
        grid.setColumnStretch(2, 1)
        for line, (step, (title, _, key)) in enumerate(_PARTS.items()):
            for place, widget in enumerate((self._marks[step], label(title, "heading"), self.states[step])):
                grid.addWidget(widget, line, place)
            if key:
                link = button("Show", lambda key=key: page.shell.show_page(key), role="link")  # type: ignore[misc]
                grid.addWidget(link, line, 3, Qt.AlignmentFlag.AlignRight)
        self.title, self._doing = label(role="title"), label(role="muted")
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self._cancel = button("Cancel", self.document.jobs.cancel)
        self._resume = button("Compute", self.document.recompute, role="primary")
        progress = row((stack(self._doing, self.bar), 1), self._cancel, self._resume)
        card = framed(stack(self.title, 6, grid, 6, progress, margin=22, spacing=8), "card")
        card.setFixedWidth(720)
        self.setLayout(stack(30, row(None, card, None), None))
        self.document.jobs.changed.connect(self._advance)
        self.document.results_changed.connect(self._follow)

    def refresh(self, results: Results) -> None:
        for step in _PARTS:
            self._set(step, *state_of(results, step, self.page.number))
        self._advance()

    def follow_estimate(self) -> None:
        self._follow()

    def _set(self, step: PipelineStep, mark: str, text: str) -> None:
        self._marks[step].setPixmap(status_icon(mark).pixmap(20))
        self.states[step].setText(text)

    def _follow(self) -> None:
        if self.document.current_results(self.page.needs) is None:
            for step in _PARTS:
                self._set(step, "waiting", "Still to be computed.")
        self._advance()

    def _advance(self) -> None:
        state = self.document.state
        titles = {"current": "What the estimate rests on", "computing": "Computing…", "stopped": "Stopped"}
        self.title.setText(titles[state])
        for widget in (self.bar, self._doing, self._cancel):
            widget.setVisible(state == "computing")
        self._resume.setVisible(state == "stopped")
        for worker in [worker for worker in self.document.jobs.busy if worker.label][:1]:
            self._doing.setText(worker.label)
            self.bar.setValue(round(1000 * worker.fraction))
