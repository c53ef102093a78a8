"""What a quick look at a raster shows that its user should know."""

from collections.abc import Iterator

import numpy as np

from gravred.formats.rasters.mosaic import Raster
from gravred.formats.rasters.tile import Tile
from gravred.notices import Notice, name_some

_PAIRS_COMPARED = 12
_ROUND_DEPTHS = (-500, -1000)
"""Some files mark voids so. But a mine's level, or a sea floor that was filled in, is as likely."""


def differing_tiles(raster: Raster) -> Iterator[Notice]:
    """Different rasters of one place, such as a surface and a terrain model, in one folder."""
    boxes = raster.footprints
    pairs = []
    for index in range(1, len(boxes)):
        starts = np.maximum(boxes[:index, :2], boxes[index, :2])
        sides = np.minimum(boxes[:index, 2:], boxes[index, 2:]) - starts
        for other in np.flatnonzero(sides.min(axis=1) > 1):
            pairs.append((int(sides[other].prod()), int(other), index, *starts[other], *sides[other]))
    for _, first, second, top, left, height, width in sorted(pairs, reverse=True)[:_PAIRS_COMPARED]:
        one, another = (
            _row(raster.tiles[at], top + height // 2 - boxes[at, 0], left - boxes[at, 1], width)
            for at in (first, second)
        )
        apart = np.abs(one - another)
        if (apart > 0.01).sum() > np.isfinite(apart).sum() / 2:
            names = " and ".join(raster.tiles[at].path.name for at in (first, second))
            message = f"{names} cover the same place but differ by up to {np.nanmax(apart):,.2f}."
            advice = "Only one counts there, so keep only the wanted one in the folder."
            yield Notice("raster-doubled", message, advice, path=raster.path)
            return


def _row(tile: Tile, row: int, column: int, width: int) -> np.ndarray:
    return tile.read(slice(row, row + 1), slice(column, column + width), np.float32)


def undeclared_voids(raster: Raster) -> Iterator[Notice]:
    """Every tile is cleaned as it is read. To say so, a look at the first one's edges and middle must do."""
    tile = raster.tiles[0]
    rows, columns = tile.shape
    if rows * columns > 30_000_000 or tile.path.name.lower().endswith((".hgt", ".zip", ".gz")):
        return
    sample = np.vstack(
        [tile.fetch(slice(row, row + 1), slice(0, columns)) for row in (0, rows // 2, rows - 1)]
    )
    if markers := [marker for marker in tile.markers_in(sample) if marker != tile.nodata]:
        message = (
            f"Cells of {name_some(markers)} are read as voids, although the file does not declare them so."
        )
        yield Notice("raster-voids", message, level="info", path=str(tile.path))
    for depth in _ROUND_DEPTHS if tile.nodata is None else ():
        if (sample == depth).any() and tile.stands_alone(depth, sample):
            message = f"Cells of exactly {depth}, far from every other value, are taken as real."
            advice = "If they are voids, declare that as the file's nodata value."
            yield Notice("raster-round-depth", message, advice, path=str(tile.path))
