"""What one pass over a chunk keeps of it: its outline, its seams and the coarse levels of its pyramid.

A digest depends only on the DEMs, never on the stations, so it is cached on disk.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gravred.cache import code_version, digest, fingerprint, load_arrays, store_arrays, trim
from gravred.compiled import run_in_chunks
from gravred.formats.rasters import Raster
from gravred.progress import Progress
from gravred.terrain.dems.chunks import SMALLEST, Chunk, Chunks
from gravred.terrain.dems.footprints import NOTHING, areas_of, cover_of, cut_patches, outline
from gravred.terrain.dems.layer import Layer
from gravred.terrain.fast.column import TILE, TILE_FLOATS
from gravred.terrain.fast.moments import HEADER_FLOATS, any_corner, pack_levels, sum_patches

BLOCK = SMALLEST
"""Patches along a block: the finest tile of a digest, whose own levels are built only near stations."""
CACHE_KIND = "pyramids"
CACHE_BYTES = 2_000_000_000
_DATUM_SHIFT = 1500.0
"""Metres by which two layers' own datums can place one point apart."""

Digest = dict[str, np.ndarray]
"""`footprint` (WKB) and `filled` nodes; at a seam `free` and `pieces`; `headers`, `tiles` and `top`, which
the sea has too, with `sea_` before."""


@dataclass(eq=False)
class Digests:
    """The digests of one layer that a run needs."""

    chunks: Chunks
    key: str
    needed: list[Chunk]
    """The chunks that the stations reach. Others are held only because they cover a coarser layer."""
    finer: dict[Chunk, list[list[Chunk]]] = field(default_factory=dict)
    """For every chunk held, the chunks of each earlier layer that may cover it."""
    held: dict[Chunk, Digest] = field(default_factory=dict)

    def footprint(self, chosen: Sequence[Chunk]) -> BaseGeometry:
        """Where some chunks have data. A chunk that earlier layers hide altogether is left out."""
        parts = [shapely.from_wkb(self.held[chunk]["footprint"].tobytes()) for chunk in chosen]
        return shapely.union_all(parts) if parts else NOTHING


def digest_layers(
    layers: Sequence[Layer], places: Sequence[np.ndarray], radius: float, sea: bool, progress: Progress
) -> list[Digests]:
    """Load or make the digests within `radius` of some places, which are given for each layer."""
    stack = _plan(layers, places, radius, sea)
    sizes = [len(digests.finer) * digests.chunks.side**2 for digests in stack]
    ends = np.cumsum([0, *sizes]) / max(sum(sizes), 1)
    stored = False
    try:
        for index, digests in enumerate(stack):
            chunks = list(digests.finer)

            def hold(start: int, _: int, index: int = index, chunks: list[Chunk] = chunks) -> None:
                nonlocal stored
                name = "-".join(map(str, (stack[index].key, *chunks[start])))
                found = load_arrays(CACHE_KIND, name)
                if found is None:
                    found = _digest(stack[: index + 1], chunks[start], sea, progress)
                    store_arrays(CACHE_KIND, name, found, most_bytes=None)
                    stored = True
                stack[index].held[chunks[start]] = found

            run_in_chunks(hold, len(chunks), 1, progress.part(ends[index], ends[index + 1]))
    finally:
        if stored:
            trim(CACHE_KIND, CACHE_BYTES)
    return stack


def _plan(layers: Sequence[Layer], places: Sequence[np.ndarray], radius: float, sea: bool) -> list[Digests]:
    stack, key = [], digest(str(sea), code_version("terrain/fast", "terrain/dems", "formats/rasters"))
    contents = {raster: _fingerprint(raster) for raster in {layer.raster for layer in layers}}
    for layer, points in zip(layers, places, strict=True):
        raster, chunks = layer.raster, Chunks(layer)
        described = raster.shape, raster.transform[:6], layer.scale, layer.shift, layer.voids
        key = digest(key, repr(described), layer.surface.crs.to_wkt(), contents[raster])
        stack.append(Digests(chunks, key, chunks.around_stations(points, radius)))
    wanted = [set(digests.needed) for digests in stack]
    for index in reversed(range(len(stack))):
        digests = stack[index]
        for chunk in sorted(wanted[index]):
            centre, reach = digests.chunks.spheres([chunk]) if index else (np.empty(0), np.empty(0))
            digests.finer[chunk] = [
                [chunk] * bool(earlier.chunks.present[chunk])
                if earlier.chunks.layer.raster is digests.chunks.layer.raster
                else earlier.chunks.near(centre, reach + _DATUM_SHIFT)
                for earlier in stack[:index]
            ]
            for earlier_wanted, covering in zip(wanted, digests.finer[chunk], strict=False):
                earlier_wanted.update(covering)
    return stack


