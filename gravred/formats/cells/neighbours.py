"""Columns that only their neighbour explains: the minutes after a latitude, or `mm` after the year."""

import re
from collections.abc import Sequence

from gravred.formats.cells.fields import Field
from gravred.formats.cells.headings import match, named_column
from gravred.formats.cells.numbers import MISSING, is_number
from gravred.formats.cells.sheet import Sheet
from gravred.formats.cells.split import is_remark
from gravred.formats.cells.units import key
from gravred.formats.sources import TableSource

_ROWS_SEEN = 200
_OWN_NAME = {"lat": r"^(latitude|lat|unnamed\d+)", "lon": r"^(longitude|long?|unnamed\d+)"}
_PARTS = {"minutes": r"m|mm|mins?|minutes?|", "seconds": r"s|ss|secs?|seconds?|"}
_HEMISPHERE = re.compile(r"h|hem\w*|dir\w*|ref|ns|sn|ew|we|")
_PLAIN_HEMISPHERE = "hem|(ns|sn|ew|we)$"
_LETTERS = {"lat": {"n", "s", "north", "south"}, "lon": {"e", "w", "east", "west"}}


def with_neighbours(sheet: Sheet, fields: Sequence[Field], source: TableSource) -> TableSource:
    """`source` with these columns given by number. What the user has said stays."""
    wanted = {field.name: field for field in fields}
    found: dict[str, int] = {}
    places = {name: _place(sheet, wanted[name], source) for name in _LETTERS if f"{name}_minutes" in wanted}
    unwanted = {}
    for name, place in places.items():
        if place is not None:
            found |= _angle_parts(sheet, name, place, place - 1 in places.values())
        hemisphere = _place(sheet, wanted[f"{name}_hemisphere"], source)
        if hemisphere is not None and _numbers(_column(sheet, hemisphere)):  # NS and EW are tilts too
            unwanted[f"{name}_hemisphere"] = "none"
    if "month" in wanted:
        found |= _month_and_minute([key(heading) for heading in sheet.headings])
    taken = {named_column(heading, sheet.headings) for heading in source.columns.values()}
    added = unwanted | {name: str(place + 1) for name, place in found.items() if place not in taken}
    return source.model_copy(update={"columns": added | source.columns}) if added else source


def _place(sheet: Sheet, field: Field, source: TableSource) -> int | None:
    if field.name in source.columns:
        return named_column(source.columns[field.name], sheet.headings)
    return next((place for place, heading in enumerate(sheet.headings) if match(heading, field)), None)


def _column(sheet: Sheet, place: int) -> list[str]:
    rows = (cells for _, cells in sheet.rows[:_ROWS_SEEN] if len(cells) > place and cells != sheet.headings)
    return [row[place] for row in rows if not is_remark(row[0]) and row[place].casefold() not in MISSING]


def _numbers(cells: Sequence[str]) -> list[float]:
    return [float(cell.replace(",", ".")) for cell in cells] if all(map(is_number, cells)) else []


def _angle_parts(sheet: Sheet, name: str, place: int, second: bool) -> dict[str, int]:
    """Minutes and seconds follow whole numbers only, and the hemisphere comes last.

    The `second` of two angles side by side has no more parts than the first, unless a heading says so.
    """
    if second and not re.match(
        f"{_OWN_NAME[name]}|{_PLAIN_HEMISPHERE}", key("".join(sheet.headings[place + 1 :][:1]))
    ):
        return {}
    following = [re.sub(_OWN_NAME[name], "", key(heading)) for heading in sheet.headings[place + 1 :]]
    found = {}
    for (part, spelling), heading in zip(_PARTS.items(), following, strict=False):
        before, own = _numbers(_column(sheet, place)), _numbers(_column(sheet, place + 1))
        whole = before and all(value.is_integer() for value in before)
        if not (whole and own and max(map(abs, own)) <= 60 and re.fullmatch(spelling, heading)):
            break
        found[f"{name}_{part}"] = place = place + 1
    if len(following) > len(found) and _HEMISPHERE.fullmatch(following[len(found)]):
        letters = {cell.casefold() for cell in _column(sheet, place + 1)}
        if letters and letters <= _LETTERS[name]:
            found[f"{name}_hemisphere"] = place + 1
    return found


def _month_and_minute(headings: Sequence[str]) -> dict[str, int]:
    found = {}
    for place, heading in enumerate(headings):
        before, after = "".join(headings[:place][-1:]), "".join(headings[place + 1 :][:1])
        if heading == "mm" and before in ("hh", "hr", "hour"):
            found["minute"] = place
        elif heading == "mm" and {before, after} & {"dd", "day"}:
            found["month"] = place
    return found
