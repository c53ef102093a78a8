"""The steps as functions on pandas tables. Keyword settings are the keys of the project file.

Every function leaves its arguments unchanged, raises `InputError` for bad input, and returns its findings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from gravred.constants import STANDARD_DENSITY
from gravred.coordinates import parse_crs
from gravred.density.options import EstimateOptions, Method
from gravred.density.result import Covariance, Estimate
from gravred.errors import InputError
from gravred.formats import readings as reading_files
from gravred.formats import stations as station_files
from gravred.formats.cells.numbers import station_name
from gravred.formats.sources import ReadingSource, TableSource
from gravred.notices import Result
from gravred.options import as_density
from gravred.project.file import open_project
from gravred.project.final_steps import cap_radius, reduce_with_terrain
from gravred.project.pipeline import Pipeline
from gravred.project.prepared import Prepared, prepare
from gravred.project.settings import Settings
from gravred.project.station_table import with_columns, with_gravity
from gravred.reduction.options import ReductionOptions
from gravred.survey.options import SurveyOptions
from gravred.terrain.options import TerrainOptions
from gravred.terrain.results import terrain_columns

File = str | PathLike[str]
_FILE_LISTS = ("calibration", "tide_series", "ocean_loading", "absolute_reports", "dems")


@dataclass(frozen=True, eq=False, kw_only=True)
class Adjustment(Result):
    """Gravity per station, and how it came about."""

    readings: pd.DataFrame
    setups: pd.DataFrame
    variance_factor: float | None
    covariance: Covariance


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectResult(Result):
    """A project's stations, and its density estimates by name."""

    estimates: dict[str, Estimate]


def read_readings(*paths: File, **settings: Any) -> Result:
    """Meter files and field books as one table. `settings` are those of a `[[readings]]` entry."""
    return reading_files.read_readings([ReadingSource.checked(path=str(path), **settings) for path in paths])


def read_stations(path: File, **settings: Any) -> Result:
    """A station list. `settings` are those of a `[[stations]]` entry."""
    return station_files.read_stations(TableSource.checked(path=str(path), **settings))


def _prepared(
    stations: pd.DataFrame, crs: str | int | None, terrain: TerrainOptions, **more: Any
) -> Prepared:
    return prepare(station_files.as_stations(stations), None if crs is None else str(crs), terrain, **more)


def _name(value: Any) -> Any:
    """A number as the text that it becomes in a table."""
    return station_name(str(value)) if isinstance(value, str | Real) else value


