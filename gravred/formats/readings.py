"""Meter files and field books, recognised by their content, as one reading table."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType

import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells.sheet import Content, read_content
from gravred.formats.frames import flat_frame, frame_sheet
from gravred.formats.meters import burris, cg3, cg5, cg6, cg6_tablet, field_book, repeats
from gravred.formats.meters.common import DEFAULTS, FIELD_BOOK, is_made_up, reading_table
from gravred.formats.sources import ReadingSource
from gravred.formats.text import Text
from gravred.notices import Result

__all__ = [
    "as_readings",
    "combine_readings",
    "meter_file",
    "read_reading_file",
    "read_readings",
    "reading_table",
]

_READERS = {"CG-6 tablet": cg6_tablet, "CG-6": cg6, "CG-5": cg5, "CG-3": cg3, "Burris": burris}
_FIRST_LINES = 100


def read_readings(sources: Sequence[ReadingSource]) -> Result:
    """Every reading of these files, once, in their order. Meter and time tell any two readings apart."""
    return combine_readings([read_reading_file(source) for source in sources])


@contextmanager
def _without_collector() -> Iterator[None]:
    """Rows are many small lists without cycles, which the garbage collector would search again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collector()
def read_reading_file(source: ReadingSource) -> Result:
    """The reading table of one file. It depends on nothing but the file and `source`, so it can be cached."""
    content = read_content(source)
    found = meter_file(content, source.path)
    if found is None:
        return repeats.within_file(field_book.read(content, source))
    return repeats.within_file(found[1].read(found[2], source))


def as_readings(frame: pd.DataFrame) -> Result:
    """A table from Python: a whole reading table, or else a field book. `frame` is not changed."""
    frame = flat_frame(frame, "table of readings")
    if DEFAULTS.keys() <= set(frame) and isinstance(frame["time"].dtype, pd.DatetimeTZDtype):
        try:
            table = reading_table(frame)
        except (TypeError, ValueError) as error:
            raise InputError(f"the table of readings cannot be used: {error}.") from error
        if (lacking := (table["time"].isna() | (table["station"] == "")).to_numpy()).any():
            raise InputError(f"row {lacking.argmax() + 1}: this reading has no station or no time.")
        return repeats.within_file(Result(table))
    book = field_book.of_sheet(
        frame_sheet(frame), ReadingSource(path="table").model_copy(update={"path": ""})
    )
    if any(notice.code == "time-zone-assumed" for notice in book.notices):
        raise InputError("every time in the table of readings needs a time zone, such as UTC.")
    if "meter" not in frame:
        book.table.loc[book.table["meter"].map(is_made_up), "meter"] = FIELD_BOOK
    return repeats.within_file(book)


def combine_readings(results: Sequence[Result]) -> Result:
    """The results of `read_reading_file` as one."""
    if not results:
        raise InputError("there are no readings. Add a meter's file or a field book.")
    return repeats.across_files(results)


def meter_file(content: Content, path: str) -> tuple[str, ModuleType, Text] | None:
    """The format, reader and lines of a meter's file, which may have been saved as a workbook."""
    if isinstance(content, Text):
        texts = [content]
    else:
        texts = [Text(path, ["\t".join(row) for row in rows]) for rows in content.values()]
    found = []
    for text in texts:
        lines = [line[:2000] for line in text.lines[:_FIRST_LINES]]
        found += [(name, reader, text) for name, reader in _READERS.items() if reader.recognises(lines)][:1]
    if len(found) > 1:
        raise InputError("several sheets hold a meter's readings. Choose the sheet (--sheet NAME).", path)
    return found[0] if found else None
