"""What an estimate has to work with. No Qt here: all of it runs in the background."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravred.constants import UNIT_SLAB
from gravred.coordinates import WGS84, transform
from gravred.density.options import EstimateOptions, Method, Points
from gravred.density.result import Availability
from gravred.export.plane import Plane
from gravred.notices import Notice
from gravred.project.results import Results
from gravred.stations import given, kinds, values


def expected_stations(results: Results) -> pd.DataFrame:
    """The stations, with a slab for a terrain sum still to come. Fit only to judge what is possible."""
    assert results.unreduced is not None
    if "terrain" in results.pending and results.settings.terrain.dems:
        return results.unreduced.assign(nte=UNIT_SLAB * values(results.unreduced, "height"))
    return results.unreduced


def methods_of(results: Results, options: EstimateOptions | None = None) -> dict[Method, Availability]:
    """Which methods the data allow."""
    from gravred.density.estimate import available_methods

    return available_methods(expected_stations(results), options, crs=results.crs)


@dataclass(frozen=True, eq=False)
class Review:
    """The data of one estimate."""

    availability: Availability
    table: pd.DataFrame
    """A row for each pair or surface station that could be used, with `used`."""
    used: np.ndarray
    """For each of the project's stations."""
    notices: tuple[Notice, ...] = ()


def review(results: Results, options: EstimateOptions) -> Review:
    """The pairs or the stations that some options choose."""
    from gravred.density.observations import NoEstimate, observe
    from gravred.density.selection import select

    stations, availability = expected_stations(results), methods_of(results, options)[options.method]
    if options.method == "pairs":
        table, notices = _pairs(stations, options, results)
        used = stations["station"].isin(table.loc[table["used"], ["station", "pair"]].to_numpy().ravel())
        return Review(availability, table, used.to_numpy(), notices)
    data = observe(stations, results.crs)
    try:
        chosen = select(data, options).chosen
    except NoEstimate:
        chosen = np.zeros(len(stations), dtype=bool)
    surface = data.kind == "surface"
    chosen = chosen & surface & data.complete & (data.placed | ~data.placed.any())
    # A row that is switched off stays where it was, among those in use.
    order = np.argsort(~(chosen | stations["station"].isin(options.exclude).to_numpy()), kind="stable")
    table = stations.assign(used=chosen).iloc[order[surface[order]]]
    return Review(availability, table, chosen)


def _pairs(
    stations: pd.DataFrame, options: EstimateOptions, results: Results
) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """Those in use, those that the choice of stations passes over, and stations that found no partner."""
    from gravred.density.estimate import find_pairs

    found = find_pairs(stations, options, crs=results.crs)
    every = find_pairs(
        stations, options.replace(exclude=(), stations=(), profile=(), area=()), crs=results.crs
    )
    alone = stations.loc[kinds(stations) == "underground", ["station"]].assign(pair="", tower=False)
    parts = [found.table.assign(used=True), every.table.assign(used=False), alone.assign(used=False)]
    table = pd.concat(parts).drop_duplicates("station").astype({"used": bool, "tower": bool})
    order = stations["station"].drop_duplicates()
    table = table.set_index("station").reindex(order[order.isin(table["station"])]).reset_index()
    by_hand = table["station"].isin(options.pairs)
    upper = table["station"].map(options.pairs).where(by_hand, table["pair"])
    return table.assign(pair=upper), found.notices


def on_map(shape: Points, results: Results, plane: Plane) -> np.ndarray:
    """A profile or an area, in the map's coordinates."""
    assert results.unreduced is not None
    points = np.reshape(shape, (-1, 2)).astype(float)
    return plane.adopt(points, results.crs if given(results.unreduced, "x") else WGS84)


def from_map(corners: np.ndarray, results: Results, plane: Plane) -> Points:
    """The reverse of `on_map`, to about a decimetre."""
    assert results.unreduced is not None
    own = results.crs if given(results.unreduced, "x") else WGS84
    if own is not None and plane.crs is not None and not own.is_engineering:
        corners = np.column_stack(transform(corners[:, 0], corners[:, 1], plane.crs, own))
    rounded = corners.round(6 if own is not None and own.is_geographic else 1)
    return tuple((x, y) for x, y in rounded.tolist())
