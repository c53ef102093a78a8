"""Parts of a raster as a GeoTIFF of the whole extent, in which the rest takes no room."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.windows import Window

from gravred.errors import InputError
from gravred.formats.rasters.gdal import unplaced_allowed
from gravred.formats.rasters.mosaic import Raster
from gravred.progress import Progress

BLOCK = 256


def write_blocks(
    raster: Raster, blocks: Sequence[tuple[int, int]], crs: CRS | None, path: Path, progress: Progress
) -> None:
    """Copy some square blocks, given by their row and column among all blocks. The others read as voids."""
    rows, columns = raster.shape
    windows = [
        Window(
            column * BLOCK, row * BLOCK, min(BLOCK, columns - column * BLOCK), min(BLOCK, rows - row * BLOCK)
        )
        for row, column in blocks
    ]
    layout = {
        "tiled": True,
        "blockxsize": BLOCK,
        "blockysize": BLOCK,
        "sparse_ok": True,
        "bigtiff": "if_safer",
    }
    content = {"count": 1, "dtype": "float32", "nodata": np.nan, "compress": "deflate", "predictor": 3}
    place = {"transform": raster.transform, "crs": None if crs is None else crs.to_wkt()}
    sums: list[float] = []
    try:
        with unplaced_allowed():
            with rasterio.open(path, "w", "GTiff", columns, rows, **layout, **content, **place) as written:
                for window in windows:
                    progress.report(len(sums) / len(windows))
                    heights = raster.read(*window.toslices())
                    written.write(heights, 1, window=window)
                    sums.append(np.nansum(heights, dtype=float))
            # GDAL reports a full disk only in its log.
            with rasterio.open(path) as written:
                whole = all(
                    np.isclose(np.nansum(written.read(1, window=window), dtype=float), total, rtol=1e-12)
                    for window, total in zip(windows, sums, strict=True)
                )
    except rasterio.errors.RasterioError:
        whole = False
    if not whole:
        raise InputError("cannot write it. Check that the disk has room.", path)
