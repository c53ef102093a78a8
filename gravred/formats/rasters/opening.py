"""From a path to rasters: tell each file's format by its content, and join the tiles."""

from dataclasses import replace
from pathlib import Path

from gravred.coordinates import parse_crs
from gravred.errors import InputError
from gravred.files import existing_input
from gravred.formats.grid import Grid
from gravred.formats.rasters import hgt
from gravred.formats.rasters.drivers import driver_for, first_bytes
from gravred.formats.rasters.gdal import gdal_tile
from gravred.formats.rasters.guard import check_local
from gravred.formats.rasters.mosaic import Raster, mosaics
from gravred.formats.rasters.tile import Shelf, Tile
from gravred.formats.sources import RasterSource
from gravred.notices import name_some

_FORMATS = "GeoTIFF, HGT, ESRI ASCII, Surfer, netCDF, XYZ or USGS DEM"


def open_rasters(source: RasterSource) -> tuple[Raster, ...]:
    """A file, or a folder of tiles: one lazy raster for each grid, CRS and height unit in it."""
    path = existing_input(source.path, folder_allowed=True)
    shelf = Shelf()
    tiles = []
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file():
            tiles += _tiles_of(file, shelf)
    if not tiles:
        raise InputError(f"this is not a raster that gravred reads. Supply {_FORMATS}.", path)
    crs = parse_crs(source.crs) if source.crs else None
    tiles = [replace(tile, crs=crs or tile.crs, unit=source.unit or tile.unit) for tile in tiles]
    return mosaics(tiles, source.path)


def open_raster(source: RasterSource) -> Raster:
    """A file, or a folder of tiles that share one grid. For DEMs use `open_rasters`, which takes any folder."""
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


def _tiles_of(path: Path, shelf: Shelf) -> list[Tile]:
    head = first_bytes(path)
    if path.name.lower().endswith(".hgt"):
        return [hgt.plain_tile(path)]
    if head.startswith(b"PK"):
        return hgt.zipped_tiles(path, shelf)
    driver = driver_for(path, head) or {b"DSAA": "GSAG", b"ncol": "AAIGrid", b"NCOL": "AAIGrid"}.get(head[:4])
    driver = driver or ("XYZ" if path.suffix.lower() == ".xyz" else None)
    if driver is None:
        return []
    check_local(path, driver)
    return [gdal_tile(path, driver, shelf)]
