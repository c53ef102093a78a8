"""Which station lies above which: pairs, towers and the levels of a shaft."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gravred.density.observations import Observations
from gravred.density.options import EstimateOptions
from gravred.density.selection import Selection
from gravred.errors import InputError
from gravred.notices import Notice, name_some

TOWER_HEIGHT = 5.0
"""Metres. A shorter pair is a tower: it senses the rock beside it, not a layer."""
TOWER_OFFSET = 0.5
_LEAST_RISE = 0.05
_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class Pairing:
    """Arrays of rows of the station table: a line per pair, holding its lower and its upper station."""

    pairs: np.ndarray
    """At most one for each lower station."""
    towers: np.ndarray
    intervals: np.ndarray
    notices: tuple[Notice, ...]


def rise_and_offset(data: Observations, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far above, and how far aside, each upper station is."""
    lower, upper = pairs.T
    offset = np.hypot(data.east[upper] - data.east[lower], data.north[upper] - data.north[lower])
    return data.level[upper] - data.level[lower], offset


def is_tower(data: Observations, pairs: np.ndarray) -> np.ndarray:
    """Which pairs are two heights at one place, a few metres apart at most."""
    rise, offset = rise_and_offset(data, pairs)
    through_rock = (data.kind[pairs[:, 0]] == "underground") & (data.kind[pairs[:, 1]] == "surface")
    return (rise <= TOWER_HEIGHT) & ~(offset > TOWER_OFFSET) & ~through_rock


def pair_up(
    data: Observations, options: EstimateOptions, selection: Selection, usable: np.ndarray
) -> Pairing:
    """Give each chosen station its partner above, among the `usable` ones.

    In order of preference: the one set by hand; the nearest surface station; the top level of its shaft;
    the top of its tower.
    """
    usable = usable & ~selection.excluded
    partner, stated, notices = _by_hand(data, options, selection.chosen & usable, usable)
    open_ = selection.chosen & usable & ~stated
    placed, below = usable & data.placed, data.kind == "underground"
    searches = (
        (placed & (data.kind == "surface"), _LEAST_RISE, False),
        (placed & below, TOWER_HEIGHT, True),
    )
    for candidates, rise, highest in searches:
        seeking = open_ & placed & below & (partner < 0)
        found = _above(data, seeking, candidates, options.max_offset, (rise, np.inf), highest)
        partner = np.where(seeking, found, partner)
    tops = _above(data, selection.chosen & placed, placed, TOWER_OFFSET, (_LEAST_RISE, TOWER_HEIGHT), True)
    # Above the ground a tower spans air, so T hardly changes and says nothing about the rock.
    tops[~below] = -1
    partner = np.where(open_ & (partner < 0), tops, partner)
    pairs = _as_pairs(partner)
    towers = np.unique(np.concatenate([pairs, _as_pairs(tops)]), axis=0)
    alone = open_ & below & (partner < 0)
    alone[pairs[:, 1]] = False
    advice = (
        "Set the pair by hand (--pair) or in the pair column, or raise the largest offset (--max-offset)."
    )
    notices += data.notice("density-unpaired", "Underground, with no station above", alone, advice)
    return Pairing(pairs, towers[is_tower(data, towers)], _intervals(data, pairs, options), tuple(notices))


def _as_pairs(partner: np.ndarray) -> np.ndarray:
    lower = np.flatnonzero(partner >= 0)
    return np.column_stack([lower, partner[lower]])


def _named_partners(data: Observations, options: EstimateOptions) -> dict[str, str]:
    wanted: dict[str, str] = {}
    if "pair" in data.stations:
        cells = data.stations["pair"].astype(object).fillna("")
        wanted = {name: str(cell) for name, cell in zip(data.names, cells, strict=True) if cell != ""}
    wanted |= options.pairs
    repeated = set(data.names[pd.Index(data.names).duplicated()]) & {*wanted, *wanted.values()}
    if repeated:
        raise InputError(
            f"a pair names {name_some(sorted(repeated))}, which several stations are called. "
            "Give each level of a tower or shaft its own name.",
            data.stations.attrs.get("path"),
        )
    return wanted


