"""The default terrain sum beside Harmonica on the Himalaya tiles, and the whole command.

    python benchmarks/terrain.py

Needs the reference data in ../shared. Both programs use all cores, and neither is timed while it compiles.
Harmonica is timed on `prism_gravity` alone; gravred on all of `compute_terrain`, with its reading and checks.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import harmonica
import numpy as np
import pandas as pd

from gravred.cache import cache_folder
from gravred.compiled import core_count
from gravred.constants import CAP_RADIUS, EARTH_RADIUS
from gravred.formats.rasters import read_grid
from gravred.terrain.compute import compute_terrain
from gravred.terrain.options import Dem, TerrainOptions
from gravred.terrain.stack import open_stack

SHARED = Path(__file__).resolve().parents[2] / "shared"
OPTIONS = TerrainOptions(dems=(Dem(path=str(SHARED / "data/dems/himalaya")),))
PEER_STATIONS = 8
"""For each core."""
FINE_RADIUS = 20_000.0


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - processor


def scattered(count: int) -> pd.DataFrame:
    """Stations on the DEM, wherever a whole circle of 166.7 km fits on the tiles."""
    lon, lat = np.random.default_rng(count).uniform((80.8, 29.55), (81.2, 30.45), (count, 2)).T
    height = open_stack(OPTIONS, None).heights(lon, lat)
    return pd.DataFrame({"station": np.arange(count).astype(str), "lon": lon, "lat": lat, "height": height})


def prisms(heights: np.ndarray, size: int, station: pd.Series, inner: float, outer: float) -> np.ndarray:
    """Signed prisms between a station's level and the means of `size` x `size` cells; density comes last."""
    count = len(heights) // size
    means = heights[: count * size, : count * size].reshape(count, size, count, size).mean(axis=(1, 3))
    steps = (np.arange(count) * size + (size - 1) / 2) / 1200
    metres = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(station["lat"])), 1])
    east, north = (79 + steps - station["lon"]) * metres[0], (32 - steps - station["lat"]) * metres[1]
    distance = np.hypot(east, north[:, None])
    rows, columns = np.nonzero((distance >= inner) & (distance < outer) & np.isfinite(means))
    rise, half = means[rows, columns] - station["height"], metres * size / 2400
    drop = distance[rows, columns] ** 2 / (2 * EARTH_RADIUS)
    sides = east[columns] - half[0], east[columns] + half[0], north[rows] - half[1], north[rows] + half[1]
    return np.column_stack(
        [*sides, np.minimum(rise, 0) - drop, np.maximum(rise, 0) - drop, -2670 * np.sign(rise)]
    )


def harmonica_time() -> tuple[float, float]:
    """Per station, with 3" cells to 20 km and 15" cells beyond. One model serves all of them."""
    heights, station = read_grid(OPTIONS.dems[0]).values.astype(float), scattered(1).iloc[0]
    model = np.vstack(
        [prisms(heights, 1, station, 0, FINE_RADIUS), prisms(heights, 5, station, FINE_RADIUS, CAP_RADIUS)]
    )
    bounds, density = np.ascontiguousarray(model[:, :6]), model[:, 6].copy()

    def run(count: int) -> np.ndarray:
        points = np.linspace(0, 10, count), np.zeros(count), np.zeros(count)
        return harmonica.prism_gravity(points, bounds, density, "g_z", disable_checks=True)

    ours = 2.67 * compute_terrain(scattered(1), OPTIONS).table["unit_correction"].iloc[0]
    print(f"Harmonica: {len(model):,} prisms a station give {run(1)[0]:.2f} mGal; gravred gives {ours:.2f}")
    count = PEER_STATIONS * core_count()
    clock, processor = timed(lambda: run(count))
    return clock / count, processor / count


def beside_harmonica(folder: Path) -> None:
    peer, peer_processor = harmonica_time()
    print(f"Harmonica: {1 / peer:.2f} stations/s on {core_count()} cores\n")
    print("| Stations | Tolerance | Pyramid | Seconds | Stations/s | Times Harmonica | By processor time |")
    print("|---|---|---|---|---|---|---|")
    runs = [
        (2000, 0.01, False),
        (20_000, 0.01, False),
        (2000, 0.01, True),
        (20_000, 0.01, True),
        (200_000, 0.01, True),
    ]
    for count, tolerance, warm in [*runs, (20_000, 0.1, True), (20_000, 0.002, True)]:
        stations, options = scattered(count), OPTIONS.replace(tolerance=tolerance)
        if not warm:
            os.environ["GRAVRED_CACHE"] = str(folder / f"cache-{count}")
        clock, processor = timed(lambda: compute_terrain(stations, options))  # noqa: B023 (called at once)
        print(
            f"| {count:,} | {tolerance} | {'cached' if warm else 'built'} | {clock:.2f} "
            f"| {count / clock:,.0f} | {peer * count / clock:,.0f} "
            f"| {peer_processor * count / processor:,.0f} |",
            flush=True,
        )


def whole_command(folder: Path) -> None:
    """From start to exit: first with nothing compiled or cached, as after installing."""
    arguments = ["terrain", "stations.csv", "--dem", OPTIONS.dems[0].path, "--out", "out.csv"]
    environment = os.environ | {name: str(folder / name) for name in ("GRAVRED_CACHE", "NUMBA_CACHE_DIR")}
    print("\n| `gravred terrain` on | Caches | Seconds |\n|---|---|---|")
    for count, caches in [(200, "empty"), (200, "warm"), (2000, "warm"), (20_000, "warm")]:
        scattered(count).to_csv(folder / "stations.csv", index=False)
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "gravred", *arguments], cwd=folder, env=environment, check=True)
        print(f"| {count:,} stations | {caches} | {time.perf_counter() - started:.1f} |", flush=True)


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("This benchmark needs the reference data in ../shared.")
    os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder("kernels")))
    with tempfile.TemporaryDirectory() as name:
        os.environ["GRAVRED_CACHE"] = name
        beside_harmonica(Path(name))
        whole_command(Path(name))
