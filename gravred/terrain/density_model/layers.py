"""The pull of layered columns (Odalović and others 2018), and of the same columns of unit density."""

from collections.abc import Sequence

import numpy as np

from gravred.compiled import kernel
from gravred.constants import UNIT_DENSITY
from gravred.terrain.density_model.options import Layer, LayerRule
from gravred.terrain.methods.column import column_primitive, versine

_FRESH_WATER = 1000.0 / UNIT_DENSITY


def rule_table(rules: Sequence[LayerRule]) -> np.ndarray:
    """A row per layer, rule after rule, ending in one that fits every column.

    A row holds the rule's limits of height and density, the height of the layer's bottom as a share of the
    column's (0 for a rule's last), and a and b of the layer's density, a x surface density + b, in kg/m3.
    """
    rows = []
    for rule in (*rules, LayerRule(layers=(Layer(share=100),))):
        limits = [np.inf if limit is None else limit for limit in (rule.height_to, rule.density_to)]
        for number, layer in enumerate(rule.layers):
            below = sum(deeper.share for deeper in rule.layers[number + 1 :]) / 100
            rows.append([*limits, below, *_density_terms(layer, rule.layers[-1])])
    return np.array(rows)


def _density_terms(layer: Layer, deepest: Layer) -> tuple[float, float]:
    if layer.density == "surface":
        return 1.0, 0.0
    if layer.density == "between":
        factor, constant = _density_terms(deepest, deepest)
        return (1 + factor) / 2, constant / 2
    return 0.0, layer.density


@kernel(_nrt=False, forceinline=True)
def _first_layer(rules: np.ndarray, ground: float, surface: float) -> int:
    """Ground below sea level has no column to divide, and takes the last rule."""
    row = 0 if ground > 0 else len(rules) - 1
    while ground > rules[row, 0] or surface > rules[row, 1]:
        row += 1
    return row


def deepest_density(rules: np.ndarray, ground: float, surface: float) -> float:
    """The density, kg/m3, that a column has at sea level and keeps below it."""
    fits = (ground <= rules[:, 0]) & (surface <= rules[:, 1]) & (rules[:, 2] == 0)
    *_, factor, constant = rules[fits.argmax() if ground > 0 else -1]
    return factor * surface + constant


@kernel(_nrt=False)
def _queue_primitives(
    heights: np.ndarray,
    densities: np.ndarray,
    depths: np.ndarray,
    rules: np.ndarray,
    level: float,
    drop: float,
    queue: np.ndarray,
) -> None:
    """The primitive at every boundary of a circle's columns, in the order in which `sum_layers` takes them.

    They are the cost of the sum, and listed like this they are worked out in one vector loop.
    """
    count = 0
    for point in range(len(heights)):
        surface, ground = densities[point], heights[point] - depths[point]
        if depths[point] == 0 and np.isnan(surface):
            continue
        queue[count], queue[count + 1] = ground, heights[point]
        count += 1 + (depths[point] > 0)
        if not np.isnan(surface):
            row = _first_layer(rules, ground, surface)
            while rules[row, 2] > 0:
                queue[count] = rules[row, 2] * ground
                row, count = row + 1, count + 1
    for index in range(count):
        queue[index] = column_primitive(queue[index], level, drop)


@kernel(_nrt=False)
def sum_layers(
    distances: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    heights: np.ndarray,
    densities: np.ndarray,
    depths: np.ndarray,
    levels: np.ndarray,
    rules: np.ndarray,
    queue: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add to each station's row of `sums` four parts in mGal, for the ground that the model describes.

    They are its terrain correction under the model and for unit density, and then its pull likewise.
    `densities` are NaN off the map, and `depths` 0 on land; both are (stations, points), like `heights`.
    `queue` is work space: for each point of a circle, one number more than `rules` has rows.
    """
    for station in range(len(levels)):
        first, level = 0, levels[station]
        for ring in range(len(counts)):
            drop = versine(distances[ring])
            at_level, at_sea = column_primitive(level, level, drop), column_primitive(0.0, level, drop)
            correction = unit_correction = pull = unit_pull = 0.0
            end, taken = first + counts[ring], 0
            circle = heights[station, first:end], densities[station, first:end], depths[station, first:end]
            _queue_primitives(circle[0], circle[1], circle[2], rules, level, drop, queue)
            for point in range(first, end):
                surface, depth = densities[station, point], depths[station, point]
                if depth == 0 and np.isnan(surface):
                    continue
                ground = heights[station, point] - depth
                at_top, taken = queue[taken], taken + 1
                if depth > 0:
                    water, taken = queue[taken] - at_top, taken + 1
                    correction -= _FRESH_WATER * water
                    unit_correction -= water
                    pull += _FRESH_WATER * water
                    unit_pull += water
                if np.isnan(surface):
                    continue
                unit_correction += at_level - at_top
                unit_pull += at_top - at_sea
                if ground <= level:
                    correction += surface * (1 / UNIT_DENSITY) * (at_level - at_top)
                row, top, share = _first_layer(rules, ground, surface), ground, 1.0
                while share > 0:
                    share = rules[row, 2]
                    density = (rules[row, 3] * surface + rules[row, 4]) * (1 / UNIT_DENSITY)
                    at_bottom, taken = (queue[taken], taken + 1) if share > 0 else (at_sea, taken)
                    pull += density * (at_top - at_bottom)
                    if top > level:  # the deepest layer goes on below sea level, down to a station there
                        above = share > 0 and share * ground > level
                        correction += density * ((at_bottom if above else at_level) - at_top)
                    row, top, at_top = row + 1, share * ground, at_bottom
            sums[station, 0] += weights[ring] * correction
            sums[station, 1] += weights[ring] * unit_correction
            sums[station, 2] += weights[ring] * pull
            sums[station, 3] += weights[ring] * unit_pull
            first = end
