"""Raster files and folders of tiles, read a window at a time. Opening one never reaches a network."""

from gravred.formats.rasters.mosaic import Raster
from gravred.formats.rasters.opening import open_raster, open_rasters, read_grid
from gravred.formats.rasters.writing import write_grid

__all__ = ["Raster", "open_raster", "open_rasters", "read_grid", "write_grid"]
