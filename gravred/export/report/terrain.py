"""The terrain correction: how far the DEMs reach, how they meet the stations, and where it comes from."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import FuncFormatter, NullLocator

from gravred.constants import UNIT_DENSITY
from gravred.export.report.blocks import Block, Paragraph, Picture, length, number
from gravred.export.report.drawing import BLUE, new_figure, picture
from gravred.export.report.subject import Subject
from gravred.notices import counted
from gravred.progress import Progress
from gravred.stations import values
from gravred.terrain.results import zone_edges


def terrain(subject: Subject, progress: Progress) -> Iterator[Block]:
    """Present where a DEM was summed."""
    table, options = subject.results.terrain, subject.settings.terrain
    if table is None or not subject.has("terrain_correction"):
        return
    coverage = np.nanmin(values(table, "dem_coverage"), initial=options.radius)
    reach = (
        "Every station is surrounded by data to that distance."
        if coverage >= 0.999 * options.radius
        else f"At worst, data surround a station only to {length(float(f'{coverage:.3g}'))}; where they end, "
        "the ground is taken as level."
    )
    text = (
        f"The ground of {counted(len(options.dems), 'DEM')} was summed to {length(options.radius)}. {reach}"
    )
    surface = subject.kinds == "surface"
    misfit = values(table, "dem_misfit")[surface]
    misfit = misfit[np.isfinite(misfit)]
    if len(misfit) == 1:
        text += f" At the surface station, height minus DEM is {number(misfit[0], 2)} m."
    elif len(misfit):
        text += (
            f" At the surface, height minus DEM has a median of {number(np.median(misfit), 2)} m, and is "
            f"at most {number(np.abs(misfit).max(), 2)} m in size."
        )
    yield Paragraph(text)
    edges = zone_edges(table)
    parts = table[list(edges)].to_numpy(dtype=float)[surface]
    parts = parts[np.isfinite(parts).all(axis=1)]
    if parts.size:
        totals = subject.settings.reduction.density / UNIT_DENSITY * parts.cumsum(axis=1)
        yield _figure(list(edges.values()), totals, misfit)


def _figure(edges: list[float], totals: np.ndarray, misfit: np.ndarray) -> Picture:
    figure = new_figure(2.4)
    axes = figure.subplots(1, 2 if len(misfit) >= 10 else 1, squeeze=False)[0]
    axes[0].fill_between(edges, totals.min(axis=0), totals.max(axis=0), color=BLUE, alpha=0.15, linewidth=0)
    axes[0].plot(edges, np.median(totals, axis=0), "o-", color=BLUE, markersize=2.5)
    axes[0].set(xscale="log", xlabel="Distance from the station", ylabel="Terrain correction (mGal)")
    axes[0].xaxis.set_major_formatter(FuncFormatter(lambda metres, _: length(metres)))
    axes[0].xaxis.set_minor_locator(NullLocator())
    caption = "How the rock's terrain correction builds up with distance"
    caption += (
        ": the median and the range of the surface stations." if len(totals) > 1 else " at the surface."
    )
    if len(axes) > 1:
        axes[1].hist(
            misfit, min(int(2 * np.sqrt(len(misfit))), 50), histtype="stepfilled", color=BLUE, alpha=0.6
        )
        axes[1].set(xlabel="Height minus DEM (m)", ylabel="Stations")
        axes[1].locator_params(axis="y", integer=True)
        caption += " Beside it, how well the DEM meets their heights."
    return picture(figure, caption)
