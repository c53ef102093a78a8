"""GDAL follows names that it finds inside a file. Each must be a local raster before GDAL sees the file."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

from gravred.errors import InputError
from gravred.files import existing_input, explained, refuse_remote
from gravred.formats.rasters.drivers import driver_for, first_bytes
from gravred.formats.rasters.gdal import dataset, unplaced_allowed
from gravred.limits import RASTER_NESTING

_FILE_TAGS = ("sourcefilename", "sourcedataset")
_PLAIN_KINDS = ("", "vrtsourcedrasterband", "vrtwarpeddataset", "vrtwarpedrasterband")
_REFUSED_TAGS = ("rpctransformer", "geoloctransformer", "verticalshiftgrids", "openoptions")
_TEXT_GRID = re.compile(rb"\s*(ncols|nrows|DSAA)", re.I)
_SERVICE = re.compile(rb"<(GDAL|WCS|WMT|WMS|Capabilities|TileMap|Services|\?xml)|stac_", re.I)
_LARGEST_VRT = 200_000_000


def check_local(path: Path, driver: str) -> list[Path]:
    """Refuse a raster that leads anywhere but to local rasters. Returns every file that it draws on."""
    checked: dict[Path, None] = {}
    with unplaced_allowed():
        _check(path, driver, 0, checked)
    return list(checked)


def _check(path: Path, driver: str, depth: int, checked: dict[Path, None]) -> None:
    _check_sidecars(path)
    if driver == "VRT":
        RASTER_NESTING.check(depth + 1, path)
        for source in _vrt_sources(path):
            if source not in checked:
                _check(source, _source_driver(source, path), depth + 1, checked)
    with dataset(str(path.absolute()), driver, path) as opened:
        if any(key.upper() == "OVERVIEW_FILE" for key in opened.tags(ns="OVERVIEWS")):
            raise InputError(
                "its metadata names another file for overviews, and gravred reads local files only. "
                "Remove OVERVIEW_FILE, or the .aux.xml file that holds it.",
                path,
            )
    checked[path] = None


def _check_sidecars(path: Path) -> None:
    """GDAL opens a mask or overview file with any driver that it has."""
    endings = (".ovr", ".msk")
    folder = path.absolute().parent
    names = {f"{path.name}{ending}".lower() for ending in endings}
    with explained(path, "read"):
        sidecars = [folder / name for name in _names_in(folder) if name.lower() in names]
    for sidecar in sidecars:
        if driver_for(sidecar, first_bytes(sidecar)) != "GTiff":
            raise InputError(
                "this mask or overview is not a TIFF, and may lead to a network. Remove it.", sidecar
            )
        _check(sidecar, "GTiff", 0, {})


def _names_in(folder: Path) -> list[str]:
    return os.listdir(folder)  # noqa: PTH208 (far quicker in a folder of thousands of tiles)


def _source_driver(source: Path, vrt: Path) -> str:
    head = first_bytes(source)
    driver = driver_for(source, head)
    if driver is None and (found := _TEXT_GRID.match(head)):
        driver = "GSAG" if found[1] == b"DSAA" else "AAIGrid"
    if driver is None and source.name.lower().endswith((".hgt", ".hgt.zip")):
        driver = "SRTMHGT"
    # GDAL picks a source's driver itself, by the text before the first zero byte.
    text = head.partition(b"\0")[0]
    if driver is None or (driver != "VRT" and (_SERVICE.search(text) or b"<VRTDataset" in text)):
        raise InputError(f"its source {source} is not a raster file that gravred reads.", vrt)
    return driver


def _vrt_sources(path: Path) -> list[Path]:
    root = _parsed(path)
    sources = []
    for element in root.iter():
        tag = element.tag.rpartition("}")[2].lower()
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        text = element.text or ""
        if tag != "mdi" and not (tag.endswith("srs") and text.rstrip().endswith("]")):
            for value in (text.strip(), *attributes.values()):
                refuse_remote(value, path)
        # GDAL takes an attribute for an element of the same name, and the reverse.
        disguised = tag in ("subclass", "relativetovrt") or any(name in attributes for name in _FILE_TAGS)
        if disguised or tag in _REFUSED_TAGS or attributes.get("subclass", "").lower() not in _PLAIN_KINDS:
            raise InputError("this VRT does more than join or warp rasters. Save it as a GeoTIFF.", path)
        if tag in _FILE_TAGS:
            sources.append(_source_path(text, attributes.get("relativetovrt", "0"), path))
    return list(dict.fromkeys(sources))


def _source_path(text: str, relative: str, vrt: Path) -> Path:
    if (
        text.startswith(("\\\\", "//"))
        or re.search(r"^[^/\\]{2,}:|[<{]|^\s|\s$", text)
        or relative not in ("0", "1")
    ):
        raise InputError(f"its source {text!r:.120} is not a plain local file name.", vrt)
    source = vrt.resolve().parent / text if relative == "1" else Path(text)
    try:
        return existing_input(source)
    except InputError as error:
        raise InputError(f"its source {source}: {error.cause}", vrt) from error


def _parsed(path: Path) -> ElementTree.Element:
    content = first_bytes(path, _LARGEST_VRT)
    # Our XML parser and GDAL's would read these differently.
    if re.search(rb"<!(?!--)|<\?(?!xml )|xmlns|[^>\s]\s*<!--", content):
        raise InputError("this VRT is not plain XML. Build it again with gdalbuildvrt.", path)
    try:
        return ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError("the VRT is not well-formed XML.", path, error.position[0]) from error
