"""The drift curves with their setups, over the residuals."""

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from gravred.survey.results import Network
from gravred.survey.rows import seconds
from gravred_ui.state.selection import Selection
from gravred_ui.theme import colours
from gravred_ui.units import axis_title
from gravred_ui.widgets.basics import Choice, ElidedLabel, button, row, stack
from gravred_ui.widgets.plot import Plot, link_times, time_title
from gravred_ui.widgets.points import Points, Symbol
from gravred_ui.widgets.veil import as_result

_MOST_CURVES = 40
"""With more loops in view, each is drawn through its setups."""
_MOST_BARS = 600


def opening_loop(network: Network) -> str | None:
    """None for all loops, if they are few and fill half their time axis; else the latest that has a curve."""
    setups, loops = network.setups, network.loops
    if len(loops) > _MOST_CURVES:
        return str(loops["loop"].iloc[loops["time"].argmax()])
    times = pd.Series(seconds(setups["clock_time"])).groupby(setups["loop"].to_numpy())
    starts, ends = times.min(), times.max()
    if 2 * (ends - starts).sum() >= ends.max() - starts.min():
        return None
    return str((ends[ends > starts] if (ends > starts).any() else ends).idxmax())


def loop_facts(loop: pd.Series) -> str:
    """A loop's drift and closure in one line."""
    parts = [f"Drift {loop['drift_rate']:z.4f}"]
    parts[0] += " mGal/h" if pd.isna(loop["drift_rate_sd"]) else f" ± {loop['drift_rate_sd']:.4f} mGal/h"
    parts[0] += " (assumed)" if loop["drift_assumed"] else ""
    parts += [f"{name} {loop[name]:z.3f}" for name in ("closure", "rms") if pd.notna(loop[name])]
    return ", ".join(parts) + " mGal" * (len(parts) > 1)


