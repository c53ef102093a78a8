"""The Excavations page."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QMenu

from gravred.columns import Column
from gravred.constants import UNIT_DENSITY
from gravred.errors import InputError
from gravred.notices import Notice, counted
from gravred.options import Options
from gravred.project.results import Results
from gravred.stations import values
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.pages.excavations.adding import KINDS, add_cavity
from gravred_ui.pages.excavations.corners import SectionEditor
from gravred_ui.pages.excavations.cuts import Cuts, cut
from gravred_ui.pages.excavations.drawings import CavityPlot, PlanPlot, draw_plan, draw_sections
from gravred_ui.state.document import Document
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import PANEL_WIDTH, Choice, button, framed, label, panel, split, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.table import FrameTable
from gravred_ui.widgets.veil import as_result

if TYPE_CHECKING:
    from gravred.excavation.model import CavityModel

_COLUMNS = ("station", "effect", "excavation", "reach_back", "reach_ahead")
_TITLES = {
    "excavation": Column("Unit effect", "mGal", 6, 4),
    "reach_back": Column("Reach back", "m", 1, 0),
    "reach_ahead": Column("Reach ahead", "m", 1, 0),
}


class ExcavationsPage(Page):
    """One cavity at a time. Its sections go through the chosen station, or where the plan was clicked."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        selection = document.selection
        self.number = 0
        self.cuts: Cuts | None = None
        self._listed: object = None
        self._spot: tuple[float, float] | None = None
        self.plan = PlanPlot(selection, "plan", selects=False)
        self.across, self.along = (
            CavityPlot(selection, "cross-section"),
            CavityPlot(selection, "long section"),
        )
        self.table, self.section = FrameTable(selection), SectionEditor(document, self.across)
        self.cavities = Choice(tip="The cavity that this page shows.")
        self.cavities.setFixedWidth(230)
        self.kinds = QMenu(self)
        for kind, title in KINDS.items():
            self.kinds.addAction(f"{title}…", partial(self._add, kind))
        add = button("Add", tip="Add a cavity.", role="menu")
        add.setMenu(self.kinds)
        for widget in (
            label("Cavity"),
            self.cavities,
            add,
            button("Remove", self._remove, "Remove this cavity."),
        ):
            self.tools.addWidget(widget)
        self._title, self.facts = label(role="heading"), label(wrap=True)
        self.effect, self._warnings = label(role="heading", wrap=True), label(role="warning", wrap=True)
        card = framed(
            stack(self._title, self.facts, self.effect, self._warnings, margin=10, spacing=4), "card"
        )
        self._form = SettingsForm(document, ("cavities", 0))
        left = split("excavations left", (self.plan, 370), (self.table, 230), vertical=True)
        right = split("excavations right", (self.across, 370), (self.along, 230), vertical=True)
        side = panel(as_result(card), self._form, self.section)
        self.set_body(split("excavations", (left, 425), (right, 405), (side, PANEL_WIDTH)))
        self._background = Background(self, self)
        self.cavities.activated.connect(self.show_cavity)
        self.section.previewed.connect(self._preview)
        self.section.dropped.connect(self.redraw)  # a refused corner leaves its preview behind
        self.plan.clicked.connect(self._clicked_plan)
        self.plan.stations_picked.connect(self._picked_in_plan)
        selection.changed.connect(self._follow_choice)
        document.settings_changed.connect(self._settings_changed)
        self._follow_settings()

    def empty(self, results: Results) -> Empty | None:
        if results.settings.cavities:
            return None
        text = (
            "A tunnel, shaft or chamber around an underground station changes its gravity by a few tenths "
            "of a mGal. A survey on the surface alone needs none."
        )
        actions = {f"{title}…": partial(self._add, kind) for kind, title in KINDS.items()}
        return Empty("No cavities yet", text, dict(actions))

    def refresh(self, results: Results) -> None:
        self._list_effects(results)
        self._cut(results)

    def reset(self) -> None:
        self.number, self.cuts, self._spot, self._listed = 0, None, None, None

    def reveal(self, notice: Notice) -> None:
        for number, cavity in enumerate(self.document.settings.cavities):
            model = self._model(self.results, number)
            if cavity.name in notice.message or (model is not None and notice in model.notices):
                self.show_cavity(number)
                return

    def views(self) -> Iterator[str]:
        first = self.number
        for number in range(len(self.document.settings.cavities)):
            if number != first:
                self.show_cavity(number)
                yield f"cavity {number + 1}"
        self.show_cavity(first)

    def show_cavity(self, number: int) -> None:
        """Go to one of the project's cavities."""
        self.number, self.cuts, self._spot = number, None, None
        self._follow_settings()
        self.redraw()

    @staticmethod
    def _model(results: Results | None, number: int) -> CavityModel | None:
        return results.cavities[number] if results and number < len(results.cavities) else None

    def _settings_changed(self) -> None:
        if self.document.settings.cavities != self._listed:
            self._follow_settings()

    def _follow_settings(self) -> None:
        self._listed = cavities = self.document.settings.cavities
        if self.number >= len(cavities):
            self.number, self.cuts = max(len(cavities) - 1, 0), None
        self.cavities.set_choices((cavity.name, number) for number, cavity in enumerate(cavities))
        self.cavities.set_value(self.number)
        self._form.set_place(("cavities", self.number))
        self._title.setText(KINDS[type(cavities[self.number])] if cavities else "")
        self.section.show_cavity(self.number, self.cuts)
        as_result(self.across, not len(self.section.corners))  # no veil over a corner that is being dragged

    def _list_effects(self, results: Results) -> None:
        stations = results.unreduced
        if stations is None or "cavity" not in stations or "excavation" in results.errors:
            self.table.show_frame(pd.DataFrame({"station": []}))
            return
        density, unit = results.settings.reduction.density / UNIT_DENSITY, values(stations, "excavation")
        outside = (stations["cavity"].fillna("") == "").to_numpy()
        order = np.lexsort((np.where(outside, -np.abs(unit), 0), outside))
        titles = _TITLES | {"effect": Column(f"At {density:g}", "mGal", 6, 4)}
        columns = [*_COLUMNS, "cavity"] if len(results.cavities) > 1 else _COLUMNS
        self.table.show_frame(stations.assign(effect=density * unit).iloc[order], columns, described=titles)

    def _cut(self, results: Results) -> None:
        if (model := self._model(results, self.number)) is None:
            self._background.forget()
            self._refuse(InputError("not modelled, because of the error above."))
            return
        station, spot = self.document.selection.current, self._spot
        draw = partial(self._draw, results)
        self._background.start(lambda _progress: cut(results, model, station, spot), draw, self._refuse)

    def _refuse(self, error: InputError) -> None:
        self.cuts = None
        for plot, caption in (
            (self.plan, "Plan"),
            (self.across, "Cross-section"),
            (self.along, "Long section"),
        ):
            plot.say(sentence(str(error)), caption)
        self.facts.setText(sentence(str(error)))
        self.effect.hide()
        self._warnings.hide()
        self.section.show_cavity(self.number, None)

    def _draw(self, results: Results, cuts: Cuts) -> None:
        afresh, self.cuts = self.cuts is None, cuts
        draw_plan(self.plan, cuts, afresh)
        draw_sections(self.across, self.along, cuts, afresh, held=self.section.handles.held is not None)
        air, inside = cuts.model.air, int(cuts.stations["inside"].sum())
        heights = f"Heights from {air.floor.min():.1f} to {air.roof.max():.1f} m"
        self.facts.setText(
            f"{cuts.model.volume:,.0f} m³, with {counted(inside, 'station')} inside\n{heights}"
        )
        self.effect.setText(_effect_at(results, cuts.station))
        self.effect.setVisible(bool(self.effect.text()))
        found = [notice for notice in results.notices.get("excavation", ()) if notice.level == "warning"]
        self._warnings.setText("\n".join(notice.message for notice in found))
        self._warnings.setVisible(bool(found))
        self.section.show_cavity(self.number, cuts)

    def _preview(self, area: float, change: float) -> None:
        self.across.caption = f"{area:.1f} m²"
        if self.results is not None and self.cuts is not None and self.cuts.station is not None:
            self.effect.setText(_effect_at(self.results, self.cuts.station, change))
            self.across.caption += (
                f"; effect {change * self.results.settings.reduction.density / UNIT_DENSITY:+z.4f} mGal"
            )
        self.across.viewport().update()

    def _clicked_plan(self, east: float, north: float) -> None:
        if self.cuts is not None and self.results is not None and self.current:
            self._spot = (east, north)
            self._cut(self.results)

    def _picked_in_plan(self, names: list[str], add: bool) -> None:
        if names:
            self.document.selection.choose(names, add=add)
            self._follow_choice()  # also if it was chosen already

    def _follow_choice(self) -> None:
        self._spot, results = None, self.results
        if results is not None and results.unreduced is not None and "cavity" in results.unreduced:
            stations = results.unreduced
            hosts = set(stations["cavity"][stations["station"] == self.document.selection.current])
            for number, model in enumerate(results.cavities):
                if model.name in hosts and number != self.number and self.current:
                    self.show_cavity(number)
        if self.isVisible() and self.current and self.results is not None:
            self._cut(self.results)
        elif not self.isVisible():
            self.redraw()

    def _add(self, kind: type[Options]) -> None:
        if add_cavity(self, self.document, kind):
            self.show_cavity(len(self.document.settings.cavities) - 1)

    def _remove(self) -> None:
        cavities, at = self.document.settings.cavities, self.number
        if at < len(cavities):
            self.cuts = None
            kept = cavities[:at] + cavities[at + 1 :]
            self.document.change(f"Remove the cavity {cavities[at].name}", ("cavities",), kept)


def _effect_at(results: Results, station: str | None, change: float = 0.0) -> str:
    if station is None or results.unreduced is None:
        return ""
    row = results.unreduced[results.unreduced["station"] == station].iloc[0]
    density = results.settings.reduction.density / UNIT_DENSITY
    what = "Effect" if len(results.cavities) == 1 else "Effect of all cavities"
    text = f"{what} at {station}: {density * (row['excavation'] + change):z.4f} mGal at {density:g} g/cm³"
    if np.isfinite(row["reach_back"]):
        text += f"\nReach: {row['reach_back']:.0f} m back, {row['reach_ahead']:.0f} m ahead"
    return text
