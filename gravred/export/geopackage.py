"""A table as a layer of points in a GeoPackage."""

import io
import warnings

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyproj import CRS

from gravred.coordinates import WGS84, crs_text, positions_in
from gravred.errors import InputError
from gravred.export.cells import typed
from gravred.export.names import distinct, slug
from gravred.stations import values

_CHANGED = "2000-01-01T00:00:00.000Z"
"""In place of the clock's time, so that equal tables give equal bytes."""
_UTC = 100
"""GDAL's code for the time zone."""


def station_points(table: pd.DataFrame, crs: CRS | None) -> tuple[np.ndarray, np.ndarray, CRS | None]:
    """Points in the CRS of x and y; else in longitude and latitude; else x and y with no CRS at all."""
    if crs is not None and not crs.is_engineering:
        return *positions_in(table, crs, crs), crs.to_2d()
    x, y, lon, lat = (values(table, name) for name in ("x", "y", "lon", "lat"))
    if np.isfinite(lon + lat).sum() >= np.isfinite(x + y).sum():
        return np.where(lon > 180, lon - 360, lon), lat, WGS84
    return x, y, crs


def geopackage_bytes(table: pd.DataFrame, layer: str, crs: CRS | None) -> bytes:
    """Every row and column. A row without a position has no point; without any, this is a plain table."""
    x, y, crs = station_points(table, crs)
    placed = np.isfinite(x + y)
    points = np.full(len(table), None, dtype=object)
    points[placed] = shapely.to_wkb(shapely.points(x[placed], y[placed]))
    fields = distinct((str(name) for name in table.columns), taken=["fid", "geom"], joint="_")
    arrays, masks = zip(*(_field(typed(column)) for _, column in table.items()), strict=True)
    layer = slug(layer).replace("-", "_")
    output = io.BytesIO()
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _CHANGED})
    warnings.filterwarnings("ignore", "'crs' was not provided")
    try:
        pyogrio.raw.write(
            output,
            points if placed.any() else None,
            list(arrays),
            fields,
            field_mask=list(masks),
            layer=f"table_{layer}" if layer.startswith(("gpkg", "sqlite", "rtree")) else layer,
            driver="GPKG",
            geometry_type="Point" if placed.any() else None,
            crs=crs_text(crs) if crs is not None and placed.any() else None,
            dataset_options={"VERSION": "1.2"},  # an older GIS warns about anything newer
            gdal_tz_offsets={
                name: np.full(len(table), _UTC)
                for name, array in zip(fields, arrays, strict=True)
                if array.dtype.kind == "M"
            },
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"the table cannot be a GeoPackage: {error}") from error
    return output.getvalue()


def _field(column: pd.Series) -> tuple[np.ndarray, np.ndarray | None]:
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.to_numpy(dtype="datetime64[ms]"), None
    if pd.api.types.is_bool_dtype(column):
        return column.to_numpy(dtype=bool, na_value=False), column.isna().to_numpy()
    if pd.api.types.is_integer_dtype(column):
        return column.to_numpy(dtype=np.int64, na_value=0), column.isna().to_numpy()
    return column.to_numpy(), None
