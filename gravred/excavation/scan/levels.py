"""Parting a scan that passes over itself into levels, each of which has one roof and one floor."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from gravred.excavation.lattice import disc, firsts, keys_of, matches
from gravred.excavation.scan.patches import Patches, tree_of
from gravred.excavation.scan.walls import STEEP
from gravred.progress import Progress

_COLUMN = 0.5
_THINNEST_ROCK = 0.6
_LOWEST_PASSAGE = 1.3
_RAY_PAIRS = 12
_RAY_STEPS = np.arange(0.5, 40, 0.5)
_MOST_WALLED = 0.3
"""Between two sloping levels, the lines that run along them do meet both."""
_SPREAD = 3.0
"""Metres in plan for which rock that was found between two levels is taken to go on."""
_MARGIN = 5
"""Steps of about a metre by which a level looks into the next, so that no seam shows where they meet."""


def levels_of(patches: Patches, progress: Progress) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each level, the numbers of its points with a margin, and which of those are its own."""
    points = patches.points
    keys = keys_of(points / _COLUMN)
    order = np.lexsort((points[:, 2], keys))
    keys, heights = keys[order], points[order, 2]
    rock = _rock_above(points[order], np.abs(patches.normals[order, 2]) > STEEP, keys, progress)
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


def _rock_above(points: np.ndarray, gentle: np.ndarray, keys: np.ndarray, progress: Progress) -> np.ndarray:
    """Whether the gap between each sorted point and the next is rock, rather than air beside clutter."""
    rock, heights = np.zeros(len(keys) - 1, dtype=bool), points[:, 2]
    gaps = np.flatnonzero((np.diff(keys) == 0) & (np.diff(heights) > _THINNEST_ROCK))
    low, high, middles = heights[gaps], heights[gaps + 1], (points[gaps] + points[gaps + 1]) / 2
    under = low - heights[np.searchsorted(keys, keys[gaps])] > _LOWEST_PASSAGE
    over = heights[np.searchsorted(keys, keys[gaps], side="right") - 1] - high > _LOWEST_PASSAGE
    tree = tree_of(points)
    # Rock has a roof under it and a floor on it. A gap among the points of a wall has neither, nor any room.
    suspects = np.flatnonzero((under | over) & gentle[gaps] & gentle[gaps + 1])
    suspects = suspects[tree.query(middles[suspects])[0] > 0.35 * np.minimum(high - low, 2.5)[suspects]]
    suspects = suspects[np.argsort(~(under & over)[suspects], kind="stable")]
    suspects = suspects[np.unique(np.floor(middles[suspects] / 1.5), axis=0, return_index=True)[1]]
    between = (under & over)[suspects]
    walled = _walled_share(tree, middles[suspects], (high - low)[suspects], progress)
    bare = walled <= np.where(between, _MOST_WALLED, 0)
    found = middles[suspects[bare]]
    # A few such places alone are the ragged end of a sparse scan.
    company = KDTree(found[:, :2]).query_ball_point(found[:, :2], 4.0, return_length=True)
    found = found[company >= np.where(between[bare], 3, 7)]
    if len(found):
        rock[gaps[_in_sight(tree, found, middles, low, high)]] = True
    return rock


def _in_sight(
    tree: KDTree, found: np.ndarray, places: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """The numbers of the gaps that a place known to be rock leads into, with no scanned surface between."""
    near = KDTree(places[:, :2]).sparse_distance_matrix(KDTree(found[:, :2]), _SPREAD, output_type="ndarray")
    level = found[near["j"], 2]
    near = np.sort(near[(low[near["i"]] < level) & (level < high[near["i"]])], order=["i", "v"])
    near = near[firsts(near["i"])]
    gap, start = near["i"], found[near["j"]]
    end = np.column_stack([places[gap, :2], start[:, 2].clip(low[gap] + 0.3, high[gap] - 0.3)])
    clear = np.ones(len(gap), dtype=bool)
    for share in np.linspace(0, 1, 10):
        clear &= np.isinf(tree.query(start + share * (end - start), distance_upper_bound=0.2)[0])
    return gap[clear]


def _walled_share(tree: KDTree, places: np.ndarray, room: np.ndarray, progress: Progress) -> np.ndarray:
    """The share of level lines through each place that meet the scan on both sides. In rock, few do."""
    angles = np.arange(2 * _RAY_PAIRS) * np.pi / _RAY_PAIRS
    rays = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    hit = np.zeros((len(places), len(rays)), dtype=bool)
    width = np.minimum(0.4 * room, 0.5)
    for step in _RAY_STEPS:
        walled = (hit[:, :_RAY_PAIRS] & hit[:, _RAY_PAIRS:]).mean(axis=1)
        place, ray = np.nonzero(~hit & (walled <= _MOST_WALLED)[:, None])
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
