"""What the text formats share: encodings, numbers, and the `.prj` file beside them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from pyproj import CRS
from pyproj.exceptions import CRSError

from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.rasters.drivers import first_bytes
from gravred.formats.rasters.gdal import dataset, height_unit, length_unit, map_crs
from gravred.formats.rasters.tile import Tile
from gravred.notices import Notice

_PLAIN = str.maketrans({"−": "-", "\x1a": " ", "\0": " ", "\ufeff": " ", '"': " ", ";": " "})


def encoding_of(head: bytes) -> str:
    """A grid is numbers, so only the width of a character matters, not the code page."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[:16].count(0) == 8:
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8-sig"


@contextmanager
def opened_text(path: Path) -> Iterator[TextIO]:
    """A text file in any encoding and with any line ends."""
    with (
        explained(path, "read"),
        path.open(encoding=encoding_of(first_bytes(path, 16)), errors="replace") as file,
    ):
        yield file


def spaced(text: str, decimal_comma: bool) -> str:
    """Numbers with decimal points and only white space between them."""
    return text.translate(_PLAIN).replace(",", "." if decimal_comma else " ")


def has_decimal_comma(text: str) -> bool:
    """Whether commas stand inside numbers, not between them."""
    return not re.search(r"\.\d|,[^\s;,]*,|,\s|\s,", text.replace('"', " ").strip(", \n"))


def with_prj(tile: Tile) -> Tile:
    """A tile with the CRS and height unit of its `.prj` file, if it has one."""
    files = [prj for ending in (".prj", ".PRJ") if (prj := tile.path.with_suffix(ending)).is_file()]
    if not files:
        return tile
    with opened_text(files[0]) as file:
        text = file.read(100_000).strip()
    if re.match(r"projection\s", text, re.I):
        crs = _arcinfo_crs(tile.path)
        unit = re.search(r"^zunits\s+(\w+)", text, re.I | re.M)
        if crs is not None:
            return replace(tile, crs=crs, unit=length_unit(unit[1]) if unit else tile.unit)
    with suppress(CRSError):
        crs = map_crs(text)
        return replace(tile, crs=crs, unit=height_unit(crs) or tile.unit)
    message, advice = "This CRS cannot be read, so the grid counts as untagged.", "Give its CRS (--dem-crs)."
    return replace(tile, notices=(Notice("raster-crs", message, advice, path=str(files[0])),))


def _arcinfo_crs(path: Path) -> CRS | None:
    """ArcInfo's old keyword form, which only GDAL reads."""
    with suppress(InputError), dataset(str(path.absolute()), "AAIGrid", path) as opened:
        return map_crs(opened.crs.to_wkt()) if opened.crs else None
    return None