def _by_hand(
    data: Observations, options: EstimateOptions, chosen: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[Notice]]:
    """The partners that the settings or the `pair` column name, and which stations have one named."""
    row, wanted = {name: index for index, name in enumerate(data.names)}, _named_partners(data, options)
    partner, stated = np.full(len(chosen), -1), np.zeros(len(chosen), dtype=bool)
    for lower in wanted.keys() & row.keys():
        partner[row[lower]], stated[row[lower]] = row.get(wanted[lower], -1), True
    # A table may name each pair in both of its rows; the lower one's entry is enough.
    echo = (partner >= 0) & (partner[partner] == np.arange(len(chosen))) & (data.level[partner] < data.level)
    partner[echo], stated[echo] = -1, False
    unknown = chosen & stated & (partner < 0)
    unusable = chosen & (partner >= 0) & ~usable[partner]
    inverted = chosen & (partner >= 0) & ~unusable & ~(data.level[partner] > data.level)
    partner[~chosen | unusable | inverted] = -1
    findings = (
        ("unknown", "Paired with a name that the survey does not have", unknown, "Check the spelling."),
        ("unusable", "Paired with a station that is left out or lacks a value", unusable, ""),
        ("inverted", "Paired with a station that is not higher", inverted, "A pair names the station above."),
    )
    notices = []
    for code, finding, rows, advice in findings:
        notices += data.notice(f"density-pair-{code}", finding, rows, advice)
    if absent := [name for name in options.pairs if name not in row]:
        message = f"A pair is set for {name_some(absent)}, which the survey does not have."
        notices.append(Notice("density-pair-unknown", message, "Check the spelling."))
    return partner, stated, notices


def _above(
    data: Observations,
    seeking: np.ndarray,
    candidates: np.ndarray,
    reach: float,
    rises: tuple[float, float],
    highest: bool,
) -> np.ndarray:
    """For each seeking station the nearest, or the highest, candidate above it; -1 where there is none."""
    found = np.full(len(seeking), -1)
    lower, rows = np.flatnonzero(seeking), np.flatnonzero(candidates)
    if not (lower.size and rows.size):
        return found
    points = np.column_stack([data.east, data.north])
    nearest = list(range(1, min(_CANDIDATES, rows.size) + 1))
    offset, index = KDTree(points[rows]).query(points[lower], nearest, distance_upper_bound=reach + 1e-3)
    upper = rows[np.minimum(index, rows.size - 1)]
    rise = data.level[upper] - data.level[lower, None]
    # A millimetre per metre of rise settles a tie in favour of the station nearest to the ground.
    cost = -rise if highest else offset + 1e-3 * rise
    cost = np.where(np.isfinite(offset) & (rise > rises[0]) & (rise <= rises[1]), cost, np.inf)
    best = cost.argmin(axis=1)
    found[lower] = np.where(np.isfinite(cost.min(axis=1)), upper[np.arange(lower.size), best], -1)
    return found


def _intervals(data: Observations, pairs: np.ndarray, options: EstimateOptions) -> np.ndarray:
    """Neighbouring levels, from the top down, wherever several levels share an upper station."""
    pairs = pairs[~is_tower(data, pairs)]
    shafts: dict[int, list[int]] = {}
    for lower, upper in pairs[np.argsort(data.level[pairs[:, 0]], kind="stable")].tolist():
        levels = shafts.setdefault(upper, [])
        if not levels or data.level[lower] - data.level[levels[-1]] > TOWER_HEIGHT:
            levels.append(lower)
    steps = [
        step
        for top, levels in shafts.items()
        if len(levels) > 1
        for step in reversed(list(pairwise([*levels, top])))
    ]
    intervals = np.array(steps, dtype=int).reshape(-1, 2)
    return intervals[~(rise_and_offset(data, intervals)[1] > 2 * options.max_offset)]
