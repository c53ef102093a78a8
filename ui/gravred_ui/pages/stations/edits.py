"""The station table, and the edits that typed or pasted cells come to. No Qt here."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gravred.columns import column
from gravred.errors import InputError
from gravred.project.results import Results
from gravred.project.settings import Settings, StationEdit
from gravred.project.station_table import with_names
from gravred.stations import KINDS, kinds, values
from gravred.terrain.results import terrain_columns
from gravred_ui.forms.typed import typed_number, typed_switch

EDITABLE = tuple(name for name in StationEdit.model_fields if name != "station")
FROM_TERRAIN = ("dem_misfit", "dem_coverage", "terrain_correction")
_POSITIONS = {"x": ("x", "y"), "y": ("x", "y"), "lon": ("lon", "lat"), "lat": ("lon", "lat")}
_ESCAPE = re.compile(r"^'(?=\s*[=+\-@])")
Cell = tuple[str, str, str]
"""A station, a column, and the text entered."""


def station_frame(results: Results) -> pd.DataFrame:
    """Every station as it is listed and edited, used or not, with what the terrain step found.

    `row` is its place among the stations in use, or -1.
    """
    edits = {edit.station: edit for edit in results.settings.station_edits}
    table = results.station_list if results.station_list is not None else pd.DataFrame({"station": []})
    if results.network is not None:
        table = with_names(table, results.network.table["station"])
    names = table["station"].reset_index(drop=True)
    used = ~names.isin([name for name, edit in edits.items() if not edit.used]).to_numpy()
    frame: dict[str, Any] = {"station": names, "used": used, "kind": kinds(table)}
    frame["pair"] = table["pair"].fillna("").to_numpy() if "pair" in table else ""
    frame |= {name: values(table, name) for name in EDITABLE if name not in frame}
    in_step = results.unreduced is not None and len(results.unreduced) == used.sum()
    frame["row"] = np.where(used & in_step, np.cumsum(used) - 1, -1)
    if results.settings.terrain.dems:
        frame |= {name: np.full(len(names), np.nan) for name in FROM_TERRAIN}
    if results.terrain is not None and in_step:
        found = terrain_columns(results.terrain, results.settings.terrain, results.settings.reduction.density)
        for name in FROM_TERRAIN:
            frame[name][used] = values(found, name)
    changed = {
        name: ", ".join([field for field in EDITABLE if field != "used" and getattr(edit, field) is not None])
        for name, edit in edits.items()
    }
    return pd.DataFrame(frame).assign(edited=[changed.get(name, "") for name in names.tolist()])


def shown_columns(frame: pd.DataFrame) -> list[str]:
    """What matters most comes first, and the coordinates that the stations have before the others."""
    first, second = ["x", "y"], ["lon", "lat"]
    if frame["x"].isna().all() and frame["lon"].notna().any():
        first, second = second, first
    leading = ["station", *first, "height", "sensor_height", "kind", "used", *FROM_TERRAIN, *second]
    return [*leading, *(name for name in EDITABLE if name not in leading), "edited"]


def with_cells(settings: Settings, frame: pd.DataFrame, cells: Iterable[Cell]) -> Settings:
    """The settings with all of these cells, or an `InputError` for the first bad one.

    An empty cell takes an edit back, and one that says what the table shows already is no edit.
    """
    rows = {name: number for number, name in enumerate(frame["station"])}
    shown = {name: frame[name].tolist() for name in EDITABLE}
    changes: dict[str, dict[str, Any]] = {}
    for station, name, text in cells:
        try:
            value = _value(name, text)
        except InputError as error:
            raise InputError(f"Station {station}, {column(name).label}: {error}") from error
        if station not in rows or not _same(name, value, shown[name][rows[station]]):
            changes.setdefault(station, {})[name] = value
    edits = {edit.station: dict(edit) for edit in settings.station_edits}
    made = {edit.station: edit for edit in settings.station_edits}
    for station, changed in changes.items():
        present = {name: shown[name][rows[station]] for name in _POSITIONS} if station in rows else {}
        fields = _one_position(edits.get(station, {}), changed, present) | {"station": station}
        try:
            made[station] = StationEdit.checked(**fields)
        except InputError as error:
            raise InputError(f"Station {station}, {error}") from error
        if fields.get("used", True) and all(fields.get(name) is None for name in EDITABLE if name != "used"):
            del made[station]
    return settings.replace(station_edits=tuple(made.values()))


def _value(name: str, text: str) -> Any:
    if name == "used":
        return typed_switch(text or "yes")
    if not text or name == "pair":
        return text or None
    if name != "kind":
        return typed_number(text)
    fitting = [kind for kind in KINDS if kind.startswith(text.casefold())]
    if not fitting:
        raise InputError(f"{text!r:.40} is none of {', '.join(KINDS)}.")
    return fitting[0]


def _same(name: str, value: Any, shown: Any) -> bool:
    if value is None:
        return shown != shown or shown == ""
    if isinstance(value, float):
        return abs(value - shown) <= 0.51 * 10.0 ** -column(name).decimals
    return bool(value == shown)


def _one_position(
    before: dict[str, Any], changed: dict[str, Any], present: dict[str, float]
) -> dict[str, Any]:
    """The coordinates that were entered last place a station, so an earlier edit of the others goes."""
    fields = before | changed
    entered = next((pair for name, pair in _POSITIONS.items() if changed.get(name) is not None), None)
    others = [name for name in _POSITIONS if entered and name not in entered and before.get(name) is not None]
    if entered and others:
        fields |= dict.fromkeys(others)
        known = {name: present[name] for name in entered if np.isfinite(present.get(name, np.nan))}
        fields |= {name: value for name, value in known.items() if fields.get(name) is None}
    return fields


def column_named(heading: str) -> str | None:
    """The column that a pasted heading means: its name, or its title with or without its unit."""
    known = {
        text.casefold(): name
        for name in ("station", *EDITABLE)
        for text in (name, column(name).title, column(name).label)
    }
    return known.get(heading.strip().casefold().removeprefix("listed "))


def headed_cells(block: Sequence[Sequence[str]]) -> list[Cell]:
    """The cells of rows whose first one holds headings."""
    rows = [[_ESCAPE.sub("", cell).strip() for cell in cells] for cells in block if any(cells)]
    names = [column_named(heading) for heading in rows[0]]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"two of the pasted columns are headed {column(repeated[0]).title}.")
    cells: list[Cell] = []
    seen = set()
    for number, texts in enumerate(rows[1:], 2):
        row = {name: text for name, text in zip(names, texts, strict=False) if name}
        station = row.pop("station", "")
        if not station or station in seen:
            raise InputError(
                f"pasted row {number} {f'repeats station {station}' if station else 'names no station'}."
            )
        seen.add(station)
        cells += [(station, name, text) for name, text in row.items()]
    return cells
