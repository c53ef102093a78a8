"""Cross-sections as corners: metres right of and up from the axis, anticlockwise."""

import numpy as np
import shapely

from gravred.errors import InputError
from gravred.excavation.options import (
    ArchSection,
    CircleSection,
    RectangleSection,
    TableSection,
    TypedSection,
)
from gravred.notices import Notice

Corners = tuple[tuple[float, float], ...]
_CURVE_CORNERS = 48
"""To the half turn."""


def as_corners(points: np.ndarray) -> Corners:
    """An array as `TypedSection` takes it."""
    return tuple((right, up) for right, up in (np.round(points, 6) + 0.0).tolist())


def _half_turn(sides: int) -> np.ndarray:
    """Half a unit circle, whose inner corners lie just outside it, so that the area is exact."""
    angles = np.linspace(0, np.pi, sides + 1)
    triangle = np.sin(np.pi / sides) / 2
    radius = np.roots([(sides - 2) * triangle, 2 * triangle, -np.pi / 2]).max()
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    points[[0, -1]] = (1, 0), (-1, 0)
    return points


def circle(diameter: float, sides: int = _CURVE_CORNERS) -> np.ndarray:
    """A circle about the origin."""
    half = _half_turn(sides)[:-1]
    return np.vstack([half, -half]) * diameter / 2


def rectangle(width: float, height: float) -> np.ndarray:
    """A rectangle that stands on the origin."""
    return np.array([[-0.5, 0], [0.5, 0], [0.5, 1], [-0.5, 1]]) * (width, height)


def section_corners(
    section: TypedSection | TableSection | RectangleSection | ArchSection | CircleSection,
    sides: int = _CURVE_CORNERS,
) -> Corners:
    """The corners, with `sides` to each half turn of a curve. A cut section's are `CavityModel.corners`."""
    return as_corners(read_section(section, sides)[0])


def read_section(
    section: TypedSection | TableSection | RectangleSection | ArchSection | CircleSection,
    sides: int = _CURVE_CORNERS,
) -> tuple[np.ndarray, tuple[Notice, ...]]:
    """A section's checked corners, and what was noticed in its table."""
    match section:
        case TableSection():
            from gravred.formats.tables import Field, read_table

            fields = [
                Field("right", "length", ("offset", "across", "lateral"), True, ("x", "dx", "horizontal")),
                Field("up", "length", (), True, ("height", "z", "dz", "y", "dy", "h", "vertical")),
            ]
            read = read_table(section.table, fields, in_order=True)
            points = _checked(read.table[["right", "up"]].to_numpy(float), section.table.path)
            return points, (*read.notices, *_oversized(points, section.table.path))
        case TypedSection():
            points = np.array(section.corners)
        case RectangleSection():
            points = rectangle(section.width, section.height)
        case CircleSection():
            points = circle(section.diameter, sides) + np.array([0, section.diameter / 2])
        case ArchSection(width=width, height=height, wall_height=wall):
            wall = max(height - width / 2, 0) if wall is None else wall
            vault = _half_turn(sides) * (width / 2, height - wall) + (0, wall)
            points = np.vstack([rectangle(width, height)[:2], vault])
    return _checked(points, None), ()


def _oversized(points: np.ndarray, path: str) -> list[Notice]:
    width, height = np.ptp(points, axis=0)
    if min(width, height) < 60:
        return []
    message = f"The section is {width:,.0f} m wide and {height:,.0f} m high."
    advice = "If it is not in metres, name the unit in the headings, as in 'right (cm)'."
    return [Notice("section-huge", message, advice, path=path)]


def _checked(points: np.ndarray, path: str | None) -> np.ndarray:
    points = points[(np.abs(points - np.roll(points, -1, axis=0)) > 1e-9).any(axis=1)]
    if len(points) < 3 or shapely.multipoints(points).convex_hull.area < 1e-6:
        raise InputError("the section has no area. Give three or more corners, in order round it.", path)
    if np.abs(points).max() > 1000:
        raise InputError(
            f"a corner of the section is {np.abs(points).max():,.0f} m from the axis. Give metres right "
            "of and up from the axis, or name the unit in the heading, as in 'right (mm)'.",
            path,
        )
    outline = shapely.Polygon(points)
    if not outline.is_valid:
        place = shapely.is_valid_reason(outline).partition("[")[2].rstrip("]").split()
        raise InputError(
            f"the section's outline crosses itself at right {float(place[0]):.2f}, up {float(place[1]):.2f}. "
            "List the corners in order round it.",
            path,
        )
    return points if outline.exterior.is_ccw else points[::-1]
