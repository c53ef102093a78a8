"""The readings as a tree, as plots over time and as a table, with the tools that edit them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from gravred.columns import Column
from gravred.notices import Notice, counted, name_some
from gravred.progress import Progress
from gravred.project.pipeline import Pipeline
from gravred.project.results import Results
from gravred.project.settings import Settings
from gravred.survey.results import Network
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.pages.readings.editing import ReadingEdits
from gravred_ui.pages.readings.plots import QUANTITIES, ReadingPlots
from gravred_ui.pages.readings.tree import ReadingTree
from gravred_ui.state.document import Document
from gravred_ui.widgets.background import Background
from gravred_ui.widgets.basics import (
    Choice,
    ElidedLabel,
    Tabs,
    button,
    framed,
    label,
    panel,
    row,
    split,
    stack,
    tooltip,
)
from gravred_ui.widgets.table import FrameTable

_COLUMNS = (
    "station", "clock_time", "used", "reading", "sd", "residual", "tide", "meter_tide", "tilt_x", "tilt_y",
    "instrument_height", "corrected", "meter", "loop", "setup", "tare", "file_line",
)  # fmt: skip
_SETTINGS = {
    "Tide and air": (
        "tide",
        "tide_factor",
        "tide_position",
        "pressure_admittance",
        "tide_series",
        "ocean_loading",
    ),
    "Meters": ("scale", "height_reduction", "towers", "calibration", "meters"),
    "Grouping and checks": (
        "loops",
        "loop_gap",
        "setup_gap",
        "lines",
        "place_limit",
        "tilt_limit",
        "sd_limit",
    ),
}
_EDITS = {
    "Readings": ("switched_off", "switched_on", "renames", "clock_shifts"),
    "Loops": ("tares", "loop_edits", "loop_drifts"),
}
_ABOUT_ONE_READING = ("high-tilt", "high-sd", "jump")
_NO_READINGS = pd.DataFrame(
    {"clock_time": pd.Series(dtype="datetime64[us, UTC]"), "time": pd.Series(dtype="datetime64[us, UTC]")}
).assign(station="", meter="", loop="", setup=0, used=True, tare=False)


def _as_recorded(settings: Settings, progress: Progress) -> pd.DataFrame | None:
    """The readings while the station list fails, without the numbers that would depend on it."""
    alone = Settings.checked(readings=settings.readings, survey=settings.survey)
    readings = Pipeline().compute(alone, progress, until="network").readings
    return None if readings is None else readings.assign(tide=np.nan, corrected=np.nan)


class ReadingsPage(Page):
    """`chosen` is a mask over the readings. Their stations are the shared selection, and the reverse."""

    needs = "network"

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.readings = _NO_READINGS
        self.chosen = np.zeros(0, dtype=bool)
        self._stations: tuple[str, ...] = ()
        """The shared selection, as this page last took it up or set it."""
        self.tree, self.plots, self.table = ReadingTree(), ReadingPlots(), FrameTable()
        self.quantity = Choice(QUANTITIES.items(), "What the uppermost plot shows.")
        self.switching = QCheckBox("Clicks switch off and on")
        self.switching.setToolTip(
            tooltip("A click or a box then switches readings at once, instead of choosing them.")
        )
        self._hint = ElidedLabel(role="muted")
        self._add_tools()
        above = row(self.quantity, 8, (self._hint, 1), self.switching)
        self.tabs = Tabs(
            ("Plots", framed(stack(above, (self.plots, 1), spacing=4))),
            ("Table", self.table),
            ("Corrections", self._columns_of(_SETTINGS)),
            ("Edits", self._columns_of(_EDITS)),
        )
        self.set_body(split("readings", (self.tree, 230), (self.tabs, 920)))
        self._background = Background(self, self)
        self.tree.changed.connect(self._follow_tree)
        self.quantity.activated.connect(self._draw_afresh)
        self.tabs.currentChanged.connect(self._mark)
        self.plots.picked.connect(self._pick)
        self.table.rows_chosen.connect(lambda rows: self._choose(self.tree.scope[rows], from_table=True))
        document.selection.changed.connect(self._follow_selection)

    def empty(self, results: Results) -> Empty | None:
        if results.settings.readings:
            return None  # even without readings, as the setting that failed is on this page
        text = (
            "Drop a meter's dump or a field book on the window. A station list that has gravity needs none."
        )
        return Empty("No readings yet", text, {"Add files…": self.shell.add_files})

    def refresh(self, results: Results) -> None:
        self._background.forget()
        if results.readings is None and "stations" in results.errors and "readings" not in results.errors:
            self._background.start(
                partial(_as_recorded, results.settings), self._show_readings, lambda _: None
            )
        else:
            self._show_readings(results.readings, results.network)

    def _show_readings(self, readings: pd.DataFrame | None, network: Network | None = None) -> None:
        readings = _NO_READINGS if readings is None else readings
        others = not readings["time"].equals(self.readings["time"])
        self.readings = readings.assign(residual=network.residuals if network else np.nan)
        doubted = network.setups["setup"][network.setups["suspect"]] if network else ()
        self._suspect = readings["setup"].isin(doubted).to_numpy()
        if others:
            self.chosen = np.zeros(len(readings), dtype=bool)
            self._stations = ()
        key = self.tree.key
        self.tree.show_readings(self.readings, self._suspect)
        self._draw()
        if others or key[:2] != self.tree.key[:2]:
            self.plots.fit()
        self._follow_selection()

    def reset(self) -> None:
        self.tree.forget()
        self.readings, self.chosen = _NO_READINGS, np.zeros(0, dtype=bool)

    def reveal(self, notice: Notice) -> None:
        readings = self.readings
        if notice.meter is not None and notice.time is not None:
            found = (readings["meter"] == notice.meter) & (readings["time"] >= pd.Timestamp(notice.time))
        elif notice.line is not None and "path" in readings:
            found = (readings["path"] == notice.path) & (readings["file_line"] == notice.line)
        else:
            found = readings["station"].isin(notice.stations)
        if not found.any():
            return
        first = readings[found].iloc[readings["time"][found].argmin()]
        one_place = notice.time is not None or notice.line is not None
        self.tree.go_to((first["meter"], first["loop"], str(first["setup"])) if one_place else ())
        self.tabs.setCurrentIndex(min(self.tabs.currentIndex(), 1))
        self.tree.setFocus()
        self._follow_tree()
        if notice.code in _ABOUT_ONE_READING:  # switching off its whole setup could cost the station
            self._choose(np.flatnonzero(found & (readings["time"] == first["time"])))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_selection()

    def _edits(self) -> ReadingEdits:
        return ReadingEdits(self, self.document, self.readings, self.chosen)

    def _add_tools(self) -> None:
        menu = QMenu(self)
        self.more = button(
            "Tare and loop", role="menu", tip="Tares and loops, from the first chosen reading on."
        )
        self.more.setMenu(menu)
        menu.addAction("Add a tare before it", lambda: self._edits().add_tare())
        menu.addAction("Split the loop here", lambda: self._edits().split_loop())
        menu.addAction("Join its loop to the one before", lambda: self._edits().join_loop())
        menu.addAction("Set its loop's drift…", lambda: self._edits().set_drift())
        tools: dict[str, tuple[Callable[[], None], str]] = {
            "Switch off": (lambda: self._edits().switch(False), "Leave the chosen readings out (Delete)."),
            "Switch on": (lambda: self._edits().switch(True), "Use the chosen readings again."),
            "Threshold…": (
                lambda: self._edits().switch_off_by_threshold(self.tree.scope),
                "Switch off by SD, tilt or residual.",
            ),
            "Rename…": (lambda: self._edits().rename(), "Give the chosen readings to another station."),
            "Shift clock…": (
                lambda: self._edits().shift_clock(self.tree.scope),
                "Correct a meter's wrong time.",
            ),
        }
        self._buttons = {text: button(text, *tool) for text, tool in tools.items()}
        for tool in (*self._buttons.values(), self.more):
            self.tools.addWidget(tool)
        for widget in (self.plots, self.table, self.tree):
            key = QShortcut(QKeySequence.StandardKey.Delete, widget, self._buttons["Switch off"].click)
            key.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)

    def _columns_of(self, groups: dict[str, tuple[str, ...]]) -> QWidget:
        columns = [
            (stack(label(title, "heading"), SettingsForm(self.document, ("survey",), fields), None), 1)
            for title, fields in groups.items()
        ]
        return panel(row(*columns, spacing=22))

    def _draw(self) -> None:
        rows, survey = self.tree.scope, self.document.settings.survey
        self.plots.show_readings(self.readings, rows, self.quantity.value(), survey)
        shown = self.readings.iloc[rows] if self.tree.key else self.readings
        self.table.show_frame(
            shown,
            _COLUMNS,
            described={"tare": Column("Tare before")},
            muted=~shown["used"].to_numpy(bool),
            flagged=self._suspect[rows],
        )
        self._mark()

    def _draw_afresh(self) -> None:
        self._draw()
        self.plots.fit()

    def _follow_tree(self) -> None:
        self._draw_afresh()
        if self.tree.setup is not None:
            self._choose(self.tree.setup)
        elif self.tree.key:  # a tool must not act on readings that are out of sight
            self._choose(self.tree.scope[self.chosen[self.tree.scope]])

    def _pick(self, rows: np.ndarray, add: bool) -> None:
        if not self.switching.isChecked():
            self._choose(np.r_[np.flatnonzero(self.chosen), rows] if add else rows)
        elif len(rows):
            mask = np.isin(np.arange(len(self.readings)), rows)
            self._edits().switch(not self.readings["used"][mask].any(), mask)

    def _choose(self, rows: np.ndarray, *, from_table: bool = False) -> None:
        self.chosen = np.zeros(len(self.readings), dtype=bool)
        self.chosen[rows] = True
        self._stations = tuple(self.readings["station"][self.chosen].unique())
        self.document.selection.choose(self._stations)
        self._mark(table=not from_table)

    def _follow_selection(self) -> None:
        stations = self.document.selection.stations
        if (
            self.isVisible()
            and self.results is not None
            and len(self.readings)
            and stations != self._stations
        ):
            self._stations = stations
            self.chosen = self.readings["station"].isin(stations).to_numpy()
            if self.chosen.sum() > self.chosen[self.tree.scope].sum():
                self.tree.go_to(())
                self._draw_afresh()
            self._mark()

    def _mark(self, *_: object, table: bool = True) -> None:
        if self.results is None:
            return
        self.plots.mark(self.chosen)
        if table and self.table.isVisible():
            self.table.choose_rows(np.flatnonzero(self.chosen[self.tree.scope]))
        used = self.readings["used"].to_numpy(dtype=bool)[self.chosen]
        possible = {"Switch off": used.any(), "Switch on": not used.all(), "Rename…": len(used)}
        for text, tool in self._buttons.items():
            tool.setEnabled(bool(possible.get(text, len(self.readings))))
        self.more.setEnabled(bool(len(used)))
        names = name_some(self.readings["station"][self.chosen].unique(), 3)
        self._hint.setText(
            f"{counted(len(used), 'reading')} chosen, at {names}"
            if len(used)
            else "Click or box to choose, scroll to zoom, Shift-drag to pan."
        )
