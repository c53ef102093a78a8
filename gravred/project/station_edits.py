"""The project's edits to its station list, and what they cannot do."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.coordinates import locate
from gravred.notices import Notice, Result, counted_names, name_some
from gravred.project.settings import Settings, StationEdit
from gravred.project.station_table import with_names
from gravred.stations import names_where, values

_GRID, _DEGREES = ("x", "y"), ("lon", "lat")


def with_edits(stations: pd.DataFrame, edits: Sequence[StationEdit], crs: CRS | None) -> Result:
    """The list with its edits and a column `used`. A moved station's other coordinates follow it."""
    changes = pd.DataFrame([edit.model_dump() for edit in edits], columns=list(StationEdit.model_fields))
    table = with_names(
        stations, changes["station"][changes.drop(columns=["station", "used"]).notna().any(axis=1)]
    )
    changes = changes.set_index("station").reindex(table["station"]).set_axis(table.index)
    table = table.assign(used=changes.pop("used").ne(False).astype(bool))
    for edited, derived in ((_GRID, _DEGREES), (_DEGREES, _GRID)):
        if crs is not None:
            moved = changes[list(edited)].notna().any(axis=1).to_numpy()
            table = table.assign(**{name: np.where(moved, np.nan, values(table, name)) for name in derived})
    for name, column in changes.dropna(axis=1, how="all").items():
        merged = column.astype(object).where(column.notna(), table.get(name))
        table[name] = merged.fillna("").astype(str) if name in ("kind", "pair") else merged.astype(float)
    if "kind" in table:
        table["kind"] = table["kind"].fillna("").replace("", "surface")
    return locate(table, crs)


def edit_notices(stations: pd.DataFrame, settings: Settings, crs: CRS | None) -> tuple[Notice, ...]:
    """Where an edit moved a station of the edited list, and something that depends on its place stayed."""

    def edited(*fields: str) -> np.ndarray:
        names = [e.station for e in settings.station_edits if any(getattr(e, f) is not None for f in fields)]
        return stations["station"].isin(names).to_numpy()

    def listed(*columns: str) -> np.ndarray:
        return np.logical_or.reduce([np.isfinite(values(stations, column)) for column in columns])

    notices = []
    half = (edited(*_GRID) != edited(*_DEGREES)) & listed(*_GRID) & listed(*_DEGREES)
    if crs is None and (names := names_where(stations, half)):
        message = (
            "Without a CRS, x and y and longitude and latitude cannot follow each other, and only one pair "
            f"was edited at {counted_names(names)}."
        )
        notices.append(Notice("edit-half-moved", message, "Set the CRS, or edit both.", stations=names))
    fixed = np.zeros(len(stations), dtype=bool)
    if not settings.terrain.dems:
        fixed |= listed("nte", "terrain_correction")
    if not settings.cavities:
        fixed |= np.abs(values(stations, "excavation", 0.0)) > 0
    if names := names_where(stations, fixed & edited(*_GRID, *_DEGREES, "height", "sensor_height")):
        message = (
            f"An edit moves {counted_names(names)}, but the listed effect of the terrain or the cavities "
            "is still that of the earlier place."
        )
        advice = "Add the DEM and the cavities, so that they are computed."
        notices.append(Notice("edit-effect-stale", message, advice, stations=names))
    return tuple(notices)


def in_use(stations: pd.DataFrame, edits: Sequence[StationEdit]) -> Result:
    """The stations that no edit leaves out, numbered afresh."""
    left_out = pd.Index([edit.station for edit in edits if not edit.used], dtype=object)
    table = stations[~stations["station"].isin(left_out)].reset_index(drop=True)
    unknown = left_out[~left_out.isin(stations["station"])]
    if unknown.empty:
        return Result(table)
    message = f"An edit leaves out {name_some(unknown)}, which the survey does not have."
    return Result(table, (Notice("idle-edit", message, "Check the spelling."),))


def own_switches(listed: pd.DataFrame) -> tuple[Notice, ...]:
    """A list's own column `used` leaves nobody out, since only edits do."""
    if "used" not in listed:
        return ()
    off = listed["used"].astype(str).str.casefold().isin(["0", "false", "f", "no", "n", "off"]).to_numpy()
    names = names_where(listed, off)
    message = f"The list's column used is not obeyed, and says no at {counted_names(names)}."
    advice = "Leave stations out with station edits, or remove their rows."
    return (Notice("used-not-obeyed", message, advice, stations=names),) if names else ()
