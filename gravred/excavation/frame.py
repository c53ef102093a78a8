"""A cavity is modelled in true metres about a nearby origin. A frame ties those to map coordinates."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS

from gravred.coordinates import ELLIPSOID, WGS84, transform
from gravred.errors import InputError
from gravred.excavation.options import Placement

_NEGLIGIBLE_SCALE = 1e-3
"""A projection this close to true is taken as true, as surveyors take it: 0.0001 mGal in a tunnel."""


def moved(mapping: Affine, points: np.ndarray) -> np.ndarray:
    """Rows of x and y under an affine map. Further columns are kept."""
    a, b, c, d, e, f = mapping[:6]
    result = np.array(points, dtype=float)
    x, y = result[..., 0].copy(), result[..., 1].copy()
    result[..., 0], result[..., 1] = a * x + b * y + c, d * x + e * y + f
    return result


def heading(place: np.ndarray, azimuth: float) -> Affine:
    """From (right, ahead), for someone at `place` who faces `azimuth` degrees, to east and north."""
    return Affine.translation(place[0], place[1]) @ Affine.rotation(-azimuth)


def metres_per_unit(crs: CRS | None) -> float:
    """The length unit of a CRS; the metre where it has none."""
    return 1.0 if crs is None or crs.is_geographic else crs.axis_info[0].unit_conversion_factor


@dataclass(frozen=True)
class Frame:
    """`to_map` leads from the model's east and north, in metres, to x and y in `crs`."""

    crs: CRS | None
    to_map: Affine

    def local(self, points: np.ndarray) -> np.ndarray:
        """Map points in the model's metres."""
        return moved(~self.to_map, points)

    def on_map(self, points: np.ndarray) -> np.ndarray:
        """The model's points in map coordinates."""
        return moved(self.to_map, points)

    def describe(self, x: float, y: float) -> str:
        """A place on the map, for a message."""
        decimals = 6 if self.crs is not None and self.crs.is_geographic else 1
        return f"x {x:.{decimals}f}, y {y:.{decimals}f}"

    def adopt(self, points: np.ndarray, other: "Frame") -> np.ndarray:
        """Another model's points in this model's metres."""
        mapped = other.on_map(points)
        if self.crs is not None and other.crs is not None:
            mapped[:, 0], mapped[:, 1] = transform(mapped[:, 0], mapped[:, 1], other.crs, self.crs)
        return self.local(mapped)


def _ground_steps(crs: CRS, x: float, y: float) -> np.ndarray:
    """Metres east and north (rows) per unit of x and of y (columns)."""
    step = 1e-4 if crs.is_geographic else 10.0
    lon, lat = transform(x + np.array([0, step, 0]), y + np.array([0, 0, step]), crs, WGS84)
    azimuth, _, length = ELLIPSOID.inv([lon[0]] * 2, [lat[0]] * 2, lon[1:].tolist(), lat[1:].tolist())
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]) * length / step


def frame_at(crs: CRS | None, x: float, y: float, path: str | None = None) -> Frame:
    """True metres about a point, with north along the grid's north. Without a CRS, x and y are metres."""
    stretch = nominal = np.eye(2) * metres_per_unit(crs)
    if crs is not None and not crs.is_engineering:
        steps = _ground_steps(crs, x, y)
        if not np.isfinite(steps).all() or abs(np.linalg.det(steps)) < 1e-12:
            raise InputError(
                f"x {x:.10g}, y {y:.10g} is no place in {crs.name}. Set the cavity's CRS (--cavity-crs), "
                "or its placement (--shift, --rotation) if it is in a local frame.",
                path,
            )
        left, scales, right = np.linalg.svd(steps)
        if np.abs(scales / nominal[0, 0] - 1).max() > _NEGLIGIBLE_SCALE:
            stretch = right.T @ np.diag(scales) @ right
        if any(axis.direction == "west" for axis in crs.axis_info):  # Krovak and the South African grids
            stretch = np.round(left @ right) @ stretch
    (a, b), (d, e) = np.linalg.inv(stretch).tolist()
    return Frame(crs, Affine(a, b, x, d, e, y))


@dataclass(frozen=True)
class Siting:
    """How a file's coordinates become the model's."""

    frame: Frame
    to_local: Affine
    height_scale: float = 1.0
    height_shift: float = 0.0

    def local(self, points: np.ndarray) -> np.ndarray:
        """Rows of the file's x, y and z in the model's metres."""
        result = moved(self.to_local, points)
        result[:, 2] = result[:, 2] * self.height_scale + self.height_shift
        return result


def site(
    near: np.ndarray,
    crs: CRS | None,
    placement: Placement | None,
    path: str | None,
    unit: float = 1.0,
    height_unit: float = 1.0,
) -> Siting:
    """Site a file that has a point `near`. `unit` is that of its x and y where they are not the CRS's."""
    x, y = float(near[0]), float(near[1])
    if placement is not None:
        frame = frame_at(crs, placement.x, placement.y, path)
        turn = Affine.rotation(-placement.rotation) @ Affine.scale(unit)
        return Siting(frame, turn, height_unit, placement.height)
    if crs is None:
        x, y = math.floor(x * unit), math.floor(y * unit)
        frame = frame_at(None, x, y)
        return Siting(frame, ~frame.to_map @ Affine.scale(unit), height_unit)
    if not crs.is_geographic:  # a round origin gives exported grids round corners
        x, y = math.floor(x), math.floor(y)
    frame = frame_at(crs, x, y, path)
    return Siting(frame, ~frame.to_map, height_unit)
