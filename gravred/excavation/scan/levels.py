"""Parting a scan that passes over itself into levels, each of which has one roof and one floor."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from gravred.excavation.lattice import cells_of, disc, firsts, keys_of, matches
from gravred.excavation.scan.patches import tree_of
from gravred.progress import Progress

_COLUMN = 0.5
_THINNEST_ROCK = 0.6
_LOWEST_PASSAGE = 1.3
_RAY_PAIRS = 12
_RAY_STEPS = np.arange(0.5, 40, 0.5)
_SPREAD = 3.0
"""Metres in plan for which rock that was found between two levels is taken to go on."""
_MARGIN = 5
"""Steps of about a metre by which a level looks into the next, so that no seam shows where they meet."""


def levels_of(points: np.ndarray, progress: Progress) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each level, the numbers of its points with a margin, and which of those are its own."""
    keys = keys_of(points / _COLUMN)
    order = np.lexsort((points[:, 2], keys))
    keys, heights = keys[order], points[order, 2]
    rock = _rock_above(points, keys, heights, progress)
    if not rock.any():
        yield np.arange(len(points)), np.ones(len(points), dtype=bool)
        return
    # A span is a column's points between two layers of rock.
    span = np.cumsum(np.append(False, rock | (np.diff(keys) != 0)))
    starts = firsts(span)
    tops = np.maximum.reduceat(heights, starts)
    for own, seen in _grown(keys[starts], heights[starts], tops):
        chosen = np.isin(span, seen)
        yield order[chosen], np.isin(span[chosen], own)


def _rock_above(points: np.ndarray, keys: np.ndarray, heights: np.ndarray, progress: Progress) -> np.ndarray:
    """Whether the gap between each sorted point and the next is rock, rather than air beside clutter."""
    rock = np.zeros(len(keys) - 1, dtype=bool)
    gaps = np.flatnonzero((np.diff(keys) == 0) & (np.diff(heights) > _THINNEST_ROCK))
    low, high = heights[gaps], heights[gaps + 1]
    under = low - heights[np.searchsorted(keys, keys[gaps])] > _LOWEST_PASSAGE
    over = heights[np.searchsorted(keys, keys[gaps], side="right") - 1] - high > _LOWEST_PASSAGE
    middles = np.column_stack([(cells_of(keys[gaps]) + 0.5) * _COLUMN, (low + high) / 2])
    suspects = np.flatnonzero(under | over)
    suspects = suspects[np.argsort(~(under & over)[suspects], kind="stable")]
    suspects = suspects[np.unique(np.floor(middles[suspects] / 1.5), axis=0, return_index=True)[1]]
    if not len(suspects):
        return rock
    walled = _walled_share(tree_of(points), middles[suspects], (high - low)[suspects], progress)
    found = middles[suspects[walled <= np.where((under & over)[suspects], 0.3, 0)]]
    if len(found):
        near = KDTree(middles[:, :2]).sparse_distance_matrix(
            KDTree(found[:, :2]), _SPREAD, output_type="ndarray"
        )
        level = found[near["j"], 2]
        rock[gaps[near["i"][(low[near["i"]] < level) & (level < high[near["i"]])]]] = True
    return rock


def _walled_share(tree: KDTree, places: np.ndarray, room: np.ndarray, progress: Progress) -> np.ndarray:
    """The share of level lines through each place that meet the scan on both sides. In rock, few do."""
    angles = np.arange(2 * _RAY_PAIRS) * np.pi / _RAY_PAIRS
    rays = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    hit = np.zeros((len(places), len(rays)), dtype=bool)
    width = np.minimum(0.4 * room, 0.5)
    for step in _RAY_STEPS:
        walled = (hit[:, :_RAY_PAIRS] & hit[:, _RAY_PAIRS:]).mean(axis=1)
        place, ray = np.nonzero(~hit & (walled <= 0.3)[:, None])
        hit[place, ray] = (
            tree.query(places[place] + step * rays[ray], distance_upper_bound=0.5)[0] < width[place]
        )
        progress.check()
    return (hit[:, :_RAY_PAIRS] & hit[:, _RAY_PAIRS:]).mean(axis=1)


def _pairs(keys: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    offsets = disc(radius)
    one, other = matches(keys, (keys[:, None] + offsets).ravel())
    return one // len(offsets), other


def _lists(one: np.ndarray, other: np.ndarray, count: int) -> list[list[int]]:
    return [part.tolist() for part in np.split(other, np.searchsorted(one, np.arange(1, count)))]


def _grown(keys: np.ndarray, bottoms: np.ndarray, tops: np.ndarray) -> Iterator[tuple[list[int], list[int]]]:
    """Grow each level from span to touching span, stopping where it would lie over itself."""
    one, other = _pairs(keys, 2.3)
    apart = np.maximum(bottoms[one] - tops[other], bottoms[other] - tops[one])
    touch = (apart < _THINNEST_ROCK / 2) & (keys[one] != keys[other])
    neighbours = _lists(one[touch], other[touch], len(keys))
    tall = tops - bottoms > _LOWEST_PASSAGE
    clash = (one != other) & ((keys[one] == keys[other]) | (~touch & tall[one] & tall[other]))
    rivals = _lists(one[clash], other[clash], len(keys))
    free = set(range(len(keys)))
    for seed in np.lexsort((bottoms, ~tall)).tolist():
        if seed in free and tall[seed]:
            seen = _flood([seed], neighbours, rivals, free, len(keys))
            own = sorted(seen)
            free -= seen
            yield own, sorted(_flood(own, neighbours, rivals, None, _MARGIN))


def _flood(
    start: list[int],
    neighbours: list[list[int]],
    rivals: list[list[int]],
    allowed: set[int] | None,
    steps: int,
) -> set[int]:
    reached, waiting = set(start), deque((span, 0) for span in start)
    while waiting:
        span, taken = waiting.popleft()
        for other in neighbours[span] if taken < steps else ():
            if (
                other not in reached
                and (allowed is None or other in allowed)
                and reached.isdisjoint(rivals[other])
            ):
                reached.add(other)
                waiting.append((other, taken + 1))
    return reached
