"""From the user's DEMs to rasters, and what is assumed where a file names no CRS."""

from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from gravred.coordinates import ELLIPSOID, WGS84, parse_crs
from gravred.errors import InputError
from gravred.formats.rasters import Raster, open_rasters
from gravred.formats.rasters.mosaic import mosaics
from gravred.notices import Notice
from gravred.terrain.options import TerrainOptions

_ASK_FOR_CRS = "Give the DEM's CRS (--dem-crs), or the CRS that it shares with the stations' x and y (--crs)."


@dataclass(frozen=True, eq=False)
class Opened:
    """A raster of the stack, with the user's shift."""

    raster: Raster
    shift: float

    @property
    def crs(self) -> CRS | None:
        """Its CRS, as far as the raster alone shows it."""
        return WGS84 if self.raster.looks_geographic else self.raster.crs

    @property
    def nominal_area(self) -> float:
        """About the area of a cell, m2."""
        transform, crs = self.raster.transform, self.crs
        unit = crs.axis_info[0].unit_conversion_factor if crs else 1.0
        area = abs(transform.determinant) * unit**2
        if crs is not None and crs.is_geographic:
            area *= ELLIPSOID.a**2 * np.cos((transform.f + transform.e * self.raster.shape[0] / 2) * unit)
        return float(area)

    def in_crs(self, crs: CRS) -> "Opened":
        """The raster, placed."""
        tiles = [replace(tile, crs=crs) for tile in self.raster.tiles]
        return Opened(mosaics(tiles, self.raster.path)[0], self.shift)


def open_dems(options: TerrainOptions) -> list[Opened]:
    """Every grid among the DEMs, in the user's order."""
    if not options.dems:
        raise InputError("there is no DEM. Add one (--dem PATH).")
    return [Opened(raster, dem.shift) for dem in options.dems for raster in open_rasters(dem)]


def joined(dems: list[Opened]) -> list[Opened]:
    """Make one mosaic of neighbouring tiles that were given one by one, so that no gap is left between."""
    result: list[Opened] = []
    for dem in dems:
        place = len(result)
        for index in reversed(range(len(result))):
            if (both := _join(result[index], dem)) is not None:
                dem, place = both, index
                del result[index]
        result.insert(place, dem)
    return result


def _join(first: Opened, second: Opened) -> Opened | None:
    if first.shift != second.shift or first.raster.crs != second.raster.crs:
        return None
    both = mosaics([*first.raster.tiles, *second.raster.tiles], first.raster.path)
    if len(both) > 1:
        return None
    boxes, count = both[0].footprints, len(first.raster.tiles)
    these, others = boxes[:count, None], boxes[None, count:]
    shared = np.minimum(these[..., 2:], others[..., 2:]) - np.maximum(these[..., :2], others[..., :2])
    # Rasters that overlap by more than an edge leave no gap, and may differ in datum.
    return Opened(both[0], first.shift) if 0 <= shared.min(axis=-1).max() <= 1 else None


def placed(dem: Opened, crs: CRS | None, in_degrees: bool, what: str = "DEM") -> tuple[Opened, list[Notice]]:
    """Give an untagged raster a CRS: degrees if it looks so, else `crs`, the stations' own."""
    raster = dem.raster
    if raster.crs is not None:
        return dem, []
    if raster.looks_geographic or (in_degrees and fits_degrees(raster)):
        crs = crs if crs is not None and crs.is_geographic else WGS84
    elif crs is None or (crs.is_geographic and not fits_degrees(raster)):
        advice = _ASK_FOR_CRS if what == "DEM" else "Save it with its CRS."
        raise InputError(f"the {what} does not state its CRS. {advice}", raster.path)
    message = f"The {what} does not state its CRS, and is taken to be in {crs.name}."
    advice = "If that is wrong, give its CRS (--dem-crs)." if what == "DEM" else ""
    return dem.in_crs(crs), [Notice("dem-crs-assumed", message, advice, "info", path=raster.path)]


def fits_degrees(raster: Raster) -> bool:
    """Whether a raster's coordinates could be longitudes and latitudes."""
    width, _, west, _, height, north = raster.transform[:6]
    east, south = west + width * raster.shape[1], north + height * raster.shape[0]
    return bool(width <= 1 and west >= -181 and east <= 361 and south >= -91 and north <= 91)


def plane_about(raster: Raster) -> CRS:
    """A stand-in CRS in which x and y are true metres around a raster that nothing ties to the Earth."""
    a, b, c, d, e, f = raster.transform[:6]
    rows, columns = np.array(raster.shape) / 2
    x, y = a * columns + b * rows + c, d * columns + e * rows + f
    return parse_crs(f"+proj=aeqd +lat_0=45 +lon_0=0 +x_0={x:.0f} +y_0={y:.0f} +datum=WGS84 +units=m")
