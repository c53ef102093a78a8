"""Choosing stations by name, along a profile or in an area."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from gravred.coordinates import plane_coordinates
from gravred.density.observations import NoEstimate, Observations
from gravred.density.options import EstimateOptions, Points
from gravred.notices import Notice, name_some
from gravred.stations import given, values

_POSITIONS = ("x", "y", "lon", "lat")
_PROFILE_ASPECT = 0.05
"""Stations whose spread across their main direction is below this share of that along it are a profile."""


@dataclass(frozen=True, eq=False)
class Selection:
    """Which stations are chosen, which are never to be used, and their distance along a drawn profile."""

    chosen: np.ndarray
    excluded: np.ndarray
    distance: np.ndarray | None
    notices: tuple[Notice, ...]


def select(data: Observations, options: EstimateOptions) -> Selection:
    """Apply the names, the profile, the area and the stations left out."""
    names = pd.Index(data.names)
    excluded = names.isin(options.exclude)
    chosen = ~excluded & (names.isin(options.stations) if options.stations else True)
    distance = None
    if options.profile:
        distance, aside = _along(*_in_plane(data, options.profile, "profile"))
        chosen &= aside <= options.half_width
    if options.area:
        points, corners = _in_plane(data, options.area, "area")
        chosen &= shapely.intersects_xy(shapely.Polygon(corners), *points.T)
    known = set(data.names)
    unknown = [name for name in dict.fromkeys(options.stations + options.exclude) if name not in known]
    message = f"The choice of stations names {name_some(unknown)}, which the survey does not have or use."
    notices = (Notice("density-unknown-station", message, "Check the spelling."),) if unknown else ()
    return Selection(chosen, excluded, distance, notices)


def _in_plane(data: Observations, shape: Points, what: str) -> tuple[np.ndarray, np.ndarray]:
    """The stations and a shape's points together, in metres."""
    if not data.placed.any():
        raise NoEstimate(f"The stations have no positions, so the {what} cannot choose any.")
    points = np.array(shape, dtype=float)
    first, second = ("x", "y") if given(data.stations, "x") else ("lon", "lat")
    own = np.column_stack([values(data.stations, first), values(data.stations, second)])
    if first == "x" and data.crs is None:
        return own, points
    if first == "lon" and np.abs(points[:, 1]).max() > 90:
        raise NoEstimate(f"The stations have no x and y, so the {what} must be in longitude and latitude.")
    both = {
        column: np.r_[values(data.stations, column), np.full(len(points), np.nan)] for column in _POSITIONS
    }
    both[first][len(own) :], both[second][len(own) :] = points.T
    plane = np.column_stack(plane_coordinates(pd.DataFrame(both), data.crs))
    if not np.isfinite(plane[len(own) :]).all():
        raise NoEstimate(f"The {what} is not in the stations' coordinates.")
    return plane[: len(own)], plane[len(own) :]


def _along(points: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance along a polyline and from it. The end legs continue, so none pile up there."""
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    distance, aside = np.full(len(points), np.nan), np.full(len(points), np.inf)
    covered = 0.0
    for leg, (start, step) in enumerate(zip(line[:-1], np.diff(line, axis=0), strict=True)):
        length = float(np.hypot(*step))
        forward = (points - start) @ step / length
        gap = np.hypot(*(points - start - np.outer(forward.clip(0, length), step / length)).T)
        forward = forward.clip(0 if leg else -np.inf, length if leg < len(line) - 2 else np.inf)
        nearer = gap < aside
        distance[nearer], aside[nearer] = covered + forward[nearer], gap[nearer]
        covered += length
    return distance, aside


def distance_if_straight(points: np.ndarray) -> np.ndarray | None:
    """Distance along the line on which the points lie, from the first one's end; None for an area."""
    centred = points - points.mean(axis=0)
    _, spread, axes = np.linalg.svd(centred, full_matrices=False)
    if len(spread) < 2 or not spread[1] < _PROFILE_ASPECT * spread[0]:
        return None
    distance = centred @ axes[0]
    distance *= -1 if distance[0] > distance[-1] else 1
    return distance - distance.min()
