"""Findings about how the stations and the DEMs fit together."""

from itertools import combinations

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted, name_some
from gravred.progress import Progress
from gravred.stations import kinds, names_where, values
from gravred.terrain.dems.layer import Layer
from gravred.terrain.ground import Ground

_SAMPLES = 14
"""Points along each side of the overlap in which two DEMs are compared."""


def _about(code: str, stations: pd.DataFrame, chosen: np.ndarray, finding: str, advice: str) -> list[Notice]:
    """One notice for the chosen stations, whose names replace `{}` in the finding."""
    names = names_where(stations, chosen)
    listed = f"{counted(len(names), 'station')} ({name_some(names)})"
    return [Notice(code, finding.replace("{}", listed, 1), advice, stations=names)] if names else []


def left_out(stations: pd.DataFrame, ground: Ground) -> list[Notice]:
    """The stations that get no result."""
    absent = np.ones(len(stations), bool)
    absent[ground.rows] = False
    placed = np.isfinite(values(stations, "lon") + values(stations, "lat")) | np.isfinite(
        values(stations, "x") + values(stations, "y")
    )
    unknown_level = absent & placed & np.isfinite(values(stations, "height")) & (kinds(stations) != "surface")
    return [
        *_about(
            "terrain-skipped",
            stations,
            absent & ~unknown_level,
            "The terrain is left out at {}, for lack of a position or a height.",
            "Complete the station list.",
        ),
        *_about(
            "outside-dem",
            stations,
            unknown_level,
            "No DEM gives the ground above or below {}, so the terrain is left out there.",
            "Check the positions and their CRS, or add a DEM.",
        ),
    ]


def coverage_notices(ground: Ground, coverage: np.ndarray, on_fill: np.ndarray) -> list[Notice]:
    """Where the ground is assumed: level beyond the DEMs, interpolated in voids."""
    stations, radius = ground.stations, ground.options.radius
    outside = ground.source < 0
    short = ~outside & (coverage < radius * (1 - 1e-6))
    return [
        *_about(
            "outside-dem",
            stations,
            outside,
            "No DEM has data at {}, so the ground there is taken as level.",
            "Check the positions and their CRS, or add a DEM.",
        ),
        *_about(
            "dem-coverage",
            stations,
            short,
            f"The DEMs' coverage falls short of the radius of {radius:,.0f} m at {{}}, to as little as "
            f"{coverage[short].min(initial=radius):,.0f} m. Where no DEM has data, the ground is taken "
            "as level.",
            "Add a wider DEM or lower the radius (--radius). If the voids are sea, say so (--nodata sea).",
        ),
        *_about(
            "dem-void",
            stations,
            on_fill,
            "The DEM has voids close to {}, and they are interpolated.",
            "Add a DEM that has data there. If the voids are sea, say so (--nodata sea).",
        ),
    ]


def misfit_notices(ground: Ground) -> list[Notice]:
    """Heights that the DEM contradicts by more than its cell size and slope explain."""
    stations, kind = ground.stations, kinds(ground.stations)
    misfit = values(stations, "height") - ground.dem_height
    allowed = _allowed_misfit(ground, misfit)
    far = (kind == "surface") & (np.abs(misfit) > allowed)
    worst = misfit[far][np.argmax(np.abs(misfit[far]))] if far.any() else 0.0
    wrong_side = ((kind == "underground") & (misfit > allowed)) | ((kind == "free") & (misfit < -allowed))
    drowned = ground.options.sea & (kind == "surface") & (values(stations, "height") < -allowed)
    return [
        *_about(
            "dem-misfit",
            stations,
            far,
            f"The DEM misfit is large at {{}}: up to {abs(worst):,.1f} m "
            f"{'above' if worst > 0 else 'below'} the DEM.",
            "Usual causes are an ellipsoidal height that needs a geoid (--geoid), a wrong CRS or "
            "height unit, or an underground station whose kind is not set.",
        ),
        *_about(
            "dem-side",
            stations,
            wrong_side,
            "The DEM contradicts the kind of {}: underground but above it, or free but below it.",
            "Check their heights and kinds.",
        ),
        *_about(
            "under-sea",
            stations,
            drowned,
            "With the sea switched on, {} count as lying on the sea floor.",
            "If that ground is dry, do without the sea (--sea).",
        ),
    ]


def _allowed_misfit(ground: Ground, misfit: np.ndarray) -> np.ndarray:
    """1 m + 1.5 sqrt(cell) for the DEM's own error, and 0.3 of the rise across a cell."""
    allowed = np.full(len(ground), np.inf)
    for index, layer in enumerate(ground.stack.layers):
        allowed[ground.source == index] = 1 + 1.5 * np.sqrt(layer.spacing)
        doubtful = np.flatnonzero((ground.source == index) & (np.abs(misfit) > allowed))
        rows, columns = (part[doubtful] for part in ground.positions[index])
        along = layer.heights(rows, columns + 0.5) - layer.heights(rows, columns - 0.5)
        down = layer.heights(rows + 0.5, columns) - layer.heights(rows - 0.5, columns)
        allowed[doubtful] += 0.3 * np.nan_to_num(np.hypot(along, down))
    return allowed


def offset_notices(ground: Ground, progress: Progress) -> list[Notice]:
    """DEMs that differ by a clear constant where they overlap, near the survey."""
    notices, dems = [], ground.stack.dems
    for fine, coarse in combinations(range(len(dems)), 2):
        offset = _offset(ground, fine, dems[coarse], progress)
        if offset is not None:
            message = (
                f"Where they overlap, this DEM lies {abs(offset):.1f} m {'above' if offset > 0 else 'below'} "
                f"{dems[coarse].raster.path}. A vertical offset often means another height datum."
            )
            advice = "If so, give the DEM that differs from the stations a height shift (--dem-shift)."
            notices.append(Notice("dem-offset", message, advice, path=dems[fine].raster.path))
    return notices


def _offset(ground: Ground, index: int, coarse: Layer, progress: Progress) -> float | None:
    fine = ground.stack.dems[index]
    apart = np.hypot(
        *(part - nodes / 2 for part, nodes in zip(ground.positions[index], fine.shape, strict=True))
    )
    row, column, rows, columns = ground.window_around(
        int(np.argmin(np.nan_to_num(apart, nan=np.inf))), index, ground.options.radius
    )
    steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    # Sheared, so that the points do not keep step with the coarse grid.
    down, right = (part.ravel() for part in np.meshgrid(steps, steps))
    grid = (
        row + (rows - 1) * ((down + 0.137 * right) % 1),
        column + (columns - 1) * ((right + 0.291 * down) % 1),
    )
    below = coarse.heights(
        *coarse.surface.locate(*fine.surface.coordinates(*grid), fine.surface.crs), progress
    )
    above = fine.heights(*grid, progress)
    # A land DEM gives the sea as 0 m, which is no offset from the sea floor.
    differences = (above - below)[
        np.isfinite(above + below) & (above != fine.shift) & (below != coarse.shift)
    ]
    independent = len(differences) * min(rows * columns * (fine.spacing / coarse.spacing / _SAMPLES) ** 2, 1)
    if independent < 9:
        return None
    offset = float(np.median(differences))
    scatter = 1.4826 * np.median(np.abs(differences - offset))
    return (
        offset if abs(offset) > max(0.5, 0.02 * coarse.spacing, 5 * scatter / np.sqrt(independent)) else None
    )
