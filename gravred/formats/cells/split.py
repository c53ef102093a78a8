"""Lines to rows of cells, by a separator or by alignment."""

import csv
import re
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from gravred import limits
from gravred.errors import InputError

BLANKS, GAPS = " ", "  "
"""Separators of aligned text: any run of blanks, or only runs of two or more."""
SEPARATORS = ("\t", ";", "|", ",", GAPS, BLANKS)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+(?:\s[(\[][^)\]]*[)\]])?)')
_GAP = re.compile(r"\s{2,}|\t")
SPREADSHEET_ERROR = re.compile(r"#(N/[ADB]|NV\b|[A-Z¡¿][A-Z/0]+[!?])")
"""Such as #N/A or #DIV/0!. A row that starts with one is damaged data, not a comment."""
_REMARK = re.compile(rf"\s*(?!{SPREADSHEET_ERROR.pattern})(#|//|%|!)")

Row = tuple[int, list[str]]
"""A line number and the cells that start on that line."""


def transposed(rows: Sequence[Row]) -> list[Sequence[str]]:
    """The columns of rows that are equally wide."""
    cells, width = list(chain.from_iterable(row for _, row in rows)), len(rows[0][1])
    return [cells[place::width] for place in range(width)]


def is_remark(line: str) -> bool:
    """Whether a line starts like a comment."""
    return _REMARK.match(line) is not None


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line, without the blanks and quotes around them."""
    if separator == GAPS:
        return [cell[1:-1] if cell[:1] == cell[-1:] == '"' else cell for cell in _GAP.split(line.strip())]
    if separator == BLANKS:
        if '"' in line or "(" in line or "[" in line:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return line.split()
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
        if " " not in line and line.isascii() and (separator == "\t" or "\t" not in line):
            return cells
    return list(map(str.strip, cells))


def split_lines(lines: Sequence[str], start: int, separator: str, path: str) -> list[Row]:
    """The rows from `lines[start]` on. A quoted cell may span lines, but never swallows a row."""
    rows: list[Row] = []
    numbered = enumerate(lines[start:], start + 1)
    for number, line in numbered:
        if len(line) > limits.TABLE_COLUMNS.most and separator not in (BLANKS, GAPS):
            limits.TABLE_COLUMNS.check(line.rstrip(separator).count(separator) + 1, path)
        if '"' in line and separator not in (BLANKS, GAPS) and (line[1:2].isdigit() or not is_remark(line)):
            width = len(rows[0][1]) if rows else limits.TABLE_COLUMNS.most
            while _open_quote(line, separator):
                more = next(numbered, (0, None))[1]
                inside = "" if more is None else more.partition('"')[0]
                whole_row = more is not None and more.count(separator) >= width - 1 > 0
                if more is None or len(line) > 20_000 or (whole_row and separator in inside):
                    raise InputError("a quotation mark opens here and is not closed.", path, number)
                line = f"{line}\n{more}"
        rows.append((number, split_line(line, separator)))
    return rows


def _open_quote(line: str, separator: str) -> bool:
    if len(line) >= csv.field_size_limit():
        return True
    reader = csv.reader([line, ""], delimiter=separator, skipinitialspace=True)
    next(reader)
    return reader.line_num > 1


def split_aligned(lines: Sequence[str], start: int) -> list[Row]:
    """Rows cut where every line is blank: only this keeps empty cells in place. `start` is the header."""
    body = [(number, line.expandtabs()) for number, line in enumerate(lines[start:], start + 1)]
    table = [line for number, line in body if number == start + 1 or _is_row(line)]
    width = max(map(len, table))
    if width > 2000:
        return []
    filled = np.zeros(width + 2, dtype=bool)
    for line in table:
        filled[1 : len(line) + 1] |= np.frombuffer(line.encode("utf-32-le"), dtype="<u4") != 32
    spans = np.flatnonzero(np.diff(filled)).reshape(-1, 2).tolist()
    headed = [place for place, (left, right) in enumerate(spans) if table[0][left:right].strip()]

    def is_empty(place: int) -> bool:
        return not any(line[slice(*spans[place])].strip() for line in table[1:])

    cuts = [0]
    for first, second in pairwise(headed):  # between two headings, the widest gap parts the columns
        widest = max(range(first, second), key=lambda place: (spans[place + 1][0] - spans[place][1], place))
        # One blank before a word with nothing under it is inside a heading: "Elevation ft".
        joined = GAPS not in table[0][spans[first][1] - 1 : spans[second][0] + 1]
        if not (joined and (is_empty(first) or is_empty(second))):
            cuts.append(spans[widest][1])
    kept = set(table)
    return [
        (number, [line[a:b].strip() for a, b in pairwise([*cuts, width])] if line in kept else [line.strip()])
        for number, line in body
    ]


def _is_row(line: str) -> bool:
    return not is_remark(line) and any(map(str.isalnum, line))
