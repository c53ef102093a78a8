"""The tables that a project's results hold, under the names that their files and sheets get."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from gravred.export.names import distinct, short_paths, slug, with_short_paths
from gravred.notices import Notice
from gravred.project.paths import input_paths
from gravred.project.results import Results
from gravred.reduction.anomalies import ORDER
from gravred.terrain.results import terrain_columns, zone_edges

_STATION_FIRST = (
    "station",
    "lon",
    "lat",
    "x",
    "y",
    "height",
    "sensor_height",
    "kind",
    "gravity",
    "gravity_sd",
)
_READING_FIRST = ("station", "time", "meter", "reading", "sd", "meter_tide", "tide", "used")


def in_order(table: pd.DataFrame, first: Iterable[str]) -> pd.DataFrame:
    """The table with those of `first` that it has in front."""
    front = [name for name in first if name in table]
    return table[[*front, *(name for name in table.columns if name not in front)]]


def station_table(results: Results) -> pd.DataFrame:
    """Names, positions and gravity, then the corrections in their order, then the rest."""
    assert results.stations is not None
    return in_order(results.stations, (*_STATION_FIRST, *ORDER))


def project_tables(results: Results, notices: Sequence[Notice]) -> dict[str, pd.DataFrame]:
    """Every table that has rows, the stations first."""
    short = short_paths(input_paths(results.settings))
    tables = {
        "readings": _readings(results),
        **_network_tables(results),
        "terrain-zones": _zones(results),
        "cavities": cavity_table(results),
        **_density_tables(results),
        "notices": _notices(notices, short),
    }
    return {
        "stations": station_table(results),
        **{name: _with_paths(table, short) for name, table in tables.items() if len(table)},
    }


def _with_paths(table: pd.DataFrame, short: dict[str, str]) -> pd.DataFrame:
    """Short paths make the table the same wherever the project lies."""
    if "path" not in table:
        return table
    paths = {path: with_short_paths(str(path), short) for path in table["path"].dropna().unique()}
    return table.assign(path=table["path"].map(paths))


def _readings(results: Results) -> pd.DataFrame:
    if results.readings is None:
        return pd.DataFrame()
    table = results.readings
    if results.network is not None:
        table = table.assign(residual=results.network.residuals)
    empty = [name for name, column in table.items() if (column.isna() | column.eq("")).all()]
    return in_order(
        table.drop(columns=[name for name in empty if name not in _READING_FIRST]), _READING_FIRST
    )


def _network_tables(results: Results) -> dict[str, pd.DataFrame]:
    if results.network is None:
        return {}
    names = ("setups", "loops", "ties", "tares", "scales", "datums")
    return {name: getattr(results.network, name) for name in names}


def _zones(results: Results) -> pd.DataFrame:
    if results.terrain is None or results.stations is None or not (edges := zone_edges(results.terrain)):
        return pd.DataFrame()
    settings = results.settings
    table = terrain_columns(results.terrain, settings.terrain, settings.reduction.density, zones=True)
    table = table[["terrain_correction", *edges]].round(dict.fromkeys(edges, 6))
    return pd.concat([results.stations["station"], table], axis=1)


def cavity_table(results: Results) -> pd.DataFrame:
    """A row for each cavity: its volume in cubic metres, and the heights between which it lies."""
    rows = [
        (cavity.name, cavity.kind, cavity.volume, cavity.air.floor.min(), cavity.air.roof.max())
        for cavity in results.cavities
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "volume", "height_lower", "height_upper"])


def estimate_table(results: Results) -> pd.DataFrame:
    """A row for each density estimate, with the ends of its 95 % interval."""
    rows = [
        (
            estimate.options.name,
            estimate.options.method,
            estimate.density,
            estimate.density_sd,
            *(estimate.interval or (np.nan, np.nan)),
            len(estimate.stations),
            estimate.statement,
        )
        for estimate in results.estimates
    ]
    numbers = ["density", "density_sd", "density_low", "density_high"]
    table = pd.DataFrame(rows, columns=["name", "method", *numbers, "stations", "statement"])
    return table.astype(dict.fromkeys(numbers, float))


def _density_tables(results: Results) -> dict[str, pd.DataFrame]:
    parts = []
    names = distinct(slug(estimate.options.name) for estimate in results.estimates)
    for name, estimate in zip(names, results.estimates, strict=True):
        own = {"pairs": estimate.table} if estimate.options.method == "pairs" else {}
        parts += [(f"density-{name}-{kind}", table) for kind, table in {**own, **estimate.curves}.items()]
    return {"density": estimate_table(results), **dict(parts)}


def _notices(notices: Sequence[Notice], short: dict[str, str]) -> pd.DataFrame:
    rows = [
        {
            "level": notice.level,
            "code": notice.code,
            "message": with_short_paths(notice.message, short),
            "advice": with_short_paths(notice.advice, short),
            "stations": ", ".join(map(str, notice.stations)),
            "meter": notice.meter,
            "time": notice.time,
            "path": notice.path,
            "file_line": "" if notice.line is None else str(notice.line),
        }
        for notice in notices
    ]
    return pd.DataFrame(rows)
