"""One DEM's pyramid in memory: the coarse levels of its chunks, and a bounded pool of fine blocks."""

from itertools import groupby, product
from typing import Any

import numpy as np

from gravred.compiled import kernel, run_in_chunks
from gravred.progress import Progress
from gravred.terrain.dems.chunks import WIDEST, Chunk
from gravred.terrain.fast.column import TILE, TILE_FLOATS
from gravred.terrain.fast.digests import BLOCK, Digests, levels_of, patches_of
from gravred.terrain.fast.moments import HEADER_FLOATS, coarsened, empty_sums, pack_levels, sum_patches
from gravred.terrain.fast.walk import (
    ABOVE_BLOCK,
    ABOVE_CHUNKS,
    ABOVE_LEAVES,
    BLOCK_TILES,
    BRANCH,
    INCOMPLETE,
    Blocks,
    Tree,
    aligned_floats,
)

_LEAVES = BLOCK // TILE
_QUARTERS = tuple(product((0, 1), (0, 1)))


def _links(count: int, last: int) -> np.ndarray:
    """Links for tiles in the order of `levels_of`. The finest level's are left to the caller."""
    links, start = [np.zeros((count * count, 5), np.int32)], 0
    while count > last:
        below = start + np.arange(count * count).reshape(count, count)
        children = [below[down::2, right::2].ravel() for down, right in _QUARTERS]
        links.append(np.column_stack([np.full(len(children[0]), BRANCH), *children]).astype(np.int32))
        start, count = start + count * count, count // 2
    return np.concatenate(links)


