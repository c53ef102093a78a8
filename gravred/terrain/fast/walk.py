"""The walk down a DEM's pyramid: a tile is summed whole if its estimated error is within the budget."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as single

from gravred.compiled import HeadStart, kernel
from gravred.constants import EARTH_RADIUS
from gravred.terrain.fast.column import TILE_FLOATS, Desk, View, inlined, sum_tile
from gravred.terrain.fast.leaves import WORK_FLOATS, sum_leaf
from gravred.terrain.fast.moments import CELL_WIDTH, HEADER_FLOATS, TOTAL_AREA
from gravred.terrain.fast.parts import STACK_FLOATS
from gravred.terrain.fast.points import ROOM_FLOATS
from gravred.terrain.fast.verdicts import (
    ERROR,
    FAR,
    NEAR,
    PACKET,
    PACKET_FLOATS,
    TILE_SHIFT,
    TILE_UP,
    TILE_X,
    TILE_Y,
    judge,
    view_of,
)

BRANCH, ABOVE_BLOCK, ABOVE_LEAVES, ABOVE_CHUNKS, INCOMPLETE = range(5)
"""A tile's first link is its kind. The other four are: its children; its block; its slot, row and column.

A tile above chunks counts whole only inside the radius, where all its chunks are sure to be loaded. So
the result does not depend on which chunks other stations have brought in.
"""
BLOCK_TILES = 64 + 16 + 4

_FRAME = 9
"""A site is a station's place and its directions east and north; then its level, level ground and shift."""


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

    limits: tuple[np.float32, np.float32, np.float32, np.float32]
    """The ceiling on heights, and the inner, fit and outer radii."""
    budgets: tuple[float, float, float]
    """The error allowed in one tile, in one patch, and in one part of a patch."""
    edges: np.ndarray


