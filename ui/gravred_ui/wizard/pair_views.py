"""The plots and tables of surface and underground pairs."""

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from gravred.columns import Column
from gravred.density.result import COVERAGE_FACTOR, Estimate
from gravred_ui.state.selection import Selection
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import framed, row, split, stack
from gravred_ui.widgets.station_plot import StationPlot, faint, xy
from gravred_ui.widgets.table import FrameTable
from gravred_ui.wizard.points import PairPoints
from gravred_ui.wizard.words import DENSITY_AXIS

_COLUMNS = (
    *("station", "pair", "density", "density_sd", "density_classical", "height_difference"),
    *("gravity_difference", "free_air_effect", "nte_upper", "nte_lower", "excavation_upper"),
    *("excavation_lower", "correction_upper", "correction_lower", "density_uncorrected", "offset"),
    *("height_lower", "height_upper", "density_sd_gravity", "density_sd_height", "density_sd_terrain"),
    "density_sd_offset",
)
_TITLES = {
    "station": Column("Lower station"),
    "pair": Column("Upper station"),
    "density_sd": Column("SD", "kg/m³", 2, 1),
    "density_classical": Column("Classical", "kg/m³", 2, 0),
}
_ALONG = "Distance along the section (m)"
_IN_A_ROW = "Pair"
_MOST_NAMED = 24


def _name_pairs(plot: StationPlot, table: pd.DataFrame, wanted: bool, room: int = 300) -> None:
    """Pairs that stand in a row get their names if those fit, and else their numbers in the table."""
    names = table["station"].tolist()[:_MOST_NAMED]
    if not wanted:
        plot.label_ticks("bottom", None)
    elif len(table) * (max(map(plot.fontMetrics().horizontalAdvance, names)) + 8) < room:
        plot.label_ticks("bottom", enumerate(names))
    else:
        plot.label_ticks("bottom", ((n, str(n + 1)) for n in range(0, len(table), len(table) // 12 + 1)))


def _apart(x: np.ndarray) -> np.ndarray:
    """A few pairs at nearly one place, moved just so far apart that each can be clicked."""
    if len(x) > _MOST_NAMED:
        return x
    order, gap = np.argsort(x, kind="stable"), max(np.ptp(x), 1.0) / 30
    steps = gap * np.arange(len(x))
    pushed = np.maximum.accumulate(x[order] - steps) + np.minimum.accumulate((x[order] - steps)[::-1])[::-1]
    return (pushed / 2 + steps)[np.argsort(order)]


def _draw_densities(plot: StationPlot, table: pd.DataFrame, x: np.ndarray) -> None:
    theme, used = colours(), table["used"].to_numpy()
    y, reach = table["density"].to_numpy() / 1000, COVERAGE_FACTOR * table["density_sd"].to_numpy() / 1000
    plot.bars(x[used], y[used], reach[used], theme.series[0])
    plot.points(x[used], y[used], size=8)
    if not used.all():
        plot.points(x[~used], y[~used], theme.error, symbol="cross", size=8)
        plot.key("Left out", theme.error, "cross")
    plot.offer(x, y, table["station"])


class TableView(QWidget):
    """Plots above a table of pairs."""

    def __init__(self, selection: Selection, *names: str) -> None:
        super().__init__()
        self.plots = tuple(StationPlot(selection, name, selects=False) for name in names)
        self.table = FrameTable(selection)
        plots = framed(row(*((plot, 1) for plot in self.plots)))
        self.setLayout(stack(split(f"wizard {names[0]}", (plots, 290), (self.table, 220), vertical=True)))

    def _list(self, table: pd.DataFrame) -> None:
        muted = ~table["used"].to_numpy() if "used" in table else None
        self.table.show_frame(table, _COLUMNS, described=_TITLES, muted=muted)


class PairsView(TableView):
    """A section through the hill, density by position, and the terms of each pair."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "section", "density by position")
        self.section, self.densities = self.plots

    def show_pairs(self, estimate: Estimate, points: PairPoints) -> None:
        """Draw an estimate that has pairs, in use or left out."""
        table, colour = points.table, colours().series[0]
        self._list(table)
        self._draw_section(points)
        # A tower's error bar would flatten the others, and it is not in their mean.
        table = table if table["tower"].all() else table[~table["tower"]]
        title = "Height of the lower station (m)" if points.shaft else _ALONG if points.placed else _IN_A_ROW
        self.densities.begin(title, DENSITY_AXIS, "Densities, with 95 % intervals")
        if estimate.interval is not None and estimate.density is not None:
            self.densities.band(np.divide(estimate.interval, 1000), colour)
            self.densities.rule(estimate.density / 1000, colour)
            self.densities.key("Mean", colour, "band")
        x = table["height_lower" if points.shaft else "along_lower"].to_numpy()
        _draw_densities(self.densities, table, _apart(x))
        _name_pairs(self.densities, points.table, not points.placed)

    def _draw_section(self, points: PairPoints) -> None:
        plot, table, theme = self.section, points.table, colours()
        plot.begin(_ALONG if points.placed else _IN_A_ROW, "Height (m)", "Section")
        x, y = (table[[f"{name}_lower", f"{name}_upper"]].to_numpy() for name in ("along", "height"))
        if len(points.ground):
            plot.ground(*xy(points.ground), min(y.min(), points.ground[:, 1].min()) - 0.1 * np.ptp(y))
        used = table["used"].to_numpy()
        plot.line(*(np.c_[part[used], np.full(used.sum(), np.nan)].ravel() for part in (x, y)), width=1)
        plot.points(x[used, 1], y[used, 1], theme.series[1], symbol="triangle", size=8)
        plot.points(x[used, 0], y[used, 0], size=8)
        plot.points(x[~used, 0], y[~used, 0], theme.error, symbol="cross", size=8)
        plot.key("Upper station", theme.series[1], "triangle")
        plot.key("Lower station", theme.series[0])
        plot.offer(x[:, 0], y[:, 0], table["station"])
        _name_pairs(plot, table, not points.placed)


class TowersView(TableView):
    """Two heights at one place."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "towers")

    def show_towers(self, towers: pd.DataFrame) -> None:
        """Draw the towers of `PairPoints`."""
        self._list(towers)
        caption = "Towers, 95 %: over so small a height, a few µGal are 0.01 g/cm³ or more"
        self.plots[0].begin(_IN_A_ROW, DENSITY_AXIS, caption)
        _draw_densities(self.plots[0], towers, np.arange(len(towers), dtype=float))
        _name_pairs(self.plots[0], towers, True, 700)


class IntervalsView(TableView):
    """The rock between neighbouring levels of a shaft."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "intervals")

    def show_intervals(self, intervals: pd.DataFrame) -> None:
        """Draw the `intervals` curve."""
        self._list(intervals)
        plot, colour, table = self.plots[0], colours().series[0], intervals.dropna(subset="density")
        plot.begin(DENSITY_AXIS, "Height (m)", "Density between neighbouring levels")
        x, reach = table["density"].to_numpy() / 1000, COVERAGE_FACTOR * table["density_sd"].to_numpy() / 1000
        low, high = table["height_lower"].to_numpy(), table["height_upper"].to_numpy()
        if len(table):
            boxes = {"x0": x - reach, "x1": x + reach, "y0": low, "y1": high}
            plot.add(pg.BarGraphItem(**boxes, brush=faint(colour), pen=pg.mkPen(None)))
        plot.key("95 % interval", colour, "band")
        plot.bars(x, (low + high) / 2, (high - low) / 2, colour)
        plot.points(x, low)
        plot.offer(x, low, table["station"])
