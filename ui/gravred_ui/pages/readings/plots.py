"""Reading, tide, tilt and SD over one axis of time."""

from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import seconds
from gravred_ui.theme import colours
from gravred_ui.units import axis_title, shown_column
from gravred_ui.widgets.basics import stack
from gravred_ui.widgets.plot import Plot, link_times, time_title
from gravred_ui.widgets.points import Points

QUANTITIES = {"Reading": "reading", "Corrected reading": "corrected", "Residual": "residual"}


def larger_tilt(readings: pd.DataFrame) -> np.ndarray:
    """The size of the larger of a reading's two tilts, in arc seconds."""
    return np.fmax(np.abs(values(readings, "tilt_x")), np.abs(values(readings, "tilt_y")))


class ReadingPlots(QWidget):
    """Four plots. Those for which the files have no values are hidden."""

    picked = Signal(object, bool)
    """Rows of the readings, and whether Ctrl was held."""

    def __init__(self) -> None:
        super().__init__()
        self.plots = {name: Plot(name, time_axis=True) for name in ("readings", "tide", "tilt", "sd")}
        self._rings: dict[str, Points] = {}
        self._readings = pd.DataFrame()
        self._rows = np.empty(0, dtype=int)
        for name, plot in self.plots.items():
            plot.view.drag_boxes = True
            plot.describe = partial(self._describe, name)
            plot.picked.connect(lambda numbers, add: self.picked.emit(self._rows[numbers], add))
        link_times(*self.plots.values())
        self.setLayout(stack(*zip(self.plots.values(), (7, 5, 4, 6), strict=True), spacing=3))

    def show_readings(
        self, readings: pd.DataFrame, rows: np.ndarray, quantity: str, options: SurveyOptions
    ) -> None:
        """Plot some rows. `quantity` is the column of the uppermost plot."""
        self._readings, self._rows = readings, rows
        series = {
            "readings": (
                axis_title(quantity),
                values(readings, quantity)[rows],
                0.0 if quantity == "residual" else None,
            ),
            "tide": (axis_title("tide"), values(readings, "tide")[rows], None),
            "tilt": ("Tilt (″)", larger_tilt(readings)[rows], options.tilt_limit),
            "sd": (axis_title("sd"), values(readings, "sd")[rows], options.sd_limit),
        }
        shown = [
            name
            for name, (_, y, _) in series.items()
            if np.nan_to_num(y).any() or (name == "readings" and len(y))
        ]
        times, used = seconds(readings["clock_time"])[rows], readings["used"].to_numpy(dtype=bool)[rows]
        # Neighbouring setups differ in colour, which shows where one ends.
        shades = readings["setup"].to_numpy()[rows] % 2
        theme, size = colours(), 8 if len(rows) < 60 else 6 if len(rows) < 2000 else 3
        self._rings = {}
        for name, plot in self.plots.items():
            title, y, limit = series[name]
            plot.setVisible(name in shown)
            plot.begin(time_title(times) if name in shown[-1:] else "", title)
            plot.plotItem.getAxis("bottom").setStyle(showValues=name in shown[-1:])
            if name not in shown:
                continue
            if name == "tide":
                self._add_meter_tide(plot, times)
            inks = theme.series[:1] if name == "tide" else (theme.series[0], theme.series[2])
            plot.points(times[used], y[used], inks, shades=shades[used], size=size)
            if not used.all():
                plot.points(
                    times[~used],
                    y[~used],
                    theme.error,
                    symbol="cross",
                    size=size + 1,
                    name="Switched off" * (name == "readings"),
                )
            plot.pickable = plot.points(times, y)
            plot.pickable.hide()
            self._rings[name] = plot.points(times[:0], y[:0], symbol="ring", size=size + 7)
            if limit is not None:
                plot.rule(limit, theme.warning if limit else None)
        for time in times[readings["tare"].to_numpy(dtype=bool)[rows]][:200]:
            self.plots["readings"].rule(time, theme.series[1], vertical=True)

    def mark(self, chosen: np.ndarray) -> None:
        """Ring the chosen readings, given as a mask over all of them."""
        marked = chosen[self._rows]
        for name, ring in self._rings.items():
            points = self.plots[name].pickable
            assert points is not None
            ring.set_points(points.xs[marked], points.ys[marked], colours().mark)

    def fit(self) -> None:
        """Show all that is plotted."""
        for plot in self.plots.values():
            plot.fit()

    def _add_meter_tide(self, plot: Plot, times: np.ndarray) -> None:
        """The meter's own tide, where it differs visibly: the sign of a wrong clock or position."""
        own, ours = (values(self._readings, name)[self._rows] for name in ("meter_tide", "tide"))
        if np.nan_to_num(own).any() and (np.abs(own - ours) > 0.003).any():
            plot.points(times, own, colours().series[1], size=4, name="The meter's")

    def _describe(self, name: str, number: int) -> str:
        reading = self._readings.iloc[self._rows[number]]
        lines = [
            f"Station {reading['station']}",
            f"{reading['meter']}, {reading['clock_time']:%Y-%m-%d %H:%M:%S}",
        ]
        for column in ("reading", "residual", "sd", *(["tilt_x", "tilt_y"] if name == "tilt" else [])):
            if pd.notna(reading[column]):
                shown = shown_column(column)[0]
                lines.append(f"{shown.title} {reading[column]:z.{shown.shown}f} {shown.unit}")
        return "\n".join(lines)
