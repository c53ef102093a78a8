"""The published methods, behind one door.

`compute_terrain` calls `sum_by_method(ground, options.methods, edges, progress)` when `options.method` is
not `fast`, and adds the result's `columns` to its density-free table. `field_columns` (in `field.py`)
turns those into output columns for a density.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.terrain.ground import Ground
from gravred.terrain.methods.compartments import cone_sums, cylinder_sums
from gravred.terrain.methods.gauss import gauss_sums
from gravred.terrain.methods.options import MethodOptions
from gravred.terrain.methods.prism import prism_sums
from gravred.terrain.methods.templates import template


@dataclass(frozen=True, eq=False)
class MethodSums:
    """Unit effects, mGal, of the ground between the inner radius and the radius, for each station."""

    zones: np.ndarray
    """t, with a column for each zone; the last zone takes all that lies beyond its edge."""
    water: np.ndarray
    """The sea's pull; zero without `sea`."""
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    """From `prism`: the horizontal pull and the potential, free of the rock's density."""
    notices: tuple[Notice, ...] = ()


def sum_by_method(
    ground: Ground, options: MethodOptions, edges: Sequence[float] | np.ndarray, progress: Progress = SILENT
) -> MethodSums:
    """Sum the terrain by `ground.options.method`. `edges` are the zones' rising outer distances in metres."""
    method, limits = ground.options.method, np.array(edges, dtype=float)
    columns: dict[str, np.ndarray] = {}
    rings, notices = template(options) if method in ("cylinder", "cone") else ((), ())
    if method == "prism":
        sums, columns = prism_sums(ground, options.fine_radius, limits, progress)
    elif method == "cylinder":
        bicubic = options.template == "fine" and options.template_file is None
        sums = cylinder_sums(ground, rings, bicubic, limits, progress)
    elif method == "cone":
        sums = cone_sums(ground, rings, limits, progress)
    elif method == "gauss":
        sums = gauss_sums(ground, limits, progress)
    else:
        raise ValueError(f"{method} is not one of the published methods")
    return MethodSums(sums[:, :-1], sums[:, -1], columns, notices)