class Pyramid:
    """The tiles of one layer, for the rock or for the sea. `slot_count` blocks fit in at a time."""

    def __init__(self, digests: Digests, sea: bool, slot_count: int) -> None:
        self._digests, self._sea = digests, sea
        self._layer, self._side = digests.chunks.layer, digests.chunks.side
        self._prefix = "sea_" if sea else ""
        self._chunks = [chunk for chunk in digests.needed if "tiles" in digests.held[chunk]]
        self._across = self._side // BLOCK
        self._band = self._across * min(self._across, 2)
        """Blocks that are read together: two rows of a chunk."""
        block_count = len(self._chunks) * self._across**2
        self.slot_count = min(slot_count, block_count)
        self._holding = np.full(self.slot_count, -1)
        self._last_wanted = np.zeros(self.slot_count, int)
        self.tree = self._grow_tree(block_count)
        self._piece_keys, pieces = self._sort_pieces()
        self.blocks = Blocks(
            np.empty((self.slot_count, _LEAVES, _LEAVES, 2 * (TILE + 1) * TILE), np.float32),
            np.empty((self.slot_count, _LEAVES, _LEAVES, TILE * TILE), np.uint8),
            np.empty((self.slot_count, 2 * _LEAVES + 1, 2 * _LEAVES + 1, 3)),
            np.empty((self.slot_count, _LEAVES**2 + 1), np.int64),
            pieces,
        )

    def _grow_tree(self, block_count: int) -> Tree:
        pattern = _links(self._across, 1)
        step = self._layer.surface.nominal_step
        upper_levels = max(int(np.log2(WIDEST / (self._side * step))), 0)
        end = self.slot_count * BLOCK_TILES
        room = end + len(self._chunks) * (len(pattern) + upper_levels)
        tiles = aligned_floats(room * TILE_FLOATS).reshape(room, TILE_FLOATS)
        slots = np.full(block_count, -1, np.int32)
        tree = Tree(np.empty((room, HEADER_FLOATS)), tiles, np.empty((room, 5), np.int32), slots[:0], slots)
        links, numbers = (
            tree.links[:end].reshape(-1, BLOCK_TILES, 5),
            np.arange(self.slot_count)[:, None, None],
        )
        links[:] = _BLOCK_LINKS + numbers * BLOCK_TILES * (np.arange(5) > 0)
        links[:, : len(_LEAF_LINKS)] = _LEAF_LINKS + numbers * (np.arange(5) == 1)
        tops: dict[Chunk, tuple[int, np.ndarray]] = {}
        for index, chunk in enumerate(self._chunks):
            held, start, end = self._digests.held[chunk], end, end + len(pattern)
            tree.headers[start:end], tiles[start:end] = (
                held[f"{self._prefix}headers"],
                held[f"{self._prefix}tiles"],
            )
            tree.links[start:end] = pattern + start * (np.arange(5) > 0)
            finest = tree.links[start : start + self._across**2]
            finest[:, 0], finest[:, 1] = ABOVE_BLOCK, index * len(finest) + np.arange(len(finest))
            tops[chunk] = end - 1, held[f"{self._prefix}top"]
        absent = self._digests.chunks.present.copy()
        absent[tuple(np.reshape(self._digests.needed, (-1, 2)).astype(int).T)] = False
        for level in range(1, upper_levels + 1):
            tops = self._join(tree, tops, level, absent, end)
            end += len(tops)
        return tree._replace(roots=np.array([tops[key][0] for key in sorted(tops)], np.int32))

    def _join(
        self,
        tree: Tree,
        below: dict[Chunk, tuple[int, np.ndarray]],
        level: int,
        absent: np.ndarray,
        start: int,
    ) -> dict[Chunk, tuple[int, np.ndarray]]:
        """Add the tiles that stand `level` levels above the chunks."""
        tops, span, side = {}, 1 << level, self._side << level
        for tile, (row, column) in enumerate(
            sorted({(row // 2, column // 2) for row, column in below}), start
        ):
            sums, children = empty_sums(2 * TILE), []
            for down, right in _QUARTERS:
                child, part = below.get((2 * row + down, 2 * column + right), (-1, empty_sums(TILE)))
                sums[down * TILE : (down + 1) * TILE, right * TILE : (right + 1) * TILE] = part
                children.append(child)
            lattice = self._layer.surface.lattice(row * side, column * side, side, 3)
            tree.headers[[tile]], tree.tiles[[tile]], top = levels_of(coarsened(sums), lattice)
            lacking = absent[row * span : (row + 1) * span, column * span : (column + 1) * span].any()
            tree.links[tile] = INCOMPLETE if lacking else ABOVE_CHUNKS, *children
            tops[row, column] = tile, top
        return tops

    def _sort_pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """All pieces, in the order of their blocks and of the leaves in each, with that order's keys."""
        keys, pieces = [np.empty(0, int)], [np.empty((0, 6))]
        for index, chunk in enumerate(self._chunks):
            own = self._digests.held[chunk].get("pieces", pieces[0])
            (down, row), (right, column) = (np.divmod(own[:, axis].astype(int), BLOCK) for axis in (0, 1))
            block = (index * self._across + down) * self._across + right
            keys.append((block * _LEAVES + row // TILE) * _LEAVES + column // TILE)
            pieces.append(np.column_stack([row, column, own[:, 2:]]))
        order = np.argsort(np.concatenate(keys), kind="stable")
        return np.concatenate(keys)[order], np.concatenate(pieces)[order]

    def load(self, wanted: np.ndarray, progress: Progress) -> None:
        """Put some blocks in slots, in place of those that were wanted longest ago."""
        slots, turn = self.tree.slots, self._last_wanted.max(initial=0) + 1
        self._last_wanted[slots[wanted][slots[wanted] >= 0]] = turn
        lacking = wanted[slots[wanted] < 0]
        freed = np.argsort(self._last_wanted, kind="stable")[: len(lacking)]
        slots[self._holding[freed][self._holding[freed] >= 0]] = -1
        slots[lacking], self._holding[freed], self._last_wanted[freed] = freed, lacking, turn
        groups = [list(group) for _, group in groupby(lacking.tolist(), lambda block: block // self._band)]
        run_in_chunks(lambda start, _: self._load_group(groups[start]), len(groups), 1, progress)

    def _load_group(self, blocks: list[int]) -> None:
        """Build blocks of one chunk, from a single read."""
        chunk = self._chunks[blocks[0] // self._across**2]
        corners = np.column_stack(np.divmod(np.array(blocks) % self._across**2, self._across)) * BLOCK
        first, origin = corners.min(axis=0), np.array(chunk) * self._side
        size = corners.max(axis=0) - first + BLOCK + 1
        heights, whole = patches_of(self._layer.read(*(origin + first).tolist(), *size.tolist()))
        if (free := self._digests.held[chunk].get("free")) is not None:
            (top, left), (bottom, right) = first, first + size - 1
            whole &= np.unpackbits(free[top:bottom, left // 8 : right // 8], axis=1).view(bool)
        slots = self.tree.slots[blocks]
        self.blocks.lattices[slots] = self._layer.surface.lattices(origin + corners, BLOCK, 2 * _LEAVES + 1)
        self.blocks.piece_starts[slots] = np.searchsorted(
            self._piece_keys, np.array(blocks)[:, None] * _LEAVES**2 + np.arange(_LEAVES**2 + 1)
        )
        for slot, (row, column) in zip(slots.tolist(), (corners - first).tolist(), strict=True):
            self._fill_slot(
                slot,
                heights[row : row + BLOCK + 1, column : column + BLOCK + 1].copy(),
                whole[row : row + BLOCK, column : column + BLOCK].copy(),
            )

    def _fill_slot(self, slot: int, heights: np.ndarray, whole: np.ndarray) -> None:
        blocks, own = self.blocks, slice(slot * BLOCK_TILES, (slot + 1) * BLOCK_TILES)
        _cut_leaves(heights, whole, blocks.heights[slot], blocks.whole[slot])
        pieces = blocks.pieces[blocks.piece_starts[slot, 0] : blocks.piece_starts[slot, -1]]
        sums = sum_patches(heights, whole, pieces, BLOCK // 2, self._sea)
        pack_levels(sums, blocks.lattices[slot], self.tree.headers[own], self.tree.tiles[own])


@kernel(_nrt=False)
def _cut_leaves(heights: Any, whole: Any, nodes: Any, flags: Any) -> None:
    """Give each leaf of a block its left nodes, then its right ones, and its patches' flags."""
    for leaf in range(_LEAVES * _LEAVES):
        row, column = leaf // _LEAVES, leaf % _LEAVES
        for node in range((TILE + 1) * TILE):
            down, right = row * TILE + node // TILE, column * TILE + node % TILE
            nodes[row, column, node] = heights[down, right]
            nodes[row, column, (TILE + 1) * TILE + node] = heights[down, right + 1]
            if node < TILE * TILE:
                flags[row, column, node] = whole[down, right]


_BLOCK_LINKS = _links(_LEAVES // 2, 2)
_LEAF_LINKS = np.array([(ABOVE_LEAVES, 0, *leaf, 0) for leaf in product(range(0, _LEAVES, 2), repeat=2)])