class DriftView(QWidget):
    """One loop, or all. A setup without redundancy lies on its curve by force, and so is drawn faint."""

    opened = Signal(int)
    """A row of the setups, whose readings are wanted."""

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection = selection
        self._network: Network | None = None
        self._rows = np.empty(0, dtype=int)
        self._clicked: int | None = None
        self._rings: list[Points] = []
        self._names: list[str] = []
        self._picked = False
        self.loop = Choice(tip="The loop to show.")
        self.loop.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.loop.setMinimumContentsLength(18)
        self._facts = as_result(ElidedLabel(role="muted"))
        self._open = button(
            "Show its readings",
            self._open_clicked,
            "Go to the chosen setup; of several, to the one last clicked.",
        )
        self.drift, self.residuals = Plot("drift", time_axis=True), Plot("residuals", time_axis=True)
        link_times(self.drift, self.residuals)
        self.drift.plotItem.getAxis("bottom").setStyle(showValues=False)
        for plot in (self.drift, self.residuals):
            plot.picked.connect(self._pick)
            plot.describe = self._describe
            plot.view.setLimits(minYRange=0.004)  # or rounding errors would be drawn as residuals
        self.loop.activated.connect(self._change_loop)
        selection.changed.connect(self._mark)
        self.setLayout(
            stack(
                row(self.loop, (self._facts, 1), self._open),
                (self.drift, 1),
                (self.residuals, 1),
                (stack(None), 0),
                spacing=4,
            )
        )

    def show_network(self, network: Network | None) -> None:
        """Draw an adjustment, or with None nothing."""
        self._network, self._clicked, self._rings = network, None, []
        self.drift.begin("", axis_title("drift"))
        self.residuals.begin("Time (UTC)", axis_title("residual"))
        names = [] if network is None else network.loops["loop"].tolist()
        self.loop.set_choices([("All loops", None), *((name, name) for name in names)])
        if network is not None and names != self._names:
            if self.loop.value() is None or not self._picked:
                self.loop.set_value(opening_loop(network))
            self._names = names
            self.drift.fit()
        self._facts.clear()
        for plot in (self.drift, self.residuals):
            plot.setVisible(network is not None)
        if network is not None:
            self._draw(network, names if self.loop.value() is None else [self.loop.value()])
        self._mark()

    def forget(self) -> None:
        """Drop the loop that was chosen in another project."""
        self._names, self._picked = [], False
        self.show_network(None)

    def show_loop(self, loop: str | None) -> None:
        """Go to a loop, or to all."""
        self.loop.set_value(loop)
        self._change_loop()

    def _change_loop(self) -> None:
        self._picked = True
        self.show_network(self._network)
        self.drift.fit()
        self.residuals.fit()

    def _draw(self, network: Network, loops: list[str]) -> None:
        theme = colours()
        self._rows = np.flatnonzero(network.setups["loop"].isin(loops))
        setups = network.setups.iloc[self._rows]
        times, residual = seconds(setups["clock_time"]), setups["residual"].to_numpy(dtype=float)
        self.drift.line(*_curves(network, loops, setups, times), theme.series[1], name="Drift curve")
        self.residuals.set_titles(time_title(times), axis_title("residual"))
        self.residuals.rule(0)
        checked = setups["redundancy"].to_numpy(dtype=float) > 1e-6
        suspect = setups["suspect"].to_numpy(dtype=bool)
        if 0 < checked.sum() <= _MOST_BARS:
            spread = 2 * setups["sd"].to_numpy()[checked]
            self.residuals.add(
                pg.ErrorBarItem(x=times[checked], y=residual[checked], height=spread, pen=theme.edge)
            )
        size = 7 if len(setups) < 1500 else 3
        looks: list[tuple[np.ndarray, str, str, Symbol, int]] = [
            (~checked, "Not checked by a repeat", theme.edge, "dot", max(size - 2, 3)),
            (checked & ~suspect, "Setup", theme.series[0], "dot", size),
            (suspect, "Suspect", theme.error, "triangle", size + 4),
        ]
        for plot, y in ((self.drift, setups["drift"].to_numpy() + residual), (self.residuals, residual)):
            for rows, name, ink, symbol, pixels in looks:
                if rows.any():
                    legend = name if plot is self.drift else ""
                    plot.points(times[rows], y[rows], ink, symbol=symbol, size=pixels, name=legend)
            plot.pickable = plot.points(times, y)
            plot.pickable.hide()
            self._rings.append(plot.points(times[:0], y[:0], symbol="ring", size=14))
        if len(loops) == 1:
            self._facts.setText(loop_facts(network.loops[network.loops["loop"] == loops[0]].iloc[0]))

    def _pick(self, numbers: np.ndarray, add: bool) -> None:
        if self._network is not None:
            self._clicked = int(self._rows[numbers[0]]) if len(numbers) else None
            self._selection.choose(self._network.setups["station"].iloc[self._rows[numbers]], add=add)
            self._mark()

    def _open_clicked(self) -> None:
        if self._clicked is not None:
            self.opened.emit(self._clicked)

    def _mark(self) -> None:
        if self._network is None:
            self._open.setEnabled(False)
            return
        marked = self._network.setups["station"].isin(self._selection.stations).to_numpy()[self._rows]
        if self._clicked not in (ringed := self._rows[marked].tolist()):
            self._clicked = ringed[0] if ringed else None
        self._open.setEnabled(self._clicked is not None)
        for plot, ring in zip((self.drift, self.residuals), self._rings, strict=True):
            assert plot.pickable is not None
            ring.set_points(plot.pickable.xs[marked], plot.pickable.ys[marked], colours().mark)

    def _describe(self, number: int) -> str:
        assert self._network is not None
        setup = self._network.setups.iloc[self._rows[number]]
        return (
            f"Station {setup['station']}\n{setup['loop']}, {setup['clock_time']:%H:%M}\n"
            f"Residual {setup['residual']:z.3f} mGal, SD {setup['sd']:.3f} mGal"
        )


def _curves(
    network: Network, loops: list[str], setups: pd.DataFrame, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Time and drift along the loops, with NaN between them."""
    if len(loops) > _MOST_CURVES:
        ends = np.flatnonzero(np.diff(pd.factorize(setups["loop"])[0])) + 1
        return np.insert(times, ends, np.nan), np.insert(setups["drift"].to_numpy(dtype=float), ends, np.nan)
    curves = [network.drift_curve(loop) for loop in loops]
    return (
        np.concatenate([np.r_[seconds(curve["clock_time"]), np.nan] for curve in curves]),
        np.concatenate([np.r_[curve["drift"], np.nan] for curve in curves]),
    )
