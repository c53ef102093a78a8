"""Polygons and their fields, from a GIS file. Opening one never reaches a network."""

import json
import re
import sqlite3
import warnings
import zipfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from shapely.errors import ShapelyError
from shapely.geometry import shape

from gravred.coordinates import WGS84, parse_crs
from gravred.errors import InputError
from gravred.files import existing_input, explained
from gravred.formats.rasters.drivers import first_bytes
from gravred.formats.rasters.gdal import map_crs
from gravred.formats.rasters.text import opened_text
from gravred.limits import TABLE_BYTES
from gravred.notices import name_some

_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0", ".fgb": b"fgb\x03"}
_JSON_ENDINGS = (".geojson", ".json")


@dataclass(frozen=True, eq=False)
class Polygons:
    """A layer's features that have an area, in the file's order."""

    shapes: np.ndarray
    fields: dict[str, np.ndarray]
    crs: CRS | None
    features: np.ndarray
    """Each shape's place in the file, from 1."""


def holds_polygons(path: str) -> bool:
    """Whether a file's ending is that of a vector format, not a raster's."""
    name = Path(path).name.lower()
    return name.endswith((*_SIGNATURES, *_JSON_ENDINGS, ".zip")) and not name.endswith(".hgt.zip")


def read_polygons(path: str, layer: str | None = None) -> Polygons:
    """A GeoPackage, shapefile (zipped too), GeoJSON or FlatGeobuf file."""
    file = existing_input(path)
    shapes, fields, crs = (
        _read_geojson(file) if file.suffix.lower() in _JSON_ENDINGS else _read_layer(file, layer)
    )
    areas = shapely.area(shapes) > 0
    if not areas.any():
        raise InputError("there are no polygons. Lines and points have no area: buffer them first.", file)
    fields = {name: column[areas] for name, column in fields.items()}
    return Polygons(shapes[areas], fields, crs, np.flatnonzero(areas) + 1)


def _read_layer(file: Path, layer: str | None) -> tuple[np.ndarray, dict[str, np.ndarray], CRS | None]:
    source = _guarded(file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of dropped M values and the like
            meta, _, geometry, columns = pyogrio.raw.read(
                source, layer=_layer(source, layer, file), force_2d=True
            )
        shapes = shapely.from_wkb(geometry)
    except (DataSourceError, DataLayerError, UnicodeError, ShapelyError) as error:
        raise InputError(f"the polygons cannot be read ({error!s:.200}).", file) from error
    crs = map_crs(CRS.from_user_input(meta["crs"]).to_wkt()) if meta["crs"] else None
    return shapes, dict(zip(map(str, meta["fields"]), columns, strict=True)), crs


def _layer(source: str, wanted: str | None, file: Path) -> str:
    layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(source) if kind is not None}
    if wanted is None:
        names = [name for name, kind in layers.items() if not re.search("Point|Line", kind)] or list(layers)
    else:
        names = [name for name in layers if name.casefold() == wanted.casefold()]
    if len(names) != 1:
        raise InputError(
            f"choose the layer (--map-layer, --water-layer) among: {name_some(layers, 20) or 'none'}.", file
        )
    return names[0]


def _guarded(file: Path) -> str:
    """What GDAL may be given. It picks its driver by content, and some drivers open connections."""
    ending = file.suffix.lower()
    if ending == ".zip":
        return _zipped_shapefile(file)
    if ending not in _SIGNATURES or not first_bytes(file).startswith(_SIGNATURES[ending]):
        raise InputError("this is not a GeoPackage, shapefile, GeoJSON or FlatGeobuf file.", file)
    if ending == ".gpkg":
        _refuse_linked_tables(file)
    if ending == ".shp":
        _refuse_short_shapefile(file)
    return _plain_name(file)


def _plain_name(file: Path) -> str:
    if "!" in str(file.absolute()):
        raise InputError("GDAL takes a ! in a path for an archive. Rename the file or its folder.", file)
    return str(file.absolute())


def _refuse_linked_tables(file: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database:
            statements = [sql or "" for (sql,) in database.execute("SELECT sql FROM sqlite_master")]
    except sqlite3.Error as error:
        raise InputError(f"the GeoPackage is damaged ({error}).", file) from error
    if any(
        re.search(r"VirtualOGR|gdal_get_pixel_value|ogr_geocode|ogr_datasource", sql, re.I)
        for sql in statements
    ):
        raise InputError("the GeoPackage links to other sources, and gravred reads local files only.", file)


def _zipped_shapefile(file: Path) -> str:
    try:
        with explained(file, "read"), zipfile.ZipFile(file) as archive:
            names = [
                name for name in archive.namelist() if re.fullmatch(r"(.*/)?[^./][^/!]*\.shp", name, re.I)
            ]
            if len(names) == 1:
                with archive.open(names[0]) as member:
                    if member.read(4) == _SIGNATURES[".shp"]:
                        return f"/vsizip/{_plain_name(file)}/{names[0]}"
    except (zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"the archive is damaged ({error}).", file) from error
    raise InputError("the archive does not hold exactly one shapefile. Unpack it first.", file)


def _refuse_short_shapefile(file: Path) -> None:
    """GDAL gives the features beyond a cut no shape, and goes on."""
    if 2 * int.from_bytes(first_bytes(file)[24:28], "big") > file.stat().st_size:
        raise InputError("the shapefile is cut short. Copy it again.", file)


def _read_geojson(file: Path) -> tuple[np.ndarray, dict[str, np.ndarray], CRS | None]:
    """Without GDAL, which would fetch a linked CRS."""
    TABLE_BYTES.check(file.stat().st_size, file)
    try:
        with opened_text(file) as text:
            content = json.load(text)
        features = content.get("features", [content])
        shapes = [shape(feature["geometry"]) if feature["geometry"] else None for feature in features]
        properties = [feature.get("properties") or {} for feature in features]
        names = dict.fromkeys(name for entry in properties for name in entry)
        fields = {name: np.fromiter((entry.get(name) for entry in properties), object) for name in names}
        crs = content.get("crs") and content["crs"]["properties"].get("name", "a link")
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON ({error.msg}).", file, error.lineno) from error
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError, ShapelyError) as error:
        raise InputError("this is not a GeoJSON collection of features.", file) from error
    found = np.fromiter(shapes, object)
    if not crs:  # the standard says degrees, but many files hold map coordinates all the same
        return found, fields, None if (np.abs(shapely.get_coordinates(found)) > 360).any() else WGS84
    if code := re.search(r"EPSG\W+(?:[\d.]*[:/])?(\d+)$", str(crs), re.I):
        return found, fields, parse_crs(f"EPSG:{code[1]}")
    if not str(crs).endswith("CRS84"):
        raise InputError(
            f"its CRS is {crs!s:.80}, and gravred reads local files only. Name an EPSG code.", file
        )
    return found, fields, WGS84
