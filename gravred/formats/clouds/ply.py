"""PLY, for point clouds and meshes. Text is read in double precision, whatever its header declares."""

import re
import struct
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.clouds.cloud import CHUNK, Chunks, Cloud, lost_digits
from gravred.formats.clouds.xyz import Layout, opened_text
from gravred.limits import MESH_FACES, SCAN_POINTS

_NAMES = "char int8 uchar uint8 short int16 ushort uint16 int int32 uint uint32 float float32 double float64"
_TYPES = dict(zip(_NAMES.split(), "bbBBhhHHiiIIffdd", strict=True))
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_CORNERS = ("vertex_indices", "vertex_index")


@dataclass
class _Element:
    name: str
    count: int
    properties: dict[str, str] = field(default_factory=dict)
    """Each one's type; two letters, for the length and the items, where it is a list."""


@dataclass(frozen=True)
class _Header:
    order: str
    """The byte order; empty for text."""
    elements: list[_Element]
    lines: int
    size: int


def is_ply(start: bytes) -> bool:
    """Whether a file begins as PLY does."""
    return bool(re.match(rb"(\xef\xbb\xbf)?ply\s", start, re.I))


def _header(path: Path) -> _Header:
    with explained(path, "read"), path.open("rb") as stream:
        start = stream.read(1_000_000)
    end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", start)
    if end is None:
        raise InputError("the PLY header has no end. The file is damaged or cut short.", path)
    lines = start[: end.end()].splitlines()
    order, elements = "", []
    for number, line in enumerate(lines, 1):
        try:
            match line.decode("latin-1").lower().split():
                case ["format", name, *_]:
                    order = _ORDERS[name]
                case ["element", name, count]:
                    elements.append(_Element(name, max(int(count), 0)))
                case ["property", "list", *kinds, name] | ["property", *kinds, name]:
                    elements[-1].properties[name] = "".join(_TYPES[kind] for kind in kinds)
        except (KeyError, ValueError, IndexError) as error:
            raise InputError("this line of the PLY header is not understood.", path, number) from error
    first = elements[0] if elements else _Element("", 0)
    plain = all(len(kind) == 1 for kind in first.properties.values())
    if not (first.name == "vertex" and plain and set("xyz") <= set(first.properties)):
        raise InputError("the PLY file does not begin with vertices that have x, y and z.", path)
    SCAN_POINTS.check(first.count, path)
    return _Header(order, elements, len(lines), end.end())


def _cut_short(path: Path) -> InputError:
    return InputError("the PLY file is damaged or cut short: it does not hold what its header lists.", path)


def _record(header: _Header) -> np.dtype:
    return np.dtype([(name, header.order + kind) for name, kind in header.elements[0].properties.items()])


def _binary_vertices(path: Path, header: _Header) -> Chunks:
    count, record = header.elements[0].count, _record(header)
    with explained(path, "read"), path.open("rb") as stream:
        stream.seek(header.size)
        for start in range(0, count, CHUNK):
            wanted = min(CHUNK, count - start)
            rows = np.fromfile(stream, record, wanted)
            if len(rows) < wanted:
                raise _cut_short(path)
            yield np.column_stack([rows[axis] for axis in "xyz"]).astype(float), (start + wanted) / count


def _text_vertices(path: Path, header: _Header) -> Chunks:
    vertex = header.elements[0]
    layout = Layout(None, tuple(list(vertex.properties).index(axis) for axis in "xyz"))
    done, number = 0, header.lines + 1
    with opened_text(path) as text:
        body = islice(text, header.lines, None)
        while done < vertex.count:
            lines = list(islice(body, min(CHUNK // 5, vertex.count - done)))
            if not lines:
                raise _cut_short(path)
            points = layout.points(lines, number, path)
            done, number = done + len(points), number + len(lines)
            yield points, done / vertex.count


def open_ply(path: Path) -> Cloud:
    """The vertices of a PLY file."""
    header = _header(path)
    if not header.order:
        return Cloud(lambda: _text_vertices(path, header))
    single = header.elements[0].properties["x"] == "f"
    first = [points for points, _ in islice(_binary_vertices(path, header), int(single))]
    return Cloud(lambda: _binary_vertices(path, header), notices=lost_digits(np.array(first), path))


def read_polygons(path: Path) -> list[list[int]]:
    """Each face's vertex numbers."""
    header = _header(path)
    for element in header.elements[1:]:
        MESH_FACES.check(element.count, path)
    try:
        return _binary_polygons(path, header) if header.order else _text_polygons(path, header)
    except (struct.error, StopIteration, ValueError, IndexError) as error:
        raise _cut_short(path) from error


def _binary_polygons(path: Path, header: _Header) -> list[list[int]]:
    with explained(path, "read"), path.open("rb") as stream:
        stream.seek(header.size + header.elements[0].count * _record(header).itemsize)
        data = stream.read()
    polygons, place = [], 0
    for element in header.elements[1:]:
        for _ in range(element.count):
            for name, kind in element.properties.items():
                (length,) = struct.unpack_from(header.order + kind[0], data, place)
                place += struct.calcsize(kind[0])
                if len(kind) == 2:
                    items = f"{header.order}{length}{kind[1]}"
                    if element.name == "face" and name in _CORNERS:
                        polygons.append(list(struct.unpack_from(items, data, place)))
                    place += struct.calcsize(items)
    return polygons


def _text_polygons(path: Path, header: _Header) -> list[list[int]]:
    polygons = []
    with opened_text(path) as text:
        rows = filter(None, map(str.split, islice(text, header.lines, None)))
        rows = filter(None, islice(rows, header.elements[0].count, None))
        for element in header.elements[1:]:
            for _ in range(element.count):
                words = iter(next(rows))
                for name, kind in element.properties.items():
                    length = next(words)
                    items = [next(words) for _ in range(int(length))] if len(kind) == 2 else []
                    if element.name == "face" and name in _CORNERS:
                        polygons.append([int(item) for item in items])
    return polygons
