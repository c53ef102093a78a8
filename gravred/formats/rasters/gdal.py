"""Binary rasters and VRTs, through GDAL."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from gravred.coordinates import WGS84
from gravred.errors import InputError
from gravred.formats.rasters.drivers import first_bytes
from gravred.formats.rasters.tile import Shelf, Tile
from gravred.formats.sources import LengthUnit
from gravred.notices import Notice

_SETTINGS = {
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GTIFF_REPORT_COMPD_CS": "YES",
    "GDAL_CACHEMAX": 64_000_000,
}
_READ_WHOLE = ("USGSDEM", "GXF", "ISG", "DTED")
_UNITS: dict[LengthUnit, str] = {
    "m": r"m|met(er|re)s?( .*)?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "us-ft": r"us[ _-]?(survey[ _]?)?(ft|foot|feet)|(ft|foot|feet)[ _]?\(?us\)?",
    "ft": r"(international )?(ft|foot|feet)",
}
_HEIGHT_NAMES = ("z", "elevation", "height", "dem", "topo", "altitude", "band1")


@contextmanager
def dataset(name: str, driver: str, path: Path, shelf: Shelf | None = None) -> Iterator[Any]:
    """An open dataset. GDAL's complaints, also while it is read, become a message about `path`.

    A GeoTIFF stays open on the `shelf`, or every window of a striped file would unpack its strips again.
    """
    try:
        with rasterio.Env(**_SETTINGS):
            opener = partial(rasterio.open, name, driver=driver)
            with shelf.lent(name, opener) if shelf and driver == "GTiff" else opener() as opened:
                yield opened
    except (RasterioError, UnicodeError) as error:
        cause = str(error.__cause__ or error).replace(name, path.name).rstrip(". ")
        raise InputError(
            f"the raster is damaged or cut short ({cause:.200}). Copy it again.", path
        ) from error


@contextmanager
def unplaced_allowed() -> Iterator[None]:
    """Silence rasterio's warning about a raster with no position; we give our own message."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


def length_unit(text: str | None) -> LengthUnit | None:
    """Our name for a unit as a file spells it."""
    spelled = (text or "").strip()
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, spelled, re.I)), None)


def height_unit(crs: CRS | None) -> LengthUnit | None:
    """The unit of a CRS's vertical axis."""
    axes = [] if crs is None else [axis for axis in crs.axis_info if axis.direction == "up"]
    return length_unit(axes[0].unit_name) if axes else None


def gdal_tile(path: Path, driver: str, shelf: Shelf) -> Tile:
    """The first band of a file that has passed the guard."""
    with unplaced_allowed():
        name = _height_variable(path) if driver == "netCDF" else str(path.absolute())
        with dataset(name, driver, path) as opened:
            _refuse_unusable(opened, path)
            tile = _described(opened, name, driver, path, shelf)
    if driver in _READ_WHOLE:
        fetch, (rows, columns) = tile.fetch, tile.shape
        return replace(tile, fetch=shelf.fetcher(lambda: fetch(slice(0, rows), slice(0, columns))))
    return tile


def _height_variable(path: Path) -> str:
    name = str(path.absolute())
    _refuse_short_netcdf(path)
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
    if first_bytes(path, 4) in (b"CDF\x01", b"CDF\x02"):
        from scipy.io import netcdf_file

        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                netcdf_file(file, mmap=True).close()
                return
            except (ValueError, TypeError, IndexError, KeyError, OverflowError, MemoryError):
                pass
        raise InputError("the netCDF file is damaged or cut short. Copy it again.", path)


def _refuse_unusable(opened: Any, path: Path) -> None:
    if not opened.count or "complex" in opened.dtypes[0]:
        raise InputError("the file holds no band of real numbers.", path)
    if opened.count >= 3 and opened.colorinterp[0] == ColorInterp.red:
        raise InputError("this is a colour picture, not a grid of values. Supply the DEM itself.", path)
    terms = np.array(opened.transform[:6])
    if (
        opened.transform == Affine.identity()
        or not np.isfinite(terms).all()
        or not opened.transform.determinant
    ):
        raise InputError(
            "nothing says where the raster lies: it has no origin and even cell size. "
            "Supply its world file (.tfw), or export it again as a GeoTIFF.",
            path,
        )


@lru_cache(maxsize=64)
def map_crs(wkt: str) -> CRS | None:
    """A file's CRS; None for a local frame, which nothing ties to the Earth."""
    crs = CRS.from_wkt(wkt)
    return None if crs.is_engineering else crs


def _described(opened: Any, name: str, driver: str, path: Path, shelf: Shelf) -> Tile:
    crs = map_crs(opened.crs.to_wkt(version="WKT2_2019")) if opened.crs else None
    notices = []
    if crs is None and any(text.lower().startswith("degree") for text in _axis_units(opened)):
        crs = WGS84
    if opened.count > 1 and opened.colorinterp[1] != ColorInterp.alpha:
        message = f"The raster has {opened.count} bands, and the first is used."
        notices.append(Notice("raster-bands", message, level="info", path=str(path)))
    masked = MaskFlags.per_dataset in opened.mask_flag_enums[0]
    downward = opened.tags(1).get("positive", "").lower() == "down"
    scale, offset = (term * (-1 if downward else 1) for term in (opened.scales[0], opened.offsets[0]))

    def fetch(rows: slice, columns: slice) -> np.ndarray:
        window = Window.from_slices(rows, columns)
        with dataset(name, driver, path, shelf) as again:
            stored = again.read(1, window=window)
            return np.where(again.read_masks(1, window=window), stored, np.nan) if masked else stored

    return Tile(
        path=path,
        shape=opened.shape,
        transform=opened.transform,
        fetch=fetch,
        crs=crs,
        unit=length_unit(opened.units[0]) or height_unit(crs),
        nodata=opened.nodata,
        scale=scale,
        offset=offset,
        double=opened.dtypes[0] == "float64" or (scale, offset) != (1, 0),
        notices=tuple(notices),
    )


def _axis_units(opened: Any) -> list[str]:
    return [text for key, text in opened.tags().items() if re.fullmatch(r"(x|lon\w*)#units", key, re.I)]
