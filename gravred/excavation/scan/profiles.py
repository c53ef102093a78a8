"""Cross-sections cut from a gridded scan, and their use to extend its open ends."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from gravred.errors import InputError
from gravred.excavation.air import AirColumns
from gravred.excavation.frame import heading, moved
from gravred.excavation.lattice import cells_of, disc, distinct, keys_of, subdivided
from gravred.excavation.model import CavityModel
from gravred.notices import Notice

_HALF_WIDTH = 30.0
_GRADIENT_OVER = 10.0
_WIDENED = 1.15
_FRAYED = 25.0
"""Metres from an end within which its last good section is looked for."""
_GOOD = 0.93
"""A good section has this share of the usual area, and not as much more."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Strips of air side by side across a tunnel: metres right of `place`, and heights above it."""

    place: np.ndarray
    azimuth: float
    right: np.ndarray
    floor: np.ndarray
    roof: np.ndarray
    step: float
    gradient: float = 0.0

    @property
    def area(self) -> float:
        return float((self.roof - self.floor).sum() * self.step)

    @property
    def centroid(self) -> np.ndarray:
        """East, north and height."""
        middles = np.column_stack([self.right, 0 * self.right, (self.floor + self.roof) / 2 + self.place[2]])
        return moved(heading(self.place, self.azimuth), np.average(middles, 0, self.roof - self.floor))

    def corners(self) -> np.ndarray:
        """The outline, anticlockwise, with few enough corners to drag."""
        right = np.concatenate(
            [self.right[:1] - self.step / 2, self.right[1:-1], self.right[-1:] + self.step / 2]
        )
        floor, roof = np.column_stack([right, self.floor]), np.column_stack([right, self.roof])
        outline = shapely.Polygon(np.vstack([floor, roof[::-1]])).simplify(0.015)
        return shapely.get_coordinates(outline)[:-1]

    def axis(self, distances: np.ndarray) -> np.ndarray:
        """Points straight ahead, on the tunnel's gradient."""
        ahead = np.column_stack([0 * distances, distances, self.place[2] + self.gradient * distances])
        return moved(heading(self.place, self.azimuth), ahead)


def _profile(air: AirColumns, place: np.ndarray, azimuth: float, through: np.ndarray) -> Profile | None:
    """The piece of air nearest to `through` in the cut at `place`, averaged over a metre of tunnel."""
    step, view = air.cell_size / 2, heading(place, azimuth)
    right, ahead = np.meshgrid(np.arange(-_HALF_WIDTH, _HALF_WIDTH, step), np.linspace(-0.5, 0.5, 11))
    point, column = air.under(moved(view, np.column_stack([right.ravel(), ahead.ravel()])))
    if not len(point):
        return None
    aside, _, height = moved(~view, through)
    floor, roof = air.floor[column], air.roof[column]
    start = np.argmin(np.hypot(right.ravel()[point] - aside, height - height.clip(floor, roof)))
    # From the tallest column nearby, since those at a wall are cut short.
    close = (np.abs(right.ravel()[point] - right.ravel()[point[start]]) < 1) & (floor < roof[start])
    start = np.argmax(np.where(close & (roof > floor[start]), roof - floor, 0))
    level = (floor < roof[start]) & (roof > floor[start])
    strip, thickness = point[level] % right.shape[1], (roof - floor)[level]
    total = np.bincount(strip, thickness, right.shape[1])
    run = np.cumsum(total == 0)
    chosen = (total > 0) & (run == run[point[start] % right.shape[1]])
    if chosen.sum() < 3:
        return None
    middle = np.bincount(strip, thickness * (roof + floor)[level] / 2, len(total))[chosen] / total[chosen]
    half = total[chosen] / len(ahead) / 2
    return Profile(place, azimuth, right[0, chosen], middle - half - place[2], middle + half - place[2], step)


