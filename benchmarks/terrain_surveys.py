"""`gravred terrain` on jobs of the papers' sizes, with synthetic DEMs.

    python benchmarks/terrain_surveys.py [regional] [lidar]

Each figure is for the whole command: starting, reading, building the pyramids, the checks and writing.
Only the kernels are compiled beforehand. The LiDAR DEM takes 1.6 GB of disk while this runs.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from affine import Affine
from methods import SURVEY, landscape, write_dem

from gravred.cache import cache_folder
from gravred.compiled import core_count

REGIONAL_STATIONS = 21_901
"""As in Olgun and Üstün."""
LIDAR_CELLS = 20_000
LIDAR_CORNER = 500_000.0, 4_900_000.0
DEGREE = 111_000.0

MEASURED = """
import atexit, sys
from pathlib import Path
from gravred.cli.app import main
status = Path("/proc/self/status")
if status.exists():
    atexit.register(lambda: print(status.read_text().split("VmHWM:")[1].split()[0]))
main(sys.argv[1:])
"""
"""The command, which then prints its peak memory in kB where the system tells it."""


def run(folder: Path, stations: pd.DataFrame, flags: str, cache: str, title: str | None = None) -> None:
    stations.to_csv(folder / "stations.csv", index_label="station")
    kernels = os.environ.get("NUMBA_CACHE_DIR") or str(cache_folder("kernels"))
    environment = os.environ | {"GRAVRED_CACHE": str(folder / cache), "NUMBA_CACHE_DIR": kernels}
    command = [sys.executable, "-c", MEASURED, "terrain", "stations.csv", *flags.split(), "--out", "out.csv"]
    started, before = time.perf_counter(), os.times()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    seconds, processor = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
    if done.returncode:
        sys.exit(done.stderr)
    if title:
        corrections = pd.read_csv(folder / "out.csv")["terrain_correction"]
        memory = f"{int(done.stdout) / 1e6:.2f} GB" if done.stdout.strip() else "not measured"
        print(
            f"{corrections.count():,} stations, {title}: {seconds:.1f} s on {core_count()} cores "
            f"({processor:.1f} s of processor time); peak memory {memory}; "
            f"mean {corrections.mean():.2f} mGal",
            flush=True,
        )


def regional(folder: Path) -> None:
    write_dem(folder / "fine.tif", 1, 0.2)
    write_dem(folder / "coarse.tif", 15, 1.6)
    lon, lat = np.random.default_rng(1).uniform(SURVEY[:2], SURVEY[2:], (REGIONAL_STATIONS, 2)).T
    heights = [landscape(lon[[index]], lat[[index]])[0, 0] for index in range(REGIONAL_STATIONS)]
    stations, flags = (
        pd.DataFrame({"lon": lon, "lat": lat, "height": heights}),
        "--dem fine.tif --dem coarse.tif",
    )
    run(folder, stations[:1], flags, "compiling")
    run(folder, stations[: REGIONAL_STATIONS // 10], flags, "tenth", "1″ and 15″ DEMs, first run")
    run(folder, stations, flags, "all", "1″ and 15″ DEMs, first run")
    run(folder, stations, flags, "all", "1″ and 15″ DEMs, second run")


def lidar(folder: Path) -> None:
    side, (west, north) = LIDAR_CELLS, LIDAR_CORNER
    transform, steps = Affine(1, 0, west - 0.5, 0, -1, north + 0.5), np.arange(side) / DEGREE
    with rasterio.open(
        folder / "lidar.tif", "w", "GTiff", side, side, 1, "EPSG:32634", transform, "float32", tiled=True
    ) as file:
        for top in range(0, side, 1024):
            strip = landscape(steps, steps[top : top + 1024])
            file.write(strip, 1, window=((top, top + len(strip)), (0, side)))
    right, down = np.random.default_rng(2).uniform(100, side - 100, (2, 1000))
    heights = [landscape(right[[index]] / DEGREE, down[[index]] / DEGREE)[0, 0] for index in range(1000)]
    stations = pd.DataFrame({"x": west + right, "y": north - down, "height": heights})
    run(folder, stations[:1], "--dem lidar.tif --radius 100", "compiling")
    for turn in ("first", "second"):
        run(folder, stations, "--dem lidar.tif", "lidar", f"{side:,} x {side:,} cells of 1 m, {turn} run")


if __name__ == "__main__":
    for job in sys.argv[1:] or ["regional", "lidar"]:
        with tempfile.TemporaryDirectory() as name:
            {"regional": regional, "lidar": lidar}[job](Path(name))
