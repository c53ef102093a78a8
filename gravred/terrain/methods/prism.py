"""The `prism` method of Odalović and others (2014, 2018): a flat-topped prism on every cell.

The prisms stand on the level ground of each station, and the layer between that and the sensor is added in
closed form. That is their sum from the station's own level, without a staircase at the circles' edges.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

from gravred.compiled import run_in_chunks
from gravred.constants import MGAL_PER_SI, UNIT_ATTRACTION, UNIT_SLAB
from gravred.progress import Progress
from gravred.terrain.ground import Ground
from gravred.terrain.level import layer_effect
from gravred.terrain.methods.cells import prisms_of
from gravred.terrain.methods.nagy import FLAT_RADIUS, sum_prisms

BLOCK = 15
"""Cells along the side of a far block. Fewer are taken if the block would exceed a tenth of its distance."""
_CELL_PAGE, _BLOCK_PAGE = 128, 48
_TASK_PRISMS = 500_000


@dataclass(frozen=True)
class _Pass:
    """One layer, between two distances."""

    layer: int
    inner: float
    outer: float
    block: int
    far: bool

    @property
    def side(self) -> int:
        return _BLOCK_PAGE if self.block > 1 else _CELL_PAGE


def prism_sums(
    ground: Ground, fine_radius: float, edges: np.ndarray, progress: Progress
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Per station, t by zone and then the water's unit effect; and the field's other parts, by column."""
    sums = np.zeros((len(ground), len(edges) + 7))
    pages = [
        (step, *page) for step in _passes(ground, fine_radius) for page in _pages(ground, step, progress)
    ]
    frames = [
        np.ascontiguousarray(layer.surface.frames(*positions))
        for layer, positions in zip(ground.stack.layers, ground.positions, strict=True)
    ]
    done = np.cumsum([0, *(len(stations) + 5 for _, _, stations in pages)])
    for number, (step, page, stations) in enumerate(pages):
        part = progress.part(done[number] / done[-1], done[number + 1] / done[-1])
        prisms = prisms_of(ground.stack, step.layer, page, step.side, step.block, part)
        _add(ground, step, prisms, stations, frames[step.layer], edges, sums, part)
    zones = sums[:, : len(edges)]
    east, north, potential, water, water_east, water_north, water_potential = sums[:, len(edges) :].T
    layer, layer_potential = _level_layer(ground, ground.level, ground.level_ground, edges)
    columns = _columns("unit", east, north, potential + layer_potential)
    water = -UNIT_ATTRACTION * water
    if ground.options.sea:
        sea, sea_potential = _level_layer(
            ground, np.minimum(ground.level_ground, 0), np.zeros(len(ground)), edges
        )
        water += sea.sum(axis=1)
        columns |= _columns("water", water_east, water_north, water_potential + sea_potential)
    return np.column_stack([UNIT_ATTRACTION * zones - layer, water]), columns


def _columns(
    prefix: str, east: np.ndarray, north: np.ndarray, potential: np.ndarray
) -> dict[str, np.ndarray]:
    parts = {"east": east, "north": north, "potential": potential / MGAL_PER_SI}
    return {f"{prefix}_{name}": UNIT_ATTRACTION * part for name, part in parts.items()}


def _passes(ground: Ground, fine_radius: float) -> list[_Pass]:
    inner, outer = ground.options.inner_radius, ground.options.radius
    passes = []
    for index, layer in enumerate(ground.stack.layers):
        block = int(np.clip(fine_radius / 10 / layer.spacing, 1, BLOCK))
        change = min(max(fine_radius, inner), outer) if block > 1 else outer
        passes += [_Pass(index, inner, change, 1, False), _Pass(index, change, outer, block, True)]
    return [step for step in passes if step.inner < step.outer]


def _pages(ground: Ground, step: _Pass, progress: Progress) -> list[tuple[tuple[int, int], list[int]]]:
    """Each page within reach, and the stations that it serves."""
    served = defaultdict(list)
    size = step.side * step.block
    reach = step.outer + step.far * step.block * ground.stack.layers[step.layer].spacing
    for station in range(len(ground)):
        progress.check()
        row, column, rows, columns = ground.window_around(station, step.layer, reach)
        if rows and columns:
            down = range(row // size, (row + rows - 1) // size + 1)
            for page in product(down, range(column // size, (column + columns - 1) // size + 1)):
                served[page].append(station)
    return sorted(served.items())


def _add(
    ground: Ground,
    step: _Pass,
    prisms: np.ndarray,
    stations: list[int],
    frames: np.ndarray,
    edges: np.ndarray,
    sums: np.ndarray,
    progress: Progress,
) -> None:
    span = float(step.inner), float(step.outer), step.far

    def work(start: int, stop: int) -> None:
        for station in stations[start:stop]:
            heights = (
                ground.level[station],
                ground.level_ground[station],
                ground.shift[station],
                ground.fit_radius,
            )
            sum_prisms(prisms, frames[station], heights, span, ground.options.sea, edges, sums[station])

    if len(prisms):
        run_in_chunks(work, len(stations), min(_TASK_PRISMS // len(prisms), len(stations) // 8) + 1, progress)


def _level_layer(
    ground: Ground, bottom: np.ndarray, top: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A level layer's unit effect by zone, flat where the prisms are, and its potential over G rho."""
    radii = np.clip([0, *edges[:-1], np.inf], ground.options.inner_radius, ground.options.radius)
    rises = np.array([bottom, top])[:, :, None] - ground.level[:, None]
    flat = UNIT_SLAB * np.diff(np.hypot(np.minimum(radii, FLAT_RADIUS), rises))
    curved = layer_effect(ground.level, bottom, top, np.maximum(radii, FLAT_RADIUS))
    ends = np.maximum(radii[[0, -1]], 1e-9)
    discs = np.pi * np.diff(rises * np.hypot(ends, rises) + ends**2 * np.arcsinh(rises / ends))[..., 0]
    return flat[1] - flat[0] + curved, discs[1] - discs[0]