def _fingerprint(raster: Raster) -> str:
    """A folder is known by its files' sizes and times: reading thousands of tiles would outlast the sum."""
    folder = Path(raster.path)
    others = [file for file in raster.files if not file.is_relative_to(folder)]
    return digest(*(file.name for file in raster.files), *map(fingerprint, [folder, *others]))


def _digest(stack: Sequence[Digests], chunk: Chunk, sea: bool, progress: Progress) -> Digest:
    layer, side = stack[-1].chunks.layer, stack[-1].chunks.side
    square = row, column, _ = chunk[0] * side, chunk[1] * side, side
    extent = shapely.box(
        column, row, min(column + side, layer.shape[1] - 1), min(row + side, layer.shape[0] - 1)
    )
    open_ground = extent
    # A layer's own unfilled twin comes first: it mostly leaves nothing.
    pairs = zip(stack, stack[-1].finer[chunk], strict=False)
    for earlier, covering in sorted(pairs, key=lambda pair: pair[0].chunks.layer.raster is not layer.raster):
        progress.check()
        if covering and not open_ground.is_empty:
            cover = cover_of(square, layer, earlier.chunks.layer, earlier.footprint(covering))
            open_ground = areas_of(open_ground - cover)
    if open_ground.is_empty:
        return {"footprint": _bytes(NOTHING)}
    heights, whole = patches_of(layer.read(row, column, side + 1, side + 1))
    made = {"footprint": _bytes(outline(whole, row, column))}
    pieces = np.empty((0, 6))
    if open_ground.area < extent.area:
        free, pieces = cut_patches(open_ground, square, progress)
        pieces = pieces[whole[pieces[:, 0].astype(int), pieces[:, 1].astype(int)]]
        whole &= free
        made |= {"free": np.packbits(free, axis=1), "pieces": pieces}
    filled = layer.filled_nodes(row, column, side)
    made["filled"] = filled[whole[filled[:, 0] - row, filled[:, 1] - column]].astype(np.int32)
    lattice = layer.surface.lattice(row, column, side, 2 * side // BLOCK + 1)
    if (whole.any() or len(pieces)) and np.isfinite(lattice).all():
        for prefix in ("", "sea_")[: 1 + sea]:
            sums = sum_patches(heights, whole, pieces, side * TILE // BLOCK, bool(prefix))
            headers, tiles, top = levels_of(sums, lattice)
            made |= {f"{prefix}headers": headers, f"{prefix}tiles": tiles, f"{prefix}top": top}
    return made


def _bytes(geometry: BaseGeometry) -> np.ndarray:
    return np.frombuffer(shapely.to_wkb(geometry), np.uint8)


def patches_of(heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The heights with zeros in voids, and for each patch whether its four nodes have data."""
    if not np.isnan(heights.min()):
        return heights, np.ones((len(heights) - 1, heights.shape[1] - 1), bool)
    void = np.isnan(heights)
    heights[void] = 0.0
    return heights, ~any_corner(void)


def levels_of(sums: np.ndarray, lattice: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Headers and tiles, level by level up to a single tile and row by row; and that tile's sums."""
    count = (4 * (len(sums) // TILE) ** 2 - 1) // 3
    headers, tiles = np.empty((count, HEADER_FLOATS)), np.empty((count, TILE_FLOATS), np.float32)
    return headers, tiles, pack_levels(sums, lattice, headers, tiles)
