"""Which rows of a table are data. None is dropped, padded or taken as cut short without a word."""

import math
import re
from collections.abc import Sequence

from gravred.errors import InputError
from gravred.formats.cells.fields import Field
from gravred.formats.cells.numbers import is_number
from gravred.formats.cells.sheet import Sheet
from gravred.formats.cells.split import BLANKS, GAPS, Row, is_remark
from gravred.notices import Notice, counted, counted_names, name_some

_CONTENT = re.compile(r"[^\W_]")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.I)
_SPLIT_NUMBER = re.compile(r"[^.,]*\d,\d[^.,]*|[^,]*\d,\d{3}\.\d+|[^,]*\d\.\d{3},\d+")
_ESSENTIAL = ("lon", "lat", "x", "y", "height", "time", "reading", "dial")


def data_rows(sheet: Sheet, fields: dict[int, Field], path: str) -> tuple[list[Row], list[Notice]]:
    """The rows that hold data, all as wide as the header. `fields` are by column."""
    if sheet.typed:
        return sheet.rows, []
    width = len(sheet.headings)
    named_first = 0 in fields and not fields[0].numeric
    rows: list[Row] = []
    left_out = [line for line, cells in sheet.titles if _looks_like_data(cells, width)]
    for row in sheet.rows:
        line, cells = row
        first = cells[0] if cells else ""
        if not first[:1].isalnum():
            if not _CONTENT.search("".join(cells)):
                continue
            # "#12" can be a name, but "# 12" and "#P1" are rows that were commented out.
            if is_remark(first) and not (named_first and first[1:2].isdigit() and len(cells) == width):
                if _looks_like_data(cells, width) or any(is_number(c) and not c.isdecimal() for c in cells):
                    left_out.append(line)
                continue
        if cells != sheet.headings:  # joined files repeat their header
            rows.append(row)
    while len(rows) > 1 and width > 2 and (_is_footer(rows[-1][1], sheet.separator) or _is_total(rows)):
        left_out.append(rows.pop()[0])
    if not rows:
        raise InputError("the table has no rows.", path, sheet.header_line)
    notices = _even_out(rows, sheet, fields, path)
    if left_out:
        message = (
            f"Left out as a title, comment or footer: {counted(len(left_out), 'line')} "
            f"({name_some(sorted(left_out))})."
        )
        notices.append(Notice("rows-left-out", message, path=path, line=min(left_out)))
    if not sheet.complete and rows[-1][0] == sheet.rows[-1][0]:
        notices += _cut_short(rows, fields, sheet.separator, path)
    return rows, notices


def _looks_like_data(cells: Sequence[str], width: int) -> bool:
    if len(cells) == 1:
        cells = cells[0].split()
    return len(cells) >= width - 1 and sum(map(is_number, cells)) >= max(1, min(2, width - 2))


def _is_footer(cells: Sequence[str], separator: str) -> bool:
    """A closing sentence, as opposed to a station of which only the name is known."""
    if separator == BLANKS:
        return len(cells) > 2 and not any(map(is_number, cells))
    return not any(cells[1:]) and len(cells[0].split()) > 2 and not is_number(cells[0].split()[-1])


def _is_total(rows: Sequence[Row]) -> bool:
    """Whether the last row sums up the others. Its label is not enough: a station can be called Total."""
    last = rows[-1][1]
    if not _SUMMARY.fullmatch(next(filter(None, last))):
        return False
    for place, cell in enumerate(last):
        above = [cells[place] for _, cells in rows[:-1] if place < len(cells)]
        if not cell and all(above):
            return True
        if is_number(cell) and all(map(is_number, above)):
            total = sum(float(text.replace(",", ".")) for text in above)
            value = float(cell.replace(",", "."))
            if value and (math.isclose(value, total, rel_tol=1e-6) or "tot" not in "".join(last).casefold()):
                return True
    return False


def _may_be_split(cells: Sequence[str], needed: int) -> bool:
    """Whether a named column and the next could be the two halves of a number."""
    return any(_SPLIT_NUMBER.fullmatch(f"{cells[place]},{cells[place + 1]}") for place in range(needed))


def _even_out(rows: list[Row], sheet: Sheet, fields: dict[int, Field], path: str) -> list[Notice]:
    width = len(sheet.headings)
    needed = width
    while sheet.header_line and needed > 1 and not sheet.headings[needed - 1]:
        needed -= 1
    # Decimal commas in a comma-separated file spill into the empty headings at its end.
    spills = sheet.separator == "," and needed < width
    short = []
    for line, cells in rows:
        if len(cells) == width and not (spills and is_number(cells[needed]) and _may_be_split(cells, needed)):
            continue
        if any(cells[needed if spills else width :]):
            hint = {
                ",": "A decimal comma or a comma in a name needs quotes around its cell.",
                BLANKS: "A name with a blank needs quotes, or columns that line up.",
            }.get(sheet.separator, "")
            if spills:
                hint += " If the last column is meant, give it a heading."
            cause = f"this row has {len(cells)} cells, but the table has {needed} columns. {hint}"
            raise InputError(cause.strip(), path, line)
        if len(cells) < needed:
            lacking = [field for place, field in fields.items() if place >= len(cells)]
            blanks = sheet.separator in (BLANKS, GAPS)  # there, any of the cells may be the missing one
            essential = any(field.name in _ESSENTIAL and not field.incidental for field in lacking)
            if blanks or essential or any(field.required for field in lacking):
                raise InputError(
                    f"this row has only {len(cells)} of the table's {needed} cells. "
                    "It is cut short, or an empty cell lacks its separator.",
                    path,
                    line,
                )
            short.append(line)
        cells[:] = (cells + [""] * width)[:width]
    if not short:
        return []
    message = f"Fewer cells than the header on {counted_names(short, 'line')}."
    advice = "The last columns were taken as empty there. Check that no cell is missing further left."
    return [Notice("short-rows", message, advice, path=path, line=short[0])]


def may_be_cut(last: str, others: Sequence[str]) -> bool:
    """Whether the cell that ends an unfinished line is shorter than others in its column."""
    if not others:
        return True
    if is_number(last) and _decimals(last):
        return _decimals(last) < max(map(_decimals, others))
    return len(last) < max(map(len, others)) or (is_number(last) and any(map(_decimals, others)))


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def _cut_short(rows: Sequence[Row], fields: dict[int, Field], separator: str, path: str) -> list[Notice]:
    line, cells = rows[-1]
    places = [len(cells) - 1]
    if separator in (BLANKS, GAPS):  # aligned text has no separators to show that cells are missing
        places = list(range(max(place for place, cell in enumerate(cells) if cell), len(cells)))
    for place in places:
        others = [row[place] for _, row in rows[:-1]]
        if place in fields and may_be_cut(cells[place], others):
            message = f"The file stops without a line end, at {fields[place].name} {cells[place]!r:.40}."
            uniform = len(others) > 2 and len(set(map(_decimals, others))) == 1 and fields[place].numeric
            advice = "Check that it was not cut short."
            return [
                Notice("cut-short", message, advice, "warning" if uniform else "info", path=path, line=line)
            ]
    return []
