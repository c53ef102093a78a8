"""Building the project's one table of stations from its lists, its edits and the steps' results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.coordinates import locate, parse_crs
from gravred.excavation.options import Cavity
from gravred.notices import Notice, Result, counted, name_some
from gravred.project.settings import StationEdit
from gravred.stations import given, names_where, values
from gravred.terrain.options import TerrainOptions

_SAME_GRAVITY = 0.001
_UNIT_EFFECTS = ("nte", "nte_sd", "nte_gradient", "water_effect")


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


def with_edits(stations: pd.DataFrame, edits: Sequence[StationEdit], crs: CRS | None) -> Result:
    """The list with its edits and a column `used`. A moved station's other coordinates follow it."""
    changes = pd.DataFrame([edit.model_dump() for edit in edits], columns=list(StationEdit.model_fields))
    table = with_names(
        stations, changes["station"][changes.drop(columns=["station", "used"]).notna().any(axis=1)]
    )
    changes = changes.set_index("station").reindex(table["station"]).set_axis(table.index)
    table = table.assign(used=changes.pop("used").ne(False).astype(bool))
    for edited, derived in ((["x", "y"], ["lon", "lat"]), (["lon", "lat"], ["x", "y"])):
        if crs is not None:
            moved = changes[edited].notna().any(axis=1).to_numpy()
            table = table.assign(**{name: np.where(moved, np.nan, values(table, name)) for name in derived})
    for name, column in changes.dropna(axis=1, how="all").items():
        merged = column.astype(object).where(column.notna(), table.get(name))
        table[name] = merged.fillna("").astype(str) if name in ("kind", "pair") else merged.astype(float)
    if "kind" in table:
        table["kind"] = table["kind"].fillna("").replace("", "surface")
    return locate(table, crs)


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
    which = f"{counted(len(replaced), 'station')} ({name_some(replaced)})"
    message = f"The readings replace the listed gravity of {which}."
    advice = "To hold a station at a known value, make it a datum."
    return Result(table, (Notice("listed-gravity-replaced", message, advice, stations=replaced),))


def with_columns(stations: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The stations with a step's columns, which replace any of the same name. Rows match by index."""
    added = added.drop(columns="station", errors="ignore").reindex(stations.index)
    table = pd.concat([stations.drop(columns=added.columns, errors="ignore"), added], axis=1)
    table.attrs = stations.attrs
    return table


def without_terrain(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations without any terrain columns that came with their list, for when there is a DEM."""
    return stations.drop(
        columns=[*_UNIT_EFFECTS, "terrain_correction", "terrain_correction_sd"], errors="ignore"
    )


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
