"""The plots of Nettleton's and Parasnis's methods."""

import numpy as np
import pandas as pd
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QWidget

from gravred.constants import UNIT_DENSITY
from gravred.density.result import COVERAGE_FACTOR, Estimate
from gravred_ui.state.selection import Selection
from gravred_ui.theme import colours
from gravred_ui.units import SHOWN_DENSITY
from gravred_ui.widgets.basics import Slider, button, label, row, stack
from gravred_ui.widgets.station_plot import StationPlot, faint
from gravred_ui.widgets.veil import as_result
from gravred_ui.wizard.words import DENSITY_AXIS, shown_density

_DISTANCE = "Distance along the profile (m)"
_TRIALS = 700
"""kg/m3 to each side of the estimate."""


def draw_stations(
    plot: StationPlot, points: pd.DataFrame, x: str, y: np.ndarray, *, key: bool = True
) -> None:
    """Stations in use, those that a robust fit passes over, and those left out."""
    theme, across, used = colours(), points[x].to_numpy(), points["used"].to_numpy()
    weighed = points["weight"].to_numpy() > 0
    plot.points(across[weighed], y[weighed], size=7 if len(points) < 600 else 4)
    for rows, name, colour, symbol in (
        (used & ~weighed, "No weight", theme.series[1], "ring"),
        (~used, "Left out", theme.error, "cross"),
    ):
        if rows.any():
            plot.points(across[rows], y[rows], colour, symbol=symbol, size=8)  # type: ignore[arg-type]
            if key:
                plot.key(name, colour, symbol)  # type: ignore[arg-type]
    plot.offer(across, y, points["station"])


def _stacked(upper: StationPlot, lower: StationPlot) -> None:
    for plot in (upper, lower):
        plot.plotItem.getAxis("left").setWidth(58)
        plot.companions = [lower, upper]
    upper.view.setXLink(lower.view)


class NettletonView(QWidget):
    """Topography above a family of Bouguer profiles, a slider for one more, and the correlation curve."""

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.relief = StationPlot(selection, "topography", selects=False)
        self.family = StationPlot(selection, "Bouguer profiles", selects=False)
        self.correlation = StationPlot(selection, "correlation")
        self.plots = (self.relief, self.family, self.correlation)
        self.slider, self.reading = Slider(), as_result(label(wrap=True))
        self.slider.setSingleStep(5)
        self.slider.setPageStep(50)
        self.slider.setAccessibleName("Trial density")
        self._trial = label(role="heading")
        self._shown: tuple[Estimate, pd.DataFrame] | None = None
        _stacked(self.relief, self.family)
        back = button("Back to the estimate", self._centre, role="link")
        side = stack(
            (self.correlation, 1), self._trial, self.slider, self.reading, row(back, None), spacing=3
        )
        self.setLayout(row((stack((self.relief, 2), (self.family, 4)), 13), (side, 7)))
        self.slider.valueChanged.connect(self._draw_trial)
        self.correlation.clicked.connect(lambda density, _y: self.slider.setValue(round(1000 * density)))

    def show_fit(self, estimate: Estimate, points: pd.DataFrame) -> None:
        """Draw an estimate that has a density."""
        assert estimate.density is not None
        moved = self._shown is None or self._shown[0].density != estimate.density
        self._shown = (estimate, points)
        with QSignalBlocker(self.slider):
            self.slider.setRange(round(estimate.density) - _TRIALS, round(estimate.density) + _TRIALS)
            if moved:
                self._centre()
        self.relief.setVisible("profiles" in estimate.curves)
        self.relief.begin("", "Height (m)", "Topography")
        if "profiles" in estimate.curves:
            heights = points["height"].to_numpy()
            self.relief.ground(points["distance"].to_numpy(), heights, heights.min() - 0.05 * np.ptp(heights))
            draw_stations(self.relief, points, "distance", heights)
        self._draw_trial()

    def _centre(self) -> None:
        if self._shown is not None:
            self.slider.setValue(round(self._shown[0].density or 0))

    def _draw_trial(self) -> None:
        if self._shown is None:
            return
        (estimate, points), theme = self._shown, colours()
        assert estimate.density is not None and estimate.interval is not None
        at_estimate = self.slider.value() == round(estimate.density)
        trial = estimate.density if at_estimate else self.slider.value()
        used, along = points["used"].to_numpy(), "profiles" in estimate.curves
        effect = points["unit_effect"].to_numpy() - points["unit_effect"][used].mean()
        anomaly = points["residual"].to_numpy() - (trial - estimate.density) / UNIT_DENSITY * effect
        self.family.begin(_DISTANCE if along else "Height (m)", "mGal", "Bouguer anomaly less trend")
        if along:
            self._draw_family(estimate.curves["profiles"])
            self.family.line(points["distance"][used], anomaly[used], width=2)
        else:
            self.family.rule(0)
        self.family.key(f"At {shown_density(trial)}", theme.series[0], "line" if along else "dot")
        draw_stations(self.family, points, "distance" if along else "height", anomaly, key=not along)

        curve = estimate.curves["correlation"]
        value = float(np.interp(trial, curve["density"], curve["correlation"]))
        near = curve[(curve["density"] - estimate.density).abs() < 1.1 * _TRIALS]
        self.correlation.begin(DENSITY_AXIS, "", "Correlation with height")
        self.correlation.rule(0)
        self.correlation.band(np.divide(estimate.interval, 1000), theme.series[0], vertical=True)
        self.correlation.line(near["density"] / 1000, near["correlation"], theme.text)
        self.correlation.points(np.array([trial / 1000]), np.array([value]), size=11)
        self._trial.setText(f"Trial density: {shown_density(trial)}")
        low, high = estimate.interval
        verdict = "too light" if trial < low else "too dense" if trial > high else "within the 95 % interval"
        self.reading.setText(f"Correlation {value:+z.2f}: {verdict}.")

    def _draw_family(self, profiles: pd.DataFrame) -> None:
        muted = colours().muted
        others = profiles[~profiles["best"]].groupby("density")
        for density, own in others:
            x, y = own["distance"].to_numpy(), own["bouguer_anomaly"].to_numpy()
            self.family.line(x, y, width=1).setPen(faint(muted, 150))
            widest = np.abs(
                others.get_group(profiles["density"].max())["bouguer_anomaly"].to_numpy()
            ).argmax()
            text = self.family.text(x[widest], y[widest], f"{density / 1000:.1f}", (0.5, 0.5))
            text.setColor(muted)
            text.fill = QBrush(faint(colours().base, 190))
        self.family.key(f"Others ({SHOWN_DENSITY})", muted, "line")


