"""Sizes beyond which an input is refused at once, far above real use. docs/limits.md lists them."""

from dataclasses import dataclass
from os import PathLike
from typing import Final

from gravred.errors import InputError


@dataclass(frozen=True)
class Limit:
    """The most of something that gravred accepts."""

    most: int
    what: str
    advice: str

    def check(self, number: float, path: str | PathLike[str] | None = None) -> None:
        """Refuse `number` if it is too large. Call this before allocating."""
        if number > self.most:
            raise InputError(
                f"{number:,.0f} {self.what} is over the limit of {self.most:,}. {self.advice}", path
            )


TABLE_BYTES: Final = Limit(1_000_000_000, "bytes in a table or meter file", "Split the file.")
TABLE_ROWS: Final = Limit(5_000_000, "rows in a table or meter file", "Split the file.")
TABLE_COLUMNS: Final = Limit(2_000, "columns in a table", "Check the separator, or remove columns.")
SHEET_CELLS: Final = Limit(50_000_000, "cells in a sheet of a workbook", "Save the table as CSV.")
DEM_CELLS: Final = Limit(100_000_000_000, "cells in a DEM file", "Clip it to the survey's region.")
GRID_CELLS: Final = Limit(
    400_000_000, "cells in a grid held in memory", "Use larger cells or a smaller area."
)
SCAN_POINTS: Final = Limit(2_000_000_000, "points in a scan", "Thin or split the scan.")
MESH_FACES: Final = Limit(10_000_000, "faces in a mesh", "Simplify the mesh.")
RASTER_NESTING: Final = Limit(8, "levels of nested VRT files", "Point at the rasters themselves.")
PROJECT_BYTES: Final = Limit(50_000_000, "bytes in a project file", "Check that this is a project file.")
PROJECT_NESTING: Final = Limit(
    20, "levels of brackets in a project file", "Check that this is a project file."
)
CAVITY_CELLS: Final = Limit(
    20_000_000, "cells in a cavity's grids or scan", "Check the unit, use larger cells, or split the cavity."
)
TERRAIN_GRID_CELLS: Final = Limit(
    25_000_000, "cells in a grid of terrain corrections", "Use larger cells (--grid-cell)."
)
EXPORTED_CELLS: Final = Limit(50_000_000, "cells in an exported grid", "Set a larger grid cell.")
