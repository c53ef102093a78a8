"""A built cavity: its body, and what the window and the report draw of it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from gravred.excavation.air import AirColumns, covered
from gravred.excavation.frame import Frame, heading, moved
from gravred.excavation.lattice import cells_of, distinct, keys_of, thinned
from gravred.excavation.passages import Passages
from gravred.excavation.polyhedron import Polyhedron
from gravred.formats.grid import Grid
from gravred.limits import GRID_CELLS
from gravred.notices import Notice
from gravred.progress import SILENT, Progress

_ON_THE_FACE = 0.15
"""Metres by which a station may lie in the rock and still count as in the cavity."""
_SLICE_STEPS = 2_000


@dataclass(frozen=True, eq=False)
class ScanPoints:
    """The points of a scan that were taken as rock, and those dropped as fog, clutter or strays."""

    kept: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    dropped: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class Slice:
    """A vertical cut. Each array has rows of the metres from the chosen place, and the height."""

    azimuth: float
    """The tunnel's direction, degrees from grid north. Distances run that way, or to the right of it."""
    rings: tuple[np.ndarray, ...]
    """Closed outlines of the air."""
    points: ScanPoints


@dataclass(frozen=True, eq=False)
class CavityModel:
    """A cavity, ready for any stations. Its methods take and give x and y in `crs`, and heights in metres."""

    name: str
    kind: str
    frame: Frame
    body: AirColumns | Polyhedron
    notices: tuple[Notice, ...] = ()
    points: ScanPoints = field(default_factory=ScanPoints)
    """In the frame's metres, one for each 0.2 m cube of the scan."""
    corners: tuple[tuple[float, float], ...] = ()
    """A swept cavity's section, as `TypedSection` takes it."""
    axis: tuple[tuple[float, float, float], ...] = ()
    """A swept cavity's axis in `crs`, with any placement applied."""

    @property
    def crs(self) -> CRS | None:
        return self.frame.crs

    @property
    def volume(self) -> float:
        """Cubic metres."""
        return self.body.volume

    @cached_property
    def air(self) -> AirColumns:
        """The body as columns: a sketch, where it is a polyhedron."""
        return self.body if isinstance(self.body, AirColumns) else self.body.sampled(self.body.lattice())

    @cached_property
    def passages(self) -> Passages:
        return Passages.of(self.air)

    def holds(self, points: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """Whether each point, in the frame's metres, is in the cavity or on its face."""
        nodes, margin = self.passages.nodes, 2 * self.passages.spacing + 1
        low = np.append(nodes[:, :2].min(axis=0), self.air.floor.min()) - margin
        high = np.append(nodes[:, :2].max(axis=0), self.air.roof.max()) + margin
        inside = ((points >= low) & (points <= high)).all(axis=1)
        for index in np.flatnonzero(inside):
            progress.check()
            x, y, height = points[index]
            around = Affine.translation(x, y) @ Affine.scale(_ON_THE_FACE) @ Affine.translation(-1.5, -1.5)
            air = self.body.sampled(around, (3, 3))
            inside[index] = np.any((air.floor - _ON_THE_FACE <= height) & (height <= air.roof + _ON_THE_FACE))
        return inside

    def grids(self, most_cells: int | None = None) -> tuple[tuple[Grid, Grid], ...]:
        """Roof and floor, for a scan or grids; a further pair for each level that lies over another.

        `most_cells` thins them for drawing. In full, they fill the bounding box, which can be large.
        """
        if self.kind not in ("grids", "scan"):
            return ()
        levels = self.air.levels
        return tuple(self._grids(levels == level, most_cells) for level in range(levels.max() + 1))

    def _grids(self, chosen: np.ndarray, most_cells: int | None) -> tuple[Grid, Grid]:
        cells = cells_of(self.air.keys[chosen])
        corner = cells.min(axis=0)
        cells -= corner
        step = math.ceil(math.sqrt((cells.max(axis=0) + 1.0).prod() / most_cells)) if most_cells else 1
        columns, rows = (cells // step).T
        shape = int(rows.max()) + 1, int(columns.max()) + 1
        GRID_CELLS.check(shape[0] * shape[1])
        transform = self.frame.to_map @ self.air.lattice @ Affine.translation(*corner) @ Affine.scale(step)
        if transform.e > 0:  # north up
            rows, transform = shape[0] - 1 - rows, transform @ Affine(1, 0, 0, 0, -1, shape[0])
        roof, floor = np.full((2, *shape), np.nan, dtype=np.float32)
        roof[rows, columns], floor[rows, columns] = self.air.roof[chosen], self.air.floor[chosen]
        return Grid(roof, transform, self.crs), Grid(floor, transform, self.crs)

    @cached_property
    def _plan(self) -> shapely.Geometry:
        plan = covered(distinct(self.air.keys)).simplify(1.0)
        return shapely.transform(plan, lambda cells: moved(self.air.lattice, cells))

    def outline(self) -> tuple[np.ndarray, ...]:
        """Closed rings of x and y round the cavity in plan, and round its pillars."""
        return tuple(self.frame.on_map(ring) for ring in _rings(self._plan))

    def scan_sample(self, most: int = 20_000) -> ScanPoints:
        """Rows of x, y and height: at most so many kept points, and a quarter as many dropped ones."""
        kept, dropped = thinned(self.points.kept, most), thinned(self.points.dropped, most // 4)
        return ScanPoints(self.frame.on_map(kept), self.frame.on_map(dropped))

    def middle(self) -> tuple[float, float, float]:
        """A place in the air, near the cavity's centre: where to slice when no station is chosen."""
        nodes = self.passages.nodes
        x, y, floor, roof = nodes[self.passages.nearest(np.append(nodes[:, :2].mean(axis=0), np.nan))]
        x, y = self.frame.on_map(np.array([x, y]))
        return float(x), float(y), float(floor + roof) / 2

    def slice(
        self, x: float, y: float, height: float = math.nan, *, along: bool = False, half_length: float = 30.0
    ) -> Slice:
        """The cut across or along the tunnel through a place. `height` picks among levels."""
        place = self.frame.local(np.array([x, y, height]))
        azimuth = self.passages.azimuth(self.passages.nearest(place))
        view = heading(place, azimuth - 90 if along else azimuth)
        step = 2 * half_length / _SLICE_STEPS
        line = view @ Affine(step, 0, -half_length, 0, step, -step / 2)
        air = self.body.sampled(line, (_SLICE_STEPS, 1))
        index = air.keys - keys_of(np.zeros(2))
        strips = shapely.box(index * step, air.floor, (index + 1) * step, air.roof)
        tolerance = self.air.cell_size if self.body is self.air else step
        rings = _rings(shapely.union_all(strips).simplify(tolerance * 0.7))

        def beside(points: np.ndarray) -> np.ndarray:
            seen = moved(~view, points)
            return seen[(np.abs(seen[:, 1]) <= 0.5) & (np.abs(seen[:, 0]) <= half_length)][:, ::2]

        points = ScanPoints(beside(self.points.kept), beside(self.points.dropped))
        return Slice(azimuth, tuple(ring - np.array([half_length, 0]) for ring in rings), points)


def _rings(area: shapely.Geometry) -> list[np.ndarray]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]
