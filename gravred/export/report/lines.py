"""The lines along which the report draws profiles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import shapely

from gravred.coordinates import WGS84
from gravred.density.selection import distance_if_straight
from gravred.export.plane import Plane
from gravred.export.report.blocks import length
from gravred.project.results import Results
from gravred.stations import given, kinds

LETTERS = "ABCD"
_FEWEST = 6


@dataclass(frozen=True, eq=False)
class Line:
    """Some stations, in their order along a path."""

    path: np.ndarray
    """Its corners, in the plane's x and y."""
    rows: np.ndarray
    distance: np.ndarray
    """Metres from the path's start."""
    origin: str
    """How the stations were chosen, for the caption."""
    single_file: bool = False
    """Whether they stand in a row, and not scattered to both sides."""


def find_lines(results: Results, stations: pd.DataFrame, plane: Plane) -> list[Line]:
    """The profiles of the estimates and the straight lines of stations; else one cut through the survey."""
    points = np.column_stack([plane.x, plane.y])
    # Seen from a distant base, any survey would lie in a line.
    surface = np.flatnonzero(plane.placed & ~plane.distant & (kinds(stations) != "underground"))
    lines: list[Line] = []
    for line in islice(_candidates(results, stations, plane, points, surface), 50):
        fresh = all(np.isin(line.rows, other.rows).mean() < 0.5 for other in lines)
        if len(line.rows) >= 3 and fresh and len(lines) < len(LETTERS):
            lines.append(line)
    if lines or len(surface) < 3 * _FEWEST:
        return lines
    return _long_axis(plane, points[surface])


def _long_axis(plane: Plane, points: np.ndarray) -> list[Line]:
    path = _main_axis(points, np.median(points, axis=0))
    aside = shapely.distance(shapely.LineString(path), shapely.points(points)) * plane.unit
    wanted = max(int(1.5 * np.sqrt(len(points))), 2 * _FEWEST)
    half_width = max(float(f"{np.sort(aside)[wanted]:.2g}"), 1.0)
    line = _along(
        plane, path, half_width, f"the stations within {length(half_width)} of the survey's long axis"
    )
    if len(line.rows) < 3 or np.ptp(line.distance) == 0:
        return []
    ends = shapely.line_interpolate_point(shapely.LineString(path), line.distance[[0, -1]] / plane.unit)
    return [replace(line, path=shapely.get_coordinates(ends), distance=line.distance - line.distance[0])]


def _candidates(
    results: Results, stations: pd.DataFrame, plane: Plane, points: np.ndarray, surface: np.ndarray
) -> Iterator[Line]:
    for options in results.settings.estimates:
        if options.profile:
            path = plane.adopt(np.array(options.profile), results.crs if given(stations, "x") else WGS84)
            if np.isfinite(path).all():
                origin = f"the stations within {length(options.half_width)} of the line of “{options.name}”"
                yield _along(plane, path, options.half_width, origin)
    below = np.flatnonzero(plane.placed & (kinds(stations) == "underground"))
    groups = [surface]
    if given(stations, "line"):
        groups += [surface[rows] for rows in stations.iloc[surface].groupby("line").indices.values()]
    # In a large survey, a few stations fall in line by chance.
    least_span = 0.3 * np.ptp(points[plane.placed & ~plane.distant], axis=0).max()
    groups += [
        run
        for run in sorted(_runs(points, surface) + _runs(points, below), key=len, reverse=True)
        if len(run) >= 0.05 * len(points) or np.ptp(points[run], axis=0).max() >= least_span
    ]
    names = stations["station"].to_numpy()
    for rows in groups:
        if (
            len(rows) >= (3 if rows is surface else _FEWEST)
            and distance_if_straight(points[rows]) is not None
        ):
            path = _main_axis(points[rows], points[rows].mean(axis=0))
            aside = shapely.distance(shapely.LineString(path), shapely.points(points[rows])).max()
            beneath = _along(plane, path, max(aside * plane.unit, 10.0), "").rows
            rows = np.union1d(rows, np.intersect1d(beneath, below))
            line = _along(plane, path, np.inf, "", rows)
            ends = names[line.rows[[0, -1]]]
            yield Line(path, line.rows, line.distance, f"from station {ends[0]} to station {ends[1]}", True)


def _runs(points: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """The table's rows, cut wherever the way from one to the next jumps or turns."""
    if len(rows) < _FEWEST:
        return []
    steps = np.diff(points[rows], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns = np.r_[False, (steps[1:] * steps[:-1]).sum(axis=1) < 0.7 * lengths[1:] * lengths[:-1]]
    jumps = lengths > 4 * np.median(lengths)
    legs = np.split(np.arange(len(steps)), np.flatnonzero(turns | jumps | np.r_[False, jumps[:-1]]))
    return [rows[leg[0] : leg[-1] + 2] for leg in legs if len(leg) + 1 >= _FEWEST]


def _main_axis(points: np.ndarray, through: np.ndarray) -> np.ndarray:
    direction = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][0]
    along = (points - through) @ direction
    ends = through + np.outer([along.min(), along.max()], direction)
    return ends if along[0] <= along[-1] else ends[::-1]


def _along(
    plane: Plane, path: np.ndarray, half_width: float, origin: str, rows: np.ndarray | None = None
) -> Line:
    rows, distance, aside = plane.along(path, np.flatnonzero(plane.placed) if rows is None else rows)
    near = aside <= half_width
    return Line(path, rows[near], distance[near], origin)
