"""What a dropped file is, from its first bytes, and how its table would be read."""

import os
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from gravred.errors import InputError
from gravred.files import existing_input
from gravred.formats.cells.headings import map_columns
from gravred.formats.cells.numbers import is_number
from gravred.formats.cells.sheet import Content, find_table, read_content
from gravred.formats.cells.spellings import BOOK_FIELDS, STATION_FIELDS
from gravred.formats.cells.workbook import is_workbook
from gravred.formats.readings import meter_file
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field
from gravred.formats.text import Text, decode, read_bytes

Kind = Literal[
    "project", "readings", "stations", "DEM", "scan", "mesh", "absolute report", "calibration table",
    "tide series", "BLQ", "section", "axis", "polygons", "unknown",
]  # fmt: skip

_START = 1 << 16
_MAGIC: dict[bytes, Kind] = {
    rb"II[*+]\x00|MM\x00[*+]|CDF[\x01\x02\x05]|\x89HDF|DS(AA|BB|RB)|EHFA_HEADER|\s*<VRTDataset": "DEM",
    rb"LASF|ASTM-E57|# \.PCD": "scan",
    rb"ply\s(?s:.{0,2000}?)element face 0*[1-9]|glTF|C?OFF\s+\d|solid\b.*\s+facet": "mesh",
    rb"ply\s": "scan",
    rb"\x00\x00\x27\x0a|fgb\x03": "polygons",
}
_MARKERS: dict[str, Kind] = {
    r"\A(\s*#.*\n)*\s*format\s*=\s*\d+": "project",
    r"(?i)\A\s*n(cols|rows)\s+\d+": "DEM",
    r"(?i)\[TSF-file\]": "tide series",
    r"(?is)\bg Processing (Report|Version)|Transfer Height:.*Gravity:": "absolute report",
    r"(?ims)^\$\$.*(M2\s+S2\s+N2|ocean loading)": "BLQ",
    r'\A\s*\{(?s:.*)"(Multi)?Polygon"|<kml\b': "polygons",
    r"(?m)(^v +\S+ +\S+ +\S+.*\n){3}": "mesh",
}
_ENDINGS: dict[str, Kind] = {
    ".gravred": "project",
    ".hgt .dem .bil .flt .img .dt0 .dt1 .dt2 .tif .tiff .grd .nc .vrt .jp2 .asc": "DEM",
    ".las .laz .e57 .pts .pcd": "scan",
    ".obj .stl .off .glb": "mesh",
    ".shp .geojson .gpkg": "polygons",
    ".blq": "BLQ",
    ".tsf": "tide series",
}
_SECTION = (Field("right", "length"), Field("up", "length"))
_CALIBRATION = (
    Field("counter", aliases=("counter reading", "dial")),
    Field("factor", aliases=("interval factor",)),
)


@dataclass(frozen=True)
class Recognised:
    """A file's kind. For readings, `format` is the meter's, or `field book`."""

    kind: Kind
    format: str = ""
    reason: str = ""
    """Why a file is unknown, where it could not be read."""


def recognise(path: str | os.PathLike[str]) -> Recognised:
    """Tell what a file or a folder of tiles is. It never raises, and reads only the start of a large file."""
    try:
        file = existing_input(path, folder_allowed=True)
        if file.is_dir():
            tiles = any(_by_ending(tile.name.removesuffix(".zip")) == "DEM" for tile in file.iterdir())
            return Recognised("DEM" if tiles else "unknown")
        return _recognise_file(file)
    except (InputError, OSError, zipfile.BadZipFile) as error:
        return Recognised("unknown", reason=str(error))


def _by_ending(name: str) -> Kind:
    ending = Path(re.sub(r"\.(gz|xz|bz2)$", "", name.casefold())).suffix
    return next((kind for endings, kind in _ENDINGS.items() if ending in endings.split()), "unknown")


def _recognise_file(file: Path) -> Recognised:
    start, source = read_bytes(file, _START), TableSource(path=str(file))
    if kind := next((kind for magic, kind in _MAGIC.items() if re.match(magic, start)), None):
        return Recognised(kind)
    if start.startswith(b"PK") and zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            return Recognised(next((kind for kind in map(_by_ending, names) if kind != "unknown"), "unknown"))
    if is_workbook(start):
        return _recognise_table(read_content(source), source, whole=True)
    if start.startswith(b"SQLite") and b"gpkg_2d_gridded" in start:
        return Recognised("DEM")
    by_ending = _by_ending(file.name)
    try:
        text = _first_lines(start, source.path)
        joined = "\n".join(line[:300] for line in text.lines[:200])
        if kind := next((kind for marker, kind in _MARKERS.items() if re.search(marker, joined)), None):
            return Recognised(kind)
        # .asc is a grid only with a grid's header, which the markers have found by now.
        if by_ending == "unknown" or ".asc" in file.name.casefold():
            return _recognise_table(text, source, whole=len(start) < _START)
    except InputError:
        if by_ending == "unknown":
            raise
    return Recognised(by_ending)


