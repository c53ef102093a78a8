"""The Anomalies page."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gravred.columns import Column, column
from gravred.project.results import Results
from gravred.reduction.anomalies import ANOMALIES, ORDER
from gravred.reduction.options import ReductionOptions
from gravred.stations import given, values
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.pages.anomalies.profile import Course, draw_profile, drawn_course, find_courses
from gravred_ui.pages.anomalies.slider import DensitySlider
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.state.document import Document
from gravred_ui.theme import colours
from gravred_ui.units import position_columns, shown_column
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import PANEL_WIDTH, Choice, button, framed, label, panel, row, split, stack
from gravred_ui.widgets.map import Map
from gravred_ui.widgets.sketch import Sketch
from gravred_ui.widgets.station_plot import StationPlot, xy
from gravred_ui.widgets.table import FrameTable

_FIRST = ("complete_bouguer_anomaly", "simple_bouguer_anomaly", "free_air_anomaly", "terrain_correction")
_LAST = ("x", "y", "lon", "lat")
_DRAWN = "The drawn line"


class AnomaliesPage(Page):
    """A slider step redraws all of it, so whatever depends only on the positions is kept."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        selection = document.selection
        self.map, self.table = Map(document, "anomalies", selects=False), FrameTable(selection)
        self.profile, self.heights = StationPlot(selection, "profile"), StationPlot(selection, "heights")
        self.column = Choice(tip="What the map and the profile show.")
        self.course = Choice(tip="Which stations the profile shows.")
        self.sketch, self.density = Sketch(self.map), DensitySlider(document)
        self._draw = button("Draw…", self._draw_or_finish, "Draw a profile on the map, click by click.")
        self.remarks, self._origin = label(role="warning", wrap=True), label(role="muted", wrap=True)
        self.courses: list[Course] = []
        self._placed: tuple[pd.DataFrame | None, object] = (None, ())
        self._columns: tuple[pd.Index, list[str]] = (pd.Index([]), [])
        self._picked: str | None = None
        self._heights_shown: tuple[object, ...] = ()
        for plot in (self.profile, self.heights):
            plot.plotItem.getAxis("left").setWidth(62)
            plot.companions = [self.profile, self.heights]
        self.heights.view.setXLink(self.profile.view)
        for choice in (self.column, self.course):
            choice.setMinimumWidth(120)
        self._mapped = framed(stack(self.map))
        profiles = framed(stack((self.profile, 3), (self.heights, 2), spacing=4))
        tools = row(label("Show"), (self.column, 1), 10, label("Profile"), (self.course, 1), self._draw)
        above = framed(stack(tools, (split("anomalies above", (self._mapped, 420), (profiles, 400)), 1)))
        work = split("anomalies work", (above, 400), (self.table, 200), vertical=True)
        fields = [name for name in ReductionOptions.model_fields if not name.startswith("density")]
        wizard = button("Estimate it from the survey…", partial(shell.show_page, "density"), role="link")
        side = panel(
            framed(stack(self.density, self._origin, row(wizard, None), margin=10), "card"),
            self.remarks,
            label("Reduction", "heading"),
            SettingsForm(document, ("reduction",), [*fields, "density_origin"]),
        )
        self.set_body(split("anomalies", (work, 830), (side, PANEL_WIDTH)))
        self._background = Background(self, profiles)
        self.column.activated.connect(self._choose_column)
        self.course.activated.connect(self._choose_course)
        self.map.picked.connect(self._choose_stations)
        self.sketch.changed.connect(self._drawn_line)
        self.sketch.ended.connect(lambda: self._draw.setText("Draw…"))

    def empty(self, results: Results) -> Empty | None:
        if results.stations is not None and given(results.stations, "height"):
            return None
        text = "Anomalies need gravity, positions and heights. The complete one needs a DEM too."
        return Empty("No anomalies yet", text, {"Add files…": self.shell.add_files})

    def refresh(self, results: Results) -> None:
        stations = results.stations
        assert stations is not None
        moved = results.unreduced is not self._placed[0] or results.settings.estimates != self._placed[1]
        if moved or not stations.columns.equals(self._columns[0]):
            self._list_columns(stations, results)
        described = {name: _described(name, results) for name in ANOMALIES} | position_columns(results.crs)
        self.table.show_frame(stations, self._columns[1], described=described)
        self._origin.setText(results.settings.reduction.density_origin)
        self._origin.setVisible(bool(self._origin.text()))
        self.remarks.setText(_remarks(results))
        self.remarks.setVisible(bool(self.remarks.text()))
        if moved:
            self._placed = (results.unreduced, results.settings.estimates)
            self.courses = []
            self._background.start(lambda _progress: find_courses(results), self._offer, lambda _error: None)
        self._show_column()
        self._show_heights()

    def _list_columns(self, stations: pd.DataFrame, results: Results) -> None:
        numbers = [name for name in stations.select_dtypes("number") if given(stations, name)]
        ordered = _in_order(numbers, _FIRST)
        self.column.set_choices((_described(name, results).title, name) for name in ordered)
        self.column.set_value(self._picked if self._picked in ordered else ordered[0])
        shown = ["station", *_in_order(numbers, (ordered[0], "height", "gravity", *ORDER))]
        self._columns = (stations.columns, shown)

    def reset(self) -> None:
        self.sketch.finish()
        self.sketch.show()
        self._picked = None
        self.course.set_choices(())
        self.profile.fit()

    def _chosen_course(self) -> Course | None:
        return next((course for course in self.courses if course.title == self.course.value()), None)

    def _offer(self, courses: list[Course]) -> None:
        self.courses = courses
        if len(corners := self.sketch.handles.corners) > 1 and self.map.plane is not None:
            self.courses = [drawn_course(self.map.stations, self.map.plane, corners), *courses]
        self.course.set_choices((course.title, course.title) for course in self.courses)
        self._show_column()
        self._show_heights()

    def _show_column(self) -> None:
        results, name, course = self.results, self.column.value(), self._chosen_course()
        if results is None or results.stations is None:
            return
        described = _described(name, results)
        relative = name in ANOMALIES and results.relative_to is not None
        title = f"Relative to station {results.relative_to} (mGal)" if relative else described.label
        self.map.show_stations(results.stations, results.crs, name, title=title)
        self.map.show_relief(results)
        for widget in (self._mapped, self._draw):
            widget.setVisible(self.map.plane is not None)
        along = course is not None and course.path is not None
        self.profile.begin("" if course is None or along else course.axis, described.unit, described.title)
        if course is not None:
            draw_profile(self.profile, course, values(results.stations, name) / shown_column(name)[1])
            if course.path is not None and course.title != _DRAWN:
                # Wider than the stations, which would hide a line.
                self.map.line(*xy(course.path), f"{colours().series[1]}70", width=17)

    def _show_heights(self) -> None:
        stations, course = self.results.unreduced if self.results else None, self._chosen_course()
        looks = (course, colours())
        if course is None or stations is None or looks == self._heights_shown:
            return
        self._heights_shown = looks
        self.heights.setVisible(course.path is not None)
        self.heights.begin(course.axis, "m", "Height")
        if course.path is not None:
            draw_profile(self.heights, course, values(stations, "height"), ground=True)

    def _choose_column(self) -> None:
        self._picked = self.column.value()
        self._show_column()
        self.profile.fit()

    def _choose_course(self) -> None:
        self._show_column()
        self._show_heights()
        self.profile.fit()

    def _choose_stations(self, rows: np.ndarray, add: bool) -> None:
        if not self.sketch.drawing:
            self.document.selection.choose(self.map.stations["station"].iloc[rows], add=add)

    def _draw_or_finish(self) -> None:
        if self.sketch.drawing:
            self.sketch.finish()
        else:
            self.sketch.begin(closed=False)
            self._draw.setText("Finish")
            self.shell.say(
                "Click the start, any bends and the end of the profile. Then press Finish or Enter."
            )

    def _drawn_line(self) -> None:
        self._offer([course for course in self.courses if course.title != _DRAWN])
        self.course.set_value(_DRAWN)
        self._choose_course()


def _in_order(names: list[str], first: tuple[str, ...]) -> list[str]:
    middle = [name for name in names if name not in _LAST]
    return [name for name in dict.fromkeys([*first, *middle, *_LAST]) if name in names]


def _described(name: str, results: Results) -> Column:
    described = shown_column(name)[0]
    if name in ANOMALIES and results.relative_to is not None:
        return replace(described, title=f"{column(name).title}, relative")
    return described


def _remarks(results: Results) -> str:
    """What a reader of these numbers must know."""
    assert results.stations is not None
    if results.relative_to is not None:
        said = [f"The anomalies are relative: each is zero at station {results.relative_to}."]
    else:
        said = []
    if "free_air_anomaly" not in results.stations:
        lacking = "latitudes, or x and y with a CRS" if given(results.stations, "gravity") else "gravity"
        said.append(f"There are no anomalies, since they need {lacking}.")
    elif "complete_bouguer_anomaly" not in results.stations and not results.errors:
        said.append("The complete Bouguer anomaly needs a DEM.")
    return "\n".join(said)
