"""Several sensor heights at one mark, as a station for each level."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gravred.notices import Notice, name_some
from gravred.stations import values
from gravred.survey.edits import Stamps, apply_edits
from gravred.survey.heights import TOWER_STEP, sensor_above_mark
from gravred.survey.options import SurveyOptions
from gravred.survey.results import Places


def _levels(names: pd.Series, heights: np.ndarray) -> dict[str, np.ndarray]:
    """The mean height of each level, from the lowest up, for the names that have more than one."""
    groups = pd.Series(heights).groupby(names.to_numpy(), sort=False)
    spread = groups.max() - groups.min()
    found = {}
    for name in spread.index[spread > TOWER_STEP]:
        own = np.sort(groups.get_group(name).dropna().to_numpy())
        levels = np.split(own, np.flatnonzero(np.diff(own) > TOWER_STEP) + 1)
        if len(levels) > 1:
            found[name] = np.array([level.mean() for level in levels]).round(3)
    return found


def _level_names(name: str, levels: np.ndarray) -> np.ndarray:
    return np.array([name, *(f"{name}@{height:.2f}" for height in levels[1:])], dtype=object)


def _renamed(names: pd.Series, heights: np.ndarray, towers: dict[str, np.ndarray]) -> np.ndarray:
    """Each row under the name of the level nearest its height; the lowest, if it has none."""
    renamed = names.to_numpy(dtype=object, copy=True)
    rows_of = names.groupby(renamed).indices
    for name in towers.keys() & rows_of.keys():
        rows = rows_of[name]
        distance = np.nan_to_num(np.abs(heights[rows, None] - towers[name]))
        renamed[rows] = _level_names(name, towers[name])[distance.argmin(axis=1)]
    return renamed


def _with_a_row_per_level(
    stations: pd.DataFrame, listed: dict[str, np.ndarray], read: dict[str, np.ndarray]
) -> pd.DataFrame:
    """Copy the rows of towers that only the readings show, and pair each level with the one above."""
    copies = stations["station"].map({name: len(levels) for name, levels in read.items()}).fillna(1)
    table = stations.iloc[np.repeat(np.arange(len(stations)), copies.astype(int))].reset_index(drop=True)
    heights = values(table, "sensor_height")
    for name, levels in read.items():
        rows = (table["station"] == name).to_numpy()
        heights[rows] = np.resize(levels, rows.sum())
    towers = listed | read
    table = table.assign(station=_renamed(table["station"], heights, towers), sensor_height=heights)
    above: dict[str, str] = {}
    for name, levels in towers.items():
        above.update(pairwise(_level_names(name, levels)))
    pair = table["pair"].fillna("") if "pair" in table else pd.Series("", index=table.index)
    return table.assign(pair=pair.mask(pair == "", table["station"].map(above).fillna("")))


def separate_levels(places: Places, options: SurveyOptions) -> Places:
    """The lowest level keeps the name, and the others become `NAME@<height>`.

    That happens where the list has a row for each level, and on request wherever the readings show levels.
    """
    readings, stations = places.readings, places.stations
    listed = {} if stations is None else _levels(stations["station"], values(stations, "sensor_height"))
    read = {}
    if readings is not None and (listed or options.towers == "stations"):
        stood = sensor_above_mark(readings, options)
        if options.towers == "stations":
            used = apply_edits(readings, Stamps(readings), options)["used"]
            found = _levels(readings["station"], np.where(used, stood, np.nan))
            read = {name: levels for name, levels in found.items() if name not in listed}
        on_tower = readings["station"].isin([*listed, *read])
        readings = readings.assign(
            station=_renamed(readings["station"], stood, listed | read), on_tower=on_tower
        )
    if not (listed or read):
        return places
    if stations is not None:
        stations = _with_a_row_per_level(stations, listed, read)
    made = tuple(
        upper for name, levels in (listed | read).items() for upper in _level_names(name, levels)[1:]
    )
    message = f"Each level of a tower is a station. The lowest keeps the name; above it: {name_some(made)}."
    return Places(
        readings, stations, (*places.notices, Notice("levels-separated", message, "", "info", made))
    )
