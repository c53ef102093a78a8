"""From a path to rasters: tell each file's format by its content, and join the tiles."""

import re
from dataclasses import replace
from pathlib import Path

from gravred.coordinates import parse_crs
from gravred.errors import InputError
from gravred.files import existing_input, explained
from gravred.formats.grid import Grid
from gravred.formats.rasters import ascii_grids, hgt
from gravred.formats.rasters.drivers import driver_for, first_bytes
from gravred.formats.rasters.findings import differing_tiles, undeclared_voids
from gravred.formats.rasters.gdal import Picture, gdal_tile
from gravred.formats.rasters.guard import check_local
from gravred.formats.rasters.mosaic import Raster, mosaics
from gravred.formats.rasters.netcdf import CLASSIC, netcdf_tile, old_gmt_tile
from gravred.formats.rasters.text import encoding_of
from gravred.formats.rasters.tile import Shelf, Tile
from gravred.formats.rasters.xyz import xyz_tile
from gravred.formats.sources import RasterSource
from gravred.limits import DEM_CELLS
from gravred.notices import Notice, counted, name_some

_SUPPLY = "Supply GeoTIFF, HGT, ESRI ASCII, Surfer, netCDF, USGS DEM, or a grid of x, y, z lines."
_RASTER_ENDINGS = (".tif", ".tiff", ".nc", ".grd", ".asc", ".dem", ".xyz", ".vrt", ".bil", ".flt")
_SIDECAR_ENDINGS = (".ovr", ".msk", ".aux", ".rrd", ".xml", ".prj", ".hdr")
_COMPANION = re.compile(r"[_.-](num|msk|stk|wbm|edm|flm|hem|ql|slope|aspect)\.\w+$|hillshade", re.I)
"""Quality masks and pictures that come in the same download as a DEM."""


def open_rasters(source: RasterSource) -> tuple[Raster, ...]:
    """A file, or a folder of tiles: one lazy raster for each grid, CRS and height unit in it."""
    path = existing_input(source.path, folder_allowed=True)
    with explained(path, "read"):
        tiles, notices = _folder_tiles(path) if path.is_dir() else (_file_tiles(path, Shelf()), [])
    for tile in tiles:
        DEM_CELLS.check(tile.shape[0] * tile.shape[1], tile.path)
    crs = parse_crs(source.crs) if source.crs else None
    tiles = [replace(tile, crs=crs or tile.crs, unit=source.unit or tile.unit) for tile in tiles]
    return tuple(
        replace(
            raster, notices=(*raster.notices, *notices, *differing_tiles(raster), *undeclared_voids(raster))
        )
        for raster in mosaics(tiles, source.path)
    )


def open_raster(source: RasterSource) -> Raster:
    """A file, or a folder of tiles on one grid. For DEMs use `open_rasters`, which takes any folder."""
    rasters = open_rasters(source)
    if len(rasters) > 1:
        raise InputError(
            f"the tiles lie on {len(rasters)} different grids or CRSs "
            f"({name_some(raster.files[0].name for raster in rasters)}). Keep one grid to a folder.",
            source.path,
        )
    return rasters[0]


def read_grid(source: RasterSource) -> Grid:
    """A whole raster in memory, in the file's own unit. To know that unit, use `open_raster(...).grid()`."""
    return open_raster(source).grid()


def _file_tiles(path: Path, shelf: Shelf) -> list[Tile]:
    if tiles := _recognised(path, shelf):
        return tiles
    head = first_bytes(path)
    if not head:
        raise InputError("the file is empty.", path)
    if head.startswith((b"PK", b"\x1f\x8b")):
        raise InputError("only HGT tiles are read from an archive. Unpack it first.", path)
    if "\0" in head.decode(encoding_of(head), errors="replace").rstrip("\0"):
        raise InputError(f"this is not a raster that gravred reads. {_SUPPLY}", path)
    return [xyz_tile(path, shelf)]


def _recognised(path: Path, shelf: Shelf) -> list[Tile]:
    """The tiles of a file whose format shows in its name or first bytes."""
    head, name = first_bytes(path), path.name.lower()
    if head.startswith(b"PK") and name.endswith((".zip", ".hgt")):
        return hgt.zipped_tiles(path, shelf)
    if name.endswith(".hgt"):
        return [hgt.plain_tile(path)]
    if name.endswith(".hgt.gz"):
        return [hgt.gzipped_tile(path, shelf)]
    if head.startswith(CLASSIC) and b"xysize" in head:
        return [old_gmt_tile(path, shelf)]
    if driver := driver_for(path, head):
        sources = check_local(path, driver)
        tile = netcdf_tile(path, shelf) if driver == "netCDF" else gdal_tile(path, driver, shelf)
        return [replace(tile, sources=tuple(sources))]
    text = head.decode(encoding_of(head), errors="replace").replace("\r", "\n")
    if ascii_grids.SURFER_START.match(text):
        return [ascii_grids.surfer_tile(path, shelf)]
    return [ascii_grids.esri_tile(path, shelf)] if ascii_grids.ESRI_START.search(text) else []


def _folder_tiles(folder: Path) -> tuple[list[Tile], list[Notice]]:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file()
        and file.suffix.lower() not in _SIDECAR_ENDINGS
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]
    companions = [file for file in files if _COMPANION.search(file.name)]
    passed = companions if len(companions) < len(files) else []
    shelf = Shelf()
    tiles: list[Tile] = []
    for file in sorted(set(files) - set(passed)):
        # A broken download must not become a silent hole, but a read-me file is no tile.
        try:
            found = (_file_tiles if file.suffix.lower() in _RASTER_ENDINGS else _recognised)(file, shelf)
        except Picture:
            passed.append(file)
            continue
        tiles += found
        passed += [file] if not found and file.suffix.lower() in (".zip", ".gz") else []
    if not tiles:
        raise InputError(f"the folder holds no raster; unpack any archives. {_SUPPLY}", folder)
    joined = {source.resolve() for tile in tiles for source in tile.sources if source != tile.path}
    tiles = [tile for tile in tiles if not joined or tile.path.resolve() not in joined]
    if not passed:
        return tiles, []
    message = (
        f"Passed over {counted(len(passed), 'file')}, as masks, pictures or archives without HGT tiles: "
        f"{name_some(file.name for file in passed)}."
    )
    return tiles, [Notice("raster-files-skipped", message, level="info", path=str(folder))]
