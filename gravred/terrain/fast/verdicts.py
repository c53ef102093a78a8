"""Whether a tile can be summed whole, decided for a packet of neighbouring stations in one vector loop."""

from typing import Any

import numpy as np
from numpy import float32 as single

from gravred.terrain.fast.column import HALF, ONE, TILE, ZERO, View, helper, inlined
from gravred.terrain.fast.moments import AXES, CELL_WIDTH, EXTENT, HIGH, LOW, ORIGIN, ROUGHNESS, TOTAL_AREA

PACKET = 16
(PLACE_X, PLACE_Y, PLACE_Z, LEVEL, PLAIN, SHIFT, CURVATURE, STRETCH) = range(0, 8 * PACKET, PACKET)
(ERROR, TILE_SHIFT, TILE_X, TILE_Y, TILE_UP, NEAR, FAR, PACKET_FLOATS) = range(
    8 * PACKET, 16 * PACKET, PACKET
)
"""Where a packet keeps its stations, and then what `judge` found: a negative error means nothing to add."""

_OPEN = single(1e30)
_DEEPEST = single(3000)
"""Metres of the Earth's bulge over a tile, beyond which its frame is no plane for it."""
_CLEARANCE = single(1.5)
"""Cell widths within which the expansion is never trusted."""
_THIRD, _CUT, _BLUR, _SHORE = single(0.15), single(0.003), single(0.02), single(10)
"""Weights against the fourth moments: low for errors that add up at random, high for those that do not."""


@inlined
def view_of(packet: Any, lane: int, limits: Any, row: int) -> View:
    """One station's view. `limits` are the ceiling and the three radii."""
    return View(
        single(packet[LEVEL + lane]),
        single(packet[PLAIN + lane]),
        single(packet[SHIFT + lane]),
        single(packet[CURVATURE + lane]),
        single(packet[STRETCH + lane]),
        limits[0],
        limits[1],
        limits[2],
        limits[3],
        row,
    )


@inlined
def _error(tile: Any, near: Any, far: Any, shift: Any, view: View) -> tuple[Any, Any]:
    """The error of the expansion per area, in 1/m, and the shift that the tile can take."""
    lowest, highest, width, roughness, breadth = tile
    low = min(lowest + min(shift, ZERO), view.ceiling) - view.level
    high = min(highest + max(shift, ZERO), view.ceiling) - view.level
    thickness = max(high - view.plain, view.plain - low)
    gap = min(max(max(low, -high), ZERO), abs(view.plain))
    clear = np.sqrt(near * near + gap * gap)
    inverse = ONE / (clear + _CLEARANCE * breadth)
    steepness = (max(high, -low) + abs(view.plain) + view.curvature * near * near) * inverse
    relative = min(ONE, thickness * inverse * steepness)
    side, rough = np.sqrt(width * width / single(6) + roughness * roughness) * inverse, roughness * inverse
    error = _THIRD * rough * side * (rough + side * min(steepness, ONE))
    error += side * side * (side * side * relative + rough * rough)
    step = min(ONE, abs(shift) * inverse * steepness)
    cut = ((near < view.inner) & (view.inner < far)) | ((near < view.outer) & (view.outer < far))
    # Cells on the fit's circle get a share of the shift, which errs the same way all round it.
    blurred = _CUT * step + _BLUR * shift * shift * inverse * inverse * view.fit / width
    error += (_CUT * relative if cut else ZERO) + (blurred if far > view.fit else ZERO)
    shore = highest + max(shift, ZERO) > view.ceiling  # a shift would move it
    error = (error + (_SHORE * step if shore else ZERO)) * inverse
    error = ONE if clear < _CLEARANCE * width else error
    return error if thickness > ZERO else -ONE, ZERO if shore else shift


@helper
def judge(header: Any, packet: Any, limits: Any, farthest: Any) -> None:
    """Fill in a tile's verdicts. It is opened for a station unless all of it lies within `farthest`."""
    origin = header[ORIGIN], header[ORIGIN + 1], header[ORIGIN + 2]
    along = header[AXES], header[AXES + 1], header[AXES + 2]
    down = header[AXES + 3], header[AXES + 4], header[AXES + 5]
    up = header[AXES + 6], header[AXES + 7], header[AXES + 8]
    a, b, c = single(header[EXTENT]), single(header[EXTENT + 1]), single(header[EXTENT + 2])
    width, breadth = single(header[CELL_WIDTH]), min(a, b) * single(2 / TILE)
    tile = single(header[LOW]), single(header[HIGH]), width, single(header[ROUGHNESS]), breadth
    # Where cells are narrow, more tiles share the tolerance.
    area, margin = single(header[TOTAL_AREA]) * width / breadth, HALF * HALF * width
    farthest = farthest if c < _DEEPEST else ZERO
    for lane in range(PACKET):
        view = view_of(packet, lane, limits, lane)
        offset = (
            packet[PLACE_X + lane] - origin[0],
            packet[PLACE_Y + lane] - origin[1],
            packet[PLACE_Z + lane] - origin[2],
        )
        x, y, z = _dot(offset, along), _dot(offset, down), _dot(offset, up)
        near = _length(max(abs(x) - a, ZERO), max(abs(y) - b, ZERO), max(abs(z) - c, ZERO))
        far = _length(abs(x) + a, abs(y) + b, abs(z) + c)
        error, shift = _error(tile, near, far, view.shift if near < view.fit + margin else ZERO, view)
        error = _OPEN if (far > farthest) | (error >= ONE) else error * area
        outside = (near > view.outer + margin) | (far < view.inner - margin)
        packet[ERROR + lane], packet[TILE_SHIFT + lane] = -ONE if outside else error, shift
        packet[TILE_X + lane], packet[TILE_Y + lane], packet[TILE_UP + lane] = x, y, z
        packet[NEAR + lane], packet[FAR + lane] = near, far


@inlined
def _dot(first: Any, second: Any) -> Any:
    return single(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@inlined
def _length(x: Any, y: Any, z: Any) -> Any:
    return np.sqrt(x * x + y * y + z * z)
