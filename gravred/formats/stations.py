"""Station lists, and the checks that every station table passes."""

import re

import numpy as np
import pandas as pd

from gravred.formats.cells.angles import PARTS, joined_angle
from gravred.formats.cells.fields import Field
from gravred.formats.cells.headings import match
from gravred.formats.cells.numbers import bare_number
from gravred.formats.cells.sheet import Sheet, find_table, read_content
from gravred.formats.cells.spellings import ELLIPSOIDAL, STATION_FIELDS
from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells, each
from gravred.formats.frames import flat_frame, frame_sheet
from gravred.formats.sources import TableSource
from gravred.formats.tables import Table, table_of
from gravred.notices import Result, counted
from gravred.stations import KINDS, kinds

__all__ = ["STATION_FIELDS", "as_stations", "read_stations"]

_ELLIPSOIDAL = Field("ellipsoidal_height", "length", tuple(ELLIPSOIDAL.split()))
NO_VALUE = (-9999.0, -99999.0, -999999.0, -32768.0, -9999.9, -9999.99, 99999.0, 999999.0)
_ABSOLUTE = re.compile(r"9(7[6-9]|8[0-3])\d{3}[.,]\d+")
_HEIGHTS = (-13_000.0, 20_000.0)
_HIGHEST_SENSOR = 10.0
_ADVICE = "If the file has its own, name its column (--column {}=HEADING)."


def read_stations(source: TableSource) -> Result:
    """A station table with one row for each of the file's, in its order. Repeated names are kept."""
    return stations_of(find_table(read_content(source), STATION_FIELDS, source), source)


def as_stations(frame: pd.DataFrame) -> Result:
    """A table from Python, with the spellings, units and checks of a file. `frame` is not changed."""
    frame = flat_frame(frame, "station table")
    source = TableSource(path="station table").model_copy(update={"path": frame.attrs.get("path") or ""})
    result = stations_of(frame_sheet(frame), source)
    table, ours = result.table, {field.name for field in STATION_FIELDS}
    for name in table.columns:
        if name not in ours and list(frame.columns).count(name) == 1:
            table[name] = frame[name].array  # a caller's own columns keep their type
    table.attrs = dict(frame.attrs)
    return result


def stations_of(sheet: Sheet, source: TableSource) -> Result:
    """The station table of a sheet that has been found."""
    table = table_of(sheet, STATION_FIELDS, with_initials(sheet, source))
    frame, cells = table.frame(), table.cells
    _name(frame, cells)
    if "line" in frame:
        frame["line"] = each(bare_number, frame["line"].tolist())
    if "kind" in frame:
        frame["kind"] = each(lambda cell: key(cell) or cell.strip("-"), frame["kind"].tolist())
        advice = "If the column means something else, leave it out (--column kind=none)."
        cells.refuse(
            ~frame["kind"].isin([*KINDS, ""]).to_numpy(), "kind", f"is not {' or '.join(KINDS)}. {advice}"
        )
    elif "kind" not in source.columns:
        _find_kinds(frame, table)
    for name in ("lat", "lon"):
        if name in frame:
            frame[name] = joined_angle(cells, name, frame[name].to_numpy())
            frame = frame.drop(columns=[f"{name}_{part}" for part in PARTS], errors="ignore")
    if "gravity" not in frame and "gravity" not in source.columns:
        _seek_gravity(table)
    _check_values(frame, cells)
    if "height" in frame and "height" not in source.columns:
        _check_height_datum(frame, table)
    return table.result(frame)


def with_initials(sheet: Sheet, source: TableSource) -> TableSource:
    """E and N are coordinates only as a pair: alone, n is usually a count."""
    east, north = (
        [heading for heading in sheet.headings if match(heading, Field(letter, "coordinate"))]
        for letter in "en"
    )
    named = any(
        match(h, field) for h in sheet.headings for field in STATION_FIELDS if field.name in ("x", "y")
    )
    if len(east) != 1 or len(north) != 1 or named:
        return source
    return source.model_copy(update={"columns": {"x": east[0], "y": north[0], **source.columns}})


def _name(frame: pd.DataFrame, cells: Cells) -> None:
    if "station" not in frame:
        frame.insert(0, "station", [str(row) for row in range(1, len(frame) + 1)])
        cells.note(
            "stations-numbered",
            "The stations have no names, so the rows are numbered.",
            _ADVICE.format("station"),
        )
    elif (unnamed := (frame["station"] == "").to_numpy()).any():
        raise cells.error(int(unnamed.argmax()), "this station has no name.")


