"""A profile of one column, above the stations' heights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from gravred.export.plane import Plane, plane_of
from gravred.project.results import Results
from gravred.stations import kinds, sensor_level
from gravred_ui.theme import colours
from gravred_ui.widgets.station_plot import StationPlot

_ALONG = "Distance along the profile (m)"
_MOST_JOINED = 400


@dataclass(frozen=True, eq=False)
class Course:
    """Some stations, and where each stands on a profile's axis."""

    stations: pd.DataFrame
    title: str
    axis: str
    rows: np.ndarray
    places: np.ndarray
    path: np.ndarray | None = None
    """Its corners on the map."""
    joined: bool = True

    @cached_property
    def names(self) -> pd.Index:
        return pd.Index(self.stations["station"].to_numpy()[self.rows], dtype=object)

    @cached_property
    def below(self) -> np.ndarray:
        return (kinds(self.stations) == "underground")[self.rows]


def find_courses(results: Results) -> list[Course]:
    """The lines that the report draws, and two orders that need no positions. For the background."""
    from gravred.export.report.lines import find_lines

    stations = results.unreduced
    assert stations is not None
    plane, names = plane_of(stations, results.crs), stations["station"].to_numpy()
    courses = []
    for line in find_lines(results, stations, plane) if plane is not None else ():
        first, last = names[line.rows[[0, -1]]]
        courses.append(
            Course(stations, f"From {first} to {last}", _ALONG, line.rows, line.distance, line.path)
        )
    level, every = sensor_level(stations), np.arange(len(stations))
    order = np.argsort(level, kind="stable")
    return [
        *courses,
        Course(stations, "By height", "Height of the sensor (m)", order, level[order], joined=False),
        Course(stations, "In the table's order", "Row of the table", every, every + 1.0, joined=False),
    ]


def drawn_course(stations: pd.DataFrame, plane: Plane, path: np.ndarray) -> Course:
    """The stations near a line: within 4 % of its length, or further if that finds under ten."""
    rows, distance, aside = plane.along(path, np.flatnonzero(plane.placed))
    length, tenth = shapely.LineString(path).length * plane.unit, np.sort(aside)[min(9, len(aside) - 1)]
    half_width = float(f"{max(length / 25, min(1.1 * tenth, length / 5)):.2g}")
    near = aside <= half_width
    axis = f"Distance (m); stations within {half_width:,g} m"
    return Course(stations, "The drawn line", axis, rows[near], distance[near], path)


def draw_profile(plot: StationPlot, course: Course, numbers: np.ndarray, *, ground: bool = False) -> None:
    """A value for each station along a course. Those underground stand apart from the line."""
    x, y, theme = course.places, numbers[course.rows], colours()
    below = course.below
    above = ~below & np.isfinite(y)
    if ground and above.any():
        plot.ground(x[above], y[above], np.nanmin(y) - 0.05 * (np.nanmax(y) - np.nanmin(y)))
    elif course.joined and len(x) <= _MOST_JOINED:
        plot.line(x[above], y[above], width=1.2)
    if not ground:
        plot.points(x[above], y[above], size=6 if len(x) <= _MOST_JOINED else 3)
    if below.any():
        plot.points(x[below], y[below], theme.series[1], symbol="square", size=6)
        if not ground:
            plot.key("Underground", theme.series[1], "square")
    plot.offer(x, y, course.names)
