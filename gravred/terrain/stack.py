"""The DEM stack: several DEMs as one ground, in which the finest that has data at a place counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import METRES_PER_UNIT
from gravred.coordinates import ELLIPSOID, WGS84, positions_in, transform
from gravred.errors import InputError
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.stations import given, kinds, values
from gravred.terrain.dems.layer import Layer
from gravred.terrain.dems.opening import Opened, joined, open_dems, placed, plane_about
from gravred.terrain.options import TerrainOptions

_OTHER_CRS = 500.0
"""Metres between x and y, read in the DEM's CRS, and a stated longitude and latitude that refute that CRS."""
_UNIT_WITNESSES = 200


@dataclass(frozen=True, eq=False)
class Stack:
    """The layers of the ground. At any place the first that has data counts."""

    dems: tuple[Layer, ...]
    """Each DEM as it is, finest first."""
    layers: tuple[Layer, ...]
    """The DEMs, and after them the same again with their voids filled."""
    crs: CRS | None
    """That of the stations' x and y, stated or assumed."""
    on_earth: bool
    """False where no CRS is known at all, and `crs` is a stand-in."""
    notices: tuple[Notice, ...]

    def heights(
        self, x: np.ndarray, y: np.ndarray, crs: CRS = WGS84, progress: Progress = SILENT
    ) -> np.ndarray:
        """The ground at points of any shape; NaN where no DEM reaches."""
        flat_x, flat_y = np.ravel(x), np.ravel(y)
        heights = np.full(flat_x.shape, np.nan)
        for layer in self.layers:
            lacking = np.flatnonzero(np.isnan(heights))
            heights[lacking] = layer.heights(
                *layer.surface.locate(flat_x[lacking], flat_y[lacking], crs), progress
            )
        return heights.reshape(np.shape(x))

    def grid_positions(self, stations: pd.DataFrame, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
        """The stations' rows and columns in a layer."""
        return _grid_positions(stations, self.crs, layer)


def _grid_positions(stations: pd.DataFrame, crs: CRS | None, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    return layer.surface.locate(*positions_in(stations, crs, layer.surface.crs), layer.surface.crs)


def finest_crs(options: TerrainOptions) -> CRS | None:
    """The CRS that x and y are taken in when none is stated; None without DEMs, or if the finest has none."""
    crs = _finest(open_dems(options)).crs if options.dems else None
    return None if crs is None else crs.to_2d()


def _finest(dems: list[Opened]) -> Opened:
    return min(dems, key=lambda dem: dem.nominal_area)


def open_stack(options: TerrainOptions, crs: CRS | None, stations: pd.DataFrame | None = None) -> Stack:
    """Open and order the DEMs. The stations only settle what the files leave open: a CRS, feet or metres."""
    stations = pd.DataFrame({"station": []}) if stations is None else stations
    opened = open_dems(options)
    notices = [notice for dem in opened for notice in dem.raster.notices]
    on_earth, has_xy = True, given(stations, "x")
    if crs is None or crs.is_engineering:
        crs, on_earth, assumed = _assumed_crs(opened, stations)
        notices += assumed
    for index, dem in enumerate(opened):
        opened[index], assumed = placed(dem, crs, in_degrees=given(stations, "lon") and not has_xy)
        notices += assumed if on_earth else []
    dems = []
    for dem in joined(opened):
        layer, assumed = _in_metres(dem, stations, crs)
        dems.append(layer)
        notices += assumed
    # Cells within 1 % of each other are as fine, and then the user's order holds.
    dems.sort(key=lambda layer: round(100 * np.log(layer.spacing)))
    completed = [dem.with_voids(options.nodata) for dem in dems]
    layers = (*dems[:-1], completed[-1], *completed[:-1])
    return Stack(tuple(dems), layers, crs, on_earth, tuple(dict.fromkeys(notices)))


def _assumed_crs(dems: list[Opened], stations: pd.DataFrame) -> tuple[CRS | None, bool, list[Notice]]:
    finest = _finest(dems)
    if not given(stations, "x") and len(stations):
        return None, True, []
    advice = "If that is wrong, give the stations' CRS (--crs)."
    if all(dem.crs is None for dem in dems):
        message = "Neither the stations nor the DEM state a CRS, so x and y are taken as true metres."
        return plane_about(finest.raster), False, [Notice("crs-assumed", message, advice, "info")]
    if finest.crs is None:
        return None, True, []
    crs = finest.crs.to_2d()
    lon, lat = transform(values(stations, "x"), values(stations, "y"), crs, WGS84)
    if given(stations, "lon"):
        apart = ELLIPSOID.inv(
            *(part.tolist() for part in (lon, lat, values(stations, "lon"), values(stations, "lat")))
        )[2]
        if not (np.array(apart) < _OTHER_CRS).any():
            return None, True, []
    elif len(stations) and not (np.abs(lat) <= 90).any():
        raise InputError(
            f"x and y are no places in the DEM's CRS, {crs.name}. Give the stations' CRS (--crs).",
            stations.attrs.get("path"),
        )
    message = f"x and y are taken to be in the CRS of the finest DEM, {crs.name}."
    return crs, True, [Notice("crs-assumed", message, advice, "info")]


def _in_metres(dem: Opened, stations: pd.DataFrame, crs: CRS | None) -> tuple[Layer, list[Notice]]:
    """A DEM with no height unit takes that of its CRS, unless the stations' heights show otherwise."""
    raster, own = dem.raster, dem.raster.crs
    assert own is not None
    layer = Layer(raster, own)
    if min(layer.shape) < 2:
        raise InputError("a DEM needs at least two rows and two columns.", raster.path)
    if not layer.spacing > 0 or (own.is_geographic and abs(raster.transform.f) > 200):
        raise InputError(
            f"the DEM's coordinates are no places in {own.name}. Check its CRS (--dem-crs).", raster.path
        )
    if raster.vertical_unit is not None:
        return Layer(raster, own, METRES_PER_UNIT[raster.vertical_unit], dem.shift), []
    usual = 1.0 if own.is_geographic else layer.surface.unit
    other = METRES_PER_UNIT["ft"] if usual == 1 else 1.0
    shown = _stations_prefer(other, usual, layer, dem.shift, stations, crs)
    scale = other if shown else usual
    unit = "metres" if scale == 1 else "feet" if abs(scale - 0.3048) < 1e-4 else own.axis_info[0].unit_name
    reason = "as the stations' heights show" if shown else "like its coordinates"
    message = f"The DEM states no unit for its heights. They are taken as {unit}, {reason}."
    advice = "If that is wrong, give its height unit (--dem-unit)."
    notice = Notice("dem-unit-assumed", message, advice, "warning" if shown else "info", path=raster.path)
    return Layer(raster, own, scale, dem.shift), [notice] if shown or scale != 1 else []


def _stations_prefer(
    other: float, usual: float, layer: Layer, shift: float, stations: pd.DataFrame, crs: CRS | None
) -> bool:
    rows, columns = _grid_positions(stations, crs, layer)
    witnesses = np.flatnonzero(layer.holds(rows, columns) & (kinds(stations) == "surface"))
    witnesses = witnesses[:: len(witnesses) // _UNIT_WITNESSES + 1]
    stored, height = layer.heights(rows[witnesses], columns[witnesses]), values(stations, "height")[witnesses]
    known = np.isfinite(stored + height)
    if not known.any():
        return False
    near, far = (np.median(np.abs(stored * scale + shift - height)[known]) for scale in (other, usual))
    # Relief within a coarse cell can mimic a wrong unit on low ground.
    return bool(near < 0.05 * far and far > max(10.0, layer.spacing))
