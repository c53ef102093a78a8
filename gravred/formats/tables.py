"""The one reader for every table: CSV, aligned text and workbooks, as people save and type them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells.fields import Field
from gravred.formats.cells.headings import Mapping, map_columns
from gravred.formats.cells.neighbours import with_neighbours
from gravred.formats.cells.rows import data_rows
from gravred.formats.cells.sheet import Content, Sheet, find_table, read_content
from gravred.formats.cells.split import is_remark, transposed
from gravred.formats.cells.unit_columns import heed_unit_column
from gravred.formats.cells.units import FACTORS
from gravred.formats.cells.values import Cells, each, unguarded
from gravred.formats.sources import TableSource
from gravred.notices import Result, name_some

__all__ = ["Field", "Table", "open_table", "read_table"]

_TITLE_UNITS = {"length": r"\b(feet|ft)\b", "gravity": r"\b([µμu]|micro)gals?\b"}


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose columns are settled, and whose cells are still text."""

    cells: Cells
    order: list[Field | tuple[str, Sequence[str]]]
    """Each column in the file's order: its field, or the heading and cells of an unknown one."""

    @property
    def unknown(self) -> list[tuple[str, Sequence[str]]]:
        """The heading and cells of each column that is no field."""
        return [item for item in self.order if not isinstance(item, Field)]

    def frame(self) -> pd.DataFrame:
        """The fields in our names and units, and the other columns as text."""
        columns: dict[str, object] = {}
        for item in self.order:
            name, values = (item.name, self.cells.values(item)) if isinstance(item, Field) else item
            columns[name] = pd.Series(values, dtype=str) if isinstance(values, list) else values
        frame = pd.DataFrame(columns)
        frame.attrs["path"] = self.cells.source.path
        return frame

    def result(self, frame: pd.DataFrame) -> Result:
        """`frame` with everything that was noticed."""
        return Result(frame, tuple(dict.fromkeys(self.cells.notices)))


def read_table(
    source: TableSource, fields: Sequence[Field], *, in_order: bool = False, with_lines: bool = False
) -> Result:
    """Read a table. Fields that are found get their own name and our unit; other columns stay text.

    With `in_order`, a file without a header has the fields in their order. `with_lines` adds the column
    `file_line`, for messages about a row.
    """
    table = open_table(source, fields, in_order=in_order)
    frame = table.frame()
    if with_lines:
        frame["file_line"] = list(table.cells.lines)
    return table.result(frame)


def open_table(
    source: TableSource, fields: Sequence[Field], content: Content | None = None, *, in_order: bool = False
) -> Table:
    """Find the table in a file, or in its `content` if that is already read, and settle its columns."""
    sheet = find_table(read_content(source) if content is None else content, fields, source)
    if in_order and sheet.header_line is None and not source.columns:
        places = {field.name: str(place) for place, field in enumerate(fields[: len(sheet.headings)], 1)}
        source = source.replace(columns=places)
    return table_of(sheet, fields, source)


def mapping_of(sheet: Sheet, fields: Sequence[Field], source: TableSource) -> Mapping:
    """The columns of `fields`, with a problem for whatever is missing or ambiguous."""
    mapping = map_columns(sheet.headings, fields, with_neighbours(sheet, fields, source), sheet.header_line)
    missing = [field.name for field in fields if field.required and field.name not in mapping.columns]
    if not any(sheet.headings) and not source.columns:
        example = " ".join(f"--column {field.name}={place}" for place, field in enumerate(fields[:4], 1))
        line, first = sheet.rows[0] if sheet.rows else (None, [])
        problem = InputError(
            f"the table has no header, so its columns are unknown ({name_some(first, 5):.120}). "
            f"Add a header, or give the columns by number (such as {example}).",
            source.path,
            line,
        )
    elif missing or not mapping.columns:
        problem = missing_column(missing or [fields[0].name], sheet.headings, source.path, sheet.header_line)
    else:
        return mapping
    return replace(mapping, problems=(*mapping.problems, problem))


def missing_column(names: Sequence[str], headings: Sequence[str], path: str, line: int | None) -> InputError:
    """The error for columns that are needed and not recognised."""
    seen = f" among {name_some(filter(None, headings), 12):.300}" if any(headings) else ""
    return InputError(
        f"there is no column for {' or '.join(names)}{seen}. "
        f"Name its heading or number in the columns setting (--column {names[0]}=HEADING).",
        path,
        line,
    )


def table_of(sheet: Sheet, fields: Sequence[Field], source: TableSource) -> Table:
    """Settle the columns and rows of a sheet."""
    mapping = mapping_of(sheet, fields, source)
    if mapping.problems:
        raise mapping.problems[0]
    found = [field for field in fields if field.name in mapping.columns]
    by_place = {mapping.columns[field.name]: field for field in found}
    rows, notices = data_rows(sheet, by_place, source.path)
    columns = transposed(rows)
    cells = Cells(
        source,
        [line for line, _ in rows],
        {name: columns[place] for name, place in mapping.columns.items()},
        [field.name for field in found if field.numeric and field.quantity != "result"],
        {name: sheet.headings[place] for name, place in mapping.columns.items()},
        mapping.units,
        sheet.separator,
        [*sheet.notices, *mapping.notices, *notices],
    )
    for place, heading in enumerate(sheet.headings):
        if place not in by_place:
            heed_unit_column(heading, columns[place], by_place.get(place - 1), found, cells)
    _heed_titles(sheet, found, cells)
    _heed_sd_units(cells)
    order: list[Field | tuple[str, Sequence[str]]] = []
    taken = {field.name for field in fields}
    for place, heading in enumerate(sheet.headings):
        if place in by_place:
            order += [field for field in found if mapping.columns[field.name] == place]
        elif heading or any(columns[place]):
            name = unguarded(heading) or f"column_{place + 1}"
            while name in taken:
                name = f"{name}_column_{place + 1}"
            taken.add(name)
            order.append((name, each(lambda cell: unguarded(str(cell)), columns[place])))
    return Table(cells, order)


def _heed_sd_units(cells: Cells) -> None:
    for name, sd in (("reading", "sd"), ("gravity", "gravity_sd"), ("height", "height_sd")):
        quantity, ours = ("length", "metres") if name == "height" else ("gravity", "mGal")
        unit = cells.units.get(name, "")
        if FACTORS[quantity].get(unit, 1) != 1 and sd in cells.columns and sd not in cells.units:
            cells.warn(
                "sd-unit",
                f"{name} is in {unit}, but {sd} states no unit and was read as {ours}.",
                f"If that is wrong, set its unit (--unit {sd}={unit}).",
            )


def _heed_titles(sheet: Sheet, found: Sequence[Field], cells: Cells) -> None:
    """A title such as "heights in feet" is not obeyed, but neither is it passed over."""
    remarks = takewhile(lambda row: not any(row[1]) or is_remark(row[1][0]), sheet.rows)
    titles = " ".join(cell for _, row in (*sheet.titles, *remarks) for cell in row)
    for quantity, pattern in _TITLE_UNITS.items():
        bare = [field.name for field in found if field.quantity == quantity and field.name not in cells.units]
        if bare and (unit := re.search(pattern, titles, re.I)):
            cells.warn(
                "unit-in-title",
                f"The title mentions {unit[0]}, but {name_some(bare)} states no unit and was read "
                f"as {'metres' if quantity == 'length' else 'mGal'}.",
                f"If that is wrong, set its unit (--unit {bare[0]}={unit[0]}).",
            )
