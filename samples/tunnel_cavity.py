"""The synthetic railway tunnel: its section, and the same shape as grids and as a laser scan."""

from datetime import date
from pathlib import Path

import laspy
import numpy as np
import pyproj
from tunnel_landscape import ALONG, CRS, ORIGIN, PORTALS, RIGHT, SEED, Grid, rail_height

SCANNED = (-170.0, 170.0)
"""The stretch that the scan and its grids cover."""
_HALF_WIDTH, _WALL = 2.5, 3.5
_ARCH = np.linspace(0, np.pi, 25)
SECTION = np.round(
    np.vstack(
        [
            [[-_HALF_WIDTH, 0], [_HALF_WIDTH, 0]],
            np.column_stack([_HALF_WIDTH * np.cos(_ARCH), _WALL + _HALF_WIDTH * np.sin(_ARCH)]),
        ]
    ),
    3,
)
"""Right and up from the axis, anticlockwise."""


def in_tunnel(chainage: np.ndarray | float, right: np.ndarray | float, up: np.ndarray | float) -> np.ndarray:
    """x, y and height of points given in the tunnel's frame, along the last axis."""
    chainage, right, up = np.broadcast_arrays(chainage, right, up)
    plan = ORIGIN + chainage[..., None] * ALONG + right[..., None] * RIGHT
    return np.concatenate([plan, (rail_height(chainage) + up)[..., None]], axis=-1)


def mesh() -> tuple[np.ndarray, np.ndarray]:
    """The whole tunnel's vertices, and triangles that face outward."""
    count = len(SECTION)
    vertices = np.vstack([in_tunnel(portal, *SECTION.T) for portal in PORTALS])
    faces = []
    for this in range(count):
        following = (this + 1) % count
        faces += [(this, this + count, following), (following, this + count, following + count)]
    for corner in range(1, count - 1):
        faces += [(0, corner, corner + 1), (count, count + corner + 1, count + corner)]
    return vertices, np.array(faces)


def roof_and_floor(step: float = 0.2) -> tuple[Grid, Grid]:
    """The scanned stretch, sampled at cell centres."""
    ends = in_tunnel(np.array(SCANNED), 0, 0)
    (west, south, _), (east, north, _) = np.floor(ends.min(axis=0)) - 4, np.ceil(ends.max(axis=0)) + 4
    x, y = np.meshgrid(np.arange(west + step / 2, east, step), np.arange(north - step / 2, south, -step))
    plan = np.stack([x, y], axis=-1) - ORIGIN
    chainage, right = plan @ ALONG, plan @ RIGHT
    inside = (np.abs(right) < _HALF_WIDTH) & (chainage > SCANNED[0]) & (chainage < SCANNED[1])
    floor = np.where(inside, rail_height(chainage), np.nan)
    roof = floor + np.interp(right, *SECTION[:1:-1].T)
    upper, lower = (
        Grid((np.round(z * 1024) / 1024).astype(np.float32), west, north, step) for z in (roof, floor)
    )
    return upper, lower


def write_scan(path: Path, spacing: float = 0.12) -> None:
    """A profiler's helix over the lining, with 4 mm of noise, banks of fog and stray returns."""
    random = np.random.default_rng(SEED + 2)
    outline = np.vstack([SECTION, SECTION[:1]])
    around = np.r_[0, np.cumsum(np.hypot(*np.diff(outline, axis=0).T))]
    path_length = np.arange(0, (SCANNED[1] - SCANNED[0]) / spacing * around[-1], spacing)
    chainage = SCANNED[0] + path_length / around[-1] * spacing
    section = np.column_stack([np.interp(path_length % around[-1], around, side) for side in outline.T])
    scanner = np.array([0.0, 1.6])
    ray = section - scanner
    reach = 1 + random.normal(0, 0.004, len(ray)) / np.hypot(*ray.T)
    fog = random.random(len(ray)) < 0.004 + 0.03 * np.sin(chainage / 31) ** 8
    stray = random.random(len(ray)) < 0.001
    reach[fog] = random.uniform(0.1, 0.9, fog.sum())
    reach[stray] = random.uniform(1.2, 3.0, stray.sum())
    header = laspy.LasHeader(point_format=0, version="1.2")
    header.scales, header.offsets = np.full(3, 0.001), np.array([*ORIGIN, 0.0])
    header.creation_date, header.generating_software = date(2024, 5, 16), "gravred synthetic sample"
    header.add_crs(pyproj.CRS(CRS))
    scan = laspy.LasData(header)
    scan.xyz = in_tunnel(chainage, *(scanner + ray * reach[:, None]).T)
    scan.write(path)
