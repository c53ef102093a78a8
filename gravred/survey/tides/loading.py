"""Ocean loading from BLQ coefficients, spread over 342 waves as in the IERS's HARDISP."""

from threading import Lock

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.blq import LoadingSite, read_blq
from gravred.notices import Notice, counted
from gravred.progress import Progress
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.positions import Positions
from gravred.survey.rows import as_times, mid_reading, notice_at, on_sphere, stations_of

_FAR = 50_000.0
"""Metres from a station, beyond which another site's coefficients are pointed out."""
_STEP = 300.0
"""Seconds between computed values. Interpolating between them errs by 0.03 % of the amplitude."""
_DAY = 86_400.0
_HARDISP = Lock()
"""pyhardisp keeps its epoch in module variables."""


def _between(known: np.ndarray, admittance: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """One band's admittance at other frequencies, level beyond the known ones.

    Three waves are joined by lines; four by a spline with the slopes of parabolas at its ends.
    """
    from scipy.interpolate import CubicSpline

    order = np.argsort(known)
    x, y = known[order], admittance[order]
    if len(x) < 4:
        return np.interp(wanted, x, y)
    first, last = np.gradient(y, x, edge_order=2)[[0, -1]]
    return CubicSpline(x, y, bc_type=((1, first), (1, last)))(wanted.clip(x[0], x[-1]))


def _waves(site: LoadingSite, start: float) -> tuple[np.ndarray, np.ndarray]:
    """Each wave's cycles per day, and its complex amplitude at `start` (IERS Conventions 2010, 7.1.2).

    Only pyhardisp's tables and arguments are used: its own interpolation misses the IERS's test by 3 %.
    """
    from pyhardisp import core

    time = as_times(np.array([start]))[0]
    with _HARDISP:
        core.calculate_tidal_arguments(time.year, time.day_of_year, time.hour, time.minute, time.second)
        frequency, argument = core.tidal_frequency_and_phase_batch(core.IDD)
    band = core.IDD[:, 0]
    given = (core.HardispComputer.IDT[:, None] == core.IDD).all(axis=2).argmax(axis=1)
    known = site.amplitudes * np.exp(-1j * np.radians(site.phases)) / np.abs(core.TAMP[given])
    admittance = np.empty(len(band), dtype=complex)
    for cycles in range(3):
        own = band[given] == cycles
        admittance[band == cycles] = _between(frequency[given[own]], known[own], frequency[band == cycles])
    return frequency, admittance * core.TAMP * np.exp(1j * np.radians(argument + 180 - 90 * band))


def loading_at(site: LoadingSite, seconds: np.ndarray, progress: Progress) -> np.ndarray:
    """The correction to add, in mGal. BLQ counts gravity upward, so that is its signal, unchanged."""
    loading = np.empty(len(seconds))
    for rows in pd.Series(seconds).groupby(seconds // _DAY).indices.values():
        progress.check()
        first = np.floor(seconds[rows].min())
        grid = np.arange(first, seconds[rows].max() + 2 * _STEP, _STEP)
        frequency, amplitude = _waves(site, first)
        series = (amplitude * np.exp(2j * np.pi * np.outer((grid - first) / _DAY, frequency))).sum(axis=1)
        loading[rows] = np.interp(seconds[rows], grid, series.real)
    return loading


def loading_correction(
    readings: pd.DataFrame, positions: Positions, options: SurveyOptions, progress: Progress
) -> tuple[np.ndarray, list[Notice]]:
    """Each reading takes the site with its station's name, else the nearest one."""
    if not options.ocean_loading:
        own = values(readings, "meter_loading", 0.0)
        return (own if options.tide == "meter" else np.zeros(len(readings))), []
    sites = [site for source in options.ocean_loading for site in read_blq(source)]
    places = on_sphere(np.array([site.lon for site in sites]), np.array([site.lat for site in sites]))
    here = on_sphere(positions.lon, positions.lat)
    named = {site.name.casefold(): number for number, site in enumerate(sites)}
    chosen = readings["station"].str.casefold().map(named).fillna(-1).to_numpy(dtype=int, copy=True)

    placed = np.flatnonzero(np.isfinite(places[:, 0]))
    unnamed = (chosen < 0) & np.isfinite(here[:, 0])
    if len(placed) and unnamed.any():
        from scipy.spatial import KDTree

        chosen[unnamed] = placed[KDTree(places[placed]).query(here[unnamed])[1]]
    if len(sites) > 1 and (chosen < 0).any():
        raise InputError(
            f"no site is named {stations_of(readings[chosen < 0])}, and without positions the nearest "
            "cannot be found. Give a station list (--stations).",
            options.ocean_loading[0].path,
        )
    chosen = np.maximum(chosen, 0)

    times = mid_reading(readings)
    loading = np.empty(len(readings))
    groups = pd.Series(chosen).groupby(chosen).indices
    for done, (number, rows) in enumerate(groups.items()):
        progress.report(done / len(groups))
        loading[rows] = loading_at(sites[number], times[rows], progress)
    distance = np.linalg.norm(places[chosen] - here, axis=1)
    far = readings[distance > _FAR]
    if not len(far):
        return loading, []
    message = (
        f"The ocean loading of {counted(len(far), 'reading')} ({stations_of(far)}) comes from a site up to "
        f"{np.nanmax(distance) / 1000:,.0f} km away."
    )
    return loading, [notice_at(far, "loading-far", message, "Get coefficients for a nearer site.")]
