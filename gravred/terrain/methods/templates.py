"""Ring templates: each ring's outer radius in metres, and its number of compartments."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gravred.errors import InputError
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field, read_table
from gravred.notices import Notice
from gravred.terrain.methods.options import MethodOptions

Rings = tuple[tuple[float, int], ...]

_HAMMER: Rings = (
    *((2, 1), (16.6, 4), (53.3, 6), (170.1, 6), (390.1, 8), (894.9, 8), (1530, 12), (2615, 12), (4469, 12)),
    *((6653, 16), (9903, 16), (14742, 16), (21944, 16)),
)
_HAYFORD: Rings = (
    *((2, 1), (68, 4), (230, 4), (590, 6), (1280, 8), (2290, 10), (3520, 12), (5240, 16), (8440, 20)),
    *((12400, 16), (18800, 20), (28800, 24), (58800, 14), (99000, 16), (166735, 28)),
)
_FINE_STEPS = (
    *((20, 20), (50, 30), (1500, 50), (2600, 100), (5200, 200), (10700, 550), (21700, 1000)),
    *((51700, 1500), (121700, 2500), (166735, 5000)),
)
"""Table 1 of Olgun and Üstün (2021): from 0.5 m out to each radius, rings of this depth."""
_MOST_COMPARTMENTS = 1_000_000
_FIELDS = (
    Field("radius", "length", ("outer radius", "outer", "distance", "r"), required=True),
    Field("compartments", "number", ("sectors", "segments", "count", "n"), required=True),
)


def _fine() -> Rings:
    rings = [(0.5, 1)]
    for outer, step in _FINE_STEPS:
        inner = rings[-1][0]
        radii = np.linspace(inner, outer, round((outer - inner) / step) + 1)[1:].tolist()
        rings += [(radius, round(2 * math.pi * radius / step)) for radius in radii]
    return tuple(rings)


def template(options: MethodOptions) -> tuple[Rings, tuple[Notice, ...]]:
    """The chosen template, and what was noticed in its file."""
    if options.template_file is not None:
        return _read(options.template_file)
    return {"fine": _fine(), "hammer": _HAMMER, "hayford": _HAYFORD}[options.template], ()


def _read(source: TableSource) -> tuple[Rings, tuple[Notice, ...]]:
    result = read_table(source, _FIELDS, in_order=True, with_lines=True)
    rings: list[tuple[float, int]] = []
    for radius, count, line in result.table[["radius", "compartments", "file_line"]].itertuples(index=False):
        if not radius > (rings[-1][0] if rings else 0):
            raise InputError(f"the radius {radius:g} must be above 0 and the one before.", source.path, line)
        if not count >= 1 or count % 1:
            raise InputError(f"a ring cannot have {count:g} compartments.", source.path, line)
        rings.append((float(radius), int(count)))
    if not 0 < sum(count for _, count in rings) <= _MOST_COMPARTMENTS:
        raise InputError(f"a template needs from 1 to {_MOST_COMPARTMENTS:,} compartments.", source.path)
    return tuple(rings), result.notices


def rings_between(
    rings: Rings, inner: float, outer: float, cuts: Sequence[float] = ()
) -> list[tuple[float, float, int]]:
    """Inner radius, outer radius and compartments of the rings from `inner` to `outer`, divided at `cuts`.

    Past its end a template goes on with Hayford and Bowie's rings, and past those by steps of a tenth.
    """
    extended = [*rings, *(ring for ring in _HAYFORD if ring[0] > rings[-1][0])]
    while extended[-1][0] < outer:
        extended.append((extended[-1][0] * 1.1, max(extended[-1][1], 64)))
    radii = [radius for radius, _ in extended]
    edges = sorted({float(edge) for edge in (inner, outer, *radii, *cuts) if inner <= edge <= outer})
    return [(near, far, extended[np.searchsorted(radii, far)][1]) for near, far in pairwise(edges)]