@kernel(fastmath=True, _nrt=False)
def _walk(
    tree: Tree,
    blocks: Blocks,
    request: Request,
    sites: Any,
    packets: Any,
    wanted: Any,
    desk: Desk,
    waiting: Any,
) -> None:
    """Fill the desk's zones; or, if `wanted` has entries, only mark the blocks that this would need.

    A packet walks together, so that a tile is fetched once for it. A bit for each station says who still
    needs the tile, so each gets the very sum that it would get alone.
    """
    planning, limits = len(wanted) > 0, request.limits
    for first in range(0, len(sites), PACKET):
        packet, depth, lanes = packets[first // PACKET], len(tree.roots), min(len(sites) - first, PACKET)
        for root in range(depth):
            waiting[root, 0], waiting[root, 1] = tree.roots[root], (1 << lanes) - 1
        while depth:
            depth -= 1
            tile, asking, opening = waiting[depth, 0], waiting[depth, 1], 0
            header, links = tree.headers[tile], tree.links[tile]
            if header[TOTAL_AREA] <= 0:
                continue
            judge(header, packet, limits, _farthest(links[0], limits[3]))
            for lane in range(lanes):
                error = packet[ERROR + lane] if asking >> lane & 1 else -1.0
                opening |= (error > request.budgets[0]) << lane
                if 0 <= error <= request.budgets[0] and not planning:
                    _sum_whole(
                        tree.tiles[tile],
                        header,
                        packet,
                        lane,
                        view_of(packet, lane, limits, first + lane),
                        desk,
                    )
            if opening and links[0] == ABOVE_LEAVES:
                for task in range(4 * lanes):
                    lane, row, column = task >> 2, links[2] + (task >> 1 & 1), links[3] + (task & 1)
                    if opening >> lane & 1:
                        view = view_of(packet, lane, limits, first + lane)
                        sum_leaf(
                            blocks,
                            (np.int64(links[1]), row, column),
                            sites[first + lane],
                            request.budgets,
                            view,
                            desk,
                        )
            elif opening and links[0] == ABOVE_BLOCK and planning:
                wanted[links[1]] = True
            elif opening:
                depth = _stack_children(tree.slots, links, opening, waiting, depth)


@inlined
def _farthest(kind: int, radius: Any) -> Any:
    return single(0) if kind == INCOMPLETE else radius if kind == ABOVE_CHUNKS else single(1e30)


@inlined
def _sum_whole(tile: Any, header: Any, packet: Any, lane: int, view: View, desk: Desk) -> None:
    station = single(packet[TILE_X + lane]), single(packet[TILE_Y + lane]), single(packet[TILE_UP + lane])
    span = single(packet[NEAR + lane]), single(packet[FAR + lane])
    sum_tile(
        tile, station, single(1 / header[CELL_WIDTH]), single(packet[TILE_SHIFT + lane]), span, view, desk
    )


@inlined
def _stack_children(slots: Any, links: Any, opening: int, waiting: Any, depth: int) -> int:
    for child in range(4):
        below = (
            (slots[links[1]] + 1) * BLOCK_TILES - 1 - child if links[0] == ABOVE_BLOCK else links[1 + child]
        )
        waiting[depth, 0], waiting[depth, 1] = below, opening
        depth += below >= 0
    return depth


def _arguments(tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray, wanted: np.ndarray) -> tuple:
    level, level_ground, shift = sites[:, _FRAME:].T
    stretch = (1 + level / EARTH_RADIUS) ** 2
    # The heights' own rounding, so that ground at exactly the level ground's height adds exactly nothing.
    plain = np.minimum(level_ground, request.limits[0]).astype(single) - level.astype(single)
    fields = np.array([*sites[:, :3].T, level, plain, shift, 1 / (EARTH_RADIUS + level), stretch])
    fields = fields[:, np.minimum(np.arange(len(sites) + -len(sites) % PACKET), len(sites) - 1)]
    packets = np.empty((fields.shape[1] // PACKET, PACKET_FLOATS))
    packets[:, :ERROR] = fields.reshape(len(fields), -1, PACKET).swapaxes(0, 1).reshape(-1, ERROR)
    desk = Desk(
        aligned_floats(WORK_FLOATS),
        np.empty(ROOM_FLOATS),
        np.zeros(STACK_FLOATS, single),
        request.edges,
        np.zeros((len(sites), len(request.edges))),
    )
    return tree, blocks, request, sites, packets, wanted, desk, np.empty((len(tree.roots) + 128, 2), np.int64)


def _example() -> tuple:
    """Arguments of the right types, for compiling before there is a pyramid."""
    numbers = np.zeros(0, np.int32)
    tree = Tree(
        np.zeros((0, HEADER_FLOATS)), np.zeros((0, TILE_FLOATS), single), numbers[:, None], numbers, numbers
    )
    leaves = (0, 0, 0, 0)
    blocks = Blocks(
        np.zeros(leaves, single),
        np.zeros(leaves, np.uint8),
        np.zeros(leaves),
        np.zeros((0, 0), np.int64),
        np.zeros((0, 0)),
    )
    request = Request((single(0), single(0), single(0), single(0)), (0.0, 0.0, 0.0), np.zeros(1, single))
    return _arguments(tree, blocks, request, np.zeros((1, _FRAME + 3)), np.zeros(0, bool))


HEAD_START = HeadStart(_walk, _example)
"""The walk takes longer to compile than all the other kernels together."""


def aligned_floats(count: int) -> np.ndarray:
    """Unset float32 numbers that start on a cache line, so that no vector load straddles two."""
    memory = np.empty(count + 16, single)
    return memory[-memory.ctypes.data // 4 % 16 :][:count]


def mark_blocks(tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray, wanted: np.ndarray) -> None:
    """Set `wanted` for the blocks that must be in slots before these stations are summed."""
    _walk(*_arguments(tree, blocks, request, sites, wanted))


def sum_sites(tree: Tree, blocks: Blocks, request: Request, sites: np.ndarray) -> np.ndarray:
    """The integral of the columns over the DEM for each station and zone, in metres."""
    arguments = _arguments(tree, blocks, request, sites, np.zeros(0, bool))
    _walk(*arguments)
    desk: Desk = arguments[-2]
    return (1 + sites[:, _FRAME, None] / EARTH_RADIUS) ** 2 * desk.zones
