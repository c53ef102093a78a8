"""Step 2: choosing the data, by a profile, an area or names, and reviewing the pairs."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from PySide6.QtGui import QHideEvent

from gravred.columns import Column
from gravred.density.options import EstimateOptions
from gravred.errors import InputError
from gravred.notices import name_some
from gravred.project.results import Results
from gravred.stations import sensor_level
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.typed import typed_switch
from gravred_ui.theme import colours
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import PANEL_WIDTH, button, framed, label, panel, row, set_role, split, stack
from gravred_ui.widgets.dialogs import sentence, tell
from gravred_ui.widgets.entry_table import EntryTable
from gravred_ui.widgets.map import Map
from gravred_ui.widgets.sketch import Sketch
from gravred_ui.widgets.station_plot import xy
from gravred_ui.widgets.veil import as_result
from gravred_ui.wizard.material import Review, from_map, on_map, review
from gravred_ui.wizard.step import LeftOut, Step, excluded

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage

_PAIR_COLUMNS = ("station", "pair", "used", "height_difference", "offset", "tower")
_PAIR_TITLES = {
    "station": Column("Lower station"),
    "pair": Column("Upper station"),
    "height_difference": Column("Rise", "m", 4, 2),
    "offset": Column("Offset", "m", 4, 2),
}


class DataStep(Step):
    """The map, the table of pairs or stations, and the ways to narrow them."""

    def __init__(self, page: DensityPage) -> None:
        super().__init__(page)
        selection = self.document.selection
        self.map, self.table = Map(self.document, "data", selects=False), EntryTable(selection)
        self.sketch = Sketch(self.map)
        self.summary, self._findings = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self._drawers = [
            button("Draw a profile", partial(self._draw, False), "Use the stations near a line."),
            button("Draw an area", partial(self._draw, True), "Use the stations inside a polygon."),
        ]
        self._finish = button("Finish", self.sketch.finish, role="primary")
        self._how = label(role="muted", wrap=True)
        self._all = button(
            "All stations", self._use_all, "Remove the profile, the area and the list of names."
        )
        self._only = button("Use only these", self._use_chosen, "Use the chosen stations and no others.")
        self._out = button("Leave out", lambda: self.leave_out(selection.stations))
        self._pair = button("Pair the two", self._pair_chosen, "Choose two stations, with Ctrl held.")
        self._chosen, self._left_out = label(role="heading", wrap=True), LeftOut(self)
        self._forms = {
            "profile": SettingsForm(self.document, self.place, ["half_width"]),
            "pairs": SettingsForm(self.document, self.place, ["max_offset", "pairs"]),
            "names": SettingsForm(self.document, self.place, ["stations"]),
            "shapes": SettingsForm(self.document, self.place, ["profile", "area"]),
        }
        side = panel(
            as_result(framed(stack(self.summary, self._findings, margin=10), "card")),
            self._forms["profile"],
            self._forms["pairs"],
            6,
            self._chosen,
            row(self._only, self._out, None),
            row(self._pair, None),
            self._left_out,
            6,
            label("Or type the choice", "heading"),
            self._forms["names"],
            self._forms["shapes"],
        )
        tools = row(*self._drawers, self._all, self._finish, (self._how, 1))
        views = split("wizard data views", (self.map, 420), (self.table, 410))
        self.setLayout(
            stack(split("wizard data", (framed(stack(tools, (views, 1))), 830), (side, PANEL_WIDTH)))
        )
        self._background = Background(page, self)
        self.sketch.changed.connect(self._drawn)
        self.sketch.ended.connect(self._end_drawing)
        self.map.picked.connect(self._picked)
        self.table.cells_edited.connect(self._entered)
        self.document.replaced.connect(self.sketch.finish)
        selection.changed.connect(self._enable)

    @property
    def hint(self) -> str:  # type: ignore[override]
        if self.page.options is not None and self.page.options.method == "pairs":
            return "Review the pairs. Type over an upper station to set another."
        if self.page.options is not None and self.page.options.method == "nettleton":
            return "Draw a profile across a hill or a valley in one kind of rock."
        return "Choose stations that cross a hill or a valley in one kind of rock."

    def follow_estimate(self) -> None:
        if (options := self.page.options) is None:
            return
        for form in self._forms.values():
            form.set_place(self.place)
        self._forms["profile"].setVisible(bool(options.profile))
        for widget in (self._forms["pairs"], self._pair):
            widget.setVisible(options.method == "pairs")
        self._left_out.refresh()
        self._enable()

    def refresh(self, results: Results) -> None:
        options = results.settings.estimates[self.page.number]
        show = partial(self._show, results, options)
        self._background.start(lambda _progress: review(results, options), show, self._refuse)

    def hideEvent(self, event: QHideEvent) -> None:
        self.sketch.finish()

    def _show(self, results: Results, options: EstimateOptions, found: Review) -> None:
        assert results.unreduced is not None
        self._say(found.availability.reason, found.availability.available)
        self._findings.setText("\n".join(sentence(str(notice)) for notice in found.notices))
        self._findings.setVisible(bool(found.notices))
        self.map.show_stations(results.unreduced, results.crs, muted=~found.used)
        self.map.show_relief(results)
        self.map.setVisible(self.map.plane is not None)
        self._forms["shapes"].setVisible(self.map.plane is not None)
        self._draw_shapes(results, options)
        muted = ~found.table["used"].to_numpy()
        if options.method == "pairs":
            editable = {"pair", "used"}
            self.table.show_frame(
                found.table, _PAIR_COLUMNS, editable=editable, described=_PAIR_TITLES, muted=muted
            )
            self.table.suggestions = {"pair": results.unreduced["station"].tolist()}
            self._join(results.unreduced, found.table[found.table["used"]])
        else:
            columns = ("station", "used", "height", "gravity")
            self.table.show_frame(found.table, columns, editable={"used"}, muted=muted)
        self._enable()

    def _refuse(self, error: InputError) -> None:
        self._say(sentence(str(error)), False)
        self._findings.hide()
        self.table.show_frame(pd.DataFrame({"station": []}))

    def _say(self, text: str, good: bool) -> None:
        self.summary.setText(text)
        set_role(self.summary, "heading" if good else "warning")

    def _draw_shapes(self, results: Results, options: EstimateOptions) -> None:
        if (plane := self.map.plane) is None:
            return
        profile, area = (on_map(shape, results, plane) for shape in (options.profile, options.area))
        self.sketch.show(profile if len(profile) else area, closed=not len(profile))
        if len(profile) and np.isfinite(profile).all():
            corridor = shapely.LineString(profile).buffer(options.half_width / plane.unit)
            for ring in shapely.get_rings(shapely.get_parts(corridor)):
                self.map.line(*xy(shapely.get_coordinates(ring)), colours().series[1], width=1, dashed=True)
        if len(profile) and len(area):
            self.map.line(*xy(np.vstack([area, area[:1]])), colours().series[1])

    def _join(self, stations: pd.DataFrame, pairs: pd.DataFrame) -> None:
        if (plane := self.map.plane) is not None and len(pairs):
            rows = {name: number for number, name in enumerate(stations["station"])}
            ends = np.array([[rows[name] for name in pairs[end]] for end in ("station", "pair", "pair")]).T
            gap = np.array([0, 0, np.nan])
            self.map.line((plane.x[ends] + gap).ravel(), (plane.y[ends] + gap).ravel(), width=2)

    def _enable(self) -> None:
        options, chosen, drawing = self.page.options, self.document.selection.stations, self.sketch.drawing
        if options is None:
            return
        for drawer in self._drawers:
            drawer.setVisible(not drawing and self.map.plane is not None)
        self._all.setVisible(not drawing)
        self._all.setEnabled(bool(options.profile or options.area or options.stations))
        self._finish.setVisible(drawing)
        if drawing:
            what = (
                "corners of the area" if self.sketch.closed else "start, any bends and the end of the profile"
            )
            self._how.setText(f"Click the {what} on the map. Then press Finish or Enter.")
        else:
            self._how.setText("Drag a corner to move it." if len(self.sketch.handles.xs) else "")
        self._chosen.setText(
            f"Chosen: {name_some(chosen, 3)}" if chosen else "Choose stations on the map or in the table"
        )
        self._out.setText("Take back" if chosen and set(chosen) <= set(options.exclude) else "Leave out")
        self._out.setEnabled(bool(chosen))
        self._only.setEnabled(bool(chosen))
        self._pair.setEnabled(len(chosen) == 2)

    def _draw(self, closed: bool) -> None:
        self.sketch.begin(closed=closed)
        self._enable()

    def _drawn(self, corners: np.ndarray) -> None:
        if self.page.results is not None and self.map.plane is not None:
            kind = "area" if self.sketch.closed else "profile"
            others = {"profile": (), "area": (), "stations": ()} if self.sketch.drawing else {}
            shape = {**others, kind: from_map(corners, self.page.results, self.map.plane)}
            self.change(f"Draw the {kind}", "sketch", **shape)

    def _end_drawing(self) -> None:
        self.document.end_merge()
        self._enable()
        self.page.redraw()

    def _picked(self, rows: np.ndarray, add: bool) -> None:
        if not self.sketch.drawing:
            self.document.selection.choose(self.map.stations["station"].iloc[rows], add=add)

    def _use_all(self) -> None:
        self.change("Use all stations", profile=(), area=(), stations=())

    def _use_chosen(self) -> None:
        self.change("Use the chosen stations", profile=(), area=(), stations=self.document.selection.stations)

    def _pair_chosen(self) -> None:
        stations, options = self.map.stations, self.page.options
        two = stations[stations["station"].isin(self.document.selection.stations)]
        if options is not None and len(two) == 2:
            lower, upper = two["station"].iloc[np.argsort(sensor_level(two))]
            self.change(f"Pair {lower} with {upper}", pairs={**options.pairs, lower: upper})

    def _entered(self, cells: list[tuple[int, str, str]]) -> None:
        if (options := self.page.options) is None:
            return
        names, known = self.table.cells.frame["station"].tolist(), set(self.map.stations["station"])
        pairs, switched = dict(options.pairs), {}
        try:
            for number, column, text in cells:
                if column == "used":
                    switched[names[number]] = typed_switch(text or "yes")
                elif not text:
                    pairs.pop(names[number], None)
                elif text in known:
                    pairs[names[number]] = text
                else:
                    raise InputError(f"there is no station {text!r:.40} to pair {names[number]} with.")
        except InputError as error:
            tell(self, "Nothing was changed", str(error))
            return
        back = [name for name, on in switched.items() if on]
        options = options.replace(exclude=excluded(options, back, False))
        exclude = excluded(options, [name for name, on in switched.items() if not on], True)
        listed = tuple(dict.fromkeys([*options.stations, *back])) if options.stations else ()
        if back and (options.profile or options.area):
            self.page.shell.say("Only stations on the profile or in the area can be used.")
        self.change("Change the estimate's data", pairs=pairs, exclude=exclude, stations=listed)