def _gradient(air: AirColumns, profile: Profile) -> float:
    """The median slope of the floor along the middle of the tunnel, followed to both sides."""
    centre = profile.centroid
    slopes = []
    for sign in (1, -1):
        ahead = sign * np.arange(0, _GRADIENT_OVER + 0.5)
        height, floors = centre[2], []
        for place in moved(heading(centre, profile.azimuth), np.column_stack([0 * ahead, ahead])):
            _, column = air.under(place[None])
            column = column[(air.floor[column] < height) & (height < air.roof[column])]
            if not len(column):
                break
            floors.append(air.floor[column[0]])
            height = centre[2] + floors[-1] - floors[0]
        first, second = np.triu_indices(len(floors), 1)
        slopes += list(sign * (np.take(floors, second) - np.take(floors, first)) / (second - first))
    return float(np.median(slopes)) if slopes else 0.0


def _plain(scan: CavityModel, origin: np.ndarray, step: np.ndarray, through: np.ndarray) -> Profile:
    """The nearest section that is clear of niches and side drifts. `step` is a metre along the tunnel."""
    azimuth = float(np.degrees(np.arctan2(step[0], step[1])))
    offsets = sorted(range(-10, 11), key=abs)
    cuts = (
        _profile(scan.air, origin + offset * step, azimuth, through + offset * step) for offset in offsets
    )
    profiles = [profile for profile in cuts if profile is not None]
    if not profiles:
        raise InputError(f"the scan has no whole section for {scan.name} at that station. Choose another.")
    usual = np.median([profile.area for profile in profiles])
    return next(profile for profile in profiles if profile.area <= _WIDENED * usual)


def cut_across(scan: CavityModel, place: np.ndarray) -> Profile:
    """The section through a place, across the scan's own direction, about the middle of its floor."""
    azimuth = scan.passages.azimuth(scan.passages.nearest(place))
    profile = _plain(
        scan, place, np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0]), place
    )
    place = profile.place
    origin = profile.centroid
    origin[2] = place[2] + np.interp(moved(~heading(place, azimuth), origin)[0], profile.right, profile.floor)
    profile = _profile(scan.air, origin, azimuth, place) or profile
    return replace(profile, gradient=_gradient(scan.air, profile))


