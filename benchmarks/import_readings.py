"""How long 100,000 synthetic readings take to import, beside pandas reading the same bytes unchecked."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gravred.formats.readings import read_readings
from gravred.formats.sources import ReadingSource

READINGS = 100_000
FORMATS = {
    "field book": ("station,time,meter,reading,sd\n", "{0},{1:%Y-%m-%dT%H:%M:%S}Z,G-1,{2:.3f},0.010\n", ","),
    "CG-5": (
        "/\tCG-5 SURVEY\n",
        " 1.0000000 {0}.0000000 25.1000 {2:.3f} 0.011 1.5 -2.5 0.41 0.050 60 0 {1:%H:%M:%S} 45386.37452 "
        "0.0000 {1:%Y/%m/%d}\n",
        r"\s+",
    ),
    "CG-6": (
        "/\t\tCG-6 Survey\n",
        "{0} {1:%Y-%m-%d} {1:%H:%M:%S} {2:.4f} 0 0.0120 0.0015 {2:.4f} 1.5 -2.5 0.4 0.0 0.0 0.0 0.0 60 0.215 "
        "48.5 19.5 300.00 -- -- -- 11011\n".replace(" ", "\t"),
        "\t",
    ),
    "Burris": (
        "\n",
        "{0} op B1 {1:%Y/%m/%d %H:%M:%S} {2:.3f} 2650 -10.26 -0.1 0 0 0 0 1600 35.1 -106.6\n",
        " ",
    ),
}


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    """Print a line for each format."""
    stamps = pd.date_range("2024-01-01", periods=READINGS, freq="77s").to_pydatetime()
    gravity = np.random.default_rng(1).uniform(4000, 4100, READINGS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "readings.txt"
        for name, (header, row, separator) in FORMATS.items():
            path.write_text(
                header + "".join(row.format(n // 10, stamps[n], gravity[n]) for n in range(READINGS))
            )
            ours = seconds(partial(read_readings, [ReadingSource(path=str(path))]))
            bare = seconds(partial(pd.read_csv, path, sep=separator, skiprows=1, header=None))
            print(f"{name:<11} {ours:5.2f} s, {ours / bare:4.1f} times pandas.read_csv")


if __name__ == "__main__":
    main()
