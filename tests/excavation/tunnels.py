"""Synthetic tunnels: their exact models, and scans of them with the faults of real ones."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gravred.excavation.compute import compute_excavation
from gravred.excavation.models import build_cavity
from gravred.excavation.options import ArchSection, ScanCavity, SweptCavity
from gravred.excavation.sections import section_corners

ORIGIN = np.array([473_250.0, 5_383_900.0, 360.0])
ARCH = ArchSection(width=5, height=6)


def stations_at(points, **columns):
    x, y, height = np.array(points, dtype=float).T
    return pd.DataFrame(
        {"station": [f"S{n}" for n in range(len(x))], "x": x, "y": y, "height": height, **columns}
    )


def effect(cavities, points, crs=None):
    models = [each if hasattr(each, "body") else build_cavity(each, None, crs) for each in cavities]
    return compute_excavation(stations_at(points), models, crs).table["excavation"].to_numpy()


def codes(notices, level="warning"):
    return [notice.code for notice in notices if notice.level == level]


def write_ply(path, points):
    properties = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}end_header\n"
    path.write_bytes(header.encode() + points.astype("<f8").tobytes())
    return str(path)


def scanned(folder, points, **options):
    return build_cavity(ScanCavity(scan={"path": write_ply(folder / "scan.ply", points)}, **options))


@dataclass
class Tunnel:
    """Its middle is at `start`. A positive radius bends to the right."""

    length: float = 40
    azimuth: float = 37
    gradient: float = 0.0
    radius: float = np.inf
    section: object = ARCH
    start: np.ndarray = field(default_factory=lambda: ORIGIN)

    def at(self, along, right=0.0, up=0.0):
        along, right, up = np.broadcast_arrays(*np.atleast_1d(along, right, up))
        first = np.radians(self.azimuth)
        angle = first + along / self.radius
        chord = along * np.sinc((angle - first) / (2 * np.pi))
        x = chord * np.sin((first + angle) / 2) + right * np.cos(angle)
        y = chord * np.cos((first + angle) / 2) - right * np.sin(angle)
        return self.start + np.column_stack([x, y, self.gradient * along + up])

    def cavity(self):
        axis = self.at(np.linspace(-0.5, 0.5, 2 if np.isinf(self.radius) else int(self.length)) * self.length)
        return SweptCavity(section=self.section, axis=axis.tolist())

    def scan(self, density=60, noise=0.01, seen=None, seed=0):
        """`seen(along, right, up)` is the chance that a point is recorded."""
        random = np.random.default_rng(seed)
        ring = np.array(section_corners(self.section))
        ring = np.vstack([ring, ring[:1]])
        around = np.append(0, np.cumsum(np.hypot(*np.diff(ring, axis=0).T)))
        count = int(density * self.length * around[-1])
        along, place = random.uniform(-0.5, 0.5, count) * self.length, random.uniform(0, around[-1], count)
        right, up = (np.interp(place, around, column) for column in ring.T)
        kept = random.random(count) < (seen(along, right, up) if seen else 1)
        return (self.at(along, right, up) + random.normal(0, noise, (count, 3)))[kept]

    def haze(self, count, right, up, along=None, seed=1):
        """Points spread evenly through a box."""
        random = np.random.default_rng(seed)
        along = along or (-self.length / 2, self.length / 2)
        return self.at(*(random.uniform(*ends, count) for ends in (along, right, up)))
