"""The points of a result's plots, with those left out, so that a click can take them back. No Qt here."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravred.constants import UNIT_DENSITY
from gravred.density.result import Estimate
from gravred.errors import InputError
from gravred.export.plane import Plane, plane_of
from gravred.progress import Progress
from gravred.project.final_steps import estimate_for
from gravred.project.results import Results

_ONE_PLACE = 0.1
"""Pairs spread over less than this share of their height are the levels of a shaft."""


def surface_points(results: Results, estimate: Estimate) -> pd.DataFrame:
    """The `regression` curve with `used`, and rows that place the stations left out against the same fit."""
    from gravred.density.observations import NoEstimate, observe
    from gravred.density.regression import trend_basis
    from gravred.density.selection import select
    from gravred.density.surface import surface_sample

    fit = estimate.curves["regression"].assign(used=True)
    if not estimate.options.exclude:
        return fit
    assert results.unreduced is not None and estimate.density is not None
    data = observe(results.unreduced, results.crs, results.settings.terrain.water_density)
    options = estimate.options.replace(exclude=())
    try:
        rows, sample = surface_sample(data, options, select(data, options), [])
    except NoEstimate:
        return fit
    same = fit.drop_duplicates("station").set_index("station").reindex(data.names[rows])
    kept = same["used"].notna().to_numpy()

    def extended(basis: np.ndarray, known: pd.Series) -> np.ndarray:
        return basis @ np.linalg.lstsq(basis[kept], known.to_numpy()[kept], rcond=None)[0]

    rock = estimate.density / UNIT_DENSITY * sample.unit_effect
    detrended = sample.anomaly - extended(
        trend_basis(sample.position, options.trend, sample.points), sample.anomaly - same["anomaly_detrended"]
    )
    fitted = rock + (fit["fitted"] - estimate.density / UNIT_DENSITY * fit["unit_effect"]).mean()
    along = fit["distance"].notna().all()
    every = pd.DataFrame(
        {
            "station": data.names[rows],
            "distance": extended(trend_basis(sample.position, 1), same["distance"]) if along else np.nan,
            "height": sample.height,
            "unit_effect": sample.unit_effect,
            "anomaly": sample.anomaly,
            "anomaly_detrended": detrended,
            "fitted": fitted,
            "residual": detrended - fitted,
            "weight": 0.0,
            "used": False,
        }
    )
    return pd.concat([fit, every[~kept]]).sort_values("distance", kind="stable", ignore_index=True)


@dataclass(frozen=True, eq=False)
class PairPoints:
    """The pairs along a section."""

    table: pd.DataFrame
    """The estimate's, with `used`, `tower`, and the places `along_lower` and `along_upper`."""
    ground: np.ndarray
    """Rows of distance and height; none without a DEM."""
    placed: bool
    """False where the stations have no positions, and the pairs just stand in a row."""
    shaft: bool
    towers: pd.DataFrame
    """The `towers` curve with `used`; empty if there are none."""


def pair_points(results: Results, estimate: Estimate, progress: Progress) -> PairPoints:
    """The pairs, and the ground above them along their main direction."""
    stations, whole = results.unreduced, estimate
    assert stations is not None
    if estimate.options.exclude:
        whole = estimate_for(results, estimate.options.replace(exclude=()))
    parts = [_marked(one).assign(used=one is estimate) for one in (estimate, whole) if len(one.table)]
    if not parts:
        return PairPoints(pd.DataFrame(), np.empty((0, 2)), False, False, pd.DataFrame())
    found = [
        one.curves["towers"].assign(used=one is estimate)
        for one in (estimate, whole)
        if "towers" in one.curves
    ]
    towers = (
        pd.concat(found).drop_duplicates(["station", "pair"]).sort_values("station")
        if found
        else pd.DataFrame()
    )
    table = pd.concat(parts).drop_duplicates("station")
    rows = {name: number for number, name in enumerate(stations["station"])}
    table = table.sort_values("station", key=lambda names: names.map(rows), ignore_index=True)
    plane = plane_of(stations, results.crs)
    ends = np.array([table[end].map(rows) for end in ("station", "pair")])
    if plane is None or not plane.placed[ends].all():
        order = np.arange(len(table), dtype=float)
        return PairPoints(
            table.assign(along_lower=order, along_upper=order), np.empty((0, 2)), False, False, towers
        )
    points = np.stack([plane.x[ends], plane.y[ends]], axis=-1)
    centred, rise = points[0] - points[0].mean(axis=0), table["height_difference"].max()
    shaft = np.ptp(centred, axis=0).max() * plane.unit < _ONE_PLACE * rise
    direction = np.array([1.0, 0.0]) if shaft else np.linalg.svd(centred, full_matrices=False)[2][0]
    direction = direction * (1 if direction[np.abs(direction).argmax()] > 0 else -1)
    start = points[0, (centred @ direction).argmin()]
    along = (points - start) @ direction * plane.unit
    margin = max(4 * rise, 0.2 * along.max(), 20)
    distance = np.linspace(-margin, along.max() + margin, 240)
    heights = _ground(results, plane, start + np.outer(distance / plane.unit, direction), progress)
    table = table.assign(along_lower=along[0], along_upper=along[1])
    return PairPoints(
        table, np.column_stack([distance, heights])[np.isfinite(heights)], True, bool(shaft), towers
    )


def _marked(estimate: Estimate) -> pd.DataFrame:
    towers = estimate.curves.get("towers", estimate.table.iloc[:0])
    keys = [pd.MultiIndex.from_frame(table[["station", "pair"]]) for table in (estimate.table, towers)]
    return estimate.table.assign(tower=keys[0].isin(keys[1]))


def _ground(results: Results, plane: Plane, points: np.ndarray, progress: Progress) -> np.ndarray:
    if results.settings.terrain.dems:
        from gravred.terrain.stack import open_stack

        with suppress(InputError):
            stack = open_stack(results.settings.terrain, results.crs, results.unreduced)
            if (crs := plane.crs or stack.crs) is not None:
                return stack.heights(points[:, 0], points[:, 1], crs, progress)
    return np.full(len(points), np.nan)
