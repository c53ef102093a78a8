"""ESRI ASCII and Surfer ASCII grids: a header, then every value in turn.

GDAL reads these too, but it takes a misspelt value for 0, and ignores values beyond the header's count.
"""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Lock
from typing import TextIO

import numpy as np
from affine import Affine

from gravred.errors import InputError
from gravred.formats.rasters.text import has_decimal_comma, opened_text, spaced, with_prj
from gravred.formats.rasters.tile import Fetch, Shelf, Tile

ESRI_START = re.compile(r'^[\s"]*n(cols|rows)\b', re.I | re.M)
SURFER_START = re.compile(r'[\s"]*DSAA', re.I)
_KEYWORD = re.compile(r"n(cols|rows)|[xy]ll(corner|cent(er|re))|cellsize|d[xy]|nodata(_value)?")
_PIECE = 2_000_000
"""Characters parsed at a time, so that a grid need not fit in memory."""
_LONGEST_HEADER = 100


def esri_tile(path: Path, shelf: Shelf) -> Tile:
    """An ESRI ASCII grid, whose rows run from north to south."""
    with opened_text(path) as file:
        header, start, line = _esri_header(file, path)

    def entry(*names: str) -> float:
        for name in names:
            if math.isfinite(header.get(name, math.nan)):
                return header[name]
        raise InputError(f"the header of this ESRI ASCII grid has no {names[0]}.", path)

    shape = _shape(entry("nrows"), entry("ncols"), path)
    width, height = _steps(entry("cellsize", "dx"), entry("cellsize", "dy"), path)
    west = entry("xllcorner", "xllcenter") - (0 if "xllcorner" in header else width / 2)
    south = entry("yllcorner", "yllcenter") - (0 if "yllcorner" in header else height / 2)
    transform = Affine(width, 0, west, 0, -height, south + height * shape[0])
    nodata = header.get("nodata_value", header.get("nodata"))
    fetch = _Values(path, shape, start, line, shelf).fetch
    return with_prj(Tile(path, shape, transform, fetch, nodata=nodata, double=True))


def surfer_tile(path: Path, shelf: Shelf) -> Tile:
    """A Surfer 6 text grid, whose header gives the outermost nodes and whose rows run from south to north."""
    with opened_text(path) as file:
        numbers: list[float] = []
        line = 0
        while len(numbers) < 8 and line < _LONGEST_HEADER:
            line, text = line + 1, file.readline()
            if not SURFER_START.match(text):
                decimal_comma = len(spaced(text, True).split()) > 1 and has_decimal_comma(text)
                numbers += [_number(word, path, line) for word in spaced(text, decimal_comma).split()]
        start = file.tell()
    if len(numbers) != 8 or not np.isfinite(numbers[:6]).all():
        raise InputError("a Surfer grid starts with its size and its ranges of x, y and z.", path)
    columns, rows, west, east, south, north = numbers[:6]
    shape = _shape(rows, columns, path)
    width, height = _steps((east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1), path)
    transform = Affine(width, 0, west - width / 2, 0, height, south - height / 2)
    return with_prj(
        Tile(path, shape, transform, _Values(path, shape, start, line + 1, shelf).fetch, double=True)
    )


def _esri_header(file: TextIO, path: Path) -> tuple[dict[str, float], int, int]:
    """The header's entries, and the position and line of the first value."""
    header: dict[str, float] = {}
    for line in range(1, _LONGEST_HEADER):
        start = file.tell()
        words = [word.strip(",") for word in re.split(r'[\s;"=:]+|(?<=[a-z]),', file.readline(1000).lower())]
        key, *values = [word for word in words if word] or [""]
        if _KEYWORD.fullmatch(key):
            value = _number(spaced("".join(values[:1]), True), path, line)
            if header.setdefault(key.replace("centre", "center"), value) != value and not math.isnan(value):
                raise InputError(f"the header gives {key} twice.", path, line)
        elif header and key and not key.startswith("#"):
            return header, start, line
    raise InputError("the grid has a header but no values. It is probably cut short.", path)


def _number(word: str, path: Path, line: int) -> float:
    try:
        return float(word.upper().replace("D", "E"))  # Fortran's exponent
    except ValueError:
        raise InputError(f"{word!r:.40} is not a number.", path, line) from None


def _shape(rows: float, columns: float, path: Path) -> tuple[int, int]:
    if min(rows, columns) < 1 or rows % 1 or columns % 1:
        raise InputError(f"a grid cannot have {rows:g} rows and {columns:g} columns.", path)
    if rows * columns > path.stat().st_size:
        raise InputError(f"the file is too short for its {rows:,.0f} x {columns:,.0f} values.", path)
    return int(rows), int(columns)


def _steps(width: float, height: float, path: Path) -> tuple[float, float]:
    if not (width > 0 and height > 0):
        raise InputError(f"cells cannot be {width:g} by {height:g}. Check the header.", path)
    return width, height


class _Values:
    """A grid's values, counted when they are first wanted and then parsed in pieces."""

    def __init__(self, path: Path, shape: tuple[int, int], start: int, line: int, shelf: Shelf) -> None:
        self._path, self._shape, self._start, self._line, self._shelf = path, shape, start, line, shelf
        self._pieces: list[tuple[int, int, Fetch]] = []
        self._lock = Lock()

    def fetch(self, rows: slice, columns: slice) -> np.ndarray:
        with self._lock:
            self._pieces = self._pieces or self._index()
        first, last = rows.start * self._shape[1], rows.stop * self._shape[1]
        parts = [
            fetch(slice(0, 1), slice(max(first - start, 0), last - start))
            for start, stop, fetch in self._pieces
            if start < last and stop > first
        ]
        return np.hstack(parts).reshape(-1, self._shape[1])[:, columns]

    def _index(self) -> list[tuple[int, int, Fetch]]:
        pieces, count, line, position = [], 0, self._line, self._start
        with opened_text(self._path) as file:
            file.seek(position)
            while text := _piece(file):
                found = len(_plain(text).split())
                load: Callable[[], np.ndarray] = partial(self._parse, position, line, found)
                pieces.append((count, count + found, self._shelf.fetcher(load)))
                count, line, position = count + found, line + text.count("\n"), file.tell()
        rows, columns = self._shape
        if count != rows * columns:
            for _, _, fetch in pieces:  # a stray word is the likelier cause, and has a line
                fetch(slice(0, 1), slice(0, 1))
            raise InputError(
                f"the header promises {rows:,} x {columns:,} = {rows * columns:,} values, but there are "
                f"{count:,}.{' The file is probably cut short.' if count < rows * columns else ''}",
                self._path,
            )
        return pieces

    def _parse(self, position: int, line: int, count: int) -> np.ndarray:
        with opened_text(self._path) as file:
            file.seek(position)
            text = _plain(_piece(file))
        try:
            values = np.array(text.split(), dtype=float)
        except ValueError:
            rows = enumerate(text.split("\n"), line)
            values = np.array([_number(word, self._path, at) for at, row in rows for word in row.split()])
        if len(values) != count:
            raise InputError("the file changed while it was being read.", self._path)
        return values[np.newaxis]


def _piece(file: TextIO) -> str:
    return file.read(_PIECE) + file.readline()


def _plain(text: str) -> str:
    text = re.sub(r"(?m)^\s*?#.*$", "", text) if "#" in text else text
    return spaced(text, "," in text and has_decimal_comma(text))
