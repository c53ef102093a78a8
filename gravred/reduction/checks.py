"""What a reduction tells the user about its input."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from gravred.constants import ABSOLUTE_GRAVITY
from gravred.errors import InputError
from gravred.notices import Notice, counted_names, name_some
from gravred.stations import given, kinds, names_where, values

_LARGEST_ANOMALY = 750.0
"""mGal; free-air anomalies reach about 700 on Mauna Kea."""
_ROUNDING = 0.005
_ONLY_FROM_A_DEM = (
    "zone_",
    "dtc",
    "geoid_change",
    "terrain_correction_model",
    "topographic_effect_model",
    "terrain_east",
    "terrain_north",
    "terrain_potential",
)
_CURVATURE = -0.5
"""mGal; distant mountains below the horizon seldom make a correction more negative."""
_LEAST_UNIT_CORRECTION = -1.0
_CAP_OR_SLAB = 0.015
"""The share by which the two Bouguer corrections differ at most."""


def is_relative(stations: pd.DataFrame) -> bool:
    """Whether gravity lacks an absolute datum. Values that can be neither are refused."""
    gravity = values(stations, "gravity")
    path = stations.attrs.get("path")
    if (large := np.abs(gravity) > ABSOLUTE_GRAVITY[1]).any():
        raise InputError(
            f"gravity at {name_some(names_where(stations, large))} is too large for mGal. "
            "If it is in µGal, state the column's unit (--unit gravity=ugal).",
            path,
        )
    absolute, relative = gravity >= ABSOLUTE_GRAVITY[0], gravity < ABSOLUTE_GRAVITY[0]
    if absolute.any() and relative.any():
        fewer, kind = (
            (absolute, "absolute") if absolute.sum() < relative.sum() else (relative, "not absolute")
        )
        raise InputError(
            f"gravity is {kind} at {name_some(names_where(stations, fewer))}, unlike the rest. "
            "Give all stations on one datum, and leave the cell empty where there is no value.",
            path,
        )
    return bool(relative.any())


def _about(stations: pd.DataFrame, chosen: np.ndarray, code: str, finding: str, advice: str) -> list[Notice]:
    names = names_where(stations, chosen)
    message = f"{finding} at {counted_names(names)}."
    return [Notice(code, message, advice, stations=names)] if names else []


def findings(stations: pd.DataFrame, columns: Mapping[str, np.ndarray], relative: bool) -> list[Notice]:
    """Why columns or cells are missing, and anomalies that cannot be true."""
    if not given(stations, "gravity"):
        return [
            Notice("no-gravity", "The stations have no gravity, so there are no anomalies.", level="info")
        ]
    if "free_air_anomaly" not in columns and not given(stations, "x"):
        return [
            Notice("no-latitude", "The stations have no positions, so there are no anomalies.", level="info")
        ]
    if "free_air_anomaly" not in columns:
        advice = "Give the CRS of x and y (--crs), or longitudes and latitudes."
        return [Notice("no-latitude", "Anomalies need latitudes, and the stations have none.", advice)]
    free_air = columns["free_air_anomaly"]
    unplaced = np.isfinite(values(stations, "gravity")) & np.isnan(free_air)
    notices = _about(
        stations, unplaced, "no-anomaly", "No anomalies, for lack of a position or a height,", ""
    )
    if not relative:
        advice = "Check gravity, height and latitude, and their units."
        notices += _about(
            stations,
            np.abs(free_air) > _LARGEST_ANOMALY,
            "impossible-anomaly",
            "An impossible anomaly",
            advice,
        )
    if "terrain_correction" in columns:
        lacking = np.isfinite(free_air) & np.isnan(columns["terrain_correction"])
        finding = "No terrain correction, and so no complete anomaly,"
        return notices + _about(stations, lacking, "no-terrain-correction", finding, "")
    off_ground = np.isfinite(free_air) & (kinds(stations) != "surface")
    finding = "The simple Bouguer anomaly takes the sensor to be on the ground, which it is not"
    notices += _about(
        stations, off_ground, "not-on-ground", finding, "Add a DEM, and use the complete anomaly."
    )
    message = "Without a DEM there is no terrain correction and no complete Bouguer anomaly."
    return [*notices, Notice("no-dem", message, level="info")]


def stated_terrain(stations: pd.DataFrame, density: float, bouguer: np.ndarray) -> list[Notice]:
    """A correction from the input cannot follow the density, and may have another sign convention."""
    message = f"The input's terrain_correction is used as given, so it must be for {density:g} kg/m³."
    negative = (values(stations, "terrain_correction") < _CURVATURE) & (kinds(stations) == "surface")
    advice = "It is added to the anomaly, and is positive on land. Check that it is not a terrain effect."
    notice = Notice("terrain-as-given", message, level="info")
    if earlier := _earlier_density(stations, density, bouguer):
        message += f" The input's bouguer_correction is for about {earlier:.0f} kg/m³."
        mend = (
            f"If its terrain_correction is too, multiply that by {density / earlier:.3f}, or give the DEMs."
        )
        notice = Notice("terrain-other-density", message, mend)
    return [
        notice,
        *_about(stations, negative, "terrain-negative", "The input's terrain_correction is negative", advice),
    ]


def _earlier_density(stations: pd.DataFrame, density: float, bouguer: np.ndarray) -> float | None:
    """The density of the run that wrote the table, where its Bouguer correction shows another one."""
    if "bouguer_correction" not in stations:
        return None
    earlier = pd.to_numeric(stations["bouguer_correction"], errors="coerce").to_numpy(dtype=float)
    telling = np.isfinite(earlier) & (np.abs(bouguer) > 0.1)
    ratio = float(np.median(np.abs(earlier[telling] / bouguer[telling]))) if telling.any() else 1.0
    return density * ratio if abs(ratio - 1) > _CAP_OR_SLAB else None


def excessive_nte(stations: pd.DataFrame, unit_correction: np.ndarray) -> list[Notice]:
    """On the surface, no ground pulls much harder than level ground."""
    return _about(
        stations,
        (unit_correction < _LEAST_UNIT_CORRECTION) & (kinds(stations) == "surface"),
        "nte-excessive",
        "nte exceeds the pull of level ground",
        "It must be in mGal, for 1000 kg/m³, and from the same heights.",
    )


def replaced_terrain(stations: pd.DataFrame, change: np.ndarray, density: float) -> list[Notice]:
    """The input had both `nte` and a correction, and they disagree."""
    finding = (
        f"The input's terrain_correction is replaced by the one that its nte gives for {density:g} kg/m³"
    )
    advice = "Remove the nte column to use the correction as given."
    if kept := [name for name in stations if str(name).startswith(_ONLY_FROM_A_DEM)]:
        advice += f" Without the DEMs, {name_some(kept)} stay as they were, for the earlier density."
    return _about(stations, np.abs(change) > _ROUNDING, "terrain-replaced", finding, advice)


def relative_anomalies(reference: str, base: str | None, base_listed: bool) -> list[Notice]:
    """The label of a survey without an absolute datum."""
    message = f"Gravity has no absolute datum, so anomalies are relative to station {reference}."
    if base not in (None, reference):
        cause = "has no anomalies of its own" if base_listed else "is not among the stations"
        message += f" The base, {base}, {cause}."
    mistyped = base is not None and not base_listed
    level: Literal["warning", "info"] = "warning" if mistyped else "info"
    return [Notice("relative-anomalies", message, level=level, stations=(reference,))]
