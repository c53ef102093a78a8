"""Import and adjust 100,000 synthetic readings at 10,000 stations, with SDs.

The stations are a grid of 100 x 100. Each day's loop starts and ends at a base, reads 20 new stations, and
repeats three from earlier days. With `--random-ties` those come from anywhere, which no crew could drive but
which fills the factor most. The whole `gravred adjust` command is measured, in a process of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from gravred.survey.tides.longman import longman_tide

SIDE, NEW, TIES, REPEATS, METERS = 100, 20, 3, 8, 4
SETUP_SD, READING_SD = 0.005, 0.003
COLUMNS = (
    "Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr TempCorr "
    "DriftCorr MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS "
    "Corrections[drift-temp-na-tide-tilt]"
)


def routes(random: np.random.Generator, random_ties: bool) -> np.ndarray:
    """A row of stations per day. The day's base is one that a day ten rows back, or less, has read."""
    days = []
    for first in range(0, SIDE**2, NEW):
        new = np.arange(first, first + NEW)
        base = max(first // (10 * SIDE) * 10 * SIDE - SIDE // 2, 0)
        if first == 0:
            ties = random.choice(new, TIES)
        elif random_ties:
            ties = random.integers(0, first, TIES)
        else:
            ties = np.r_[first - 1, np.maximum(random.choice(new, TIES - 1) - SIDE, 0)]
        days.append(np.r_[base, np.insert(new, [5, 10, 15], ties), base])
    return np.array(days)


def write_dumps(folder: Path, random_ties: bool) -> tuple[list[Path], np.ndarray]:
    """A CG-6 file per meter, and each station's true gravity."""
    random = np.random.default_rng(0)
    truth = random.normal(0, 20, SIDE**2)
    paths = []
    for meter, days in enumerate(np.split(routes(random, random_ties), METERS)):
        day, setup, repeat = np.indices((*days.shape, REPEATS)).reshape(3, -1)
        station, hours = days[day, setup], setup / 3 + repeat / 60
        seconds = 1_700_031_600 + day * 86_400 + np.round(hours * 3600)
        lon, lat = 20 + station % SIDE / 300, 48 + station // SIDE / 400
        tide = longman_tide(seconds + 30, lon, lat, 0.0)
        value = 4000 + 50 * meter + truth[station] + random.normal(0, 0.01, len(days))[day] * hours
        value += random.normal(0, SETUP_SD, days.shape)[day, setup] + random.normal(0, READING_SD, len(day))
        stamps = pd.to_datetime(seconds, unit="s").strftime("%Y-%m-%d\t%H:%M:%S")
        rows = [
            f"S{s}\t{stamp}\t{g:.4f}\t1\t0.0230\t0.0030\t{g - t:.4f}\t1.0\t-2.0\t0.1\t{t:.4f}\t0.0\t0.0"
            f"\t0.0\t60\t0.000\t{y:.6f}\t{x:.6f}\t300.0\t{y:.6f}\t{x:.6f}\t300.0\t11011\n"
            for s, stamp, g, t, x, y in zip(station, stamps, value, tide, lon, lat, strict=True)
        ]
        header = f"/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t{meter + 1}\n/" + "\t".join(
            COLUMNS.split()
        )
        paths.append(folder / f"meter{meter}.dat")
        paths[-1].write_text(header + "\n" + "".join(rows))
    return paths, truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random-ties", action="store_true")
    with tempfile.TemporaryDirectory() as folder:
        paths, truth = write_dumps(Path(folder), parser.parse_args().random_ties)
        out = Path(folder) / "gravity.csv"
        command = [sys.executable, "-m", "gravred", "adjust", *paths, "--fix", "S0=0", "--out", out]
        start = time.perf_counter()
        subprocess.run(command, check=True)
        wall = time.perf_counter() - start
        table = pd.read_csv(out)

    print(f"{table['readings'].sum():,} readings at {len(table):,} stations: {wall:.1f} s (goal: under 15)")
    if os.name == "posix":
        import resource

        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"CPU {usage.ru_utime + usage.ru_stime:.1f} s, peak {megabytes:.0f} MB (goal: under 1,000)")
    error = table["gravity"] - (truth - truth[0])[table["station"].str[1:].astype(int)]
    stated = np.sqrt((table["gravity_sd"] ** 2).mean())
    print(f"rms error {np.sqrt((error**2).mean()):.4f} mGal; stated {stated:.4f}")


if __name__ == "__main__":
    main()
