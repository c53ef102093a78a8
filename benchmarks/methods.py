"""Each terrain method's error and speed on the Himalaya case, and 5,765 stations with a density model.

    python benchmarks/methods.py [table] [model]

The table needs the reference data in ../shared. The survey's DEMs and geology are synthetic.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from affine import Affine

from gravred.cache import cache_folder
from gravred.compiled import core_count
from gravred.terrain.compute import compute_terrain
from gravred.terrain.options import Dem, TerrainOptions

SHARED = Path(__file__).resolve().parents[2] / "shared"
VARIANTS = [
    ("fast", None, 2400),
    ("gauss", None, 48),
    ("cone", "fine", 240),
    ("cylinder", "fine", 48),
    ("cylinder", "hammer", 120),
    ("cylinder", "hayford", 120),
    ("prism", None, 48),
]
"""Method, template, and the stations that it is timed on."""
STATIONS = 5765
SURVEY = (19.5, 43.0, 22.5, 46.0)
"""West, south, east and north of an area about as large as Serbia."""


def method_table() -> None:
    """Errors against the exact integration of every cell; speeds with reading, but without compiling."""
    reference, expected = (
        pd.read_csv(SHARED / f"reference/himalaya/{name}.csv") for name in ("stations", "expected")
    )
    dems = (Dem(path=str(SHARED / "data/dems/himalaya")),)
    print(f"| Method | Mean error (mGal) | RMS | Worst | Stations/s on {core_count()} cores |")
    print("|---|---|---|---|---|")
    for method, template, count in VARIANTS:
        options = TerrainOptions.checked(dems=dems, method=method, methods={"template": template or "fine"})
        errors = (
            2.67 * compute_terrain(reference, options).table["unit_correction"]
            - expected["terrain_correction"]
        )
        many = pd.concat([reference] * (count // len(reference)), ignore_index=True)
        started = time.perf_counter()
        compute_terrain(many, options)
        speed = len(many) / (time.perf_counter() - started)
        name = f"`{method}`, `{template}`" if template else f"`{method}`"
        rms, worst = np.sqrt((errors**2).mean()), errors.abs().max()
        print(f"| {name} | {errors.mean():+.3f} | {rms:.3f} | {worst:.3f} | {speed:,.0f} |", flush=True)


def landscape(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Mountains of every size from 100 km down to 200 m, on a grid of these longitudes and latitudes."""
    random = np.random.default_rng(2018)
    waves = 6 * 1.17 ** np.arange(40)
    along, across = (
        np.sin(np.outer(axis, waves * random.uniform(0.5, 1, 40)) + random.uniform(0, 7, 40))
        for axis in (lat, lon)
    )
    return np.maximum(900 + (along * 1500 * waves**-0.7).astype(np.float32) @ across.T.astype(np.float32), 70)


def write_dem(path: Path, seconds: float, margin: float) -> None:
    """A 16-bit GeoTIFF of the survey and a margin in degrees."""
    step = seconds / 3600
    west, north = SURVEY[0] - margin * 1.4, SURVEY[3] + margin
    lon, lat = np.arange(west, SURVEY[2] + margin * 1.4, step), np.arange(north, SURVEY[1] - margin, -step)
    transform = Affine(step, 0, west - step / 2, 0, -step, north + step / 2)
    with rasterio.open(
        path, "w", "GTiff", len(lon), len(lat), 1, "EPSG:4326", transform, "int16", tiled=True
    ) as file:
        for top in range(0, len(lat), 1024):
            strip = landscape(lon, lat[top : top + 1024]).round().astype(np.int16)
            file.write(strip, 1, window=((top, top + len(strip)), (0, len(lon))))


def write_survey(folder: Path) -> None:
    """Stations, 1″ and 15″ DEMs as in Odalović and others (2018), 3,000 rock units and a river."""
    random = np.random.default_rng(1)
    write_dem(folder / "fine.tif", 1, 0.2)
    write_dem(folder / "coarse.tif", 15, 1.6)
    lon, lat = random.uniform(SURVEY[:2], SURVEY[2:], (STATIONS, 2)).T
    heights = [landscape(lon[[index]], lat[[index]])[0, 0] for index in range(STATIONS)]
    pd.DataFrame({"lon": lon, "lat": lat, "height": heights}).to_csv(
        folder / "stations.csv", index_label="station"
    )
    seeds = shapely.multipoints(random.uniform(np.add(SURVEY[:2], -0.4), np.add(SURVEY[2:], 0.4), (3000, 2)))
    units = shapely.segmentize(shapely.get_parts(shapely.voronoi_polygons(seeds)), 0.003)
    course = np.linspace(SURVEY[0], SURVEY[2], 2000)
    river = shapely.buffer(shapely.linestrings(course, 44.8 + 0.2 * np.sin(9 * course)), 0.003)
    densities = np.append(random.choice(np.arange(2200.0, 2801, 50), len(units)), 1000)
    pyogrio.raw.write(
        str(folder / "geology.gpkg"),
        shapely.to_wkb([*units, river]),
        [densities],
        ["density"],
        geometry_type="Polygon",
        crs="EPSG:4326",
    )


def model_survey() -> None:
    """The whole command, with the kernels compiled but nothing known about the DEMs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_survey(folder)
        (folder / "few.csv").write_text("".join((folder / "stations.csv").read_text().splitlines(True)[:4]))
        kernels = os.environ.get("NUMBA_CACHE_DIR") or str(cache_folder("kernels"))
        for stations in ("few.csv", "stations.csv"):
            flags = (
                f"terrain {stations} --dem fine.tif --dem coarse.tif --density-map geology.gpkg --out out.csv"
            )
            environment = os.environ | {
                "GRAVRED_CACHE": str(folder / f"cache-{stations}"),
                "NUMBA_CACHE_DIR": kernels,
            }
            started, before = time.perf_counter(), os.times()
            subprocess.run(
                [sys.executable, "-m", "gravred", *flags.split()], cwd=folder, env=environment, check=True
            )
        seconds, processor = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
        dtc = pd.read_csv(folder / "out.csv")["dtc"]
    print(
        f"{dtc.count():,} stations with a density model: {seconds:.1f} s on {core_count()} cores "
        f"({processor:.1f} s of processor time); dtc from {dtc.min():.2f} to {dtc.max():.2f} mGal"
    )


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["table", "model"]
    if "table" in wanted and SHARED.is_dir():
        method_table()
    elif "table" in wanted:
        print("The table needs the reference data in ../shared.")
    if "model" in wanted:
        model_survey()
