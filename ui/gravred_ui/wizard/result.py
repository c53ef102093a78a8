"""Step 4: the result, in which a click leaves a station out."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

import pandas as pd
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from gravred.columns import Column
from gravred.density.result import Estimate
from gravred.errors import InputError
from gravred.project.results import Results
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import PANEL_WIDTH, Tabs, framed, label, panel, split, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.station_plot import StationPlot
from gravred_ui.widgets.table import FrameTable
from gravred_ui.widgets.veil import as_result
from gravred_ui.wizard.pair_views import IntervalsView, PairsView, TableView, TowersView
from gravred_ui.wizard.points import PairPoints, pair_points, surface_points
from gravred_ui.wizard.step import LeftOut, Step
from gravred_ui.wizard.surface_views import NettletonView, ParasnisView, draw_window
from gravred_ui.wizard.words import basis, headline

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage

View = TypeVar("View", bound=TableView | NettletonView | ParasnisView)
_PAIR_FIELDS = ("name", "assumed_density", "gravity_sd", "height_sd", "nte_sd", "gradient")
_SURFACE_FIELDS = ("name", "trend", "robust", "window", "gradient")
_STATION_COLUMNS = ("station", "used", "distance", "height", "unit_effect", "anomaly", "residual", "weight")


class ResultStep(Step):
    """The method's own plots, the density with what was noticed, and the settings of the fit."""

    hint = "Click a point to leave it out, or to take it back."

    def __init__(self, page: DensityPage) -> None:
        super().__init__(page)
        self.tabs = Tabs()
        self.headline, self.basis = label(role="title"), label(wrap=True)
        self._interval, self.warnings = label(role="muted"), label(role="warning", wrap=True)
        self._remarks, self._left_out = label(role="muted", wrap=True), LeftOut(self)
        self._forms = {
            paired: SettingsForm(self.document, self.place, _PAIR_FIELDS if paired else _SURFACE_FIELDS)
            for paired in (True, False)
        }
        card = framed(
            stack(self.headline, self._interval, self.basis, self.warnings, margin=10, spacing=3), "card"
        )
        side = panel(as_result(card), self._left_out, 2, *self._forms.values(), self._remarks)
        self.setLayout(stack(split("wizard result", (self.tabs, 830), (side, PANEL_WIDTH))))
        self._nothing = label(role="muted", wrap=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._nothing.setParent(self)
        self._nothing.hide()
        self._background = Background(page, self.tabs)
        self._subject: tuple[int, object] | None = None

    # A view is built when it is first needed, since all of them at once would be a visible pause.
    @cached_property
    def pairs(self) -> PairsView:
        return self._clickable(PairsView(self.document.selection))

    @cached_property
    def towers(self) -> TowersView:
        return self._clickable(TowersView(self.document.selection))

    @cached_property
    def intervals(self) -> IntervalsView:
        return self._clickable(IntervalsView(self.document.selection))

    @cached_property
    def nettleton(self) -> NettletonView:
        return self._clickable(NettletonView(self.document.selection))

    @cached_property
    def parasnis(self) -> ParasnisView:
        return self._clickable(ParasnisView(self.document.selection))

    @cached_property
    def moving(self) -> StationPlot:
        return StationPlot(self.document.selection, "moving window")

    @cached_property
    def stations(self) -> FrameTable:
        return FrameTable(self.document.selection)

    def follow_estimate(self) -> None:
        paired = self.page.options is not None and self.page.options.method == "pairs"
        for kind, form in self._forms.items():
            form.set_place(self.place)
            form.setVisible(kind == paired)
        self._left_out.refresh()

    def refresh(self, results: Results) -> None:
        estimate = results.estimates[self.page.number]
        self._describe(estimate)
        # Its view is built in a turn of its own, while the worker is busy.
        QTimer.singleShot(0, self, lambda: getattr(self, estimate.options.method))
        if estimate.options.method == "pairs":
            work = partial(pair_points, results, estimate)
            self._background.start(work, partial(self._show_pairs, estimate), self._refuse)
        elif estimate.density is None:
            self._background.forget()
            self._say(estimate.statement)
        else:
            show = partial(self._show_surface, estimate)
            self._background.start(lambda _progress: surface_points(results, estimate), show, self._refuse)

    def _describe(self, estimate: Estimate) -> None:
        self.headline.setText(headline(estimate))
        self.basis.setText(sentence(basis(estimate)))
        low, high = estimate.interval or (0, 0)
        self._interval.setText(f"95 % interval: {low / 1000:.3f} to {high / 1000:.3f}")
        self._interval.setVisible(estimate.interval is not None)
        for words, level in ((self.warnings, "warning"), (self._remarks, "info")):
            words.setText("\n".join(sentence(str(one)) for one in estimate.notices if one.level == level))
            words.setVisible(bool(words.text()))

    def _clickable(self, view: View) -> View:
        for plot in view.plots:
            plot.stations_picked.connect(lambda names, _add: self.leave_out(names))
        return view

    def _offer(self, tabs: dict[str, QWidget]) -> None:
        if list(tabs.values()) != [self.tabs.widget(index) for index in range(self.tabs.count())]:
            self.tabs.clear()
            for title, view in tabs.items():
                self.tabs.addTab(view, title)
        subject = (self.page.number, self.document.history)
        if subject != self._subject:
            self._subject = subject
            self.tabs.setCurrentIndex(0)
            for plot in self.tabs.findChildren(StationPlot):
                plot.fit()

    def _say(self, text: str) -> None:
        self._nothing.setText(sentence(text))
        self._offer({"Result": self._nothing})

    def _refuse(self, error: InputError) -> None:
        self._say(str(error))

    def _show_pairs(self, estimate: Estimate, points: PairPoints) -> None:
        if points.table.empty:
            self._say(estimate.statement)
            return
        self.pairs.show_pairs(estimate, points)
        tabs: dict[str, QWidget] = {"Pairs": self.pairs}
        if "intervals" in estimate.curves:
            self.intervals.show_intervals(estimate.curves["intervals"])
            tabs["Intervals"] = self.intervals
        if len(points.towers):
            self.towers.show_towers(points.towers)
            tabs["Towers"] = self.towers
        self._offer(tabs)

    def _show_surface(self, estimate: Estimate, points: pd.DataFrame) -> None:
        nettleton = estimate.options.method == "nettleton"
        view = self.nettleton if nettleton else self.parasnis
        view.show_fit(estimate, points)
        draw_window(self.moving, estimate)
        columns = [name for name in _STATION_COLUMNS if points[name].notna().any()]
        described = {"weight": Column("Weight", "", 4, 2)}
        self.stations.show_frame(points, columns, described=described, muted=~points["used"].to_numpy())
        title = "Profiles" if nettleton else "Regression"
        self._offer({title: view, "Moving window": self.moving, "Stations": self.stations})
