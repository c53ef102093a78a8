"""Density from surface stations: Nettleton (1939), and Parasnis in the form of Mikuška et al. (2017)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gravred.constants import NORMAL_GRADIENT
from gravred.density import curves
from gravred.density.observations import NoEstimate, Observations, incomplete_notice
from gravred.density.options import EstimateOptions
from gravred.density.regression import Fit, Sample, fit_density, robust_scatter
from gravred.density.result import Estimate, plus_minus
from gravred.density.selection import Selection, distance_if_straight
from gravred.notices import Notice, counted
from gravred.stations import values

_OUTLIER = 6.0
"""In robust SDs of the residuals."""
_LEAST_OUTLIER = 0.05


def surface_sample(
    data: Observations, options: EstimateOptions, selection: Selection, notices: list[Notice]
) -> tuple[np.ndarray, Sample]:
    """The rows of the usable surface stations, in order along a profile, and their values."""
    rows = np.flatnonzero(selection.chosen & (data.kind == "surface"))
    notices += incomplete_notice(data, rows)
    rows = rows[data.complete[rows]]
    if not rows.size:
        raise NoEstimate("No surface station is chosen that has gravity, a height and the terrain's effect.")
    points, position = None, np.empty((rows.size, 0))
    if data.placed[rows].any():
        notices += data.notice(
            "density-unplaced", "Left out for lack of a position", rows[~data.placed[rows]]
        )
        rows = rows[data.placed[rows]]
        points = position = np.column_stack([data.east[rows], data.north[rows]])
        distance = distance_if_straight(points) if selection.distance is None else selection.distance[rows]
        if distance is not None:
            order = np.argsort(distance, kind="stable")
            rows, points, position = rows[order], points[order], distance[order, None]
    elif lone := [name for name in "xy" if np.isfinite(values(data.stations, name)[rows]).all()]:
        message = f"The stations have only {lone[0]}, which is taken as the distance along a profile."
        notices.append(Notice("density-no-positions", message, "If they are not on a line, give x and y."))
        along = values(data.stations, lone[0])
        rows = rows[np.argsort(along[rows], kind="stable")]
        points, position = np.column_stack([along[rows], np.zeros(rows.size)]), along[rows, None]
    else:
        message = (
            "Without positions there is no regional trend, and the SD takes the residuals as independent."
        )
        advice = "Give x and y, longitude and latitude, or the distance along a profile as x."
        notices.append(Notice("density-no-positions", message, advice))
    lat = data.lat[rows]
    if np.isnan(lat).any():
        notices.append(_latitude_notice(options, points is not None, bool(np.isfinite(lat).any())))
        lat = np.full(rows.size, np.nan)
    anomaly = data.anomaly(rows, lat, options.gradient)
    return rows, Sample(anomaly, data.unit_effect[rows], data.level[rows], position, points)


def _latitude_notice(options: EstimateOptions, placed: bool, partly: bool) -> Notice:
    absorbed = placed and options.trend > 0
    message = (
        f"Without latitudes{' for every station' if partly else ''}, the free-air gradient is taken as "
        f"{options.gradient or NORMAL_GRADIENT:g} mGal/m, and the change of normal gravity (up to 0.8 mGal "
        f"per km to the north) {'is left to the regional trend' if absorbed else 'is not removed'}."
    )
    advice = "" if absorbed else "Give latitudes, or the stations' CRS (--crs)."
    return Notice("density-no-latitude", message, advice, "info" if absorbed else "warning")


def estimate_from_surface(
    data: Observations, options: EstimateOptions, selection: Selection, notices: list[Notice]
) -> Estimate:
    """One density for the chosen surface stations, with the curves that show how well they fix it."""
    rows, sample = surface_sample(data, options, selection, notices)
    names = data.names[rows]
    clusters = 80 if rows.size <= 1000 else 256
    fit = fit_density(sample, options.trend, options.method == "nettleton", options.robust, clusters)
    found = {
        "correlation": curves.correlation(sample, fit),
        "regression": curves.regression(sample, fit, names),
    }
    along = sample.position.shape[1] == 1
    if along:
        found["profiles"] = curves.profiles(sample, fit, names)
    if options.window is not None and along:
        found["window"] = curves.window(sample, options, options.window)
        if found["window"]["density"].isna().all():
            message = f"No window of {options.window:g} m holds enough stations and relief for a density."
            notices.append(Notice("density-window", message, "Lengthen the moving window (--window)."))
    elif options.window is not None:
        message = "The moving window needs a profile, and these stations are not on a line."
        notices.append(Notice("density-window", message, "Choose a profile (--profile)."))
    notices += _outlier_notices(data, rows, sample, fit, options.robust)

    used = fit.weight > 0
    trend = "no trend" if fit.basis.shape[1] == 1 else f"a trend of degree {options.trend}"
    statement = (
        f"{plus_minus(fit.density, fit.density_sd)} from "
        f"{counted(int(used.sum()), 'surface station')}{' along a profile' if along else ''}, with {trend}."
    )
    table = surface_table(options, statement, fit, sample)
    return Estimate(options, table, fit.density, fit.density_sd, statement, (), found, tuple(names[used]))


def surface_table(
    options: EstimateOptions, statement: str, fit: Fit | None = None, sample: Sample | None = None
) -> pd.DataFrame:
    """The single row of a surface estimate; without a fit, its numbers are empty."""
    row = dict.fromkeys(("density", "density_sd", "stations", "relief", "residual_rms"), np.nan)
    if fit is not None and sample is not None:
        used = fit.weight > 0
        numbers = (
            fit.density,
            fit.density_sd,
            used.sum(),
            np.ptp(sample.height[used]),
            fit.residual[used].std(),
        )
        row = dict(zip(row, numbers, strict=True))
    return pd.DataFrame([{"method": options.method, **row, "statement": statement}])


def _outlier_notices(
    data: Observations, rows: np.ndarray, sample: Sample, fit: Fit, robust: bool
) -> list[Notice]:
    if robust:
        dropped = data.notice("density-outliers", "Given no weight by the robust fit", rows[fit.weight == 0])
        return [replace(notice, level="info") for notice in dropped]
    limit = max(_OUTLIER * robust_scatter(fit.residual), _LEAST_OUTLIER)
    far = np.flatnonzero(np.abs(fit.residual) > limit)
    if far.size and sample.points is not None:  # an anomaly that the neighbours share is geology
        neighbours = KDTree(sample.points).query(sample.points[far], 5)[1]
        far = far[np.abs(fit.residual[far] - np.median(fit.residual[neighbours], axis=1)) > limit]
    advice = "Check their heights and gravity, leave them out (--exclude), or use the robust fit (--robust)."
    return data.notice("density-outliers", "Far from the fit and from their neighbours", rows[far], advice)
