"""From gravity and unit effects to every correction and anomaly that the inputs allow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravred.constants import CAP_RADIUS, NORMAL_GRADIENT, SEA_WATER_DENSITY, UNIT_DENSITY, UNIT_SLAB
from gravred.notices import Notice, Result
from gravred.reduction import checks, formulas
from gravred.reduction.options import ReductionOptions
from gravred.stations import given, kinds, require, sensor_level, values
from gravred.terrain.cap import cap_effect

ANOMALIES = ("free_air_anomaly", "simple_bouguer_anomaly", "complete_bouguer_anomaly", "helmert_anomaly")
ORDER = (
    "normal_gravity",
    "free_air_correction",
    "atmospheric_correction",
    "free_air_anomaly",
    "bouguer_correction",
    "simple_bouguer_anomaly",
    "nte",
    "water_effect",
    "terrain_correction",
    "excavation",
    "complete_bouguer_anomaly",
    "complete_bouguer_anomaly_sd",
    "helmert_anomaly",
    "indirect_effect",
    "relative_to",
)
_INPUTS = ("nte", "water_effect", "terrain_correction", "excavation")
Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Reduction(Result):
    """The stations with their corrections and anomalies."""

    relative_to: str | None = None
    """The station at which every anomaly is zero; None where gravity is absolute."""


def reduce_stations(
    stations: pd.DataFrame,
    options: ReductionOptions,
    *,
    water_density: float = SEA_WATER_DENSITY,
    cap_radius: float = CAP_RADIUS,
    base: str | None = None,
) -> Reduction:
    """Add the columns of docs/formulas.md. `base` names the base station of a relative survey."""
    require(stations, ("height",), "a reduction")
    relative = checks.is_relative(stations)
    cap = cap_effect(sensor_level(stations), cap_radius)
    columns = _height_corrections(stations, options, cap)
    notices = _add_terrain(columns, stations, options.density, water_density, cap)
    _add_anomalies(columns, stations, options.density)
    notices += checks.findings(stations, columns, relative)
    reference = None
    if relative and "free_air_anomaly" in columns:
        reference, said = _refer_to_base(columns, stations, base)
        notices += said
    # An earlier run's columns, read back as input, would otherwise stand beside the new ones.
    stale = [name for name in ORDER if name in stations and (name in columns or name not in _INPUTS)]
    added = pd.DataFrame({name: columns[name] for name in ORDER if name in columns}, index=stations.index)
    table = pd.concat([stations.drop(columns=stale), added], axis=1)
    if "terrain_correction_sd" in table and given(stations, "nte_sd"):  # it may be for another density
        table["terrain_correction_sd"] = options.density / UNIT_DENSITY * values(stations, "nte_sd")
    table.attrs = stations.attrs
    return Reduction(table, tuple(notices), reference)


def _height_corrections(stations: pd.DataFrame, options: ReductionOptions, cap: np.ndarray) -> Columns:
    level = sensor_level(stations)
    lat = values(stations, "lat") if given(stations, "lat") else None
    thickness = cap if options.bouguer == "cap" else UNIT_SLAB * level
    columns = {
        "free_air_correction": formulas.free_air_correction(
            level, None if options.free_air == "linear" else lat
        ),
        "atmospheric_correction": formulas.atmospheric_correction(level) * options.atmosphere,
        "bouguer_correction": options.density / UNIT_DENSITY * thickness,
    }
    if lat is not None:
        columns["normal_gravity"] = formulas.normal_gravity(lat, options.normal)
        columns["indirect_effect"] = formulas.indirect_effect(
            level, options.density, columns["normal_gravity"]
        )
    return columns


def _add_terrain(
    columns: Columns, stations: pd.DataFrame, density: float, water_density: float, cap: np.ndarray
) -> list[Notice]:
    """`nte` holds for any density, so it goes before a correction that was made for one."""
    columns.update({name: values(stations, name) for name in _INPUTS if given(stations, name)})
    stated = values(stations, "terrain_correction")
    if "nte" not in columns:
        if "terrain_correction" not in columns:
            return []
        return checks.stated_terrain(stations, density, columns["bouguer_correction"])
    unit_correction = cap - columns["nte"]
    water = water_density * values(stations, "water_effect", 0.0)
    computed = (density * unit_correction - water) / UNIT_DENSITY
    columns["terrain_correction"] = np.where(np.isnan(computed), stated, computed)
    return [
        *checks.excessive_nte(stations, unit_correction),
        *checks.replaced_terrain(stations, computed - stated, density),
    ]


def _add_anomalies(columns: Columns, stations: pd.DataFrame, density: float) -> None:
    if "normal_gravity" not in columns or not given(stations, "gravity"):
        return
    rho = density / UNIT_DENSITY
    corrections = columns["free_air_correction"] + columns["atmospheric_correction"]
    free_air = values(stations, "gravity") - columns["normal_gravity"] + corrections
    simple = free_air - columns["bouguer_correction"]
    columns.update(free_air_anomaly=free_air, simple_bouguer_anomaly=simple)
    if "terrain_correction" not in columns:
        return
    complete = simple + columns["terrain_correction"] - rho * values(stations, "excavation", 0.0)
    columns.update(
        complete_bouguer_anomaly=complete, helmert_anomaly=free_air + columns["terrain_correction"]
    )
    if any(given(stations, name) for name in ("gravity_sd", "height_sd", "nte_sd")):
        columns["complete_bouguer_anomaly_sd"] = np.where(
            np.isnan(complete), np.nan, _anomaly_sd(stations, rho)
        )


def _anomaly_sd(stations: pd.DataFrame, rho: float) -> np.ndarray:
    """A height error moves the free-air correction and the rock's pull together, so they partly cancel."""
    kind = kinds(stations)
    slabs = np.select([kind == "surface", kind == "underground"], [1.0, 2.0], 0.0)
    rock_gradient = values(stations, "nte_gradient")
    rock_gradient = np.where(np.isnan(rock_gradient), slabs * UNIT_SLAB, rock_gradient)
    from_height = (NORMAL_GRADIENT - rho * rock_gradient) * values(stations, "height_sd", 0.0)
    from_ground = rho * values(stations, "nte_sd", 0.0)
    return np.sqrt(values(stations, "gravity_sd", 0.0) ** 2 + from_height**2 + from_ground**2)


def _refer_to_base(
    columns: Columns, stations: pd.DataFrame, base: str | None
) -> tuple[str | None, list[Notice]]:
    """Make every anomaly zero at the base, or at the first station that has them all."""
    anomalies = [name for name in ANOMALIES if name in columns and np.isfinite(columns[name]).any()]
    if not anomalies:
        return None, []
    usable = np.isfinite([columns[name] for name in anomalies]).all(axis=0)
    names = stations["station"].to_numpy()
    if base is None and "relative_to" in stations:  # an earlier run's output keeps its base
        base = next((name for name in stations["relative_to"].dropna() if name in names), None)
    wanted = names == base if base is not None else values(stations, "gravity") == 0
    row = int(np.argmax(wanted & usable if (wanted & usable).any() else usable))
    for name in anomalies:
        columns[name] = columns[name] - columns[name][row]
    reference = str(names[row])
    columns["relative_to"] = np.array([reference], dtype=object).repeat(len(stations))
    return reference, checks.relative_anomalies(reference, base, bool(wanted.any()))
