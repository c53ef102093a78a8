"""A grid as a GeoTIFF."""

import os
from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile

from gravred.files import refuse_remote, replacing
from gravred.formats.grid import Grid
from gravred.formats.rasters.gdal import unplaced_allowed


def write_grid(grid: Grid, path: str | os.PathLike[str]) -> None:
    """Write float64 as such and all else as float32, with NaN for voids. Equal grids give equal bytes."""
    refuse_remote(path)
    values = grid.values if grid.values.dtype == np.float64 else grid.values.astype(np.float32)
    # In memory first: GDAL reports a full disk only in its log.
    with unplaced_allowed(), MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=values.shape[0],
            width=values.shape[1],
            count=1,
            dtype=values.dtype,
            transform=grid.transform,
            crs=None if grid.crs is None else grid.crs.to_wkt(),
            nodata=np.nan,
            compress="deflate",
            predictor=3,
            tiled=min(values.shape) > 512,
            bigtiff="if_safer",
        ) as raster:
            raster.write(values, 1)
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(memory.getbuffer())
