"""SRTM tiles: big-endian 16-bit heights in metres, placed only by the file's name."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from affine import Affine

from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.rasters.tile import Fetch, Shelf, Tile

_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d\d\d)", re.I)
_SHAPES = {
    2 * rows * columns: (rows, columns)
    for rows, columns in [(1201, 1201), (3601, 3601), (3601, 1801), (7201, 7201)]
}


def plain_tile(path: Path) -> Tile:
    """A `.hgt` file, of which only the wanted rows are read."""
    shape = _shape(path.stat().st_size, path)

    def fetch(rows: slice, columns: slice) -> np.ndarray:
        with _undamaged(path), path.open("rb") as file:
            file.seek(2 * shape[1] * rows.start)
            count = rows.stop - rows.start
            return _heights(file.read(2 * shape[1] * count), (count, shape[1]), columns)

    return _tile(path, path.name, shape, fetch)


def gzipped_tile(path: Path, shelf: Shelf) -> Tile:
    """A `.hgt.gz` file, whose last four bytes give its size."""
    with _undamaged(path), path.open("rb") as file:
        file.seek(-4, 2)
        shape = _shape(int.from_bytes(file.read(), "little"), path)

    def load() -> np.ndarray:
        with _undamaged(path), gzip.open(path) as file:
            return _heights(file.read(2 * shape[0] * shape[1] + 1), shape)

    return _tile(path, path.name, shape, shelf.fetcher(load))


def zipped_tiles(path: Path, shelf: Shelf) -> list[Tile]:
    """Every `.hgt` file in a zip archive."""

    def load(member: zipfile.ZipInfo) -> np.ndarray:
        with _undamaged(path), zipfile.ZipFile(path) as archive:
            return _heights(archive.read(member.filename), _shape(member.file_size, path))

    with _undamaged(path), zipfile.ZipFile(path) as archive:
        members = sorted(archive.infolist(), key=lambda member: member.filename)
    return [
        _tile(path, name, _shape(member.file_size, path), shelf.fetcher(partial(load, member)))
        for member in members
        if (name := Path(member.filename).name).lower().endswith(".hgt") and not name.startswith(".")
    ]


@contextmanager
def _undamaged(path: Path) -> Iterator[None]:
    with explained(path, "read"):
        try:
            yield
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, KeyError) as error:
            raise InputError(f"the tile is damaged or cut short ({error}). Copy it again.", path) from error


def _heights(content: bytes, shape: tuple[int, int], columns: slice = slice(None)) -> np.ndarray:
    return np.frombuffer(content, ">i2").reshape(shape)[:, columns].astype(np.int16)


def _shape(size: int, path: Path) -> tuple[int, int]:
    if size not in _SHAPES:
        raise InputError(
            f"{size:,} bytes is not the size of an HGT tile (2,884,802 at 3″, 25,934,402 at 1″). "
            "It is probably cut short: copy it again.",
            path,
        )
    return _SHAPES[size]


def _tile(path: Path, name: str, shape: tuple[int, int], fetch: Fetch) -> Tile:
    found = _NAME.search(name) or _NAME.search(path.name)
    if not found or int(found[2]) > 90 or int(found[4]) > 360:
        raise InputError(
            "only its name places an HGT tile. Name it after its corner, like N46E010.hgt.", path
        )
    south = int(found[2]) * (1 if found[1] in "Nn" else -1)
    west = int(found[4]) * (1 if found[3] in "Ee" else -1)
    height, width = 1 / (shape[0] - 1), 1 / (shape[1] - 1)
    transform = Affine(width, 0, west - width / 2, 0, -height, south + 1 + height / 2)
    return Tile(path, shape, transform, fetch, WGS84, "m", nodata=-32768)
