"""A cavity's plan and sections through one place. No Qt here: this runs in the background."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from gravred.excavation.options import TypedSection
from gravred.excavation.sections import as_corners, read_section
from gravred.progress import SILENT
from gravred.project.results import Results
from gravred.stations import given

if TYPE_CHECKING:
    from gravred.excavation.model import CavityModel, Slice

HALF_LENGTH = 30.0
"""Metres to each side of a section's place."""
_LEDGE = 0.25
"""Metres. A narrower step in a wall is one of the model's cells, and no floor."""
_BESIDE = (1.0, 5.0)
"""Metres from the cross-section, and from the long one, within which a sensor is drawn in it."""


@dataclass(frozen=True, eq=False)
class Section:
    """Rows of distance and height. Lines are broken by NaN."""

    rings: tuple[np.ndarray, ...]
    roof: np.ndarray
    floor: np.ndarray
    walls: np.ndarray
    kept: np.ndarray
    dropped: np.ndarray
    sensors: pd.DataFrame
    """`station`, `distance` and `level`."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """The plan is in the model's own metres, east and north of its origin."""

    model: CavityModel
    station: str | None
    """The one through which the sections go, if any."""
    place: np.ndarray
    ahead: np.ndarray
    """The long section's direction."""
    outline: tuple[np.ndarray, ...]
    scan: np.ndarray
    stations: pd.DataFrame
    """`station`, `east`, `north`, `level` and `inside`, of those in and around the cavity."""
    across: Section
    along: Section
    axis_height: float | None
    """Of a swept cavity, whose cross-section is measured from its axis."""


def cut(results: Results, model: CavityModel, station: str | None, spot: tuple[float, float] | None) -> Cuts:
    """Through `spot`; else through the station, if it is in the cavity; else through the first that is."""
    stations = _stations(results, model)
    inside = stations[stations["inside"]]
    chosen = inside[inside["station"] == station]
    through = (chosen if len(chosen) else inside).iloc[: int(spot is None)]
    if len(through):
        place = through[["east", "north", "level"]].to_numpy(float)[0]
    elif spot is not None:
        place = _in_the_air(model, spot)
    else:
        place = model.frame.local(np.array(model.middle()))
    x, y, height = model.frame.on_map(place)
    across, along = (model.slice(x, y, height, along=way, half_length=HALF_LENGTH) for way in (False, True))
    ahead = np.array([np.sin(np.radians(across.azimuth)), np.cos(np.radians(across.azimuth))])
    sign, offset, axis_height, rings = 1.0, 0.0, None, None
    if model.axis:
        # The corners are given looking along the axis, and a slice may look the other way.
        direction, offset, axis_height = _on_axis(model.frame.local(np.array(model.axis)), place)
        sign, ahead = float(np.sign(direction @ ahead) or 1), direction
        rings = (np.array([*model.corners, model.corners[0]]) + np.array([0, axis_height]),)
    seen = (stations[["east", "north"]].to_numpy(float) - place[:2]) @ np.array(
        [ahead[::-1] * (1, -1), ahead]
    ).T

    return Cuts(
        model,
        through["station"].iloc[0] if len(through) else None,
        place,
        ahead,
        _outline(model),
        model.frame.local(model.scan_sample(8000).kept),
        stations,
        _section(across, sign, offset, rings, _sensors(stations, seen, _BESIDE[0], offset)),
        _section(along, sign, 0.0, None, _sensors(stations, seen[:, ::-1], _BESIDE[1], 0.0)),
        axis_height,
    )


def effect_of_corners(cuts: Cuts, corners: np.ndarray) -> tuple[float, float]:
    """The area of another section, and how it would change the unit effect at the place."""
    from gravred.excavation.sweeps import swept_model

    model, (checked, _) = cuts.model, read_section(TypedSection.checked(corners=as_corners(corners)))
    other = swept_model(model.name, model.frame, checked, model.frame.local(np.array(model.axis)), ())
    before, after = (float(one.body.effect(cuts.place[None], SILENT)[0]) for one in (model, other))
    return shapely.Polygon(checked).area, after - before


