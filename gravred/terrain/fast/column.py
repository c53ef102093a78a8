"""The integrand of the terrain sum, and its sums over quadrature points and over the cells of a tile.

Everything here is float32 and free of branches, so that each loop compiles to vector instructions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as single

from gravred.compiled import kernel

# Reference counts on arrays that threads share would cost more than the sums themselves.
helper = kernel(fastmath=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = kernel(fastmath=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

TILE = 8
CELLS = TILE * TILE
AREA, X, Y, UP, Z, XX, XY, YY, XZ, YZ, ZZ, TILE_FLOATS = range(0, 12 * CELLS, CELLS)
"""Where a tile keeps its cells' areas, centroids, mean heights and central second moments."""

POINTS = 4 * CELLS
SQUARED, HEIGHT, WEIGHT, SHARPNESS, _TO_TOP, _TO_BASE, _PULL, SPARE = range(0, 8 * POINTS, POINTS)
"""Where the work array keeps its points' squared distances, heights, areas, inverse widths and results."""

ZERO, HALF, ONE, TWO, THREE, FOUR = (single(number) for number in (0, 0.5, 1, 2, 3, 4))
_FOURTH_ORDER = single(2.5)
"""For a sloping square, fourth-order terms are the second-order ones times about this, times spread / l^2."""


class View(NamedTuple):
    """A station's view of the ground, in metres. Radii are chords at sea level."""

    level: Any
    """The sensor's height."""
    plain: Any
    """The height of level ground above the sensor."""
    shift: Any
    curvature: Any
    """1 / p, with p the station's distance from the Earth's centre."""
    stretch: Any
    """(p / R)^2."""
    ceiling: Any
    """Heights are cut off here: at 0 for the sea, far above everything for rock."""
    inner: Any
    fit: Any
    outer: Any
    row: int
    """The station's row in `Desk.zones`."""


class Desk(NamedTuple):
    """One thread's arrays."""

    work: np.ndarray
    room: np.ndarray
    """float64, for the leaves."""
    stack: np.ndarray
    """The parts of patches that wait to be summed."""
    edges: np.ndarray
    """The zones' outer edges. The last lies beyond everything."""
    zones: np.ndarray
    """The running sums, by station and zone."""


@inlined
def share_within(radius: Any, squared: Any, sharpness: Any) -> Any:
    """The share of a cell inside a circle. The ramp is even in the squared distance, so it keeps the area."""
    return min(max(HALF + (HALF * radius - squared * (HALF / radius)) * sharpness, ZERO), ONE)


@inlined
def _excess(sine: Any) -> Any:
    """atanh(s) - s. The last term stands for the rest of the series, with the same integral over a plain."""
    square = sine * sine
    fourth = square * square
    tail = fourth * (single(1 / 7) + single(13 / 14) * fourth * fourth)
    return sine * square * (single(1 / 3) + single(1 / 5) * square + tail)


@inlined
def _put_ends(work: Any, point: Any, squared: Any, rise: Any, view: View) -> None:
    """Store a column's rise, and the inverse distances to its top and to level ground.

    This has a loop of its own: in one loop with `_column`, the processor would wait for the roots.
    """
    chord = squared * view.stretch
    drop = HALF * view.curvature * chord
    across, top, base = chord - drop * drop, rise + drop, view.plain + drop
    work[SQUARED + point], work[HEIGHT + point] = squared, rise
    work[_TO_TOP + point] = ONE / np.sqrt(top * top + across)
    work[_TO_BASE + point] = ONE / np.sqrt(base * base + across)


@inlined
def _column(work: Any, point: Any, view: View) -> tuple[Any, Any]:
    """Minus the downward pull of a radial column from level ground to its top, over G rho (p/R)^2, in 1/m.

    With c = cos a at the Earth's centre, k = 1/p, y = r - p c, l the distance and s = y / l, the pull of
    the mass up to radius r has the primitive

        -c (5c^2 - 4 + k y (c - k y)) / l + k (3c^2 - 1) (atanh s - s)

    The two ends nearly cancel, but their rounding adds up to under 0.0001 mGal within 166.7 km.
    Also returned: the factor on 1/l, for the second-order terms.
    """
    k, to_top, to_base = view.curvature, work[_TO_TOP + point], work[_TO_BASE + point]
    drop = HALF * k * view.stretch * work[SQUARED + point]
    top, base, cosine = work[HEIGHT + point] + drop, view.plain + drop, ONE - k * drop
    square = cosine * cosine
    lead, tilt = single(5) * square - FOUR, k * cosine
    at_top = (lead + top * (tilt - k * k * top)) * to_top
    at_base = (lead + base * (tilt - k * k * base)) * to_base
    curved = (THREE * k * square - k) * (_excess(top * to_top) - _excess(base * to_base))
    return cosine * (at_base - at_top) + curved, lead


