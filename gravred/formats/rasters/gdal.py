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

from gravred.errors import InputError
from gravred.formats.rasters.tile import Shelf, Tile
from gravred.formats.sources import LengthUnit
from gravred.notices import Notice

_SETTINGS = {
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES",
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
_SCALED_UNITS = {r"dm|decimet(er|re)s?": 0.1, r"km|kilomet(er|re)s?": 1000.0}


class Picture(InputError):
    """A colour picture, which a folder of tiles may hold as a preview."""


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


def metres_in(text: str | None) -> float | None:
    """The length of a unit that files use, but for which we have no name."""
    spelled = (text or "").strip()
    return next((size for form, size in _SCALED_UNITS.items() if re.fullmatch(form, spelled, re.I)), None)


def height_unit(crs: CRS | None) -> LengthUnit | None:
    """The unit of a CRS's vertical axis."""
    axes = [] if crs is None else [axis for axis in crs.axis_info if axis.direction == "up"]
    return length_unit(axes[0].unit_name) if axes else None


def gdal_tile(path: Path, driver: str, shelf: Shelf, name: str = "") -> Tile:
    """The first band of a file that has passed the guard, or of the part of it that GDAL calls `name`."""
    name = name or str(path.absolute())
    with unplaced_allowed(), dataset(name, driver, path) as opened:
        _refuse_unusable(opened, path)
        tile = _described(opened, name, driver, path, shelf)
    if driver in _READ_WHOLE:
        fetch, (rows, columns) = tile.fetch, tile.shape
        return replace(tile, fetch=shelf.fetcher(lambda: fetch(slice(0, rows), slice(0, columns))))
    return tile


def _refuse_unusable(opened: Any, path: Path) -> None:
    if not opened.count or "complex" in opened.dtypes[0]:
        raise InputError("the file holds no band of real numbers.", path)
    if opened.count >= 3 and opened.colorinterp[0] == ColorInterp.red:
        raise Picture("this is a colour picture, not a grid of values. Supply the DEM itself.", path)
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
    if opened.count > 1 and opened.colorinterp[1] != ColorInterp.alpha:
        message = f"The raster has {opened.count} bands, and the first is used."
        notices.append(Notice("raster-bands", message, level="info", path=str(path)))
    masked = MaskFlags.per_dataset in opened.mask_flag_enums[0]
    downward = opened.tags(1).get("positive", "").lower() == "down"
    metres = metres_in(opened.units[0])
    factor = (metres or 1) * (-1 if downward else 1)
    scale, offset = opened.scales[0] * factor, opened.offsets[0] * factor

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
        unit="m" if metres else length_unit(opened.units[0]) or height_unit(crs),
        nodata=opened.nodata,
        scale=scale,
        offset=offset,
        double=opened.dtypes[0] == "float64" or (scale, offset) != (1, 0),
        notices=tuple(notices),
    )
