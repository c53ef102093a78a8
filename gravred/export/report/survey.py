"""The readings and their adjustment: drift, residuals, loops and datums."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter

from gravred.export.report.blocks import Block, Paragraph, Picture, number, table_of
from gravred.export.report.drawing import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    dots,
    label,
    legend_below,
    new_figure,
    picture,
)
from gravred.export.report.subject import Subject
from gravred.notices import counted
from gravred.progress import Progress
from gravred.survey.results import Network

_MOST_LOOPS = 6
_TICKS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_TICKS = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
_LOOP_COLUMNS = ("time", "setups", "stations", "degree", "drift_rate", "drift_rate_sd")


def survey(subject: Subject, progress: Progress) -> Iterator[Block]:
    """How well the readings agree with each other."""
    network = subject.results.network
    if network is None or network.setups.empty:
        return
    setups, loops = network.setups, network.loops
    yield Paragraph(
        f"The adjustment holds {counted(len(setups), 'observation')} in {counted(len(loops), 'loop')}. "
        f"{network.global_test.verdict} {_residual_statement(network)}"
    )
    yield _drift(network, subject)
    if len(loops) > _MOST_LOOPS and loops["drift_rate_sd"].notna().any():
        yield _drift_rates(loops, subject)
    if network.global_test.degrees_of_freedom:
        yield _residuals(setups[_checked(setups)])
    note = "Closure is the change at the loop's last station since its first visit, drift included."
    titles = {"time": "Start (UTC)", "degree": "Drift degree"}
    named = loops["meter"].nunique() == 1 or all(map(str.startswith, loops["loop"], loops["meter"]))
    columns: tuple[str, ...] = ("loop", *(() if named else ("meter",)), *_LOOP_COLUMNS, "closure", "rms")
    yield table_of("Loops", loops, columns, "loops.csv", titles, 40, note)
    note = "Gravity is given at the station's sensor height. An SD of zero holds the station fixed."
    yield table_of(
        "Datums", network.datums, ("station", "gravity", "sd", "residual"), "datums.csv", note=note
    )
    if len(network.tares):
        columns = ("meter", "loop", "time", "tare", "tare_sd")
        yield table_of("Tares", network.tares, columns, "tares.csv", {"time": "Time (UTC)"}, 60)
    if network.scales["scale"].ne(1).any():
        yield table_of("Scale factors", network.scales, ("meter", "scale", "scale_sd"), "scales.csv")
    if setups["suspect"].any():
        caption = "Suspect setups, which are still in the adjustment"
        columns = ("station", "meter", "time", "residual", "tau")
        yield table_of(caption, setups[setups["suspect"]], columns, "setups.csv", {"time": "Time (UTC)"}, 40)


def _checked(setups: pd.DataFrame) -> pd.Series:
    """A station that was read once always fits, so its residual of zero says nothing."""
    return setups["redundancy"] > 1e-4


def _residual_statement(network: Network) -> str:
    residuals = network.setups["residual"][_checked(network.setups)]
    if residuals.empty:
        return ""
    unchecked = len(network.setups) - len(residuals)
    return (
        f"Where observations check each other, the residuals have an rms of "
        f"{number(math.sqrt((residuals**2).mean()), 4)} mGal, and the largest is "
        f"{number(residuals.abs().max(), 4)} mGal."
        + (
            f" Nothing checks the other {counted(unchecked, 'observation')}, so a blunder can hide there."
            if unchecked
            else ""
        )
    )


def _times(times: pd.Series) -> np.ndarray:
    return pd.to_datetime(times, utc=True).dt.tz_localize(None).to_numpy()


def _time_axis(axes: Axes, ticks: int) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=ticks)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, formats=_TICKS, zero_formats=_FIRST_TICKS, show_offset=False)
    )


def _drift(network: Network, subject: Subject) -> Picture:
    loops = network.loops
    common = f"{loops['meter'].iloc[0]} " if loops["meter"].nunique() == 1 else ""
    shown = loops.nlargest(_MOST_LOOPS, "rms").sort_index()
    across = 2 if len(shown) == 4 else min(len(shown), 3)
    down = math.ceil(len(shown) / across)
    figure = new_figure(0.6 + 1.75 * down)
    panels = [figure.add_subplot(down, across, place + 1) for place in range(len(shown))]
    for axes, loop in zip(panels, shown["loop"], strict=True):
        setups = network.setups[network.setups["loop"] == loop]
        curve, checked = network.drift_curve(loop), _checked(setups)
        axes.plot(_times(curve["clock_time"]), curve["drift"], color=INK, linewidth=0.6, label="Fitted drift")
        for chosen, colour, size, title in (
            (~checked, GREY, 3, "Unchecked setup"),
            (checked & ~setups["suspect"], BLUE, 4, "Checked setup"),
            (setups["suspect"], ORANGE, 5, "Suspect setup"),
        ):
            if len(some := setups[chosen]):
                heights = some["drift"] + some["residual"]
                axes.plot(
                    _times(some["clock_time"]), heights, color=colour, label=title, **dots(len(some), size)
                )
        start, end = _times(curve["clock_time"])[[0, -1]]
        margin = max((end - start) / 20, np.timedelta64(5, "m"))
        low, high = axes.get_ylim()
        spare = max(0.01 - (high - low), 0) / 2
        axes.set(
            title=f"Loop {label(subject.readable(loop.removeprefix(common)), 22)}",
            xlim=(start - margin, end + margin),
            ylim=(low - spare, high + spare),
        )
        axes.locator_params(axis="y", nbins=5)
        _time_axis(axes, 5)
        axes.xaxis.set_major_formatter(
            DateFormatter("%H:%M" if end - start < np.timedelta64(2, "D") else "%d %b")
        )
    for axes in panels[::across]:
        axes.set_ylabel("Drift (mGal)")
    legend_below(figure, *panels)
    which = (
        "each loop"
        if len(shown) == len(loops)
        else f"the {len(shown)} loops that fit worst, of {len(loops):,}"
    )
    return picture(figure, f"Drift in {which}, against UTC. A setup lies off the curve by its residual.")


def _drift_rates(loops: pd.DataFrame, subject: Subject) -> Picture:
    figure = new_figure(2.3)
    axes = figure.add_subplot()
    meters = loops["meter"] if loops["meter"].nunique() <= 6 else np.full(len(loops), "All meters")
    for meter, own in loops.groupby(meters, sort=False):
        axes.plot(
            _times(own["time"]),
            own["drift_rate"],
            label=label(subject.readable(str(meter))),
            **dots(len(loops)),
        )
    axes.set_ylabel("Drift rate (mGal/h)")
    _time_axis(axes, 9)
    legend_below(figure, axes)
    return picture(figure, "The mean drift rate of every loop.")


def _residuals(setups: pd.DataFrame) -> Picture:
    figure = new_figure(2.5)
    axes, spread = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    axes.axhline(0, color=GREY, linewidth=0.7)
    for suspect, colour, title in ((False, BLUE, None), (True, ORANGE, "Suspect setup")):
        if len(some := setups[setups["suspect"] == suspect]):
            axes.plot(
                _times(some["clock_time"]), some["residual"], color=colour, label=title, **dots(len(some))
            )
    reach = max(1.1 * setups["residual"].abs().max(), 0.002) if len(setups) else 0.002
    axes.set(ylabel="Residual (mGal)", xlabel="Time (UTC)", ylim=(-reach, reach))
    _time_axis(axes, 8)
    bins = np.linspace(-reach, reach, 2 * int(np.clip(np.sqrt(len(setups)), 4, 20)) + 2).tolist()
    spread.hist(
        setups["residual"], bins, orientation="horizontal", histtype="stepfilled", color=BLUE, alpha=0.6
    )
    spread.set_xlabel("Setups")
    spread.locator_params(axis="x", nbins=3, integer=True)
    legend_below(figure, axes)
    return picture(figure, "Residuals, observed minus adjusted, of the setups that others check.")
