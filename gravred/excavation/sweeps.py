"""Polyhedra from dimensions: a section along an axis, a shaft and a box."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from gravred.coordinates import WGS84, transform
from gravred.errors import InputError
from gravred.excavation.air import AirColumns
from gravred.excavation.frame import Frame, frame_at, heading, moved, site
from gravred.excavation.model import CavityModel
from gravred.excavation.options import BoxCavity, ShaftCavity, SweptCavity
from gravred.excavation.polyhedron import Polyhedron
from gravred.excavation.sections import as_corners, circle, rectangle
from gravred.formats.sources import TableSource
from gravred.limits import MESH_FACES
from gravred.notices import Notice

_SAME_POINT = 0.05
"""Metres in plan. Between points this close, a direction would be only the survey's noise."""
_SHARPEST_TURN = 135.0
_FOLDED = 1e-3
"""The share of the volume that may be enclosed twice."""


def _axis_table(
    source: TableSource, crs: CRS | None, placed: bool
) -> tuple[np.ndarray, CRS | None, tuple[Notice, ...]]:
    """Its points and their CRS. Longitude and latitude serve where the table has no x and y."""
    from gravred.formats.cells.sheet import find_table, read_content
    from gravred.formats.stations import STATION_FIELDS, with_initials
    from gravred.formats.tables import mapping_of, read_table

    known = {field.name: field for field in STATION_FIELDS}
    either = [known[name] for name in ("x", "y", "lon", "lat", "height")]
    sheet = find_table(read_content(source), either, source)
    source = with_initials(sheet, source)
    found = mapping_of(sheet, either, source).columns.keys()
    degrees = not placed and {"lon", "lat"} <= found and not {"x", "y"} <= found
    names = ["lon", "lat", "height"] if degrees else ["x", "y", "height"]
    read = read_table(source, [replace(known[name], required=True) for name in names], in_order=True)
    points = read.table[names].to_numpy(float, copy=True)
    if not degrees:
        return points, crs, read.notices
    if crs is not None:
        points[:, 0], points[:, 1] = transform(points[:, 0], points[:, 1], WGS84, crs)
    return points, crs or WGS84, read.notices


def read_axis(cavity: SweptCavity, crs: CRS | None) -> tuple[Frame, np.ndarray, tuple[Notice, ...]]:
    """The axis in true metres, without repeated points."""
    points, path = np.array(cavity.axis), None
    notices: tuple[Notice, ...] = ()
    if cavity.axis_table is not None:
        path = cavity.axis_table.path
        points, crs, notices = _axis_table(cavity.axis_table, crs, cavity.placement is not None)
    siting = site(points[len(points) // 2], crs, cavity.placement, path)
    axis = siting.local(points)
    kept = [0]
    for index in range(1, len(axis)):
        step = axis[index] - axis[kept[-1]]
        if np.hypot(*step[:2]) >= _SAME_POINT:
            kept.append(index)
        elif abs(step[2]) > 10 * _SAME_POINT:
            raise InputError(
                f"the axis runs vertically at its point {index + 1}. Model that as a shaft.", path
            )
    if len(kept) < 2:
        raise InputError(
            "the axis needs two or more different points. If x and y are degrees, set the CRS (--crs).", path
        )
    ahead = _directions(axis[kept])
    reversals = np.flatnonzero(
        (ahead[1:] * ahead[:-1]).sum(axis=1) < np.cos(np.radians(_SHARPEST_TURN + 0.1))
    )
    if len(reversals):
        raise InputError(
            f"the axis doubles back at its point {kept[reversals[0] + 1] + 1}. List the points in order "
            "along the tunnel, and round a hairpin bend with more of them.",
            path,
        )
    return siting.frame, axis[kept], notices


def _directions(axis: np.ndarray) -> np.ndarray:
    steps = np.diff(axis[:, :2], axis=0)
    return steps / np.hypot(*steps.T)[:, None]


def _tube(corners: np.ndarray, axis: np.ndarray) -> Polyhedron:
    """Upright rings on the bisector of each bend, widened so that the legs keep their section."""
    MESH_FACES.check(2 * len(corners) * len(axis))
    right = _directions(axis)[:, ::-1] * (1, -1)
    before, after = np.vstack([right[:1], right]), np.vstack([right, right[-1:]])
    mitre = (before + after) / (1 + (before * after).sum(axis=1))[:, None]
    rings = np.repeat(axis[:, None, :], len(corners), axis=1)
    rings[:, :, :2] += corners[None, :, :1] * mitre[:, None, :]
    rings[:, :, 2] += corners[:, 1]
    here = np.arange(rings[:, :, 0].size).reshape(rings.shape[:2])
    beside = np.roll(here, -1, axis=1)
    # On a sloping bend a quad is twisted. Four triangles about its middle favour neither diagonal.
    quads = np.stack([here[:-1], here[1:], beside[1:], beside[:-1]], axis=-1).reshape(-1, 4)
    vertices = rings.reshape(-1, 3)
    middles = np.broadcast_to(len(vertices) + np.arange(len(quads))[:, None], quads.shape)
    faces = np.stack([quads, np.roll(quads, -1, axis=1), middles], axis=-1).reshape(-1, 3)
    return Polyhedron(np.vstack([vertices, vertices[quads].mean(axis=1)]), faces)


def swept_model(
    name: str, frame: Frame, corners: np.ndarray, axis: np.ndarray, notices: tuple[Notice, ...]
) -> CavityModel:
    """The section along the axis. Where the tunnel runs into itself, the air counts once."""
    tube = _tube(corners, axis)
    body: Polyhedron | AirColumns = tube
    if len(axis) > 2 and sum(tube.faults()) > _FOLDED * tube.volume:
        body = tube.sampled(tube.lattice(1_000_000))
        message = (
            f"{name} runs into itself, at a crossing or a bend tighter than its width. "
            f"It is modelled on cells of {body.cell_size:.2f} m, so that the shared space counts once."
        )
        notices = (*notices, Notice("tunnel-folds", message, level="info"))
    on_map = tuple((x, y, height) for x, y, height in frame.on_map(axis).tolist())
    return CavityModel(name, "section", frame, body, notices, corners=as_corners(corners), axis=on_map)


def upright_model(cavity: ShaftCavity | BoxCavity, crs: CRS | None) -> CavityModel:
    """A shaft or a box: a convex plan between two levels."""
    if isinstance(cavity, BoxCavity):
        bottom, top = cavity.floor, cavity.floor + cavity.height
    else:
        bottom, top = cavity.bottom, cavity.top
    if cavity.length is None:
        plan = circle(cavity.width, 180)
    else:
        plan = rectangle(cavity.width, cavity.length) - np.array([0, cavity.length / 2])
    plan = moved(heading(np.zeros(2), cavity.azimuth), plan)
    vertices = np.vstack([np.column_stack([plan, np.full(len(plan), level)]) for level in (bottom, top)])
    second = np.arange(1, len(plan) - 1)
    fan = np.column_stack([0 * second, second, second + 1])
    body = Polyhedron(vertices, np.vstack([fan[:, ::-1], fan + len(plan)]))
    return CavityModel(cavity.name, cavity.kind, frame_at(crs, cavity.x, cavity.y), body)