class ParasnisView(QWidget):
    """The scatter, the line and the residuals."""

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.scatter = StationPlot(selection, "regression", selects=False)
        self.residuals = StationPlot(selection, "residuals", selects=False)
        self.plots = (self.scatter, self.residuals)
        _stacked(self.scatter, self.residuals)
        self.setLayout(stack((self.scatter, 4), (self.residuals, 3)))

    def show_fit(self, estimate: Estimate, points: pd.DataFrame) -> None:
        """Draw an estimate that has a density."""
        assert estimate.density is not None
        level = points["fitted"][points["used"]].mean()  # the anomaly may be known only up to a constant
        ends = points.sort_values("unit_effect").iloc[[0, -1]]
        self.scatter.begin("", "mGal", "Free-air anomaly less trend and mean")
        self.scatter.line(ends["unit_effect"], ends["fitted"] - level, colours().text, width=1.2)
        self.scatter.key(f"Slope {shown_density(estimate.density)}", colours().text, "line")
        draw_stations(self.scatter, points, "unit_effect", points["anomaly_detrended"].to_numpy() - level)
        rms = estimate.table["residual_rms"].iloc[0]
        self.residuals.begin("Pull of the rock at 1 g/cm³ (mGal)", "mGal", f"Residuals: {rms:.3f} mGal rms")
        self.residuals.rule(0)
        draw_stations(self.residuals, points, "unit_effect", points["residual"].to_numpy(), key=False)


def draw_window(plot: StationPlot, estimate: Estimate) -> None:
    """The same estimate within a stretch that moves along the profile."""
    window, colour = estimate.curves.get("window"), colours().series[0]
    if "profiles" not in estimate.curves:
        plot.say("A moving window needs a profile. Draw one in the step Data.")
    elif window is None:
        plot.say("Type a length for the moving window, on the right, to see the density along the profile.")
    elif window["density"].isna().all():
        plot.say("No window holds enough stations and relief for a density. Lengthen it.")
    else:
        plot.begin(
            _DISTANCE, DENSITY_AXIS, f"In a window of {estimate.options.window:g} m, with 95 % intervals"
        )
        plot.band(np.divide(estimate.interval or (0, 0), 1000), colour)
        plot.key("Whole profile", colour, "band")
        x, y = window["distance"].to_numpy(), window["density"].to_numpy() / 1000
        plot.bars(x, y, COVERAGE_FACTOR * window["density_sd"].to_numpy() / 1000, colour)
        plot.points(x, y)
