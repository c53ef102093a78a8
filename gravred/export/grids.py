"""The GeoTIFF files that a project asks for."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from gravred.export.cells import typed
from gravred.export.gridding import grid_stations
from gravred.export.names import distinct, slug
from gravred.export.plane import plane_of
from gravred.files import explained
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.notices import Notice, name_some
from gravred.progress import Progress
from gravred.project.results import Results
from gravred.stations import kinds


def grid_files(results: Results, progress: Progress) -> tuple[dict[str, bytes], list[Notice]]:
    """Each file's name and content. A grid that cannot be made is a notice, since the tables still stand."""
    grids, notices = _column_grids(results, progress)
    if results.settings.export.cavity_grids:
        cavities = _cavity_grids(results)
        grids += cavities
        if not cavities:
            message = "No cavity grids are written: only a scan, or a roof and a floor grid, has them."
            notices.append(Notice("export-no-grid", message, level="info"))
    names = distinct(name for name, _ in grids)
    return {f"{name}.tif": _geotiff(grid) for name, (_, grid) in zip(names, grids, strict=True)}, notices


def _column_grids(results: Results, progress: Progress) -> tuple[list[tuple[str, Grid]], list[Notice]]:
    stations, options = results.stations, results.settings.export
    assert stations is not None
    plane = plane_of(stations, results.crs)
    columns = list(dict.fromkeys(options.grids))
    grids, lacking, sparse = [], [], []
    made = defaultdict(list)
    for number, name in enumerate(columns):
        numbers = typed(stations[name]) if name in stations else None
        if numbers is None or not pd.api.types.is_numeric_dtype(numbers):
            lacking.append(name)
            continue
        surface = np.where(kinds(stations) == "surface", numbers.to_numpy(float, na_value=np.nan), np.nan)
        part = progress.part(number / len(columns), (number + 1) / len(columns))
        gridded = (
            None
            if plane is None
            else grid_stations(plane, surface, options.grid_cell, options.grid_reach, progress=part)
        )
        if gridded is None or np.isnan(gridded.grid.values).all():
            sparse.append(name)
        else:
            grids.append((slug(name), gridded.grid))
            made[gridded.cell, gridded.reach].append(name)
    findings = (
        (lacking, "the stations have no such column of numbers.", "Use the headings of stations.csv."),
        (sparse, "it takes values at three places on the surface, and cells within reach of them.", ""),
    )
    notices = [
        Notice("export-no-grid", f"No grid of {name_some(names)} is written: {cause}", advice)
        for names, cause, advice in findings
        if names
    ]
    for (cell, reach), names in made.items():
        message = (
            f"Gridded on cells of {cell:g} m, to at most {reach:g} m from a station: {name_some(names)}."
        )
        notices.append(Notice("export-grid", message, level="info"))
    if grids and grids[0][1].crs is None:
        message = "The stations have no CRS, so the grids have none either."
        notices.append(Notice("export-no-crs", message, "State the project's CRS to place them.", "info"))
    return grids, notices


def _cavity_grids(results: Results) -> list[tuple[str, Grid]]:
    return [
        (f"cavity-{slug(cavity.name)}-{face}{f'-level-{level}' if level > 1 else ''}", grid)
        for cavity in results.cavities
        for level, pair in enumerate(cavity.grids(), 1)
        for face, grid in zip(("roof", "floor"), pair, strict=True)
    ]


def _geotiff(grid: Grid) -> bytes:
    with explained(Path(tempfile.gettempdir()), "write into"), tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "grid.tif")
        write_grid(grid, path)
        return path.read_bytes()
