"""Columns such as `elev_units`, whose cells state the unit of another column."""

import re
from collections.abc import Sequence

from gravred.formats.cells.fields import Field
from gravred.formats.cells.headings import match
from gravred.formats.cells.numbers import MISSING, is_number
from gravred.formats.cells.units import EXAMPLES, FACTORS, key
from gravred.formats.cells.values import Cells

_HEADING = re.compile(r"(.*?)[\W_]*(?:units?|uom)", re.I)
_COUNTER = re.compile(r"(scale|dial|counter)?(div\w*|units?)?|cu")
_MAIN = ("height", "instrument_height", "gravity", "reading")


def heed_unit_column(
    heading: str, column: Sequence[str], before: Field | None, found: Sequence[Field], cells: Cells
) -> None:
    """Take the unit from an unknown column, if it states one. `before` is the field to its left."""
    if not (named := _HEADING.fullmatch(heading)):
        return
    stated = {key(cell) for cell in set(column) if cell.casefold() not in MISSING and not is_number(cell)}
    if not (stated := stated - {""}):
        return
    bare = [field for field in found if field.quantity in FACTORS and field.name not in cells.units]
    for field in bare:
        counted = field.name == "reading" and all(map(_COUNTER.fullmatch, stated))
        if counted and (not named[1] or match(named[1], field)):
            message = f"{heading!r} says that the readings are counter units, but they were read as mGal."
            advice = "Make them dial readings (--column dial=HEADING), or give their factor (--scale)."
            cells.warn("unit-column", message, advice)
        elif named[1] and match(named[1], field):
            _apply(heading, column, stated, field, cells)
    # Alone, `Unit` is as likely the rock's, and Km is a map symbol.
    fitting = [field for field in bare if stated <= FACTORS[field.quantity].keys() - {"km"}]
    if not named[1] and not any(_is_set(field, stated, cells) for field in found):
        _apply_to_one(heading, column, stated, before, fitting, cells)


def _is_set(field: Field, stated: set[str], cells: Cells) -> bool:
    return field.name in cells.source.units and stated <= FACTORS.get(field.quantity, {}).keys()


def _apply_to_one(
    heading: str,
    column: Sequence[str],
    stated: set[str],
    before: Field | None,
    fitting: list[Field],
    cells: Cells,
) -> None:
    """A bare `units` is that of the only column that it can mean, or of the one before it."""
    main = [field for field in fitting if field.name in _MAIN]
    if not main or {FACTORS[main[0].quantity][unit] for unit in stated} == {1}:
        return
    meant = before if before in main else main[0]
    assert meant is not None
    others = " or ".join(field.name for field in fitting if field is not meant)
    advice = f"Set the unit of each (--unit {meant.name}=UNIT)."
    if others and meant is not before:
        raise cells.error(0, f"{heading} could be the unit of {meant.name} or {others}. {advice}")
    _apply(heading, column, stated, meant, cells)
    message = f"{meant.name} was read in {min(stated)}, as {heading!r} says"
    if others:
        cells.warn("unit-column", f"{message}, but not {others}.", advice)
    else:
        cells.note("unit-column", f"{message}.")


def _apply(heading: str, column: Sequence[str], stated: set[str], field: Field, cells: Cells) -> None:
    factors = FACTORS[field.quantity]
    advice = f"set its unit (--unit {field.name}=UNIT) to one of {EXAMPLES[field.quantity]}."
    if unknown := stated - factors.keys():
        row = next(row for row, cell in enumerate(column) if key(cell) in unknown)
        message = f"{heading} {column[row]!r:.40} is not a unit that gravred knows, and was not heeded."
        cells.warn("unit-column", message, f"If {field.name} needs it, {advice}", row)
        return
    if len({factors[unit] for unit in stated}) > 1:
        first = factors[next(unit for unit in map(key, column) if unit in stated)]
        row = next(row for row, cell in enumerate(column) if factors.get(key(cell), first) != first)
        raise cells.error(row, f"{heading} changes here. Give every {field.name} in one unit, or {advice}")
    cells.units[field.name] = min(stated)
