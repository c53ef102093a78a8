"""How much the method and the DEM's resolution matter at the user's own stations."""

import math
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
from affine import Affine
from pyproj import CRS

from gravred.constants import STANDARD_DENSITY
from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.limits import GRID_CELLS
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.terrain.compute import compute_terrain
from gravred.terrain.density_model.options import DensityModelOptions
from gravred.terrain.ground import Ground, ground_under
from gravred.terrain.options import Dem, Method, TerrainOptions
from gravred.terrain.results import terrain_columns
from gravred.terrain.stack import open_stack

USUAL_FACTORS = (3, 15)
"""Olgun and Üstün compare cells of 1″ with 3″ and 15″."""
_STRIP_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """Terrain corrections in mGal, each beside that of the user's own settings."""

    table: pd.DataFrame
    """`station`, `terrain_correction`, and for each variant `terrain_correction_<variant>`."""
    summary: pd.DataFrame
    """Per `variant`: its differences' `mean`, `rms`, `least`, `greatest`; `worst_station`; `seconds`."""
    notices: tuple[Notice, ...]


def compare_terrain(
    stations: pd.DataFrame,
    options: TerrainOptions,
    crs: CRS | None = None,
    density: float = STANDARD_DENSITY,
    methods: Sequence[Method] | None = None,
    factors: Sequence[int] | None = None,
    progress: Progress = SILENT,
) -> Comparison:
    """Repeat the terrain step with other `methods`, and with the finest DEM's cells `factors` times as wide.

    With neither given, every method and the usual factors are tried. Stations are as for `compute_terrain`.
    """
    if methods is None and factors is None:
        methods, factors = get_args(Method), USUAL_FACTORS
    if any(factor < 2 for factor in factors or ()):
        raise InputError("a coarser DEM needs a factor of 2 or more (--coarsen).")
    options = options.replace(density_model=DensityModelOptions(), dem_sd=0.0)
    others = [method for method in dict.fromkeys(methods or ()) if method != options.method]
    runs: list[Method | int] = [options.method, *others, *sorted(set(factors or ()))]
    corrections, seconds, notices = {}, {}, []
    for number, run in enumerate(runs):
        part = progress.part(number / len(runs), (number + 1) / len(runs))
        name = run if isinstance(run, str) else f"coarse_{run}"
        with tempfile.TemporaryDirectory(prefix="gravred-", ignore_cleanup_errors=True) as folder:
            if isinstance(run, str):
                varied, its_crs = options.replace(method=run), crs
            else:
                ground = ground_under(stations, open_stack(options, crs, stations), options, part)
                dems, found = _coarsened(ground, run, Path(folder), part)
                notices.append(found)
                if not dems:
                    continue
                varied, its_crs = options.replace(dems=dems), ground.stack.crs
            started = time.perf_counter()
            result = compute_terrain(stations, varied, its_crs, part)
        seconds[name] = time.perf_counter() - started
        corrections[name] = terrain_columns(result.table, varied, density)["terrain_correction"]
        notices += result.notices if isinstance(run, str) else ()
    own = corrections.pop(options.method)
    columns = {f"terrain_correction_{name}": column for name, column in corrections.items()}
    table = pd.DataFrame({"station": stations["station"], "terrain_correction": own, **columns})
    rows = [
        _statistics(name, column - own, stations, seconds[name])
        for name, column in {options.method: own, **corrections}.items()
    ]
    return Comparison(table, pd.DataFrame(rows), tuple(dict.fromkeys(notices)))


def _statistics(
    name: str, differences: pd.Series, stations: pd.DataFrame, seconds: float
) -> dict[str, object]:
    sizes = differences.abs().fillna(0).to_numpy()
    return {
        "variant": name,
        "mean": differences.mean(),
        "rms": math.sqrt((differences**2).mean()),
        "least": differences.min(),
        "greatest": differences.max(),
        "worst_station": stations["station"].iloc[sizes.argmax()] if sizes.any() else "",
        "seconds": round(seconds, 2),
    }


def _coarsened(
    ground: Ground, factor: int, folder: Path, progress: Progress
) -> tuple[tuple[Dem, ...], Notice]:
    """The DEMs, the finest under a station and any finer than its new cells in block means; or none."""
    layers = ground.stack.dems
    finest = layers[min((source for source in ground.source if 0 <= source < len(layers)), default=0)]
    cell = factor * finest.spacing
    if min(finest.shape) < 2 * factor:
        message = (
            f"The finest DEM is too small for cells {factor} times as wide, so coarse_{factor} is left out."
        )
        return (), Notice("coarse-dem", message, level="info")
    blocks = [max(math.ceil(cell / layer.spacing - 0.01), 1) for layer in layers]

    def supplies(dem: Dem, index: int) -> bool:
        return any(file.is_relative_to(dem.path) for file in layers[index].raster.files)

    # DEMs that stay as they are need no copy, unless they share a folder with one that changes.
    changed = [index for index, block in enumerate(blocks) if block > 1]
    kept = [dem for dem in ground.options.dems if not any(supplies(dem, index) for index in changed)]
    written = []
    for index, block in enumerate(blocks):
        if not any(supplies(dem, index) for dem in kept):
            grid = _block_means(ground, index, block, progress)
            if min(grid.values.shape) >= 2:
                write_grid(grid, folder / f"{index}.tif")
                written.append(
                    Dem(path=str(folder / f"{index}.tif"), crs=layers[index].surface.crs.to_wkt(), unit="m")
                )
    message = f"coarse_{factor} has block means over cells of about {round(cell, 1):,g} m."
    return (*written, *kept), Notice("coarse-dem", message, level="info")


def _block_means(ground: Ground, index: int, block: int, progress: Progress) -> Grid:
    """The part of a DEM that the stations see. A block that is mostly void is void."""
    layer = ground.stack.layers[index]
    reach = ground.options.radius + 2 * block * layer.spacing
    windows = np.array(
        [ground.window_around(station, index, reach) for station in range(len(ground))]
    ).reshape(-1, 4)
    windows = windows[windows[:, 2:].min(axis=1) > 0]
    if not len(windows):
        return Grid(np.empty((0, 0)), layer.raster.transform)
    first = windows[:, :2].min(axis=0) // block
    ends = np.minimum(
        -(-(windows[:, :2] + windows[:, 2:]).max(axis=0) // block), np.array(layer.shape) // block
    )
    (row, column), (rows, columns) = (first * block).tolist(), np.maximum(ends - first, 1).tolist()
    GRID_CELLS.check(rows * columns, layer.raster.path)
    means = np.empty((rows, columns), np.float32)
    step = _STRIP_CELLS // (columns * block**2) + 1
    for top in range(0, rows, step):
        progress.check()
        count = min(step, rows - top)
        cells = layer.read(row + top * block, column, count * block, columns * block).reshape(
            count, block, columns, block
        )
        known = np.isfinite(cells).sum(axis=(1, 3))
        means[top : top + count] = np.nansum(cells, axis=(1, 3), dtype=float) / np.where(
            2 * known >= block**2, known, np.nan
        )
    a, b, c, d, e, f = layer.raster.transform[:6]
    return Grid(
        means,
        Affine(
            a * block, b * block, c + a * column + b * row, d * block, e * block, f + d * column + e * row
        ),
    )