def _find_kinds(frame: pd.DataFrame, table: Table) -> None:
    """Under whatever heading, a column of nothing but kinds must not leave a mine on the surface."""
    doubted = []
    for heading, column in table.unknown:
        spelt = {cell.casefold() for cell in set(column)}
        if "underground" in spelt and spelt <= {*KINDS, ""}:
            frame["kind"] = each(str.casefold, column)
            advice = "If it means something else, leave it out (--column kind=none)."
            table.cells.note("column-chosen", f"kind is taken from {heading!r}.", advice)
            return
        if "underground" in spelt:
            doubted.append(heading)
    for heading in doubted[:1]:
        message = f"{heading!r} calls some stations underground, but all were taken to be on the surface."
        table.cells.warn("kind-unnamed", message, f"Add a column `kind`, with {' or '.join(KINDS)}.")


def _seek_gravity(table: Table) -> None:
    for heading, column in table.unknown:
        if _ABSOLUTE.fullmatch(next(filter(None, column), "")) and "normal" not in key(heading):
            message = f"No heading names gravity, but {heading!r} looks like it."
            table.cells.warn("gravity-unnamed", message, "If it is, say so (--column gravity=HEADING).")
            return


def _check_values(frame: pd.DataFrame, cells: Cells) -> None:
    for name in ("height", "gravity", "terrain_correction"):
        if name in frame and (void := frame[name].isin(NO_VALUE).to_numpy()).any():
            row = int(void.argmax())
            message = (
                f"{cells.quote(name, row)} was taken to mean no value, in {counted(int(void.sum()), 'row')}."
            )
            cells.warn("no-value-code", message, row=row)
            frame.loc[void, name] = np.nan
    for name in ("gravity_sd", "height_sd"):
        if name in frame:
            cells.refuse(
                frame[name].to_numpy() < 0, name, "is negative, which a standard deviation cannot be."
            )
    if "height" in frame:
        height = frame["height"].to_numpy()
        cause = "is no height on Earth in metres. Check the column, or set its unit (--unit height=cm)."
        cells.refuse((height < _HEIGHTS[0]) | (height > _HEIGHTS[1]), "height", cause)
    if "sensor_height" in frame and "sensor_height" not in cells.units:
        high = ((frame["sensor_height"].abs() > _HIGHEST_SENSOR) & (kinds(frame) != "free")).to_numpy()
        if high.any():
            row = int(high.argmax())
            message = f"{cells.quote('sensor_height', row)} was read as metres above the mark."
            cells.warn("sensor-height-unit", message, "Set its unit (--unit sensor_height=cm, or =m).", row)
    if "gravity" in frame:
        cause = "is too large for mGal. Set its unit (--unit gravity=ugal)."
        cells.refuse(np.abs(frame["gravity"].to_numpy()) > 1.1e6, "gravity", cause)
        known = frame["gravity"].dropna()
        for unit, spelling, size in (("m/s²", "m/s2", 1), ("Gal", "gal", 100)):
            if len(known) and known.between(9.76 * size, 9.84 * size).all() and "gravity" not in cells.units:
                message = f"Gravity was read as mGal, but it looks like {unit}."
                cells.warn("gravity-unit", message, f"If so, set its unit (--unit gravity={spelling}).")


def _check_height_datum(frame: pd.DataFrame, table: Table) -> None:
    cells, heading = table.cells, table.cells.headings["height"]
    advice = "DEMs and anomalies use heights above sea level, which differ by up to 100 m."
    if _is_ellipsoidal(heading):
        cells.warn("ellipsoidal-heights", f"The only heights, {heading!r}, are ellipsoidal.", advice)
        return
    for other in (heading for heading, _ in table.unknown if _is_ellipsoidal(heading)):
        # This says more than the general note on a choice between two columns.
        cells.notices = [
            n for n in cells.notices if not (n.code == "column-chosen" and repr(other) in n.message)
        ]
        if list(cells.columns["height"]) == frame[other].tolist():
            cells.warn("ellipsoidal-heights", f"The heights in {heading!r} equal those in {other!r}.", advice)
        else:
            cells.note(
                "sea-level-heights",
                f"Heights are taken from {heading!r}, not from the ellipsoidal {other!r}.",
            )
        return


def _is_ellipsoidal(heading: str) -> bool:
    return bool(
        match(heading, _ELLIPSOIDAL) or ("ellip" in key(heading) and match(heading, STATION_FIELDS[3]))
    )
