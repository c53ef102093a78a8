"""Step 1: the methods that the data allow, and why another is unavailable."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from gravred.density.options import METHOD_TITLES, EstimateOptions, Method
from gravred.density.result import Availability
from gravred.errors import InputError
from gravred.project.results import Results
from gravred.stations import given
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import button, framed, label, panel, row, set_role, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.marks import status_icon
from gravred_ui.widgets.veil import as_result
from gravred_ui.wizard.material import expected_stations, methods_of
from gravred_ui.wizard.step import Step
from gravred_ui.wizard.words import SHORT_TITLES

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage

_IDEAS: dict[Method, str] = {
    "pairs": "Weighs the rock between a station in a tunnel, mine or shaft and one above it. "
    "It is usually the most exact, and needs no regional trend.",
    "nettleton": "Finds the density at which the Bouguer anomaly least follows the topography. "
    "It suits a profile across a hill or a valley in one kind of rock.",
    "parasnis": "Fits the free-air anomaly to the pull of the rock; the slope of the line is the density. "
    "It suits an area or a profile with relief.",
}


class MethodCard(QFrame):
    """One method: its idea, what the data offer it, and a button to begin."""

    def __init__(self, page: DensityPage, method: Method) -> None:
        super().__init__()
        set_role(self, "card")
        self.reason, self._mark = as_result(label(wrap=True)), label()
        self._mark.setAlignment(Qt.AlignmentFlag.AlignTop)
        tip = "Add an estimate by this method to the project."
        self.start = button(f"Start with {SHORT_TITLES[method]}", partial(page.begin, method), tip, "primary")
        self.start.setFixedWidth(170)
        self.start.setEnabled(False)
        words = stack(
            label(METHOD_TITLES[method], "title"),
            label(_IDEAS[method], "muted", wrap=True),
            row(self._mark, (self.reason, 1)),
        )
        self.setLayout(row((words, 1), 24, self.start, margin=16))

    def show_availability(self, found: Availability, without_trend: bool) -> None:
        """Offer the method, or say why not. One that only the trend hinders can still be started."""
        self.start.setEnabled(found.available or without_trend)
        self._mark.setPixmap(status_icon("done" if found.available else "attention").pixmap(16))
        verdict = "Available only with a lower trend." if without_trend else "Not available."
        self.reason.setText(f"{'Available:' if found.available else verdict} {found.reason}")


class MethodStep(Step):
    """A card for each method, and buttons for inputs that all of them lack."""

    hint = "Try more than one method: the last step sets them side by side."

    def __init__(self, page: DensityPage) -> None:
        super().__init__(page)
        self.cards = {method: MethodCard(page, method) for method in METHOD_TITLES}
        add = page.shell.add_files
        self._remedies = {
            "gravity": button("Add readings…", partial(add, (), "readings")),
            "height": button("Add a station list…", partial(add, (), "stations")),
            "nte": button("Add a DEM…", partial(add, (), "DEM")),
        }
        lacking = label("Every method needs gravity, heights and the terrain.", wrap=True)
        self._lacking = framed(row((lacking, 1), *self._remedies.values(), margin=8), "banner")
        self._background = Background(page, self)
        self.setLayout(stack(panel(self._lacking, *self.cards.values())))

    def refresh(self, results: Results) -> None:
        stations = expected_stations(results)
        for column, remedy in self._remedies.items():
            remedy.setVisible(not given(stations, column))
        self._lacking.setVisible(not results.errors and not all(given(stations, c) for c in self._remedies))
        trials = (None, EstimateOptions.checked(trend=0))
        self._background.start(
            lambda _progress: [methods_of(results, options) for options in trials], self._offer, self._refuse
        )

    def _offer(self, found: list[dict[Method, Availability]]) -> None:
        for method, card in self.cards.items():
            card.show_availability(found[0][method], found[1][method].available)

    def _refuse(self, error: InputError) -> None:
        for method, card in self.cards.items():
            card.show_availability(Availability(method, False, sentence(str(error))), False)
