"""Copies of the DEMs with only the ground that some stations need."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.constants import METRES_PER_UNIT
from gravred.formats.rasters.sparse import BLOCK, write_blocks
from gravred.progress import Progress
from gravred.terrain.dems.chunks import Chunks
from gravred.terrain.dems.layer import Layer
from gravred.terrain.options import Dem, TerrainOptions
from gravred.terrain.stack import open_stack


def clip_dems(
    stations: pd.DataFrame, options: TerrainOptions, crs: CRS | None, folder: Path, progress: Progress
) -> tuple[Dem, ...]:
    """Write the DEMs into `folder`. Each keeps its grid and extent, so the sum sees the very same cells."""
    stack = open_stack(options, crs, stations)
    units = {metres: unit for unit, metres in METRES_PER_UNIT.items()}
    dems = []
    for number, layer in enumerate(stack.dems):
        places = layer.surface.places(*stack.grid_positions(stations, layer))
        path = folder / f"{number + 1}-{Path(layer.raster.path).stem}.tif"
        part = progress.part(number / len(stack.dems), (number + 1) / len(stack.dems))
        own = layer.surface.crs if stack.on_earth else None
        write_blocks(layer.raster, _needed_blocks(layer, places, options.radius), own, path, part)
        unit = next((unit for metres, unit in units.items() if np.isclose(metres, layer.scale, 1e-9)), None)
        dems.append(Dem.checked(path=str(path), unit=unit, shift=layer.shift))
    return tuple(dems)


def _needed_blocks(layer: Layer, places: np.ndarray, radius: float) -> list[tuple[int, int]]:
    """Those of every chunk that the sum reads, and one more all round, from which voids are filled."""
    chunks = Chunks(layer)
    counts = [-(-cells // BLOCK) for cells in layer.raster.shape]

    def span(chunk: int) -> range:
        return range(chunk * chunks.side // BLOCK - 1, -(-(chunk + 1) * chunks.side // BLOCK) + 1)

    blocks = {
        (row, column % counts[1] if layer.raster.period else column)
        for chunk in chunks.around_stations(places, radius)
        for row, column in product(*map(span, chunk))
    }
    return sorted((row, column) for row, column in blocks if 0 <= row < counts[0] and 0 <= column < counts[1])