def _stations(results: Results, model: CavityModel) -> pd.DataFrame:
    from gravred.excavation.compute import station_points

    stations, points, inside = pd.DataFrame({"station": []}), np.empty((0, 3)), np.empty(0, dtype=bool)
    if (
        results.unreduced is not None
        and given(results.unreduced, "excavation")
        and "cavity" in results.unreduced
    ):
        stations = results.unreduced
        points = station_points(stations, model.frame, results.crs)
        inside = (stations["cavity"] == model.name).to_numpy(dtype=bool)
    table = pd.DataFrame(points, columns=["east", "north", "level"])
    return table.assign(station=stations["station"].to_numpy(), inside=inside).dropna()


def _outline(model: CavityModel) -> tuple[np.ndarray, ...]:
    """From the dimensions where there are any: tracing the model's cells is slower, and ragged."""
    from gravred.excavation.polyhedron import Polyhedron

    if model.axis:
        right, axis = np.array(model.corners)[:, 0], model.frame.local(np.array(model.axis))[:, :2]
        middle = shapely.LineString(axis).offset_curve(-(right.min() + right.max()) / 2, join_style="mitre")
        plan = middle.buffer(np.ptp(right) / 2, cap_style="flat", join_style="mitre")
    elif model.kind in ("shaft", "box") and isinstance(model.body, Polyhedron):
        plan = shapely.multipoints(model.body.vertices[:, :2]).convex_hull
    else:
        plan = shapely.Polygon()
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(plan))]
    return tuple(rings or map(model.frame.local, model.outline()))


def _in_the_air(model: CavityModel, spot: tuple[float, float]) -> np.ndarray:
    east, north, floor, roof = model.passages.nodes[model.passages.nearest(np.array([*spot, np.nan]))]
    return np.array([east, north, (floor + roof) / 2])


def _on_axis(axis: np.ndarray, place: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The direction of the nearest leg, how far right of it the place is, and the axis's height there."""
    steps, from_starts = np.diff(axis, axis=0), place[:2] - axis[:-1, :2]
    shares = ((from_starts * steps[:, :2]).sum(axis=1) / (steps[:, :2] ** 2).sum(axis=1)).clip(0, 1)
    leg = np.linalg.norm(from_starts - shares[:, None] * steps[:, :2], axis=1).argmin()
    direction = steps[leg, :2] / np.linalg.norm(steps[leg, :2])
    right = float(from_starts[leg] @ (direction[::-1] * (1, -1)))
    return direction, right, float(axis[leg, 2] + shares[leg] * steps[leg, 2])


def _sensors(stations: pd.DataFrame, seen: np.ndarray, beside: float, offset: float) -> pd.DataFrame:
    near = (np.abs(seen[:, 1]) <= beside) & (np.abs(seen[:, 0]) <= HALF_LENGTH)
    return stations.assign(distance=seen[:, 0] + offset)[near]


def _section(
    found: Slice, sign: float, offset: float, rings: tuple[np.ndarray, ...] | None, sensors: pd.DataFrame
) -> Section:
    def turned(points: np.ndarray) -> np.ndarray:
        return points * (sign, 1) + (offset, 0)

    rings = rings or tuple(map(turned, found.rings))
    if rings:
        # A surface station far above would shrink the cavity to a speck.
        heights = np.vstack(rings)[:, 1]
        margin = max(np.ptp(heights), 2.0)
        sensors = sensors[sensors["level"].between(heights.min() - margin, heights.max() + margin)]
    return Section(rings, *_faces(rings), turned(found.points.kept), turned(found.points.dropped), sensors)


def _faces(rings: tuple[np.ndarray, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Roof, floor and walls. Where the view cuts the cavity short, there is none of them."""
    if not rings:
        return np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2))
    air = reduce(shapely.symmetric_difference, (shapely.Polygon(ring).buffer(0) for ring in rings))
    edges = np.concatenate([np.stack([ring[:-1], ring[1:], np.nan * ring[1:]], axis=1) for ring in rings])
    middle, size = edges[:, :2].mean(axis=1), np.abs(edges[:, 1] - edges[:, 0])
    steep, over_air = (
        size[:, 1] > 3 * size[:, 0],
        shapely.contains_xy(air, middle[:, 0], middle[:, 1] - 0.005),
    )
    steep |= (size[:, 0] < _LEDGE) & np.roll(steep, 1) & np.roll(steep, -1)
    real = np.abs(np.abs(middle[:, 0]) - HALF_LENGTH) > 0.05
    roof, floor, walls = (
        edges[kind].reshape(-1, 2) for kind in (~steep & over_air, ~steep & ~over_air, steep & real)
    )
    return roof, floor, walls
