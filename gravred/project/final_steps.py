"""The pipeline's last two steps. They are quick, so the window also calls them while a slider moves."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from gravred.constants import CAP_RADIUS
from gravred.density.options import EstimateOptions
from gravred.errors import InputError
from gravred.notices import Notice
from gravred.project.results import Results, Step
from gravred.project.settings import Settings
from gravred.project.station_table import with_columns
from gravred.reduction.anomalies import Reduction, reduce_stations
from gravred.reduction.options import ReductionOptions
from gravred.stations import given
from gravred.terrain.options import TerrainOptions
from gravred.terrain.results import terrain_columns

if TYPE_CHECKING:
    from gravred.density.result import Estimate

_NEED_CAVITIES = ["complete_bouguer_anomaly", "complete_bouguer_anomaly_sd", "excavation"]


def cap_radius(terrain: TerrainOptions) -> float:
    """A terrain radius beyond the standard one widens the cap too."""
    return max(terrain.radius, CAP_RADIUS)


def reduce_with_terrain(
    stations: pd.DataFrame,
    terrain: pd.DataFrame | None,
    terrain_options: TerrainOptions,
    options: ReductionOptions,
    base: str | None = None,
) -> Reduction:
    """The reduction, with the columns that the terrain's table (on the same index) gives for its density."""
    if terrain is not None:
        stations = with_columns(stations, terrain_columns(terrain, terrain_options, options.density))
    return reduce_stations(
        stations,
        options,
        water_density=terrain_options.water_density,
        cap_radius=cap_radius(terrain_options),
        base=base,
    )


def with_anomalies(results: Results, settings: Settings) -> Results:
    """The results for settings that differ from their own only in the reduction, or in nothing."""
    errors = dict(results.errors)
    errors.pop("reduction", None)
    stations, relative_to = results.unreduced, None
    notices: tuple[Notice, ...] = ()
    if stations is not None and given(stations, "height"):
        base = results.network.base if results.network else None
        try:
            reduction = reduce_with_terrain(
                stations, results.terrain, settings.terrain, settings.reduction, base
            )
        except InputError as error:
            errors["reduction"] = error
        else:
            stations, relative_to = reduction.table, reduction.relative_to
            notices = tuple(notice for notice in reduction.notices if not (errors and notice.level == "info"))
            if "excavation" in errors:
                stations = stations.drop(columns=_NEED_CAVITIES, errors="ignore")
    elif stations is not None:
        notices = (
            Notice(
                "no-heights", "No station has a height, so there are no anomalies.", "Add a station list."
            ),
        )
    all_notices: dict[Step, tuple[Notice, ...]] = {**results.notices, "reduction": notices}
    return replace(
        results,
        settings=settings,
        stations=stations,
        relative_to=relative_to,
        notices=all_notices,
        errors=errors,
    )


def estimate_for(results: Results, options: EstimateOptions) -> Estimate:
    """One density estimate from a project's results; it need not be among the project's own."""
    from gravred.density.estimate import estimate_density

    if results.unreduced is None:
        raise InputError("the project has no stations.")
    for step, error in results.errors.items():
        if step != "density":
            raise error
    terrain = results.settings.terrain
    return estimate_density(
        results.unreduced,
        options,
        crs=results.crs,
        covariance=results.network.covariance if results.network else None,
        water_density=terrain.water_density,
        cap_radius=cap_radius(terrain),
    )
