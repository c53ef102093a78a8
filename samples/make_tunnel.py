"""Generate the data of the synthetic sample `tunnel`: python samples/make_tunnel.py [FOLDER].

It is seeded, takes under a minute, and needs gravred's `dev` extra. The project file and README.txt are
not generated; the base's gravity, which they state, is printed.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import tunnel_cavity as cavity
import tunnel_gravity as forward
import tunnel_landscape as landscape
import tunnel_survey as survey

SAMPLES = Path(__file__).resolve().parent
HEIGHT_SD = 0.01


def with_gravity(stations: pd.DataFrame, ground: forward.Ground) -> pd.DataFrame:
    """The stations with the true `nte`, `excavation` and `gravity` at their sensors."""
    points = np.column_stack([stations["x"], stations["y"], stations["height"] + stations["sensor_height"]])
    nte = np.array([forward.topography(ground, *point) for point in points])
    excavation = forward.tunnel(points)
    rock = forward.DENSITY / 1000 * (nte + excavation)
    gravity = forward.normal(points) + forward.geology(ground, points) + rock
    return stations.assign(nte=nte, excavation=excavation, gravity=gravity)


def as_surveyed(stations: pd.DataFrame) -> pd.DataFrame:
    """The station list. GNSS heights are noisy; the tunnel's marks were levelled with the tunnel itself."""
    noise = np.random.default_rng(landscape.SEED + 6).normal(0, HEIGHT_SD, len(stations))
    listed = stations[["x", "y", "height", "sensor_height", "kind"]].copy()
    listed["height"] += np.where(stations["kind"] == "surface", noise, 0)
    listed.insert(3, "height_sd", HEIGHT_SD)
    return listed


def write_csv(table: pd.DataFrame, path: Path, decimals: int = 3, index: bool = False) -> None:
    """The same bytes on every system."""
    table.to_csv(path, index=index, float_format=f"%.{decimals}f", lineterminator="\n")


def write_tunnel(folder: Path) -> None:
    """The tunnel in three forms."""
    for grid, name in zip(cavity.roof_and_floor(), ("roof.tif", "floor.tif"), strict=True):
        grid.write(folder / name)
    cavity.write_scan(folder / "scan.laz")
    write_csv(pd.DataFrame(cavity.SECTION, columns=["right", "up"]), folder / "section.csv")
    axis = cavity.in_tunnel(np.array(landscape.PORTALS), 0, 0)
    write_csv(pd.DataFrame(axis, columns=["x", "y", "height"]), folder / "axis.csv")


def main(folder: Path, truth: Path) -> None:
    """Write the sample's data into `folder`, and the values that tests compare with into `truth`."""
    folder.mkdir(parents=True, exist_ok=True)
    ground = forward.Ground(landscape.lidar_dem(), landscape.local_dem(), landscape.regional_dem())
    for name, grid in vars(ground).items():
        grid.write(folder / f"dem-{name}.tif")
    write_tunnel(folder)
    stations = with_gravity(survey.true_stations(ground.lidar), ground)
    write_csv(as_surveyed(stations), folder / "stations.csv", index=True)
    for day, text in enumerate(survey.dumps(stations), 1):
        (folder / f"day{day}.txt").write_bytes(text.encode("ascii"))
    write_csv(stations, truth, 5, index=True)
    print(f"Gravity at the base: {stations.loc[survey.BASE, 'gravity']:.3f} mGal")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]), Path(sys.argv[1]) / "truth.csv")
    else:
        main(SAMPLES / "tunnel", SAMPLES.parent / "tests" / "samples" / "fixtures" / "tunnel-truth.csv")
