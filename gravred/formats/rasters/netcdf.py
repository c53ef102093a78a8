"""netCDF grids. GDAL takes the last axis for x, and uneven axes for even, so the axes are read too."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from affine import Affine

from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.formats.rasters.drivers import first_bytes
from gravred.formats.rasters.gdal import dataset, gdal_tile, metres_in, unplaced_allowed
from gravred.formats.rasters.tile import Shelf, Tile

CLASSIC = (b"CDF\x01", b"CDF\x02")
_HEIGHT_NAMES = ("z", "elevation", "height", "dem", "topo", "topography", "altitude", "band1")
_EASTWARD = ("x", "lon", "longitude", "easting")
_NORTHWARD = ("y", "lat", "latitude", "northing")
_OFF_GRID = 0.1
"""Cells by which a node may lie off the even grid, besides the rounding of single precision."""


def netcdf_tile(path: Path, shelf: Shelf) -> Tile:
    """The grid of heights in a netCDF file."""
    _refuse_short_netcdf(path)
    with unplaced_allowed():
        tile = gdal_tile(path, "netCDF", shelf, _height_variable(path))
        (x, unit), (y, _) = _axis(path, _EASTWARD), _axis(path, _NORTHWARD)
    if tile.crs is None and unit.lower().startswith("degree"):
        tile = replace(tile, crs=WGS84)
    if not (len(x) and len(y)):
        return tile
    a, b, c, d, e, f = tile.transform[:6]
    rows, columns = (np.arange(count) + 0.5 for count in tile.shape)
    # GDAL converts the axes of some projections to another unit.
    if not np.isclose(np.ptp(columns) * abs(a), [np.ptp(x), np.ptp(y)], rtol=0.01).any():
        return tile
    if _same_nodes(x, c + a * columns) and _same_nodes(y, f + e * rows):
        transform = tile.transform
    elif _same_nodes(y, c + a * columns) and _same_nodes(x, f + e * rows):
        transform = Affine(d, e, f, a, b, c)
    else:
        raise InputError("the grid's nodes are not evenly spaced. Resample it to an even grid.", path)
    scale = metres_in(unit) if tile.crs is None else None
    return replace(tile, transform=Affine.scale(scale or 1) @ transform)


def old_gmt_tile(path: Path, shelf: Shelf) -> Tile:
    """GMT's first layout: ranges in place of axes, and one list of values that starts in the north-west."""
    from scipy.io import netcdf_file

    _refuse_short_netcdf(path)
    try:
        with netcdf_file(path, mmap=False) as file:
            (west, _), (_, north), (width, height), (columns, rows) = (
                file.variables[name][:].tolist() for name in ("x_range", "y_range", "spacing", "dimension")
            )
            z = file.variables["z"]
            values = z[:].reshape(rows, columns).astype(np.float32)
    except (KeyError, ValueError, TypeError) as error:
        raise InputError("the GMT grid lacks its ranges or values. Export it as a GeoTIFF.", path) from error
    half = 0 if getattr(z, "node_offset", 0) else 0.5
    transform = Affine(width, 0, west - half * width, 0, -height, north + half * height)
    scale, offset = float(getattr(z, "scale_factor", 1)), float(getattr(z, "add_offset", 0))
    return Tile(path, values.shape, transform, shelf.fetcher(lambda: values), scale=scale, offset=offset)


def _axis(path: Path, names: tuple[str, ...]) -> tuple[np.ndarray, str]:
    """The values and the unit of the first list of coordinates that has one of these names."""
    for name in dict.fromkeys(spell(name) for spell in (str, str.title, str.upper) for name in names):
        with suppress(InputError), dataset(f'NETCDF:"{path.absolute()}":{name}', "netCDF", path) as opened:
            if opened.count == opened.height == 1:
                return opened.read(1)[0] * opened.scales[0] + opened.offsets[0], opened.units[0] or ""
    return np.empty(0), ""


def _same_nodes(stated: np.ndarray, even: np.ndarray) -> bool:
    if len(stated) != len(even):
        return False
    allowed = _OFF_GRID * np.ptp(even) / len(even) + 2 * np.spacing(np.float32(np.abs(stated).max()))
    offsets = np.sort(stated) - np.sort(even)
    return bool(np.abs(offsets - 360 * np.round(offsets[0] / 360)).max() <= allowed)


def _height_variable(path: Path) -> str:
    name = str(path.absolute())
    with dataset(name, "netCDF", path) as opened:
        if opened.count:
            return name
        variables = [text.rpartition(":")[2] for text in opened.subdatasets]
    variables = [variable for variable in variables if not re.search("bnds|bounds", variable)]
    likely = [variable for variable in variables if variable.lower() in _HEIGHT_NAMES] or variables
    if len(likely) != 1:
        raise InputError(
            f"it is not clear which grid holds the heights (found: {', '.join(variables) or 'none'}). "
            "Save that grid to a file of its own.",
            path,
        )
    return f'NETCDF:"{name}":{likely[0]}'


def _refuse_short_netcdf(path: Path) -> None:
    """The netCDF library reads the missing end of a classic file as zeros."""
    if first_bytes(path, 4) in CLASSIC:
        from scipy.io import netcdf_file

        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                netcdf_file(file, mmap=True).close()
                return
            except (ValueError, TypeError, IndexError, KeyError, OverflowError, MemoryError):
                pass
        raise InputError("the netCDF file is damaged or cut short. Copy it again.", path)
