"""How a table would be read, for a dialog in which the user settles what is open."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from gravred.errors import InputError
from gravred.formats.cells.sheet import Sheet, find_table, read_content
from gravred.formats.cells.spellings import BOOK_FIELDS, STATION_FIELDS
from gravred.formats.meters import field_book
from gravred.formats.readings import meter_file, read_reading_file
from gravred.formats.sources import ReadingSource, TableSource
from gravred.formats.stations import stations_of, with_initials
from gravred.formats.tables import Field, mapping_of, table_of
from gravred.notices import Notice, Result

__all__ = ["BOOK_FIELDS", "STATION_FIELDS", "Preview", "preview"]

_SHOWN_OF_METERS = ["station", "time", "meter", "reading", "sd"]


@dataclass(frozen=True)
class Preview:
    """The start of a table, and what was made of it."""

    headings: tuple[str, ...] = ()
    """Empty strings where the file has no header."""
    rows: tuple[tuple[str, ...], ...] = ()
    columns: dict[str, int] = field(default_factory=dict)
    """Each field that was found, and its column counted from 1, as `TableSource.columns` takes it."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each field whose heading or setting states one."""
    sheets: tuple[str, ...] = ()
    meter: str = ""
    """The format of a meter's file, whose columns are fixed; else empty."""
    count: int = 0
    """The rows that the whole file gives; 0 while there is a `message`."""
    message: str = ""
    """Why the file cannot be read with these settings; empty if it can."""
    notices: tuple[Notice, ...] = ()


def preview(source: TableSource, fields: Sequence[Field], rows: int = 20) -> Preview:
    """Read a table as its import would, without raising. Pass `STATION_FIELDS`, `BOOK_FIELDS` or your own."""
    found: dict = {}
    try:
        if fields is BOOK_FIELDS:
            source = ReadingSource.checked(**dict(source))
        content = read_content(source.replace(sheet=None))
        if isinstance(content, dict):
            found["sheets"] = tuple(content)
            content = read_content(source) if source.sheet else content
        if isinstance(source, ReadingSource) and (meter := meter_file(content, source.path)):
            found["meter"] = meter[0]
            result = read_reading_file(source)
            shown = result.table[_SHOWN_OF_METERS].head(rows).astype(str).fillna("")
            found |= {"headings": tuple(shown), "rows": tuple(shown.itertuples(index=False, name=None))}
        else:
            sheet = find_table(content, fields, source)
            found |= _start(sheet, fields, source, rows)
            result = _read(sheet, fields, source)
    except InputError as error:
        return Preview(**found, message=str(error))
    return Preview(**found, count=len(result.table), notices=result.notices)


def _start(sheet: Sheet, fields: Sequence[Field], source: TableSource, rows: int) -> dict[str, object]:
    mapping = mapping_of(sheet, fields, with_initials(sheet, source) if fields is STATION_FIELDS else source)
    width = len(sheet.headings)
    filled = [cells for _, cells in sheet.rows[: rows * 5] if any(cells)][:rows]
    return {
        "headings": tuple(sheet.headings),
        "rows": tuple(tuple(map(str, [*cells, *[""] * width][:width])) for cells in filled),
        "columns": {name: place + 1 for name, place in mapping.columns.items()},
        "units": mapping.units,
    }


def _read(sheet: Sheet, fields: Sequence[Field], source: TableSource) -> Result:
    if fields is STATION_FIELDS:
        return stations_of(sheet, source)
    if fields is BOOK_FIELDS and isinstance(source, ReadingSource):
        return field_book.of_sheet(sheet, source)
    table = table_of(sheet, fields, source)
    return table.result(table.frame())
