"""Profiles along lines of stations, and down shafts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gravred.columns import column
from gravred.export.report.blocks import Block, Picture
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
from gravred.export.report.lines import LETTERS, Line
from gravred.export.report.subject import Subject
from gravred.progress import Progress
from gravred.stations import sensor_level, values

_SHAFT_WIDTH = 20.0
"""Metres within which stations count as one above the other."""
_SHAFT_STEP = 5.0


def profiles(subject: Subject, progress: Progress) -> Iterator[Block]:
    """A figure for each line, and for the two shafts with most levels."""
    if subject.main is None or not subject.has("height"):
        return
    for letter, line in zip(LETTERS, subject.lines, strict=False):
        yield _along_line(subject, subject.main, letter, line)
    for rows in _shafts(subject)[:2]:
        yield _down_shaft(subject, subject.main, rows)


def _along_line(subject: Subject, name: str, letter: str, line: Line) -> Picture:
    stations = subject.stations.iloc[line.rows]
    in_km = line.distance.max() > 10_000
    distance = line.distance / (1000 if in_km else 1)
    above = subject.kinds[line.rows] != "underground"
    figure = new_figure(3.7)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    joined = {"linestyle": "-"} if line.single_file or len(stations) <= 60 else {}
    for axes, shown, colour in ((top, name, BLUE), (bottom, "height", INK)):
        numbers = values(stations, shown)
        known = above & np.isfinite(numbers)
        style = dots(len(stations), 3) | joined
        axes.plot(distance[known], numbers[known], color=colour, linewidth=0.9, **style)
        if not above.all():
            axes.plot(distance[~above], numbers[~above], "v", color=ORANGE, label="Underground station")
    heights, floor = values(stations, "height"), bottom.get_ylim()[0]
    bottom.fill_between(distance[above], heights[above], floor, color=GREY, alpha=0.2, linewidth=0)
    bottom.set_ylim(bottom=floor)
    top.set(ylabel=column(name).unit, title=column(name).title)
    bottom.set(ylabel="m", title="Height", xlabel=f"Distance from {letter} ({'km' if in_km else 'm'})")
    legend_below(figure, top)
    figure.align_ylabels()
    caption = f"Profile {letter}–{letter}′, {line.origin}. {column(name).title}{subject.basis(name)}."
    return picture(figure, caption)


def _shafts(subject: Subject) -> list[np.ndarray]:
    """Groups of stations at three or more levels under one place, from the top down."""
    plane, level = subject.plane, sensor_level(subject.stations)
    if plane is None:
        return []
    free = plane.placed & np.isfinite(level + values(subject.stations, "gravity"))
    shafts = []
    for row in np.flatnonzero(free & (subject.kinds == "underground"))[:500]:
        near = np.hypot(plane.x - plane.x[row], plane.y - plane.y[row]) * plane.unit <= _SHAFT_WIDTH
        rows = np.flatnonzero(free & near)
        rows = rows[np.argsort(-level[rows], kind="stable")]
        below = level[rows][subject.kinds[rows] == "underground"]
        if len(rows) >= 3 and len(below) and np.ptp(below) > _SHAFT_STEP:
            shafts.append(rows)
            free[rows] = False
    return sorted(shafts, key=len, reverse=True)


def _down_shaft(subject: Subject, name: str, rows: np.ndarray) -> Picture:
    stations: pd.DataFrame = subject.stations.iloc[rows]
    level = sensor_level(stations)
    figure = new_figure(3.1)
    shown = list(dict.fromkeys(["gravity", name]))
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, quantity in zip(panels, shown, strict=True):
        axes.plot(values(stations, quantity), level, "o-", color=BLUE)
        axes.set_xlabel(column(quantity).label)
        axes.locator_params(axis="x", nbins=5)
    panels[0].set_ylabel("Height of the sensor (m)")
    if len(rows) <= 15:
        names = panels[-1].secondary_yaxis("right")
        names.set_yticks(level, [label(text) for text in stations["station"]])
    ends = stations["station"].iloc[[0, -1]].tolist()
    caption = f"From station {ends[0]} down to station {ends[1]}. {column(name).title}{subject.basis(name)}."
    return picture(figure, caption)