def _with_names(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as a script has them: numbers as names, and one name or file in place of a list."""
    named = dict(settings)
    for key, value in settings.items():
        if key in ("station", "meter", "to"):
            named[key] = _name(value)
        elif key in ("stations", "exclude"):
            named[key] = [_name(name) for name in (value if is_list_like(value) else [value])]
        elif key == "pairs" and isinstance(value, Mapping):
            named[key] = {_name(lower): _name(upper) for lower, upper in value.items()}
        elif key in _FILE_LISTS and isinstance(value, str | PathLike):
            named[key] = [value]
        elif isinstance(value, list | tuple):
            named[key] = [_with_names(entry) if isinstance(entry, Mapping) else entry for entry in value]
    return named


def adjust(
    readings: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    *,
    crs: str | int | None = None,
    **settings: Any,
) -> Adjustment:
    """Gravity per station, joined to `stations` if they are given. `settings` are those of `[survey]`."""
    from gravred.survey.corrections import correct_readings
    from gravred.survey.network import adjust_network
    from gravred.survey.places import match_places
    from gravred.survey.positions import locate_readings

    options = SurveyOptions.checked(**_with_names(settings))
    listed = None if stations is None else _prepared(stations, crs, TerrainOptions())
    book = reading_files.as_readings(readings)
    read = locate_readings(book.table, None if crs is None else parse_crs(str(crs)))
    places = match_places(read, listed.stations if listed else None, options)
    assert places.readings is not None
    corrected = correct_readings(places.readings, places.stations, options)
    network = adjust_network(corrected.table, options)
    joined = (
        Result(network.table) if places.stations is None else with_gravity(places.stations, network.table)
    )
    steps = (book, listed, places, corrected, network, joined)
    return Adjustment(
        joined.table,
        tuple(notice for step in steps if step for notice in step.notices),
        readings=corrected.table,
        setups=network.setups,
        variance_factor=network.global_test.variance_factor,
        covariance=lambda names: network.covariance([_name(name) for name in names]),
    )


def compute_terrain(
    stations: pd.DataFrame,
    dems: File | Sequence[File | Mapping[str, Any]],
    *,
    crs: str | int | None = None,
    density: float = STANDARD_DENSITY,
    **settings: Any,
) -> Result:
    """The stations with `nte`, `terrain_correction` and the rest. `settings` are those of `[terrain]`."""
    options = TerrainOptions.checked(dems=[dems] if isinstance(dems, str | PathLike) else dems, **settings)
    prepared = _prepared(stations, crs, options)
    if prepared.terrain is None:
        raise InputError("a terrain correction needs at least one DEM.")
    columns = terrain_columns(prepared.terrain, options, as_density(density))
    return Result(with_columns(prepared.stations, columns), prepared.notices)


def compute_excavation(
    stations: pd.DataFrame, *cavities: Mapping[str, Any], crs: str | int | None = None
) -> Result:
    """The stations with `excavation`. Each cavity has the keys of a `[[cavities]]` entry."""
    from gravred.excavation import compute, models

    named = [{"name": f"Cavity {number}", **cavity} for number, cavity in enumerate(cavities, 1)]
    described = Settings.checked(cavities=named).cavities
    if not described:
        raise InputError("give at least one cavity.")
    prepared = _prepared(stations, crs, TerrainOptions(), cavities=described)
    built = [models.build_cavity(cavity, prepared.stations, prepared.crs) for cavity in described]
    effect = compute.compute_excavation(prepared.stations, built, prepared.crs)
    return Result(with_columns(prepared.stations, effect.table), (*prepared.notices, *effect.notices))


def reduce(
    stations: pd.DataFrame,
    *,
    crs: str | int | None = None,
    base: str | int | None = None,
    terrain: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Result:
    """Every correction and anomaly. `settings` are those of `[reduction]`, and `terrain` of `[terrain]`."""
    options, ground = (
        ReductionOptions.checked(**settings),
        TerrainOptions.checked(**_with_names(terrain or {})),
    )
    prepared = _prepared(stations, crs, ground)
    reduction = reduce_with_terrain(prepared.stations, prepared.terrain, ground, options, _name(base))
    return Result(reduction.table, (*prepared.notices, *reduction.notices))


def estimate_density(
    table: pd.DataFrame,
    method: Method,
    *,
    crs: str | int | None = None,
    covariance: Covariance | None = None,
    terrain: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Estimate:
    """A density from a table of stations. `settings` are those of an `[[estimates]]` entry."""
    from gravred.density import estimate

    if covariance is not None and not callable(covariance):
        raise InputError("covariance must be a function of station names, such as that of `adjust`.")
    options = EstimateOptions.checked(method=method, **_with_names(settings))
    ground = TerrainOptions.checked(**_with_names(terrain or {}))
    prepared = _prepared(table, crs, ground)
    found = estimate.estimate_density(
        prepared.stations,
        options,
        crs=prepared.crs,
        covariance=covariance,
        water_density=ground.water_density,
        cap_radius=cap_radius(ground),
    )
    return replace(found, notices=(*prepared.notices, *found.notices))


def run_project(path: File, out: File | None = None) -> ProjectResult:
    """Compute a project as `gravred run` does. With `out`, also export it into that very folder."""
    project = open_project(path)
    results = Pipeline().compute(project.settings).complete()
    assert results.stations is not None
    notices = results.all_notices
    if out is not None:
        from gravred.export.bundle import export_results

        notices += export_results(results, Path(out), project.title).notices
    estimates = {estimate.options.name: estimate for estimate in results.estimates}
    return ProjectResult(results.stations, notices, estimates=estimates)
