"""Gross errors of a DEM near the stations: spikes, pits, walls and seams.

`compute_terrain` adds `defect_notices(find_defects(ground, progress))` to its notices. Odalović and
others (2014) found such errors through outlying horizontal components; this looks at the cells themselves,
so it can say where they are. A defect counts only if it could change a station's correction.
"""

from typing import Any

import numpy as np
import pandas as pd

from gravred.compiled import kernel, run_in_chunks
from gravred.constants import STANDARD_DENSITY, UNIT_ATTRACTION, UNIT_DENSITY
from gravred.coordinates import WGS84, transform
from gravred.notices import Notice, counted, name_some
from gravred.progress import SILENT, Progress
from gravred.terrain.dems.layer import Layer
from gravred.terrain.ground import Ground

REACH = 64
"""Cells around a station that are searched, in each DEM."""
_GROUP_SIDE = 512
_SEAM_LENGTH = 32
_MATTERS = 0.001
"""mGal, at 2670 kg/m3."""
_KINDS = np.array(["spike", "pit", "step"])
_COLUMNS = ["station", "kind", "size", "distance", "lon", "lat", "dem_x", "dem_y", "dem"]


@kernel(_nrt=False)
def _stands_out(heights: np.ndarray, row: int, column: int, reach: int, least: float) -> float:
    """A node's height over a square of nodes around it, if it stands out by far more than they vary."""
    low, high = np.inf, -np.inf
    for down in range(-reach, reach + 1):
        for right in range(-reach, reach + 1, 1 if abs(down) == reach else 2 * reach):
            around = heights[row + down, column + right]
            if np.isnan(around):
                return 0.0
            low, high = min(low, around), max(high, around)
    excess = heights[row, column] - min(max(heights[row, column], low), high)
    return heights[row, column] - (low + high) / 2 if abs(excess) > least + 1.5 * (high - low) else 0.0


@kernel(_nrt=False)
def _mark_spikes(heights: np.ndarray, least: float, sizes: np.ndarray) -> None:
    for row in range(2, heights.shape[0] - 2):
        for column in range(2, heights.shape[1] - 2):
            node = heights[row, column]
            if abs(node - heights[row, column - 2]) > least or abs(node - heights[row, column + 1]) > least:
                for reach in range(1, 3):
                    if not sizes[row, column]:
                        sizes[row, column] = _stands_out(heights, row, column, reach, least)


@kernel(_nrt=False)
def _mark_steps(heights: np.ndarray, wall: float, seam: float, sizes: np.ndarray) -> None:
    """Jumps between two rows: very high ones, or lower ones that run dead straight, as between tiles."""
    for row in range(1, heights.shape[0] - 2):
        run, last = 0, 0.0
        for column in range(heights.shape[1]):
            before = heights[row, column] - heights[row - 1, column]
            after = heights[row + 2, column] - heights[row + 1, column]
            jump = heights[row + 1, column] - heights[row, column] - (before + after) / 2
            if not abs(jump) > seam + abs(after - before) / 2:
                run = max(run - 4, 0)  # rough ground hides a seam here and there
                continue
            run, last = run + 1 if jump * last > 0 else 1, jump
            if abs(jump) > wall + 4 * max(abs(before), abs(after)):
                sizes[row, column] = abs(jump)
            if run >= _SEAM_LENGTH:
                for passed in range(column - (_SEAM_LENGTH - 1 if run == _SEAM_LENGTH else 0), column + 1):
                    sizes[row, passed] = abs(jump)
                run = _SEAM_LENGTH + 1


@kernel(_nrt=False, forceinline=True)
def _may_stand_out(node: float, a: float, b: float, c: float, d: float, least: float) -> bool:
    low, high = min(min(a, b), min(c, d)), max(max(a, b), max(c, d))
    return max(node - high, low - node) > least + high - low


@kernel(_nrt=False, forceinline=True)
def _jump_score(a: float, b: float, c: float, d: float, wall: float, seam: float) -> Any:
    """What the jump from b to c adds to its line: a wall is as good as a whole seam."""
    before, after, half = b - a, d - c, np.float32(0.5)
    jump = abs(c - b - (before + after) * half)
    return (jump > seam + abs(after - before) * half) + _SEAM_LENGTH * (
        jump > wall + abs(before) + abs(after)
    )


@kernel(_nrt=False)
def _is_clean(heights: np.ndarray, least: float, wall: float, seam: float, by_column: np.ndarray) -> bool:
    """A looser test than the marking, in vector loops. Most ground passes it, and is spared the rest."""
    width = heights.shape[1]
    for row in range(heights.shape[0]):
        line = heights[row]
        for at in range(width - 3):
            by_column[at] += _jump_score(line[at], line[at + 1], line[at + 2], line[at + 3], wall, seam)
        if row < 3:
            continue
        a, b, c, score = heights[row - 3], heights[row - 2], heights[row - 1], 0
        for at in range(width):
            score += _jump_score(a[at], b[at], c[at], line[at], wall, seam)
        top = heights[max(row - 4, 0)]
        for at in range(width - 4):
            near = _may_stand_out(b[at + 2], b[at + 1], b[at + 3], a[at + 2], c[at + 2], least)
            far = _may_stand_out(b[at + 2], b[at], b[at + 4], top[at + 2], line[at + 2], least)
            score += _SEAM_LENGTH * (near | far)
        if score >= _SEAM_LENGTH:
            return False
    return True