@inlined
def _share_out(desk: Desk, row: int, count: Any, total: Any, near: Any, far: Any) -> None:
    """Add pulls to their distance zones. Only the edges from `near` to `far` cut through them."""
    work, edges, zones = desk.work, desk.edges, desk.zones[row]
    zone, before = 0, ZERO
    while edges[zone] < far:
        if edges[zone] > near:
            edge, within = edges[zone], ZERO
            for point in range(count):
                within += work[_PULL + point] * share_within(
                    edge, work[SQUARED + point], work[SHARPNESS + point]
                )
            zones[zone] += within - before
            before = within
        zone += 1
    zones[zone] += total - before


@inlined
def _is_cut(near: Any, far: Any, view: View) -> bool:
    """Whether a circle comes close to ground from `near` to `far`. Most ground is spared the shares."""
    margin = single(0.1) * (far - near)
    near, far = near - margin, far + margin
    return (
        (view.inner > max(near, single(1e-6)))
        | (far > view.outer)
        | ((view.shift != 0) & (near < view.fit) & (far > view.fit))
    )


@helper
def sum_points(count: Any, near: Any, far: Any, view: View, desk: Desk) -> None:
    """Add the first `count` points of the work array, which stand for ground from `near` to `far`."""
    work, total, cut = desk.work, ZERO, _is_cut(near, far, view)
    shift = view.shift if near < view.fit else ZERO
    if cut:
        for point in range(count):
            squared, sharpness = work[SQUARED + point], work[SHARPNESS + point]
            work[HEIGHT + point] += view.shift * share_within(view.fit, squared, sharpness) - shift
            work[WEIGHT + point] *= _share_counted(squared, sharpness, view)
    for point in range(count):
        rise = min(work[HEIGHT + point] + shift, view.ceiling) - view.level
        _put_ends(work, point, work[SQUARED + point], rise, view)
    for point in range(count):
        pull = _column(work, point, view)[0] * work[WEIGHT + point]
        work[_PULL + point] = pull
        total += pull
    _share_out(desk, view.row, count, total, near, far)


@inlined
def _share_counted(squared: Any, sharpness: Any, view: View) -> Any:
    return share_within(view.outer, squared, sharpness) - share_within(view.inner, squared, sharpness)


@inlined
def _unevenness(tile: Any, cell: int, station: Any, work: Any, view: View) -> Any:
    """A cell's second-order terms, with the curvature to first order. Those of level ground are taken off."""
    stretch, k = view.stretch, view.curvature
    x, y = tile[X + cell] - station[0], tile[Y + cell] - station[1]
    rise, top, base = work[HEIGHT + cell], work[_TO_TOP + cell], work[_TO_BASE + cell]
    spread = tile[XX + cell] + tile[YY + cell]
    radial = x * (x * tile[XX + cell] + TWO * y * tile[XY + cell]) + y * y * tile[YY + cell]
    slope, variance = x * tile[XZ + cell] + y * tile[YZ + cell], tile[ZZ + cell]
    even, bent = HALF * stretch, single(1.5) * stretch * stretch
    first = HALF * variance + HALF * k * slope + spread * (even + k * stretch * rise)
    second = rise * (single(1.5) * rise * variance + THREE * stretch * slope) + radial * (
        bent + THREE * k * bent * rise
    )
    base_first, base_second = even + k * stretch * view.plain, bent + THREE * k * bent * view.plain
    at_top = (first - second * (top * top)) * (top * top) * top
    at_base = (spread * base_first - radial * base_second * (base * base)) * (base * base) * base
    return (at_top - at_base) * (ONE + _FOURTH_ORDER * spread * top * base)


@inlined
def sum_tile(tile: Any, station: Any, sharpness: Any, shift: Any, span: Any, view: View, desk: Desk) -> None:
    """Add a tile's cells, each expanded about its centroid. `station` is in the tile's frame."""
    work, total, cut = desk.work, ZERO, _is_cut(span[0], span[1], view)
    for cell in range(CELLS):
        work[HEIGHT + cell], work[WEIGHT + cell] = tile[Z + cell] + shift - view.level, tile[AREA + cell]
    if cut:
        for cell in range(CELLS):
            x, y, up = tile[X + cell] - station[0], tile[Y + cell] - station[1], tile[UP + cell] - station[2]
            squared = x * x + y * y + up * up + tile[XX + cell] + tile[YY + cell]
            work[HEIGHT + cell] -= shift * (ONE - share_within(view.fit, squared, sharpness))
            work[WEIGHT + cell] *= _share_counted(squared, sharpness, view)
    for cell in range(CELLS):
        x, y, up = tile[X + cell] - station[0], tile[Y + cell] - station[1], tile[UP + cell] - station[2]
        _put_ends(work, cell, x * x + y * y + up * up, work[HEIGHT + cell], view)
    for cell in range(CELLS):
        pull, lead = _column(work, cell, view)
        pull = (pull + lead * _unevenness(tile, cell, station, work, view)) * work[WEIGHT + cell]
        work[SQUARED + cell] += tile[XX + cell] + tile[YY + cell]
        work[SHARPNESS + cell], work[_PULL + cell] = sharpness, pull
        total += pull
    _share_out(desk, view.row, np.int64(CELLS), total, span[0], span[1])
