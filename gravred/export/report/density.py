"""The density estimates, each with its figures and its uncertainty."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from gravred.density.options import METHOD_TITLES
from gravred.density.result import COVERAGE_FACTOR, Estimate
from gravred.export.contents import estimate_table
from gravred.export.report.blocks import Block, Heading, Paragraph, Picture, table_of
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
from gravred.progress import Progress

_DENSITY = "Density (kg/m³)"
_IDEAS = {
    "pairs": "Each pair weighs the rock between a station and one above it.",
    "nettleton": "Nettleton's method finds the density at which the anomaly is uncorrelated with height.",
    "parasnis": "Parasnis's method regresses the free-air anomaly on the attraction of the rock.",
}
_MOST_NAMED = 30
_MOST_PAIRS = 100
_FILE = "the estimate's CSV file"
_PAIR_TITLES = {"station": "Lower station", "pair": "Upper station", "density_sd": "SD"}
_PAIR_COLUMNS = (
    "station",
    "pair",
    "height_difference",
    "offset",
    "gravity_difference",
    "density",
    "density_sd",
)
_TERMS = {
    "gravity_difference": "Gravity difference",
    "free_air_effect": "Free-air effect",
    "nte_upper": "Topography, upper",
    "nte_lower": "Topography, lower",
    "excavation_upper": "Cavities, upper",
    "excavation_lower": "Cavities, lower",
}
_BUDGET = {"gravity": "Gravity", "height": "Heights", "terrain": "Terrain and cavities", "offset": "Offset"}


def density(subject: Subject, progress: Progress) -> Iterator[Block]:
    """All estimates side by side, then each in turn."""
    estimates = subject.results.estimates
    if not estimates:
        return
    table = estimate_table(subject.results).replace({"method": METHOD_TITLES})
    titles = {"name": "Estimate", "density_sd": "SD", "density_low": "95 % from", "density_high": "95 % to"}
    yield table_of("Density estimates", table, list(table.columns.drop("statement")), "density.csv", titles)
    if table["density"].count() > 1:
        yield _comparison(table, subject.settings.reduction.density)
    for estimate in estimates:
        yield Heading(estimate.options.name)
        yield Paragraph(f"{estimate.statement} {_IDEAS[estimate.options.method]}")
        if estimate.density is not None:
            yield from _pairs(estimate) if estimate.options.method == "pairs" else _surface(estimate)


def _intervals(axes: Axes, table: pd.DataFrame, names: Sequence[str], title: str | None = None) -> None:
    """A row for each density, with its 95 % interval."""
    rows = np.arange(len(table))
    reach = COVERAGE_FACTOR * table["density_sd"]
    few = len(table) <= _MOST_NAMED
    style: dict[str, Any] = {
        "markersize": 4 if few else 1.5,
        "elinewidth": 1.1 if few else 0.3,
        "rasterized": not few,
    }
    axes.errorbar(table["density"], rows, xerr=reach, fmt="o", color=BLUE, label=title, **style)
    if few:
        axes.set_yticks(rows, names)
    else:
        axes.set_ylabel("In the table's order")
    axes.set(xlabel=_DENSITY, ylim=(len(table) - 0.4, -0.6))


def _comparison(table: pd.DataFrame, used: float) -> Picture:
    table = table.dropna(subset="density")
    figure = new_figure(1.0 + 0.26 * min(len(table), _MOST_NAMED))
    axes = figure.add_subplot()
    _intervals(axes, table, [label(name, 36) for name in table["name"]])
    axes.axvline(used, color=ORANGE, linestyle="--", linewidth=0.9, label=f"Used in the reduction: {used:g}")
    legend_below(figure, axes)
    return picture(figure, "The estimates with their 95 % intervals.")


def _pairs(estimate: Estimate) -> Iterator[Block]:
    table = estimate.table
    yield _pair_figure(estimate)
    note = (
        "Differences are upper minus lower. The classical density is Hammer's, with terrain corrections for "
        f"{estimate.options.assumed_density:g} kg/m³."
    )
    columns: tuple[str, ...] = (*_PAIR_COLUMNS, "density_classical")
    yield table_of("Pairs", table, columns, _FILE, _PAIR_TITLES, _MOST_PAIRS, note)
    note = (
        "The density is 1000 kg/m³ times the gravity difference less the free-air effect, divided by the "
        "unit effects of topography and cavities at the upper station less those at the lower."
    )
    columns = ("station", "pair", *_TERMS)
    yield table_of("The terms of each pair", table, columns, _FILE, _PAIR_TITLES | _TERMS, _MOST_PAIRS, note)
    budget = {f"density_sd_{part}": title for part, title in _BUDGET.items()}
    columns = ("station", "pair", *budget, "density_sd")
    caption = "What the standard deviation of each pair comes from"
    yield table_of(
        caption, table, columns, _FILE, _PAIR_TITLES | budget | {"density_sd": "Together"}, _MOST_PAIRS
    )
    if (intervals := estimate.curves.get("intervals")) is not None:
        yield _shaft_figure(intervals)
        caption = "Densities between neighbouring levels"
        yield table_of(caption, intervals, _PAIR_COLUMNS, _FILE, _PAIR_TITLES, _MOST_PAIRS)
    if (towers := estimate.curves.get("towers")) is not None and not towers.equals(table):
        note = "Over so small a height, a few µGal are tens of kg/m³."
        yield table_of("Towers", towers, _PAIR_COLUMNS, _FILE, _PAIR_TITLES, _MOST_PAIRS, note)


def _pair_figure(estimate: Estimate) -> Picture:
    table = estimate.table.dropna(subset="density")
    figure = new_figure(1.1 + 0.22 * min(len(table), _MOST_NAMED))
    axes = figure.add_subplot()
    if estimate.interval is not None and estimate.density is not None:
        axes.axvspan(*estimate.interval, color=BLUE, alpha=0.12, linewidth=0, label="Mean, with its interval")
        axes.axvline(estimate.density, color=BLUE, linewidth=0.6)
    names = [
        f"{label(low)} under {label(up)}" for low, up in zip(table["station"], table["pair"], strict=True)
    ]
    _intervals(axes, table, names, "Pair")
    if len(table) <= _MOST_NAMED:
        axes.plot(table["density_classical"], range(len(table)), "x", color=ORANGE, label="Classical formula")
    legend_below(figure, axes)
    return picture(figure, "The density of each pair, with its 95 % interval.")


def _shaft_figure(intervals: pd.DataFrame) -> Picture:
    figure = new_figure(2.6)
    axes = figure.add_subplot()
    table = intervals.dropna(subset="density")
    reach = COVERAGE_FACTOR * table["density_sd"]
    thickness = table["height_upper"] - table["height_lower"]
    style: dict[str, Any] = {"align": "edge", "color": BLUE, "alpha": 0.15}
    axes.use_sticky_edges = False
    axes.barh(table["height_lower"], 2 * reach, thickness, table["density"] - reach, **style)
    axes.vlines(table["density"], table["height_lower"], table["height_upper"], color=BLUE, linewidth=1.5)
    axes.set(xlabel=_DENSITY, ylabel="Height (m)")
    return picture(figure, "Density between neighbouring levels, with 95 % intervals.")


def _surface(estimate: Estimate) -> Iterator[Block]:
    yield _fit_figure(estimate)
    if "profiles" in estimate.curves:
        yield _family_figure(estimate.curves["profiles"])
    if (window := estimate.curves.get("window")) is not None and window["density"].notna().any():
        figure = new_figure(2.1)
        axes = figure.add_subplot()
        axes.errorbar(window["distance"], window["density"], COVERAGE_FACTOR * window["density_sd"], fmt="o-")
        axes.set(xlabel="Distance along the profile (m)", ylabel=_DENSITY)
        yield picture(
            figure, f"The same estimate in a window of {estimate.options.window:g} m, with 95 % intervals."
        )


def _fit_figure(estimate: Estimate) -> Picture:
    fit, curve = estimate.curves["regression"].sort_values("unit_effect"), estimate.curves["correlation"]
    level = fit["fitted"].mean()  # A is known only up to a constant
    fit = fit.assign(fitted=fit["fitted"] - level, anomaly_detrended=fit["anomaly_detrended"] - level)
    figure = new_figure(3.0)
    panels = figure.subplot_mosaic("ac;bc", height_ratios=[2, 1])
    line, residuals, correlation = panels["a"], panels["b"], panels["c"]
    line.plot(fit["unit_effect"].iloc[[0, -1]], fit["fitted"].iloc[[0, -1]], color=INK, linewidth=0.8)
    residuals.axhline(0, color=INK, linewidth=0.8)
    for chosen, colour, title in (
        (fit["weight"] > 0, BLUE, None),
        (fit["weight"] == 0, ORANGE, "Given no weight"),
    ):
        if len(some := fit[chosen]):
            line.plot(
                some["unit_effect"], some["anomaly_detrended"], color=colour, label=title, **dots(len(some))
            )
            residuals.plot(some["unit_effect"], some["residual"], color=colour, **dots(len(some), 2.8))
    residuals.sharex(line)
    line.tick_params(labelbottom=False)
    line.set_ylabel("A less trend and mean (mGal)")
    residuals.set(xlabel="T, the rock's unit effect (mGal)", ylabel="Residual")
    correlation.axhline(0, color=GREY, linewidth=0.7)
    correlation.plot(curve["density"], curve["correlation"], color=BLUE)
    if estimate.interval is not None and estimate.density is not None:
        correlation.axvspan(*estimate.interval, color=BLUE, alpha=0.12, linewidth=0)
        reach = float(np.clip(5 * np.ptp(estimate.interval), 100, 1000))
        correlation.set_xlim(estimate.density - reach, estimate.density + reach)
    correlation.set(xlabel=_DENSITY, ylabel="Correlation with height", ylim=(-1.05, 1.05))
    legend_below(figure, line)
    caption = (
        "Left: the free-air anomaly A against the unit effect T; the line's slope is the density. Right: the "
        "correlation of the Bouguer anomaly with height, both less their trends, and the 95 % interval."
    )
    return picture(figure, caption)


def _family_figure(profiles: pd.DataFrame) -> Picture:
    figure = new_figure(3.4)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    family = profiles.groupby("density")
    colours = colormaps["coolwarm"](np.linspace(0, 1, len(family)))
    for (trial, own), colour in zip(family, colours, strict=True):
        style = {"color": INK, "linewidth": 1.6, "zorder": 3} if own["best"].iloc[0] else {"color": colour}
        top.plot(own["distance"], own["bouguer_anomaly"], label=f"{trial:.0f}", **style)
    best = profiles[profiles["best"]]
    bottom.plot(best["distance"], best["height"], color=INK)
    top.set_ylabel("Bouguer anomaly less trend (mGal)")
    bottom.set(xlabel="Distance along the profile (m)", ylabel="Height (m)")
    top.legend(title="kg/m³", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.align_ylabels()
    return picture(
        figure, "The profile at trial densities. The black one, the estimate, least follows the relief."
    )
