"""Point clouds as text: XYZ, PTS and CSV. They are too long for the table reader, so they are streamed."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

import numpy as np

from gravred.constants import METRES_PER_UNIT
from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.cells.split import SPREADSHEET_ERROR
from gravred.formats.clouds.cloud import Chunks, Cloud
from gravred.limits import SCAN_POINTS

_BATCH = 4_000_000
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|nan", re.I)
_AXIS = r"(?:(?:point|pos|position|coord|cartesian)[ _.]?)?{}(?:[ _-]?coord(?:inate)?)?"
_HEIGHT = _AXIS.format("z") + "|h|height|elevation|elev|rl|alt|altitude"
_GRID_HEADINGS = (_AXIS.format("x") + "|e|east|easting", _AXIS.format("y") + "|n|north|northing", _HEIGHT)
_DEGREE_HEADINGS = ("lon|long|longitude", "lat|latitude", _HEIGHT)
_UNIT = r"(?:[ _]*[(\[]?(m|cm|mm|ft|us-ft)[)\]]?)?"
_COMMENTS = ("#", "//")
_PTX = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
"""The numbers in each of a PTX file's first lines."""


def _is_comment(text: str) -> bool:
    return text.startswith(_COMMENTS) and not SPREADSHEET_ERROR.match(text)


@dataclass(frozen=True)
class Layout:
    """How to find x, y and z in a line. A separator of None means blanks."""

    separator: str | None
    columns: tuple[int, ...]

    def cells(self, line: str) -> list[str]:
        line = line.replace("−", "-")
        quoted = self.separator == "," and '"' in line
        parts = re.split(r',(?=[^"]*(?:"[^"]*"[^"]*)*$)', line) if quoted else line.split(self.separator)
        return [cell.strip().strip("\"'") for cell in parts]

    def points(self, lines: list[str], first_line: int, path: Path, header: str = "") -> np.ndarray:
        """The points in some lines. Empty lines, comments and the point counts of PTS are passed over."""
        with suppress(ValueError):
            regular = any(self.cells(lines[0])) and not lines[0].lstrip().startswith("#")
            if regular and not SPREADSHEET_ERROR.search("".join(lines)):
                plain = lines if self.separator == "," else [line.replace(",", ".") for line in lines]
                return np.loadtxt(plain, delimiter=self.separator, usecols=self.columns, ndmin=2)
        rows = []
        for number, line in enumerate(lines, first_line):
            text = line.strip("\ufeff\x1a\x00 \t\n")
            if text.strip(',;" \t') in ("", header) or text.isdigit() or _is_comment(text):
                continue
            cells = self.cells(line.strip("\ufeff\x1a"))
            try:
                rows.append([float(cells[column].replace(",", ".")) for column in self.columns])
            except (ValueError, IndexError) as error:
                raise InputError(f"{text!r:.60} is not a point's x, y and z.", path, number) from error
        return np.array(rows, dtype=float).reshape(-1, 3)


@contextmanager
def opened_text(path: Path) -> Iterator[io.TextIOWrapper]:
    """Text in which only numbers and ASCII words matter, so that any code page will do."""
    with explained(path, "read"), path.open("rb") as stream:
        start = stream.read(4)
        stream.seek(0)
        encoding = "utf-8-sig"
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-32" if start == codecs.BOM_UTF32_LE else "utf-16"
        elif start.count(0) == 2:
            encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
        with io.TextIOWrapper(stream, encoding, errors="replace") as text:
            yield text


def open_xyz(path: Path) -> Cloud:
    """x, y and z are the columns so headed, or else the first three."""
    with opened_text(path) as text:
        head = list(islice(iter(lambda: text.readline(10_000), ""), 200))
    if [len(line.split()) for line in head[: len(_PTX)]] == _PTX:
        raise InputError(
            "this is PTX, whose points are each in their scanner's own frame. Export it as E57, LAZ or PTS.",
            path,
        )
    start, layout = _first_point(head, path)
    header, unit, crs = "", None, None
    for line, headings in product(reversed(head[:start]), (_GRID_HEADINGS, _DEGREE_HEADINGS)):
        if named := _named_columns(line, layout, headings):
            crs = WGS84 if headings is _DEGREE_HEADINGS else None
            header, (layout, unit) = line.strip(',;" \t\n'), named
            if layout.separator == "," and len(layout.cells(head[start].rstrip(", \n"))) > len(
                layout.cells(line)
            ):
                raise InputError("this line has more commas than the header. Write 1234.5.", path, start + 1)
            break
    else:
        layout = _unheaded(head[start:], start + 1, layout, path)
    promised = int(head[start - 1]) if start and head[start - 1].strip().isdecimal() else 0

    def chunks() -> Chunks:
        number, count = start + 1, 0
        with opened_text(path) as text:
            size = path.stat().st_size
            for _ in range(start):
                text.readline(10_000)
            while lines := text.readlines(_BATCH):
                points = layout.points(lines, number, path, header)
                number, count = number + len(lines), count + len(points)
                SCAN_POINTS.check(count, path)
                yield points, os.lseek(text.fileno(), 0, os.SEEK_CUR) / size
        if count < promised and path.suffix.lower() == ".pts":
            raise InputError(f"the file is cut short, at {count:,} of {promised:,} points.", path)

    return Cloud(chunks, crs, METRES_PER_UNIT[unit] if unit else None)


def _first_point(head: list[str], path: Path) -> tuple[int, Layout]:
    for index, line in enumerate(head):
        for separator in (";", "|", "\t", None, ","):
            layout = Layout(separator, (0, 1, 2))
            cells = layout.cells(line)
            numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
            if len(numbers) >= max(3, sum(map(bool, cells)) - 2) and not line.lstrip().startswith(_COMMENTS):
                if separator is None and any(cell.endswith(",") for cell in cells):
                    continue
                return index, layout
    raise InputError(
        "this is not a point cloud that gravred reads. Supply LAS, LAZ, PLY, E57, or text with x, y and z.",
        path,
    )


def _named_columns(line: str, layout: Layout, headings: tuple[str, ...]) -> tuple[Layout, str | None] | None:
    line = re.sub(r" +(?=[(\[])", "", line.lstrip("#/ ").lower())
    found = [
        [
            (place, match[1])
            for place, cell in enumerate(layout.cells(line))
            if (match := re.fullmatch(f"(?:{names}){_UNIT}", cell))
        ]
        for names in headings
    ]
    if not all(found):
        return None
    return Layout(layout.separator, tuple(places[0][0] for places in found)), found[2][0][1]


def _unheaded(lines: list[str], first_line: int, layout: Layout, path: Path) -> Layout:
    """The first three columns, or those after a scanner's row and column numbers."""
    rows = [layout.cells(line) for line in lines[:20] if line.strip()]
    indexed = all(len(row) > 4 and (row[0] + row[1]).isdecimal() for row in rows)
    if indexed and all(re.fullmatch(r"-?\d+[.,]\d+", cell) for row in rows for cell in row[2:5]):
        return Layout(layout.separator, (2, 3, 4))
    # A total station numbers its points in the first column, and may put north before east.
    numbers = [int(row[0]) for row in rows if len(row) > 3 and row[0].isdecimal()]
    if len(numbers) == len(rows) > 3 and (np.diff(numbers) > 0).all():
        raise InputError(
            "the first column looks like point numbers. Add a header line that names x, y and z.",
            path,
            first_line,
        )
    return layout