def _scan(layer: Layer, grid: np.ndarray) -> np.ndarray:
    """Row, column, kind and size of each suspect node around some rows and columns."""
    first = np.floor(grid.min(axis=1)).astype(int) - REACH
    row, column = first.tolist()
    heights = layer.read(row, column, *(np.ceil(grid.max(axis=1)).astype(int) + REACH + 1 - first).tolist())
    least, wall, seam = min(20 + layer.spacing, 2000.0), 100 + 4 * layer.spacing, 8 + layer.spacing / 10
    by_column = np.zeros(heights.shape[1], np.int32)
    lowered = 0.99 * np.array([least, wall, seam], np.float32)
    if _is_clean(heights, lowered[0], lowered[1], lowered[2], by_column) and by_column.max() < _SEAM_LENGTH:
        return np.empty((0, 4))
    spikes, steps = np.zeros((2, *heights.shape), np.float32)
    turned = np.zeros(heights.shape[::-1], np.float32)
    _mark_spikes(heights, least, spikes)
    heights[spikes != 0] = np.nan
    _mark_steps(heights, wall, seam, steps)
    _mark_steps(np.ascontiguousarray(heights.T), wall, seam, turned)
    if not (spikes.any() or steps.any() or turned.any()):
        return np.empty((0, 4))
    sizes = np.where(spikes != 0, spikes, np.maximum(steps, turned.T))
    rows, columns = np.nonzero(sizes)
    kinds = np.where(spikes[rows, columns] == 0, 2, spikes[rows, columns] < 0)
    return np.column_stack([rows + row, columns + column, kinds, np.abs(sizes[rows, columns])])


def _groups(layer: Layer, grid: np.ndarray) -> list[np.ndarray]:
    """The stations within reach of a DEM, in groups that lie together."""
    stations = np.flatnonzero(((grid.T > -REACH) & (np.add(layer.shape, REACH) > grid.T)).all(axis=1))
    squares = pd.DataFrame(grid[:, stations].T // _GROUP_SIDE)
    return [stations[members] for members in squares.groupby([0, 1]).indices.values()]


def _near_group(ground: Ground, index: int, stations: np.ndarray) -> list[tuple]:
    """For each station, the suspect node of one DEM that pulls on it most."""
    layer, grid = ground.stack.layers[index], np.array([part[stations] for part in ground.positions[index]])
    suspects = _scan(layer, grid)
    if not len(suspects):
        return []
    for finer in ground.stack.layers[:index]:
        points = layer.surface.coordinates(suspects[:, 0], suspects[:, 1])
        suspects = suspects[np.isnan(finer.heights(*finer.surface.locate(*points, layer.surface.crs)))]
    rows, columns, kinds, sizes = suspects.T
    x, y = layer.surface.coordinates(rows, columns)
    lon, lat = (
        transform(x, y, layer.surface.crs, WGS84) if ground.stack.on_earth else (x * np.nan, y * np.nan)
    )
    places = layer.surface.places(rows, columns)
    own_places = layer.surface.places(*grid)
    # Behind a step lies a whole field of wrong cells, not one.
    areas = layer.spacing**2 * np.where(kinds == 2, _SEAM_LENGTH**2, 1)
    found = []
    for station, place in zip(stations if len(suspects) else (), own_places, strict=False):
        distances = np.linalg.norm(places - place, axis=1)
        apart = np.maximum(distances, layer.spacing / 2)
        pulls = (
            UNIT_ATTRACTION
            * STANDARD_DENSITY
            / UNIT_DENSITY
            * areas
            * (1 / apart - 1 / np.hypot(apart, sizes))
        )
        pulls *= distances <= min(ground.options.radius, REACH * layer.spacing)
        if pulls[worst := pulls.argmax()] > _MATTERS:
            where = distances[worst], lon[worst], lat[worst], x[worst], y[worst], layer.raster.path
            found.append((station, _KINDS[int(kinds[worst])], sizes[worst], *where, pulls[worst]))
    return found


def find_defects(ground: Ground, progress: Progress = SILENT) -> pd.DataFrame:
    """The worst suspect near each station that has one, worst first, indexed by the station's table row.

    `kind` is spike, pit or step; `size` and `distance` are metres; `dem_x` and `dem_y` are in its CRS.
    """
    tasks = [
        (index, stations)
        for index, positions in enumerate(ground.positions[: len(ground.stack.dems)])
        for stations in _groups(ground.stack.layers[index], np.array(positions))
    ]
    found: list[list[tuple]] = [[] for _ in tasks]

    def work(start: int, stop: int) -> None:
        found[start:stop] = [_near_group(ground, *task) for task in tasks[start:stop]]

    run_in_chunks(work, len(tasks), min(len(tasks) // 8 + 1, 8), progress)
    table = pd.DataFrame([row for rows in found for row in rows], columns=[*_COLUMNS, "pull"])
    table = table.sort_values("pull", ascending=False, kind="stable").drop_duplicates("station")
    stations = table["station"].to_numpy(dtype=int)
    table = table.assign(station=ground.stations["station"].to_numpy()[stations])
    return table.set_index(ground.rows[stations])[_COLUMNS]


def defect_notices(defects: pd.DataFrame) -> list[Notice]:
    """One notice for each DEM that has suspects."""
    notices = []
    for path, found in defects.groupby("dem", sort=False):
        worst, names = found.iloc[0], tuple(found["station"])
        message = (
            f"The DEM seems to have spikes, pits or steps near {counted(len(names), 'station')} "
            f"({name_some(names)}). The worst is a {worst['kind']} of {worst['size']:,.0f} m at "
            f"{worst['dem_x']:.9g}, {worst['dem_y']:.9g} in the DEM, "
            f"{worst['distance']:,.0f} m from {worst['station']}."
        )
        advice = "It is summed as it stands. If it is not real, mend it or make it a void."
        notices.append(Notice("dem-defect", message, advice, stations=names, path=str(path)))
    return notices
