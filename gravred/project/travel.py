"""A project with its inputs, in one folder that opens anywhere with the same results."""

import shutil
import uuid
from pathlib import Path

from gravred.cache import files_of
from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.sources import RasterSource
from gravred.progress import SILENT, Progress
from gravred.project.file import ENDING, save_project
from gravred.project.paths import input_paths, with_paths
from gravred.project.pipeline import Pipeline
from gravred.project.settings import Settings


def pack_project(settings: Settings, folder: Path, name: str, progress: Progress = SILENT) -> Path:
    """Fill a new or empty folder, wholly or not at all, and give the path of the project in it."""
    folder = folder.resolve()
    with explained(folder, "write"):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("this is not empty. Choose a new or empty folder.", folder)
        scratch = folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.partial")
        try:
            (scratch / "inputs").mkdir(parents=True)
            _fill(settings, scratch / f"{name}{ENDING}", progress)
            if folder.exists():  # it may be the user's working folder, so it stays
                for entry in list(scratch.iterdir()):
                    entry.rename(folder / entry.name)
            else:
                scratch.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return folder / f"{name}{ENDING}"


def _fill(settings: Settings, project: Path, progress: Progress) -> None:
    settings = _with_clipped_dems(
        settings, project.parent / "dems", progress.part(0, 0.8, "Clipping the DEMs")
    )
    paths = [path for path in input_paths(settings) if not Path(path).is_relative_to(project.parent)]
    copies: dict[str, str] = {}
    for path in paths:
        progress.part(0.8, 1, "Copying the inputs").report(len(copies) / len(paths))
        copies[path] = str(_copy(Path(path), project.parent / "inputs"))
    save_project(with_paths(settings, lambda path: copies.get(path, path)), project)


def _with_clipped_dems(settings: Settings, folder: Path, progress: Progress) -> Settings:
    """For every listed station, also those left out. With no stations yet, the DEMs travel whole."""
    if not settings.terrain.dems:
        return settings
    results = Pipeline().compute(settings, progress.part(0, 0.05), until="stations")
    for error in results.errors.values():
        raise error
    if results.station_list is None or "height" not in results.station_list:
        return settings
    from gravred.terrain.clipping import clip_dems

    folder.mkdir()
    dems = clip_dems(results.station_list, settings.terrain, results.crs, folder, progress.part(0.05, 1))
    return settings.replace(terrain=settings.terrain.replace(dems=dems))


def _copy(path: Path, inputs: Path) -> Path:
    """Each input keeps its name, which can carry meaning; a second of one name gets a folder of its own."""
    files = files_of(path)
    names = [file.relative_to(path.parent) for file in files]
    target, number = inputs, 1
    while any((target / name).exists() for name in (*names, Path(path.name), Path(f"{path.name}.tif"))):
        number += 1
        target = inputs / str(number)
    if path.suffix.lower() == ".vrt":  # its sources would stay behind
        from gravred.formats.rasters import read_grid, write_grid

        write_grid(read_grid(RasterSource(path=str(path))), target / f"{path.name}.tif")
        return target / f"{path.name}.tif"
    for file, name in zip(files, names, strict=True):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / name)
    return target / path.name
