"""XYZ grids: one node to a line, in any order. Nodes that are left out are voids."""

import io
import re
import unicodedata
from pathlib import Path

import numpy as np
from affine import Affine

from gravred import __version__
from gravred.cache import digest, fingerprint, load_arrays, store_arrays
from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.formats.cells.split import SPREADSHEET_ERROR
from gravred.formats.rasters.gdal import length_unit
from gravred.formats.rasters.text import opened_text, spaced, with_prj
from gravred.formats.rasters.tile import Shelf, Tile
from gravred.limits import GRID_CELLS, TABLE_BYTES

_HEADINGS = (
    r"x|e|lon\w*|east\w*|rechtswert",
    r"y|n|lat\w*|north\w*|hochwert",
    r"z|h|elev\w*|height|alt\w*|value|dem|density|rho",
)
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "*", "-")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?|nan", re.I)
_OFF_GRID = 0.05
"""How far, in cells, the rounding of its coordinates may move a node."""


def xyz_tile(path: Path, shelf: Shelf) -> Tile:
    """A grid of x, y, z lines. Its extent shows only once it is read whole, so the result is cached."""
    TABLE_BYTES.check(path.stat().st_size, path)
    key = digest(__version__, fingerprint(path))

    def parsed() -> dict[str, np.ndarray]:
        arrays = load_arrays("grids", key)
        if arrays is None:
            arrays = _parse(path)
            store_arrays("grids", key, arrays, most_bytes=2_000_000_000)
        return arrays

    first = parsed()
    x_heading, z_heading = first["headings"].tolist()
    tile = Tile(
        path,
        first["values"].shape,
        Affine(*first["transform"].tolist()),
        shelf.fetcher(lambda: parsed()["values"]),
        crs=WGS84 if x_heading.startswith("lon") else None,
        unit=length_unit(re.sub(r"^[a-z]+[\W_]*|[)\]]$", "", z_heading)),
        double=True,
    )
    return with_prj(tile)


def _parse(path: Path) -> dict[str, np.ndarray]:
    with opened_text(path) as file:
        text = (
            unicodedata.normalize("NFKC", file.read()).replace("\x1a", "").replace("−", "-").replace('"', "")
        )
    lines = text[:100_000].split("\n")
    skipped, separator = _first_node(lines, path)
    count = len(_fields(lines[skipped], separator))
    _refuse_broken_first_node(lines[:skipped], separator, path)
    order, headings = _columns(lines[:skipped], separator, count, path)
    body = text.split("\n", skipped)[-1]
    body = body if separator == "," else body.replace(",", ".")
    comments = None if SPREADSHEET_ERROR.search(body) else "#"
    try:
        points = np.loadtxt(io.StringIO(body), delimiter=separator, ndmin=2, comments=comments)[:, order]
    except ValueError:
        points = _line_by_line(body, separator, order, count, skipped + 1, path, lines[:skipped])
    values, transform = _gridded(points, path)
    return {"values": values, "transform": np.array(transform), "headings": np.array(headings)}


def _fields(line: str, separator: str | None) -> list[str]:
    return [field.strip() for field in line.strip(" \t,;|").split(separator)]


def _first_node(lines: list[str], path: Path) -> tuple[int, str | None]:
    """The number of lines above the first node, and what separates its fields."""
    for index, line in enumerate(lines):
        for separator in (";", "|", ",", None):
            fields = _fields(line, separator)
            numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
            if numbers >= 3 and not line.lstrip().startswith("#"):
                return index, separator
    raise InputError(
        "this is not a raster that gravred reads. "
        "Supply GeoTIFF, HGT, ESRI ASCII, Surfer, netCDF, USGS DEM, or a grid of x, y, z lines.",
        path,
    )


def _refuse_broken_first_node(above: list[str], separator: str | None, path: Path) -> None:
    """Two numbers in a line of three fields are no title, and no void unless they are x and y."""
    for number, line in enumerate(above, 1):
        fields = [field.strip() for field in line.split(separator)]
        numeric = [bool(_NUMBER.fullmatch(field)) for field in fields]
        broken = len(fields) == 3 and sum(numeric) == 2 and not line.lstrip().startswith(("# ", "/"))
        if broken and (numeric[2] or fields[2].lower() not in _MISSING):
            raise InputError(f"{line.strip()!r:.60} is not x, y and z.", path, number)


