"""The forward model, in mGal. It shares no code with gravred, so recovering its density proves something."""

from dataclasses import dataclass
from datetime import UTC, datetime

import boule
import harmonica
import numpy as np
import polyhedral_gravity as polyhedral
from pyproj import Geod
from scipy.integrate import quad
from tunnel_cavity import mesh
from tunnel_landscape import ORIGIN, SEED, TO_DEGREES, TO_GRID, Grid

DENSITY = 2660.0
_G, _RADIUS, _REACH = 6.6743e-11, 6_371_000.0, 166_735.0
_ELLIPSOID = Geod(ellps="WGS84")
_RINGS = 22


@dataclass(frozen=True)
class Ground:
    """Three DEMs, of which the finest that covers a place counts there."""

    lidar: Grid
    local: Grid
    regional: Grid

    def around(self, x: float, y: float, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """Heights at true distances east and north of a point (its azimuthal equidistant plane)."""
        lon, lat = TO_DEGREES.transform(x, y)
        legs = [TO_GRID.transform(*_ELLIPSOID.fwd(lon, lat, azimuth, 1000)[:2]) for azimuth in (90, 0)]
        on_grid = ([x, y] + np.column_stack([east, north]) @ (np.array(legs) - [x, y]) / 1000).T
        heights = self.lidar.at(*on_grid)
        heights = np.where(np.isnan(heights), self.local.at(*on_grid), heights)
        far = np.isnan(heights)
        start = np.full((2, far.sum()), [[lon], [lat]])
        places = _ELLIPSOID.fwd(*start, np.degrees(np.arctan2(east, north))[far], np.hypot(east, north)[far])
        heights[far] = self.regional.at(*places[:2])
        return heights


def _cells(across: int) -> np.ndarray:
    """East, north and size of square cells, in rings that halve from 167 km down to 8 cm."""
    centres = (np.arange(-across, across) + 0.5) / across
    east, north = (side.ravel() for side in np.meshgrid(centres, centres))
    square = np.array([east, north, np.full(east.size, 1 / across)])
    ring = square[:, np.maximum(np.abs(east), np.abs(north)) > 0.5]
    cells = np.hstack([ring / 2**level for level in range(_RINGS)] + [square / 2**_RINGS]) * _REACH
    return cells[:, np.hypot(cells[0], cells[1]) <= _REACH]


def _layer(level: float) -> float:
    """On top of a spherical layer from sea level up, as a sum of thin shells, for 1000 kg/m3."""
    station, cosine = _RADIUS + level, np.cos(_REACH / _RADIUS)

    def shell(radius: float) -> float:
        rim = np.sqrt(radius**2 + station**2 - 2 * radius * station * cosine)
        return (radius / station) ** 2 * (1 + (radius - station * cosine) / rim)

    return 2 * np.pi * _G * 1e8 * quad(shell, _RADIUS, station)[0]


def topography(ground: Ground, x: float, y: float, level: float, across: int = 48) -> float:
    """The pull of all rock above sea level within 166.735 km, for 1000 kg/m3.

    That is a layer up to the station's level, and Harmonica's prisms between that level and the ground.
    Each prism has the centroid and the volume of its column on the sphere.
    """
    east, north, size = _cells(across)
    thickness = ground.around(x, y, east, north) - level
    angle, middle = np.hypot(east, north) / _RADIUS, _RADIUS + level + thickness / 2
    shrink = np.sin(angle) / angle
    east, north = (side * shrink * middle / _RADIUS for side in (east, north))
    half = size / 2 * np.sqrt(shrink) * middle / _RADIUS
    up, rise = thickness / 2 - 2 * middle * np.sin(angle / 2) ** 2, np.abs(thickness) / 2
    prisms = np.column_stack([east - half, east + half, north - half, north + half, up - rise, up + rise])
    relief = harmonica.prism_gravity((0, 0, 0), prisms, 1000 * np.sign(thickness), "g_z", parallel=False)
    return _layer(level) + float(relief)


def tunnel(points: np.ndarray) -> np.ndarray:
    """The tunnel's pull for -1000 kg/m3, from ESA's polyhedral model."""
    vertices, faces = mesh()
    centre = vertices.mean(axis=0)
    body = polyhedral.Polyhedron(
        ((vertices - centre).tolist(), faces.tolist()),
        1000.0,
        integrity_check=polyhedral.PolyhedronIntegrity.DISABLE,  # its ray test trips over long triangles
    )
    # The upward pull of the missing rock is the downward pull of the void.
    return (
        np.array([result[1][2] for result in polyhedral.evaluate(body, (points - centre).tolist(), False)])
        * 1e5
    )


def geology(ground: Ground, points: np.ndarray) -> np.ndarray:
    """A regional trend, and small buried masses that leave a few hundredths of a mGal at the surface."""
    random = np.random.default_rng(SEED + 3)
    plan = ORIGIN + random.uniform(-980, 980, (90, 2))
    depth = random.uniform(70, 220, len(plan))
    masses = np.column_stack([plan, ground.lidar.at(*plan.T) - depth])
    size = random.normal(0, 0.035, len(plan)) * 1e-5 * depth**2 / _G
    clear = np.hypot(*(plan - ORIGIN).T) > 280  # the rock around the underground stations is uniform
    local = harmonica.point_gravity(
        tuple(points.T), tuple(masses[clear].T), size[clear], "g_z", parallel=False
    )
    return -14.0 + (points[:, :2] - ORIGIN) @ [0.45e-3, -0.8e-3] + local


def normal(points: np.ndarray) -> np.ndarray:
    """GRS80's gravity at the points' own heights, in closed form."""
    lon, lat = TO_DEGREES.transform(points[:, 0], points[:, 1])
    return boule.GRS80.normal_gravity((lon, lat, points[:, 2]))


def _moon_and_sun(days: float) -> list[tuple[float, float, float, float]]:
    """GM, ecliptic longitude, latitude and distance, from the leading terms of their series."""
    elongation, sun, moon, node = np.radians(
        [
            297.8502 + 12.19074912 * days,
            357.5291 + 0.98560028 * days,
            134.9634 + 13.06499295 * days,
            93.2721 + 13.22935024 * days,
        ]
    )
    terms = np.array([moon, 2 * elongation - moon, 2 * elongation, 2 * moon, sun, 2 * node])
    longitude = 218.3164 + 13.17639648 * days + np.sin(terms) @ [6.289, 1.274, 0.658, 0.214, -0.185, -0.114]
    latitude = np.sin([node, moon + node, moon - node, 2 * elongation - node]) @ [5.128, 0.281, 0.278, 0.173]
    distance = 385_001e3 - np.cos(terms[:4]) @ [20_905e3, 3_699e3, 2_956e3, 570e3]
    solar = 280.4665 + 0.98564736 * days + 1.915 * np.sin(sun) + 0.020 * np.sin(2 * sun)
    return [
        (4.9028e12, longitude, latitude, distance),
        (1.32712e20, solar, 0.0, 1.495979e11 * (1.00014 - 0.01671 * np.cos(sun))),
    ]


def tide_correction(lon: float, lat: float, time: datetime) -> float:
    """What must be added to a reading: 1.16 times the Moon's and Sun's upward tidal pull."""
    days = (time - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86_400

    def direction(around: float, up: float) -> np.ndarray:
        around, up = np.radians([around, up])
        return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])

    tilt = np.radians(23.436)
    to_equator = np.array([[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]])
    zenith = direction(280.46062 + 360.98564737 * days + lon, lat)
    pull = 0.0
    for mass, longitude, latitude, distance in _moon_and_sun(days):
        body = to_equator @ direction(longitude, latitude) * distance
        from_here = body - zenith * _RADIUS
        pull += mass * (from_here / np.linalg.norm(from_here) ** 3 - body / distance**3) @ zenith
    return 1.16e5 * pull
