"""A small synthetic survey whose true values are known, as files."""

import numpy as np
import pandas as pd

from gravred.project.file import save_project
from gravred.project.settings import Settings

GRAVITY = {"A": 0.0, "B": -2.0, "C": -5.0, "<b>D</b>": -9.0}
VISITS = [*GRAVITY, *GRAVITY, *GRAVITY, "A"]
START = pd.Timestamp("2024-05-14T08:00Z")


def write_readings(path, blunder=0.0, visits=VISITS):
    """Two readings to a setup, with 0.03 mGal/h of drift. The seventh setup, at C, may hold a blunder."""
    setup = np.arange(len(visits)).repeat(2)
    minutes = 15 * setup + np.tile([0, 1], len(visits))
    noise = np.random.default_rng(3).normal(0, 0.004, 100)[setup]
    names = np.array(visits)[setup]
    readings = {
        "station": names,
        "time": (START + pd.to_timedelta(minutes, "min")).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "reading": 4000
        + np.array([GRAVITY[name] for name in names])
        + 5e-4 * minutes
        + noise
        + blunder * (setup == 6),
        "sd": np.where(np.arange(len(setup)) == 5, 0.09, 0.005),
        "meter": "M1",
    }
    pd.DataFrame(readings).round(4).to_csv(path, index=False)
    return path


def write_stations(path):
    stations = {"station": list(GRAVITY), "x": [473000, 473100, 473200, 473100]}
    stations |= {"y": [5383000, 5383050, 5383000, 5383200], "height": [300.0, 310.0, 325.0, 345.0]}
    pd.DataFrame(stations).to_csv(path, index=False)
    return path


def write_project(folder, blunder=0.0):
    folder.mkdir(parents=True, exist_ok=True)
    settings = Settings.checked(
        crs="EPSG:32634",
        readings=[write_readings(folder / "book.csv", blunder)],
        stations=[write_stations(folder / "stations.csv")],
        survey={"tide": "none"},
    )
    return save_project(settings, folder / "small.gravred").path
