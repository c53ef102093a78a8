"""The adjustment: its verdict, drift and ties, its tables, and its datums and settings."""

from functools import cached_property

import pandas as pd

from gravred.notices import Notice
from gravred.project.results import Results
from gravred.survey.options import Datum
from gravred.survey.rows import iso
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.composites import ListEditor
from gravred_ui.forms.form import edit_options
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.pages.network.drift import DriftView
from gravred_ui.pages.network.ties import show_ties
from gravred_ui.pages.network.verdict import SuspectList, Verdict
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import PANEL_WIDTH, Tabs, framed, label, panel, split, stack
from gravred_ui.widgets.map import Map
from gravred_ui.widgets.table import FrameTable

_TABLES = {
    "Stations": (
        "table",
        ("station", "gravity", "gravity_sd", "readings", "sensor_height", "gradient", "gradient_sd"),
    ),
    "Setups": (
        "setups",
        (
            "station",
            "clock_time",
            "residual",
            "sd",
            "tau",
            "suspect",
            "redundancy",
            "readings",
            "corrected",
            "loop",
        ),
    ),
    "Loops": (
        "loops",
        ("loop", "setups", "degree", "drift_rate", "drift_rate_sd", "closure", "rms", "time", "end"),
    ),
    "Datums": ("datums", None),
    "Tares": ("tares", None),
    "Scales": ("scales", None),
}
"""For each tab, the table of `Network` and its columns."""


class NetworkPage(Page):
    """Only the tab in view is drawn."""

    needs = "network"

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.verdict, self.suspects = Verdict(), SuspectList()
        self.drift, self._ties = DriftView(document.selection), stack()
        self.tables = {title: FrameTable(document.selection) for title in _TABLES}
        self.tabs = Tabs(("Drift", self.drift), ("Ties", framed(self._ties)), *self.tables.items())
        datums = SettingsForm(document, ("survey",), ["datums", "absolute_reports"])
        datums.editor("datums", ListEditor).add = self._add_datum
        settings = SettingsForm(
            document, ("survey",), ["drift", "loops", "weights", "setup_sd", "significance"]
        )
        side = panel(
            self.suspects,
            label("Known gravity", "heading"),
            datums,
            4,
            label("Adjustment", "heading"),
            settings,
        )
        self.set_body(
            split("network", (framed(stack(self.verdict, (self.tabs, 1))), 830), (side, PANEL_WIDTH))
        )
        self.tabs.currentChanged.connect(self._draw_tab)
        for opened in (self.drift.opened, self.suspects.opened, self.tables["Setups"].row_opened):
            opened.connect(self._open_setup)
        self.tables["Loops"].row_opened.connect(self._open_loop)

    @cached_property
    def map(self) -> Map:
        """The map of the ties, which is built when its tab is first opened."""
        chart = Map(self.document, "ties")
        self._ties.addWidget(chart)
        chart.show()
        return chart

    def empty(self, results: Results) -> Empty | None:
        if results.settings.readings:
            return None
        text = "The network ties readings together and removes the drift. Add a meter's dump or a field book."
        return Empty("Nothing to adjust yet", text, {"Add files…": self.shell.add_files})

    def refresh(self, results: Results) -> None:
        network = results.network
        self.verdict.show_network(network)
        self.suspects.show_network(network)
        filled = {
            "Datums": network and (network.absolute or len(network.datums) > 1),
            "Tares": network and len(network.tares),
            "Scales": network and network.scales["scale_sd"].notna().any(),
        }
        for title, shown in filled.items():
            self.tabs.setTabVisible(self.tabs.indexOf(self.tables[title]), bool(shown))
        self._draw_tab()

    def reset(self) -> None:
        self.drift.forget()

    def reveal(self, notice: Notice) -> None:
        if notice.stations:
            self.tabs.setCurrentWidget(self.tables["Stations"])

    def _draw_tab(self) -> None:
        if self.results is None:
            return
        network, shown = self.results.network, self.tabs.currentWidget()
        if shown is self.drift:
            self.drift.show_network(network)
        elif isinstance(shown, FrameTable):
            name, columns = _TABLES[self.tabs.tabText(self.tabs.currentIndex())]
            table = pd.DataFrame() if network is None else getattr(network, name)
            flagged = table["suspect"].to_numpy(dtype=bool) if "suspect" in table else None
            shown.show_frame(table, columns, flagged=flagged)
        else:
            show_ties(self.map, self.results)

    def _open_setup(self, row: int) -> None:
        if self.results is not None and self.results.network is not None:
            setup = self.results.network.setups.iloc[row]
            self.shell.reveal("readings", Notice("setup", "", meter=setup["meter"], time=iso(setup["time"])))

    def _open_loop(self, row: int) -> None:
        if self.results is not None and self.results.network is not None:
            self.tabs.setCurrentWidget(self.drift)
            self.drift.show_loop(self.results.network.loops["loop"].iloc[row])

    def _add_datum(self) -> None:
        document = self.document
        network, readings = (self.results.network, self.results.readings) if self.results else (None, None)
        edit_options(
            self,
            "Add a datum",
            [Datum],
            {"station": document.selection.current or (network and network.base)},
            text="A station of known gravity. For a relative survey, give its base a value such as 0.",
            suggestions={"station": [] if readings is None else list(readings["station"].unique())},
            apply=lambda datum: document.change(
                f"Add the datum {datum.station}",
                ("survey", "datums"),
                (*document.settings.survey.datums, datum),
            ),
        )
