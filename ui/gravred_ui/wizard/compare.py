"""Step 5: the estimates side by side, with their uncertainties."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gravred.columns import Column
from gravred.density.result import COVERAGE_FACTOR
from gravred.export.contents import estimate_table
from gravred.project.results import Results
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import button, framed, label, row, split, stack
from gravred_ui.widgets.station_plot import StationPlot
from gravred_ui.widgets.table import FrameTable
from gravred_ui.wizard.step import Step
from gravred_ui.wizard.words import DENSITY_AXIS, SHORT_TITLES, basis, origin, shown_density

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage

_TITLES = {
    "name": Column("Estimate"),
    "density_sd": Column("SD", "kg/m³", 2, 1),
    "density_low": Column("95 % from", "kg/m³", 2, 0),
    "density_high": Column("95 % to", "kg/m³", 2, 0),
    "statement": Column("Basis"),
}


class CompareStep(Step):
    """A row and a bar for each estimate. The one chosen here is the open one."""

    hint = "Choose an estimate in the table or the plot."

    def __init__(self, page: DensityPage) -> None:
        super().__init__(page)
        self.table, self.plot = FrameTable(), StationPlot(self.document.selection, "estimates", selects=False)
        self.table.setSelectionMode(FrameTable.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.in_use, self.origin = label(role="heading"), label(role="muted", wrap=True)
        tools = row(
            (stack(self.in_use, self.origin, spacing=2), 1),
            12,
            button("New estimate", lambda: page.go("Method"), "Try another method, or other data."),
            button("Open", lambda: page.go("Result"), "Show the chosen estimate's result."),
            button("Remove", self._remove, "Remove the chosen estimate from the project."),
            margin=10,
        )
        views = split("wizard compare", (self.plot, 290), (self.table, 180), vertical=True)
        self.setLayout(stack(framed(tools, "card"), (views, 1)))
        self.table.rows_chosen.connect(self._choose)
        self.table.row_opened.connect(lambda _row: page.go("Result"))
        self.plot.clicked.connect(lambda _x, y: self._choose(np.array([round(-y)])))

    def refresh(self, results: Results) -> None:
        reduction = results.settings.reduction
        self.in_use.setText(f"The anomalies use {shown_density(reduction.density)}")
        words = reduction.density_origin or "It was not taken from an estimate."
        if not results.errors and "the estimate “" in words and words not in map(origin, results.estimates):
            words += " That estimate has since been changed or removed."
        self.origin.setText(words)
        table = estimate_table(results)
        table = table.assign(
            method=table["method"].map(SHORT_TITLES), statement=[basis(one) for one in results.estimates]
        )
        self.table.show_frame(table, described=_TITLES, muted=table["density"].isna().to_numpy())
        self.table.choose_rows(np.flatnonzero(np.arange(len(table)) == self.page.number))
        self._draw(table, reduction.density)

    def _draw(self, table: pd.DataFrame, in_use: float) -> None:
        plot, theme = self.plot, colours()
        x, y = table["density"].to_numpy() / 1000, -np.arange(len(table), dtype=float)
        if table.empty:
            plot.say("The estimates were not computed, because of the error above.")
            return
        plot.begin(DENSITY_AXIS, "", "Estimates, with 95 % intervals")
        plot.band((-self.page.number - 0.4, -self.page.number + 0.4), theme.accent)
        plot.bars(x, y, COVERAGE_FACTOR * table["density_sd"].to_numpy() / 1000, theme.series[0], level=True)
        plot.points(x, y, size=10)
        plot.line(np.full(2, in_use / 1000), np.array([0.5, 0.5 - len(table)]), theme.series[1], dashed=True)
        plot.key("Used for the anomalies", theme.series[1], "dashes")
        names = [name if len(name) < 36 else f"{name[:34]}…" for name in table["name"]]
        plot.label_ticks("left", zip(y, names, strict=True))
        widest = max(map(plot.fontMetrics().horizontalAdvance, names), default=0)
        plot.plotItem.getAxis("left").setWidth(widest + 20)

    def _choose(self, rows: np.ndarray) -> None:
        if len(rows) and 0 <= rows[0] < len(self.document.settings.estimates):
            self.page.open_estimate(int(rows[0]))

    def _remove(self) -> None:
        if (options := self.page.options) is not None:
            kept = tuple(one for one in self.document.settings.estimates if one is not options)
            self.document.change(f"Remove the estimate {options.name}", ("estimates",), kept)
