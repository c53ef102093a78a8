"""The walk down a DEM's pyramid: a tile is summed whole if its estimated error is within the budget."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as single

from gravred.compiled import kernel
from gravred.constants import EARTH_RADIUS
from gravred.terrain.fast.column import View, helper, inlined, sum_tile
from gravred.terrain.fast.leaves import ROOM_FLOATS, WORK_FLOATS, sum_leaf
from gravred.terrain.fast.moments import AXES, CELL_WIDTH, EXTENT, HIGH, LOW, ORIGIN, ROUGHNESS, TOTAL_AREA

BRANCH, ABOVE_BLOCK, ABOVE_LEAVES, ABOVE_CHUNKS, INCOMPLETE = range(5)
"""A tile's first link is its kind. The other four are: its children; its block; its slot, row and column.

A tile above chunks counts whole only inside the radius, where all its chunks are sure to be loaded. So
the result does not depend on which chunks other stations have brought in.
"""
BLOCK_TILES = 64 + 16 + 4

LEVEL, LEVEL_GROUND, SHIFT, SITE_FLOATS = range(9, 13)
"""A site is a station's place, its directions east and north, and then these."""


class Tree(NamedTuple):
    """The tiles of one DEM. Those of the blocks come first, `BLOCK_TILES` to a slot."""

    headers: np.ndarray
    tiles: np.ndarray
    links: np.ndarray
    roots: np.ndarray
    slots: np.ndarray
    """For each block, the slot that holds it; -1 if none."""


class Blocks(NamedTuple):
    """The patches of the blocks, slot by slot."""

    heights: np.ndarray
    whole: np.ndarray
    lattices: np.ndarray
    piece_starts: np.ndarray
    """For each leaf, where its pieces start."""
    pieces: np.ndarray


class Request(NamedTuple):
    """What is summed. Lengths are in metres, and radii are chords."""

    inner: float
    fit: float
    outer: float
    ceiling: float
    budgets: tuple[float, float, float]
    """The error allowed in one tile, in one patch, and in one part of a patch."""
    edges: np.ndarray
    """Of the zones; the last lies beyond everything."""


@inlined
def _along(header: Any, axis: int, x: float, y: float, z: float) -> float:
    return x * header[AXES + 3 * axis] + y * header[AXES + 3 * axis + 1] + z * header[AXES + 3 * axis + 2]


@inlined
def _tile_error(header: Any, near: float, far: float, shift: float, view: View) -> tuple[float, float]:
    """The error of a tile's expansion, in metres, or -1 if it adds nothing; and the shift that it can take.

    Third moments add up at random, and fourth moments all one way, which sets the weights of the two.
    """
    width, roughness = header[CELL_WIDTH], header[ROUGHNESS]
    low = min(header[LOW] + min(shift, 0.0), view.ceiling) - view.level
    high = min(header[HIGH] + max(shift, 0.0), view.ceiling) - view.level
    thickness = max(high - view.plain, view.plain - low)
    if thickness <= 0:
        return -1.0, shift
    clear = np.sqrt(near * near + min(max(low, -high, 0.0), abs(view.plain)) ** 2)
    if clear < 1.5 * width:
        return 1e30, shift
    inverse = 1 / (clear + 1.5 * width)
    steepness = (max(high, -low) + abs(view.plain) + view.curvature * near * near) * inverse
    relative = min(1.0, thickness * inverse * steepness)
    size, rough = (width * width / 6 + roughness * roughness) * inverse * inverse, roughness * inverse
    side = np.sqrt(size)
    third = rough * side * (rough + side * min(steepness, 1.0))
    error = 0.1 * third + size * (size * relative + rough * rough)
    step = min(1.0, abs(shift) * inverse * steepness)
    if near < view.inner < far or near < view.outer < far:
        error += 0.003 * relative
    if far > view.fit:
        error += 0.003 * step
    if header[HIGH] + max(shift, 0.0) > view.ceiling:  # a shift would move the shore
        error, shift = error + step, 0.0
    return error * header[TOTAL_AREA] * inverse, shift


