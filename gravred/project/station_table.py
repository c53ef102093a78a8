"""Building the project's one table of stations from its lists and the steps' results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.coordinates import parse_crs
from gravred.excavation.options import Cavity
from gravred.notices import Notice, Result, counted_names
from gravred.stations import given, names_where, values
from gravred.terrain.options import TerrainOptions

_SAME_GRAVITY = 0.001
_UNIT_EFFECTS = ("nte", "nte_sd", "nte_gradient", "water_effect")
_FOR_ONE_DENSITY = (
    "terrain_correction",
    "terrain_correction_sd",
    "terrain_correction_model",
    "dtc",
    "topographic_effect_model",
    "geoid_change",
    "terrain_east",
    "terrain_north",
    "terrain_potential",
)


def station_crs(
    stations: pd.DataFrame, stated: str | None, terrain: TerrainOptions, cavities: Sequence[Cavity] = ()
) -> tuple[CRS | None, tuple[Notice, ...]]:
    """The CRS of x and y: as stated, or else that of the finest DEM or of a cavity, with a notice."""
    if stated:
        return parse_crs(stated), ()
    if not (np.isfinite(values(stations, "x")) & np.isnan(values(stations, "lon"))).any():
        return None, ()
    crs, origin = None, "the finest DEM"
    if terrain.dems:
        from gravred.terrain.stack import finest_crs

        crs = finest_crs(terrain)
    for cavity in cavities:
        if crs is None:
            from gravred.excavation.models import cavity_crs

            crs, origin = cavity_crs(cavity), f"the cavity {cavity.name}"
    if crs is None:
        return None, ()
    message = f"x and y are taken to be in {crs.name}, the CRS of {origin}."
    return crs, (Notice("crs-assumed", message, "If they are not, state their CRS (--crs).", level="info"),)


def with_dem_heights(stations: pd.DataFrame, terrain: TerrainOptions, crs: CRS | None) -> Result:
    """The stations with GNSS heights converted, if the options name a geoid."""
    if terrain.geoid is None and terrain.geoid_height is None:
        return Result(stations)
    from gravred.terrain.datum import to_dem_datum

    converted = to_dem_datum(stations, terrain, crs)
    if not given(stations, "geoid_height"):
        return converted
    message = "The stations have a geoid_height column, so their heights may have been converted already."
    advice = "If gravred wrote the table, set no geoid this time. Otherwise rename that column."
    notice = Notice("geoid-twice", message, advice, path=stations.attrs.get("path") or None)
    return Result(converted.table, (*converted.notices, notice))


def with_names(stations: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """The table with an otherwise empty row for each name that it lacks."""
    new = names[~names.isin(stations["station"])]
    if new.empty:
        return stations
    table = stations.reset_index(drop=True).reindex(range(len(stations) + len(new)))
    table["station"] = [*stations["station"], *new]
    table.attrs = stations.attrs
    return table


def with_gravity(stations: pd.DataFrame, adjusted: pd.DataFrame) -> Result:
    """The list with the adjustment's gravity. Stations that were read but not listed come last."""
    table = with_names(stations, adjusted["station"])
    found = adjusted.set_index("station").reindex(table["station"]).set_axis(table.index)
    read = found["readings"].fillna(0).to_numpy() > 0
    replaced = names_where(
        table, read & (np.abs(values(table, "gravity") - values(found, "gravity")) > _SAME_GRAVITY)
    )
    columns = {
        name: np.where(read, values(found, name), values(table, name)) for name in ("gravity", "gravity_sd")
    }
    for name in ("sensor_height", "gradient", "gradient_sd"):
        if given(found, name):
            columns[name] = np.where(found[name].notna(), values(found, name), values(table, name))
    table = table.assign(**columns, readings=found["readings"].fillna(0).astype(int))
    if not replaced:
        return Result(table)
    message = f"The readings replace the listed gravity of {counted_names(replaced)}."
    advice = "To hold a station at a known value, make it a datum."
    return Result(table, (Notice("listed-gravity-replaced", message, advice, stations=replaced),))


def untied_gravity(stations: pd.DataFrame) -> tuple[Notice, ...]:
    """For a network without a datum: the stations of `with_gravity` that keep a listed value beside it."""
    names = names_where(
        stations, (values(stations, "readings") == 0) & np.isfinite(values(stations, "gravity"))
    )
    message = (
        f"The readings have no datum, so nothing ties them to the listed gravity of {counted_names(names)}."
    )
    advice = "Give a station that was read a datum on the list's level, or leave the others out."
    return (Notice("listed-gravity-untied", message, advice, stations=names),) if names else ()


def with_columns(stations: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The stations with a step's columns, which replace any of the same name. Rows match by index."""
    added = added.drop(columns="station", errors="ignore").reindex(stations.index)
    table = pd.concat([stations.drop(columns=added.columns, errors="ignore"), added], axis=1)
    table.attrs = stations.attrs
    return table


def without_terrain(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations without any terrain columns that came with their list, for when there is a DEM."""
    return stations.drop(columns=[*_UNIT_EFFECTS, *_FOR_ONE_DENSITY], errors="ignore")


def with_terrain(stations: pd.DataFrame, terrain: pd.DataFrame) -> pd.DataFrame:
    """The stations with the unit effects from the terrain step's table."""
    return with_columns(
        without_terrain(stations), terrain[[name for name in _UNIT_EFFECTS if name in terrain]]
    )


def joined_lists(lists: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Several station lists as one."""
    if not lists:
        return pd.DataFrame({"station": pd.Series(dtype=str)})
    if len(lists) == 1:
        return lists[0]
    return pd.concat(lists, ignore_index=True)
