"""GNSS heights to the DEM's vertical datum: H = h - N."""

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import METRES_PER_UNIT
from gravred.coordinates import positions_in
from gravred.errors import InputError
from gravred.formats.rasters import open_raster
from gravred.formats.sources import RasterSource
from gravred.notices import Notice, Result, name_some
from gravred.stations import names_where, values
from gravred.terrain.dems.layer import Layer
from gravred.terrain.dems.opening import Opened, placed
from gravred.terrain.options import TerrainOptions

_HIGHEST_GEOID = 150.0


def to_dem_datum(stations: pd.DataFrame, options: TerrainOptions, crs: CRS | None) -> Result:
    """The stations with the geoid height taken off `height`, and kept as `geoid_height`. Call it once."""
    if options.geoid is not None:
        geoid, notices = _from_grid(stations, options.geoid, crs)
    elif options.geoid_height is not None:
        geoid, notices = np.full(len(stations), options.geoid_height), []
    else:
        return Result(stations)
    table = stations.assign(height=values(stations, "height") - geoid, geoid_height=geoid)
    known = geoid[np.isfinite(geoid)]
    if len(known):
        span = " to ".join(dict.fromkeys(f"{value:.2f}" for value in (known.min(), known.max())))
        message = f"The heights are taken as ellipsoidal, and a geoid height of {span} m is subtracted."
        notices.append(Notice("geoid", message, level="info"))
    return Result(table, tuple(notices))


def _from_grid(
    stations: pd.DataFrame, source: RasterSource, crs: CRS | None
) -> tuple[np.ndarray, list[Notice]]:
    raster = open_raster(source)
    opened, notices = placed(Opened(raster, 0.0), crs, in_degrees=True, what="geoid grid")
    own = opened.raster.crs
    assert own is not None
    layer = Layer(opened.raster, own, METRES_PER_UNIT[raster.vertical_unit or "m"])
    x, y = positions_in(stations, crs, own)
    geoid = layer.heights(*layer.surface.locate(x, y, own))
    measured = np.isfinite(values(stations, "height"))
    if (lacking := measured & np.isnan(geoid) & np.isfinite(x)).any():
        raise InputError(
            f"the geoid grid has no value at {name_some(names_where(stations, lacking))}. "
            "Check the stations' CRS (--crs), or use a wider grid.",
            source.path,
        )
    if (np.abs(geoid) > _HIGHEST_GEOID).any():
        raise InputError(
            f"{np.nanmax(np.abs(geoid)):,.0f} m is no geoid height. Check the file and its unit.", source.path
        )
    if names := names_where(stations, measured & np.isnan(x)):
        message = f"Without a position, the geoid grid cannot convert the height of {name_some(names)}."
        notices.append(
            Notice("geoid-unplaced", message, "Give positions and their CRS (--crs).", stations=names)
        )
    return geoid, notices