@helper
def _walk(
    tree: Tree,
    blocks: Blocks,
    request: Request,
    site: Any,
    planning: bool,
    wanted: Any,
    work: Any,
    room: Any,
    waiting: Any,
    zones: Any,
) -> None:
    distance = EARTH_RADIUS + site[LEVEL]
    level = single(site[LEVEL])
    view = View(
        level,
        single(min(site[LEVEL_GROUND], request.ceiling) - site[LEVEL]),
        single(site[SHIFT]),
        single(request.ceiling),
        single(1 / distance),
        single((distance / EARTH_RADIUS) ** 2),
        single(request.inner),
        single(request.fit),
        single(request.outer),
    )
    root, depth = 0, 0
    while depth or root < len(tree.roots):
        if depth:
            depth -= 1
            tile = waiting[depth]
        else:
            tile, root = tree.roots[root], root + 1
        header, links = tree.headers[tile], tree.links[tile]
        x, y, z = site[0] - header[ORIGIN], site[1] - header[ORIGIN + 1], site[2] - header[ORIGIN + 2]
        x, y, z = _along(header, 0, x, y, z), _along(header, 1, x, y, z), _along(header, 2, x, y, z)
        a, b, c = header[EXTENT], header[EXTENT + 1], header[EXTENT + 2]
        near = np.sqrt(max(abs(x) - a, 0.0) ** 2 + max(abs(y) - b, 0.0) ** 2 + max(abs(z) - c, 0.0) ** 2)
        far = np.sqrt((abs(x) + a) ** 2 + (abs(y) + b) ** 2 + (abs(z) + c) ** 2)
        margin = 0.25 * header[CELL_WIDTH]
        if header[TOTAL_AREA] <= 0 or near > view.outer + margin or far < view.inner - margin:
            continue
        error, shift = _tile_error(header, near, far, view.shift if near < view.fit + margin else 0.0, view)
        kind = links[0]
        if kind == INCOMPLETE or (kind == ABOVE_CHUNKS and far > view.outer) or c > 0.02 * EARTH_RADIUS:
            error = 1e30
        if error <= request.budgets[0]:
            if error >= 0 and not planning:
                station = single(x), single(y), single(z)
                sharpness = single(1 / header[CELL_WIDTH])
                sum_tile(
                    tree.tiles[tile],
                    station,
                    sharpness,
                    single(shift),
                    single(near),
                    single(far),
                    view,
                    work,
                    request.edges,
                    zones,
                )
        elif kind == ABOVE_LEAVES:
            for leaf in range(4):
                row, column = links[2] + leaf // 2, links[3] + leaf % 2
                sum_leaf(
                    blocks,
                    np.int64(links[1]),
                    row,
                    column,
                    site,
                    request.budgets,
                    view,
                    work,
                    room,
                    request.edges,
                    zones,
                )
        elif kind == ABOVE_BLOCK and planning:
            wanted[links[1]] = True
        else:
            for child in range(4):
                below = (
                    (tree.slots[links[1]] + 1) * BLOCK_TILES - 1 - child
                    if kind == ABOVE_BLOCK
                    else links[1 + child]
                )
                waiting[depth] = below
                depth += below >= 0


@kernel(_nrt=False)
def _walk_all(
    tree: Tree,
    blocks: Blocks,
    request: Request,
    sites: Any,
    planning: bool,
    wanted: Any,
    work: Any,
    room: Any,
    waiting: Any,
    zones: Any,
) -> None:
    for station in range(len(sites)):
        _walk(tree, blocks, request, sites[station], planning, wanted, work, room, waiting, zones[station])


def _run(
    tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray, wanted: np.ndarray, planning: bool
) -> np.ndarray:
    zones = np.zeros((len(sites), len(request.edges)))
    work, room = np.zeros(WORK_FLOATS + 16, single), np.zeros(ROOM_FLOATS)
    aligned = work[-work.ctypes.data // 4 % 16 :]
    _walk_all(tree, blocks, request, sites, planning, wanted, aligned, room, np.zeros(256, np.int32), zones)
    return zones


def blocks_wanted(tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray) -> np.ndarray:
    """The blocks that must be in slots before these stations are summed."""
    wanted = np.zeros(len(tree.slots), bool)
    _run(tree, blocks, request, sites, wanted, planning=True)
    return np.flatnonzero(wanted)


def sum_sites(tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray) -> np.ndarray:
    """The integral of `column` over the DEM for each station and zone, in metres."""
    stretch = (1 + sites[:, [LEVEL]] / EARTH_RADIUS) ** 2
    return stretch * _run(tree, blocks, request, sites, np.zeros(0, bool), planning=False)
