"""Ocean loading from BLQ coefficients, spread over 342 waves by the IERS's HARDISP."""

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
from gravred.survey.rows import as_times, notice_at, on_sphere, stations_of
from gravred.survey.tides.earth import mid_reading

_FAR = 50_000.0
"""Metres from a station, beyond which another site's coefficients are pointed out."""
_STEP = 300.0
"""Seconds between computed values. Interpolating between them errs by 0.03 % of the amplitude."""
_BLOCK = 86_400.0
_HARDISP = Lock()
"""pyhardisp keeps its epoch in module variables."""


def loading_at(site: LoadingSite, seconds: np.ndarray, progress: Progress) -> np.ndarray:
    """The correction to add, in mGal. BLQ counts gravity upward, so that is its signal, unchanged."""
    from pyhardisp import HardispComputer

    computer = HardispComputer()
    computer.read_blq_format([site.amplitudes] * 3, [site.phases] * 3)
    loading = np.empty(len(seconds))
    for rows in pd.Series(seconds).groupby(seconds // _BLOCK).indices.values():
        progress.check()
        first = np.floor(seconds[rows].min())
        grid = np.arange(first, seconds[rows].max() + 2 * _STEP, _STEP)
        start = as_times(grid[:1])[0]
        with _HARDISP:
            series = computer.compute_ocean_loading(*start.timetuple()[:6], len(grid), _STEP)[0]
        loading[rows] = np.interp(seconds[rows], grid, series)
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