def cut_on_axis(scan: CavityModel, place: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The corners of the section across a given axis, at its point nearest to a place."""
    steps = np.diff(axis, axis=0)
    shares = (((place - axis[:-1]) * steps).sum(axis=1) / (steps**2).sum(axis=1)).clip(0, 1)
    feet = axis[:-1] + shares[:, None] * steps
    leg = np.argmin(np.linalg.norm(feet - place, axis=1))
    if (gap := np.linalg.norm(feet[leg] - place)) > _HALF_WIDTH / 2:
        raise InputError(
            f"the axis of {scan.name} passes {gap:,.0f} m from the station where its section is cut."
        )
    return _plain(scan, feet[leg], steps[leg] / np.hypot(*steps[leg, :2]), place).corners()


def _last_good(scan: CavityModel, from_end: np.ndarray) -> Profile | None:
    """The outermost section of the usual size near an end, facing outward."""
    passages = scan.passages
    end = passages.nodes[np.argmin(from_end), :2]
    profiles = []
    for distance in np.arange(2.0, _FRAYED):
        ring = np.flatnonzero(np.abs(from_end - distance) <= passages.spacing)
        if not len(ring):
            break
        node = ring[np.argmax(passages.nodes[ring, 3] - passages.nodes[ring, 2])]
        place = np.append(passages.nodes[node, :2], passages.nodes[node, 2:].mean())
        azimuth = passages.azimuth(node)
        inward = passages.nodes[from_end < distance + 6, :2].mean(axis=0)
        ahead = moved(~heading(place, azimuth), np.array([end, inward]))[:, 1]
        if profile := _profile(scan.air, place, azimuth + 180 * (ahead[0] < ahead[1]), place):
            profiles.append(profile)
    if not profiles:
        return None
    areas = np.array([profile.area for profile in profiles])
    ratios = areas / np.sort(areas)[len(areas) // 2]
    good = profiles[int(np.argmax((ratios > _GOOD) & (ratios < 2 - _GOOD)))]
    # Near an end the window holds too little tunnel to show its direction.
    inner = profiles[min(profiles.index(good) + 4, len(profiles) - 1)]
    good = _profile(scan.air, good.centroid, inner.azimuth, good.centroid) or good
    return replace(good, gradient=_gradient(scan.air, good))


def _closed(scan: CavityModel, profile: Profile) -> bool:
    """Whether scanned rock blocks most of the middle of the section, somewhere ahead."""
    right, ahead, height = moved(~heading(profile.place, profile.azimuth), scan.points.kept).T
    height = height - profile.place[2] - profile.gradient * ahead
    half = np.array([np.ptp(profile.right), profile.roof.max() - profile.floor.min()]) / 4
    core = np.column_stack([right, height]) / half
    blocking = (np.abs(core) < 1).all(axis=1) & (ahead > 0) & (ahead < 8)
    return len(distinct(keys_of(core[blocking] * 2))) >= 13


def _continued(air: AirColumns, profile: Profile, length: float, frayed: np.ndarray) -> AirColumns:
    """The air without its frayed end, and with the section carried on from there."""
    view = heading(profile.place, profile.azimuth)
    kept = ~(frayed & (moved(~view, air.centres)[:, 1] > 0))
    parts = int(np.abs(profile.right).max() / air.cell_size) + 2
    line = moved(~air.lattice, profile.axis(np.linspace(0, length, int(length / air.cell_size) + 2))) / parts
    keys = subdivided(distinct(distinct(keys_of(line))[:, None] + disc(1.5)), parts)
    right, ahead = moved(~view @ air.lattice, cells_of(keys) + 0.5).T
    inside = (ahead > 0) & (ahead <= length) & (right >= profile.right[0]) & (right <= profile.right[-1])
    base = profile.place[2] + profile.gradient * ahead[inside]
    floor, roof = (
        base + np.interp(right[inside], profile.right, face) for face in (profile.floor, profile.roof)
    )
    joined = (
        np.append(old[kept], new)
        for old, new in zip((air.keys, air.floor, air.roof), (keys[inside], floor, roof), strict=True)
    )
    keys, floor, roof = joined
    return AirColumns.sorted(keys, floor, roof, air.lattice).united()


def extended(scan: CavityModel, length: float) -> CavityModel:
    """The scan with the two ends of its longest run continued straight, where they are open."""
    passages, air, told = scan.passages, scan.air, []
    distances = passages.distances(passages.main_node())
    for _ in range(2):
        end = int(np.argmax(np.where(np.isfinite(distances), distances, -1)))
        distances = passages.distances(end)
        where = scan.frame.describe(*scan.frame.on_map(passages.nodes[end, :2]))
        profile = _last_good(scan, distances)
        if profile is None or _closed(scan, profile):
            told.append(f"The end at {where} is closed, or has no good section, and was left as it is.")
            continue
        back = distances[passages.nearest(profile.place)]
        near = passages.nodes[distances <= back + np.ptp(profile.right) + 2]
        beyond = moved(~heading(profile.place, profile.azimuth), passages.nodes[end, :2])[1]
        air = _continued(air, profile, max(beyond, 0) + length, _among(air, near, passages.spacing))
        told.append(
            f"The end at {where} was extended by {length:g} m with a section of {profile.area:.1f} m²."
        )
    notice = Notice("scan-extended", f"{scan.name}: {' '.join(told)}", level="info")
    return replace(scan, body=air, notices=(*scan.notices, notice))


def _among(air: AirColumns, nodes: np.ndarray, spacing: float) -> np.ndarray:
    """Which columns these nodes stand for."""
    distances, found = KDTree(nodes[:, :2]).query(air.centres, distance_upper_bound=2 * spacing)
    floor, roof = nodes[found % len(nodes), 2:].T
    return np.isfinite(distances) & (air.floor < roof + 0.5) & (air.roof > floor - 0.5)
