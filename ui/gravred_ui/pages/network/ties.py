"""The ties between stations, on a map."""

import numpy as np
import pandas as pd

from gravred.project.results import Results
from gravred.stations import given
from gravred_ui.theme import colours
from gravred_ui.widgets.map import Map


def show_ties(chart: Map, results: Results) -> None:
    """Stations in the colour of their SD, a line for each move, and a ring about each datum."""
    network, stations = results.network, _placed_stations(results)
    chart.show_stations(stations, results.crs, "gravity_sd")
    if network is None or chart.plane is None:
        return
    theme = colours()
    # A name that is not listed gets the last row, which has no position.
    x, y = np.r_[chart.plane.x, np.nan], np.r_[chart.plane.y, np.nan]
    names = pd.Index(stations["station"])
    ends = np.column_stack([names.get_indexer(network.ties[end]) for end in ("from", "to")])
    doubted = names.get_indexer(network.setups["station"][network.setups["suspect"]].unique())
    ends = np.unique(np.sort(ends, axis=1), axis=0)
    path = np.column_stack([ends, np.full(len(ends), -1)]).ravel()
    if len(path):
        chart.line(x[path], y[path], theme.edge, width=1, name="Tie")
    datums = names.get_indexer(network.datums["station"] if len(network.datums) else [network.base])
    chart.points(
        x[datums],
        y[datums],
        theme.series[1],
        symbol="triangle",
        size=22,
        name="Datum" if network.absolute else "Base",
    )
    if len(doubted):
        chart.points(x[doubted], y[doubted], theme.error, symbol="cross", size=17, name="Suspect setup")


def _placed_stations(results: Results) -> pd.DataFrame:
    """The stations; where the list has no positions, at those of the meter's own receiver."""
    stations, readings = results.unreduced, results.readings
    if stations is None:
        return pd.DataFrame({"station": []}, dtype=str)
    if given(stations, "x") or given(stations, "lon") or readings is None or not given(readings, "gps_lon"):
        return stations
    fixes = readings.groupby("station")[["gps_lon", "gps_lat"]].median().reindex(stations["station"])
    return stations.assign(lon=fixes["gps_lon"].to_numpy(), lat=fixes["gps_lat"].to_numpy())