def _first_lines(start: bytes, path: str) -> Text:
    if len(start) < _START:
        return decode(start, path)
    text = decode(
        start[: max(start.rfind(b"\n"), start.rfind(b"\r"), 4) // 4 * 4].rstrip(bytes(range(128, 256))), path
    )
    return Text(path, text.lines[:-1] or text.lines)


def _recognise_table(content: Content, source: TableSource, *, whole: bool) -> Recognised:
    if found := meter_file(content, source.path):
        return Recognised("readings", found[0])
    if isinstance(content, Text):
        if _is_calibration([re.split(r"[\s;]+|,(?=.*\.)", line.strip()) for line in content.lines[:200]]):
            return Recognised("calibration table")
        return _by_headings(Text(content.path, content.lines[:200]), source, whole)
    kinds = [_by_headings({name: rows[:200]}, source, whole) for name, rows in content.items()]
    return next((found for found in kinds if found.kind != "unknown"), Recognised("unknown"))


def _by_headings(content: Content, source: TableSource, whole: bool) -> Recognised:
    sheet = find_table(content, (*BOOK_FIELDS, *STATION_FIELDS, *_SECTION, *_CALIBRATION), source)
    rows = [cells for _, cells in sheet.rows if any(cells)]
    regular = [cells for cells in rows if len(cells) == len(sheet.headings) and any(map(_has_number, cells))]
    if len(regular) * 2 < len(rows):  # prose holds headings by chance
        return Recognised("unknown")

    def found(fields: Sequence[Field]) -> set[str]:
        return set(map_columns(sheet.headings, fields, source, None).columns)

    book, stations = found(BOOK_FIELDS), found(STATION_FIELDS)
    placed = {"lon", "lat"} <= stations or {"x", "y"} <= stations
    timed = book & {"time", "hour"} or ("date" in book and not placed)
    if timed and "station" in book and ("dial" in book or ("reading" in book and not _is_absolute(rows))):
        return Recognised("readings", "field book")
    if len(found(_CALIBRATION)) == 2 or _is_calibration(rows):
        return Recognised("calibration table")
    if len(found(_SECTION)) == 2:
        return Recognised("section")
    bare = bool(rows) and all(is_number(cell) for cell in rows[-1]) and len(rows[-1]) >= 3
    if bare and not stations - {"x", "y", "height"}:
        if not whole or source.path.casefold().endswith(".xyz"):
            return Recognised("scan")
        if len(stations) == 3 and (
            len(rows) == 2 or re.search("axis|cent(re|er).?line", Path(source.path).name, re.I)
        ):
            return Recognised("axis")
    if placed or ("station" in stations and stations & {"height", "gravity"}):
        return Recognised("stations")
    if rows and not any(sheet.headings) and 3 <= sum(map(is_number, rows[0])) <= 6:
        return Recognised("stations")  # the dialog then asks for its columns
    return Recognised("unknown")


def _has_number(cell: str) -> bool:
    return re.match(r"[NSEW+-]?\d", cell) is not None


def _is_absolute(rows: Sequence[Sequence[str]]) -> bool:
    """A station list may hold the time of each station's gravity, which is near 980,000 mGal."""
    return any(re.fullmatch(r"9[78]\d{4}[.,]\d+", cell) for cells in rows[:1] for cell in cells)


def _is_calibration(rows: Sequence[Sequence[str]]) -> bool:
    """Counter readings in steps of 100, their mGal and a factor near 1."""
    table = [cells for cells in rows if len(cells) == 3 and all(map(is_number, cells))][:4]
    if len(table) < 2:
        return False
    counter, _, factor = np.array([[float(cell.replace(",", ".")) for cell in cells] for cells in table]).T
    return bool(
        np.isfinite(counter).all()
        and (np.diff(counter) == 100).all()
        and ((factor > 0.05) & (factor < 1.5)).all()
    )
