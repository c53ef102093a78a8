"""Speed and memory of the excavation step, on a synthetic kilometre of diagonal, sloping tunnel.

    python benchmarks/excavation.py

Each case runs in a process of its own, with compiled kernels and an empty cache of scans.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ORIGIN = np.array([473_250.0, 5_383_900.0, 360.0])
LENGTH, AZIMUTH, GRADIENT = 1000.0, np.radians(37), 0.012
RADIUS, WALL, CELL = 2.5, 3.5, 0.1
POINTS, STATIONS = 20_000_000, 100


def place(along: np.ndarray, right: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Map coordinates from those of the tunnel."""
    sine, cosine = np.sin(AZIMUTH), np.cos(AZIMUTH)
    east, north = along * sine + right * cosine, along * cosine - right * sine
    return ORIGIN + np.column_stack([east, north, GRADIENT * along + up])


def stations() -> pd.DataFrame:
    along = np.linspace(25, LENGTH - 25, STATIONS)
    x, y, height = place(along, 1.5 * np.sin(along), 0 * along + 0.25).T
    return pd.DataFrame({"station": [str(n) for n in range(STATIONS)], "x": x, "y": y, "height": height})


def write_grids(folder: Path) -> None:
    from affine import Affine

    from gravred.formats.grid import Grid
    from gravred.formats.rasters import write_grid

    east = np.arange(-5, LENGTH * np.sin(AZIMUTH) + 5, CELL, dtype=np.float64)[None, :] + CELL / 2
    north = np.arange(805, -5, -CELL)[:, None] - CELL / 2
    along = (east * np.sin(AZIMUTH) + north * np.cos(AZIMUTH)).astype(np.float32)
    right = (east * np.cos(AZIMUTH) - north * np.sin(AZIMUTH)).astype(np.float32)
    inside = (np.abs(right) < RADIUS) & (along > 0) & (along < LENGTH)
    floor = np.where(inside, float(ORIGIN[2]) + GRADIENT * along, np.nan)
    roof = floor + WALL + np.sqrt(np.maximum(RADIUS**2 - right**2, 0))
    transform = Affine(CELL, 0, ORIGIN[0] - 5, 0, -CELL, ORIGIN[1] + 805)
    write_grid(Grid(roof, transform), folder / "roof.tif")
    write_grid(Grid(floor, transform), folder / "floor.tif")


def write_scan(folder: Path) -> None:
    """Points in random order, which is the hardest, with 1 cm of noise and 2 % of fog and strays."""
    import laspy

    header = laspy.LasHeader(point_format=0, version="1.2")
    header.offsets, header.scales = ORIGIN, np.full(3, 0.001)
    random, count = np.random.default_rng(0), 1_000_000
    vault = np.linspace(0, np.pi, 200)
    right = np.concatenate([[-RADIUS, RADIUS], RADIUS * np.cos(vault), [-RADIUS]])
    up = np.concatenate([[0, 0], WALL + RADIUS * np.sin(vault), [0]])
    around = np.append(0, np.cumsum(np.hypot(np.diff(right), np.diff(up))))
    with laspy.open(folder / "scan.laz", "w", header=header) as writer:
        for _ in range(POINTS // count):
            at = random.uniform(0, around[-1], count)
            across, above = np.interp(at, around, right), np.interp(at, around, up)
            across[: count // 50], above[: count // 50] = random.uniform((-4, -2), (4, 8), (count // 50, 2)).T
            points = place(random.uniform(0, LENGTH, count), across, above) + random.normal(
                0, 0.01, (count, 3)
            )
            records = laspy.ScaleAwarePointRecord.zeros(count, header=header)
            records.x, records.y, records.z = points.T
            writer.write_points(records)


def peak_memory() -> str:
    if sys.platform == "win32":
        return "not measured"
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9:.2f} GB"


def measure(case: str, folder: Path) -> None:
    from affine import Affine

    from gravred.excavation.air import AirColumns
    from gravred.excavation.compute import compute_excavation
    from gravred.excavation.models import build_cavity
    from gravred.excavation.options import ArchSection, GridCavity, ScanCavity, SweptCavity
    from gravred.progress import SILENT

    axis = place(np.array([0, LENGTH]), np.zeros(2), np.zeros(2)).tolist()
    exact = build_cavity(SweptCavity(section=ArchSection(width=2 * RADIUS, height=WALL + RADIUS), axis=axis))
    table = stations()
    truth = compute_excavation(table, [exact]).table["excavation"]
    AirColumns(np.zeros(1, int), np.zeros(1), np.ones(1), Affine.identity()).effect(np.zeros((1, 3)), SILENT)
    files = {name: {"path": str(folder / f"{name}.tif")} for name in ("roof", "floor")}
    cavity = GridCavity(**files) if case == "grids" else ScanCavity(scan={"path": str(folder / "scan.laz")})
    start, processor = time.perf_counter(), time.process_time()
    model = build_cavity(cavity)
    built = time.perf_counter()
    effect = compute_excavation(table, [model]).table["excavation"]
    done = time.perf_counter()
    print(
        f"{case}: {len(model.air.keys):,} cells. Reading and modelling {built - start:.2f} s, "
        f"{STATIONS} stations {done - built:.2f} s, together {done - start:.2f} s "
        f"({time.process_time() - processor:.2f} s of processor). Peak memory {peak_memory()}. "
        f"Worst error {np.abs(effect - truth).max():.5f} mGal."
    )
    if case == "grids":
        compare_with_harmonica(model, table, done - built)


def compare_with_harmonica(model: object, table: pd.DataFrame, seconds: float, sample: int = 4) -> None:
    """The same cells as prisms, at a few of the stations."""
    try:
        import harmonica
    except ImportError:
        return
    air = model.air
    x, y = model.frame.on_map(air.centres).T
    prisms = np.column_stack([x - CELL / 2, x + CELL / 2, y - CELL / 2, y + CELL / 2, air.floor, air.roof])
    points, density = tuple(table[name][:sample].to_numpy() for name in ("x", "y", "height")), 0 * x - 1000
    harmonica.prism_gravity(points, prisms[:9], density[:9], "g_z")
    start = time.perf_counter()
    harmonica.prism_gravity(points, prisms, density, "g_z")
    theirs = (time.perf_counter() - start) * len(table) / sample
    print(
        f"  Harmonica, scaled from {sample} stations: {theirs:.1f} s, {theirs / seconds:.0f} times as long."
    )


def main() -> None:
    if len(sys.argv) == 3:
        case, folder = sys.argv[1], Path(sys.argv[2])
        if case == "write":
            write_grids(folder)
            write_scan(folder)
        else:
            measure(case, folder)
        return
    from gravred.cache import cache_folder

    with tempfile.TemporaryDirectory() as scratch:
        environment = {
            "NUMBA_CACHE_DIR": str(cache_folder("kernels")),
            **os.environ,
            "GRAVRED_CACHE": scratch,
        }
        for case in ("write", "grids", "scan"):
            subprocess.run([sys.executable, __file__, case, scratch], env=environment, check=True)


if __name__ == "__main__":
    main()