def _columns(above: list[str], separator: str | None, count: int, path: Path) -> tuple[list[int], list[str]]:
    """Which fields are x, y and z, and the headings of x and z."""
    for line in reversed(above):
        joined = re.sub(r"\s+(?=[(\[])", "", line.lower().lstrip("#/ "))
        headings = _fields(joined, separator or ("\t" if "\t" in joined else None))
        found = [
            [index for index, heading in enumerate(headings) if re.match(rf"({form})(?![a-z])", heading)]
            for form in _HEADINGS
        ]
        if len(headings) == count and len(found[0]) == len(found[1]) == 1:
            x, y = found[0][0], found[1][0]
            rest = found[2] or sorted(set(range(count)) - {x, y})
            if len(rest) == 1:
                return [x, y, rest[0]], [headings[x], headings[rest[0]]]
    if count != 3:
        raise InputError(
            f"the lines have {count} fields. Head three of them x, y and z.", path, len(above) + 1
        )
    return [0, 1, 2], ["", ""]


def _line_by_line(
    body: str, separator: str | None, order: list[int], count: int, first: int, path: Path, above: list[str]
) -> np.ndarray:
    """The slow way, which passes over empty cells and repeated headings, and can name a bad line."""
    points = []
    for number, line in enumerate(body.split("\n"), first):
        fields = _fields(line.partition("# ")[0], separator)
        remark = line.lstrip().startswith("#") and not SPREADSHEET_ERROR.match(line.lstrip())
        if not any(fields) or remark or line in above:
            continue
        if len(fields) == count - 1 and order[2] == count - 1 and line.rstrip(" ")[-1] in ",;|\t":
            fields.append("")
        try:
            x, y, z = (spaced(fields[index], True) for index in order)
            points.append((float(x), float(y), np.nan if z.lower() in _MISSING else float(z)))
        except (ValueError, IndexError):
            fields = []
        if len(fields) != count:
            raise InputError(f"{line.strip()!r:.60} is not x, y and z.", path, number)
    return np.array(points).reshape(-1, 3)


def _axis(coordinates: np.ndarray, path: Path) -> tuple[np.ndarray, float, float]:
    """Each node's index along one axis, the first node's coordinate, and the spacing."""
    distinct, inverse = np.unique(coordinates, return_inverse=True)
    if len(distinct) < 2 or not np.isfinite(distinct).all():
        raise _not_a_grid(path)
    gaps = np.diff(distinct)
    typical = gaps[gaps < 1.5 * gaps.min()].mean()
    indices = np.concatenate([[0], np.cumsum(np.round(gaps / typical))])
    spacing = (distinct[-1] - distinct[0]) / indices[-1]
    if indices[-1] > 1e7 or np.abs(distinct[0] + spacing * indices - distinct).max() > _OFF_GRID * spacing:
        raise _not_a_grid(path)
    return indices.astype(np.int64)[inverse], float(distinct[0]), float(spacing)


def _gridded(points: np.ndarray, path: Path) -> tuple[np.ndarray, tuple[float, ...]]:
    columns, west, width = _axis(points[:, 0], path)
    rows, south, height = _axis(points[:, 1], path)
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    # Scattered points also lie on a grid, that of their last digit, but have no neighbours on it.
    if np.mean(np.diff(np.sort(rows * shape[1] + columns)) <= 1) < 0.5:
        raise _not_a_grid(path)
    GRID_CELLS.check(shape[0] * shape[1], path)
    values = np.full(shape, np.nan)
    values[rows, columns] = points[:, 2]
    clashes = np.abs(values[rows, columns] - points[:, 2]) > 0
    if clashes.any():
        x, y, _ = points[clashes.argmax()]
        raise InputError(f"the node at {x:.12g}, {y:.12g} has two different values.", path)
    return values, (width, 0.0, west - width / 2, 0.0, height, south - height / 2)


def _not_a_grid(path: Path) -> InputError:
    return InputError(
        "these points do not lie on an even grid. Grid them first, with gdal_grid, QGIS or Surfer.", path
    )
