"""The fast sum over a whole stack, for stations in any number."""

from collections.abc import Sequence

import numpy as np

from gravred.compiled import core_count, run_in_chunks
from gravred.constants import CAP_RADIUS, EARTH_RADIUS, STANDARD_DENSITY, UNIT_ATTRACTION, UNIT_DENSITY
from gravred.progress import Progress
from gravred.terrain.dems.surface import Surface
from gravred.terrain.fast.column import TILE
from gravred.terrain.fast.digests import Digests
from gravred.terrain.fast.pyramid import Pyramid
from gravred.terrain.fast.verdicts import PACKET
from gravred.terrain.fast.walk import HEAD_START, Request, mark_blocks, sum_sites
from gravred.terrain.ground import Ground

SLOTS = 384
"""Blocks held at a time, of 0.4 MB each."""
_BUDGETS = (0.19, 0.03, 0.015)
"""Shares of the tolerance for one tile, one patch and one part, set by trial against brute force."""
_TIGHTENING = 0.6
"""Below 0.01 mGal there are many more terms, so each one's share shrinks with this power of the tolerance."""
_BEYOND = 1e9
_COARSE = 1500.0
_VERY_COARSE = 10_000.0
"""Metres. Wider cells are a large part of the outer circle, and get smaller shares."""


def chord(distance: np.ndarray | float) -> np.ndarray:
    """The straight length of an arc along sea level."""
    return 2 * EARTH_RADIUS * np.sin(np.asarray(distance) / (2 * EARTH_RADIUS))


def sum_relief(
    ground: Ground, stack: Sequence[Digests], edges: np.ndarray, sea: bool, progress: Progress
) -> np.ndarray:
    """Minus the unit effect, mGal, of the mass between level ground and the DEMs, by station and zone.

    `edges` are the zones' outer edges, and end with the radius. With `sea`, land counts as 0 m.
    """
    HEAD_START.wait(progress)
    options = ground.options
    metres = options.tolerance / (UNIT_ATTRACTION * STANDARD_DENSITY / UNIT_DENSITY)
    metres *= np.clip(options.tolerance / 0.01, 0.1, 1.0) ** _TIGHTENING
    metres *= min(CAP_RADIUS / options.radius, 1.0)  # by trial: wider circles err more
    fit = chord(ground.fit_radius) if np.isfinite(ground.fit_radius) else _BEYOND
    limits = (
        0.0 if sea else _BEYOND,
        max(float(chord(options.inner_radius)), 1e-9),
        fit,
        chord(options.radius),
    )
    chords = np.append(chord(edges[:-1]), _BEYOND).astype(np.float32)
    zones = np.zeros((len(ground), len(edges)))
    active = [
        index
        for index, digests in enumerate(stack)
        if any("tiles" in digests.held[chunk] for chunk in digests.needed)
    ]
    for done, index in enumerate(active):
        rows, columns = ground.positions[index]
        surface = ground.stack.layers[index].surface
        frames = surface.frames(rows, columns).reshape(-1, 9)
        if surface.nominal_step > _COARSE:
            frames[:, :3] = _as_in_leaves(surface, rows, columns)
        share = metres * min(_VERY_COARSE / surface.nominal_step, 1.0)
        budgets = share * _BUDGETS[0], share * _BUDGETS[1], share * _BUDGETS[2]
        request = Request(tuple(np.array(limits, np.float32)), budgets, chords)
        sites = np.column_stack([frames, ground.level, ground.level_ground, ground.shift])
        order = np.flatnonzero(np.isfinite(sites).all(axis=1))
        order = order[np.argsort(_curve(rows[order], columns[order]), kind="stable")]
        part = progress.part(done / len(active), (done + 1) / len(active))
        zones[order] += _sum_layer(stack[index], sites[order], request, sea, options.tolerance, part)
    return UNIT_ATTRACTION * zones


def _as_in_leaves(surface: Surface, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Places as their leaves have them, so that the ground is exactly underfoot on a very coarse grid."""
    (top, down), (left, right) = np.divmod(rows, TILE), np.divmod(columns, TILE)
    steps = np.array([0, 0.5, 1])
    nodes = surface.places(TILE * (top + steps[:, None, None]), TILE * (left + steps[None, :, None]))
    by_row, by_column = (
        np.array([(1 - at) * (1 - 2 * at), 4 * at * (1 - at), at * (2 * at - 1)])
        for at in (down / TILE, right / TILE)
    )
    return np.einsum("is,js,ijsk->sk", by_row, by_column, nodes)


def _curve(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Positions along Morton's curve, on which neighbours mostly need the same tiles."""
    key = np.zeros(len(rows), np.int64)
    down, right = ((np.clip(part, -1e8, 1e8).astype(np.int64) >> 2) + (1 << 25) for part in (rows, columns))
    for bit in range(26):
        key |= ((down >> bit & 1) << 1 | right >> bit & 1) << 2 * bit
    return key


def _sum_layer(
    digests: Digests, sites: np.ndarray, request: Request, sea: bool, tolerance: float, progress: Progress
) -> np.ndarray:
    """Take the stations in batches whose blocks fit in the pool together."""
    pyramid = Pyramid(digests, sea, SLOTS)
    zones = np.zeros((len(sites), len(request.edges)))
    start, size = 0, 2048 * core_count()
    while start < len(sites):
        progress.check()
        batch = sites[start : start + size]
        part = progress.part(start / len(sites), (start + len(batch)) / len(sites))
        wanted = _plan_batch(pyramid, batch, request, part.part(0, 0))
        if len(wanted) > pyramid.slot_count:
            if len(batch) == 1:
                pyramid = Pyramid(digests, sea, 2 * len(wanted))
            size = max(len(batch) // 2, 1)
            continue
        pyramid.load(wanted, part.part(0, 0.3))
        zones[start : start + len(batch)] = _sum_batch(pyramid, batch, request, tolerance, part.part(0.3, 1))
        start += len(batch)
        if 2 * len(wanted) < pyramid.slot_count:
            size = min(2 * size, 8192 * core_count())
    return zones


def _plan_batch(pyramid: Pyramid, sites: np.ndarray, request: Request, progress: Progress) -> np.ndarray:
    """The blocks that must be in slots before these stations are summed."""
    wanted = np.zeros(len(pyramid.tree.slots), bool)

    def work(start: int, stop: int) -> None:
        mark_blocks(pyramid.tree, pyramid.blocks, request, sites[start:stop], wanted)

    run_in_chunks(work, len(sites), 2048, progress)
    return np.flatnonzero(wanted)


def _sum_batch(
    pyramid: Pyramid, sites: np.ndarray, request: Request, tolerance: float, progress: Progress
) -> np.ndarray:
    zones = np.empty((len(sites), len(request.edges)))

    def work(start: int, stop: int) -> None:
        zones[start:stop] = sum_sites(pyramid.tree, pyramid.blocks, request, sites[start:stop])

    packets = min(len(sites) // (4 * PACKET * core_count()) + 1, 16 if tolerance >= 0.005 else 4)
    run_in_chunks(work, len(sites), PACKET * packets, progress)
    return zones
