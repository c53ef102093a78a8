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
SQUARED, HEIGHT, WEIGHT, SHARPNESS, PULL, SPARE = range(0, 6 * POINTS, POINTS)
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
def column(squared: Any, rise: Any, view: View) -> tuple[Any, Any, Any, Any]:
    """Minus the downward pull of a radial column from level ground to `rise`, over G rho (p/R)^2, in 1/m.

    With c = cos a at the Earth's centre, k = 1/p, y = r - p c, l the distance and s = y / l, the pull of
    the mass up to radius r has the primitive

        -cos(3a) / l + k^2 c l - k c^2 s + k (3c^2 - 1) (atanh s - s)

    The difference of 1/l between the two ends is written so that it does not cancel. Also returned, for
    the second-order terms: 1/l at the top, 1/l at level ground, and the factor on their difference.
    """
    chord = squared * view.stretch
    drop = HALF * view.curvature * chord
    versine = view.curvature * drop
    across = chord * (ONE - HALF * versine)
    top, base = rise + drop, view.plain + drop
    to_top, to_base = np.sqrt(top * top + across), np.sqrt(base * base + across)
    both = to_top + to_base
    inverse = ONE / (to_top * to_base * both)
    top_inverse, base_inverse = inverse * both * to_base, inverse * both * to_top
    cosine = ONE - versine
    square = cosine * cosine
    lead = cosine * (FOUR * square - THREE + view.curvature * view.curvature * to_top * to_base)
    top_sine, base_sine = top * top_inverse, base * base_inverse
    curved = (THREE * square - ONE) * (_excess(top_sine) - _excess(base_sine)) - square * (
        top_sine - base_sine
    )
    pull = lead * (rise - view.plain) * (top + base) * inverse + view.curvature * curved
    return pull, top_inverse, base_inverse, lead


@inlined
def _share_out(desk: Desk, row: int, count: Any, total: Any, near: Any, far: Any) -> None:
    """Add pulls to their distance zones. Only the edges from `near` to `far` cut through them."""
    work, edges, zones = desk.work, desk.edges, desk.zones[row]
    zone, before = 0, ZERO
    while edges[zone] < far:
        if edges[zone] > near:
            edge, within = edges[zone], ZERO
            for point in range(count):
                within += work[PULL + point] * share_within(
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
        pull = column(work[SQUARED + point], rise, view)[0] * work[WEIGHT + point]
        work[PULL + point] = pull
        total += pull
    _share_out(desk, view.row, count, total, near, far)


@inlined
def _share_counted(squared: Any, sharpness: Any, view: View) -> Any:
    return share_within(view.outer, squared, sharpness) - share_within(view.inner, squared, sharpness)


@helper
def sum_tile(tile: Any, station: Any, sharpness: Any, shift: Any, span: Any, view: View, desk: Desk) -> None:
    """Add a tile's cells, each expanded to second order about its centroid. `station` is in the tile's frame.

    The expanded function is -m / l, with m = 1 + k z and l^2 = z^2 + m d^2, which holds the curvature to
    first order. The expansion at level ground is taken off again, as in `column`.
    """
    work, total, cut = desk.work, ZERO, _is_cut(span[0], span[1], view)
    base_factor = (ONE + view.curvature * view.plain) * view.stretch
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
        squared, spread, rise = (
            x * x + y * y + up * up,
            tile[XX + cell] + tile[YY + cell],
            work[HEIGHT + cell],
        )
        pull, top, base, lead = column(squared, rise, view)

        radial = x * (x * tile[XX + cell] + TWO * y * tile[XY + cell]) + y * y * tile[YY + cell]
        slope, variance = x * tile[XZ + cell] + y * tile[YZ + cell], tile[ZZ + cell]
        widening = ONE + view.curvature * rise
        factor = widening * view.stretch
        lift = rise + HALF * view.curvature * view.stretch * squared
        mixed = lift * variance + factor * slope
        first = HALF * (variance + factor * spread) + view.curvature * (slope + mixed)
        second = lift * mixed + factor * (lift * slope + factor * radial)
        at_top = widening * (first - single(1.5) * second * top * top) * top * top * top
        at_base = (HALF * spread - single(1.5) * base_factor * radial * base * base) * base * base * base
        correction = at_top - (ONE + view.curvature * view.plain) * base_factor * at_base
        pull = (pull + lead * correction * (ONE + _FOURTH_ORDER * spread * top * base)) * work[WEIGHT + cell]

        work[SQUARED + cell], work[SHARPNESS + cell], work[PULL + cell] = squared + spread, sharpness, pull
        total += pull
    _share_out(desk, view.row, np.int64(CELLS), total, span[0], span[1])
