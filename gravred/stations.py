"""The meaning of a station table's optional columns. A missing column and an empty cell are alike."""

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.notices import name_some

KINDS = ("surface", "underground", "free")


def values(stations: pd.DataFrame, column: str, default: float = np.nan) -> np.ndarray:
    """A numeric column as a fresh array, with `default` where it is not given."""
    if column not in stations:
        return np.full(len(stations), default, dtype=float)
    try:
        numbers = stations[column].to_numpy(dtype=float, na_value=np.nan)
    except ValueError:  # the reader leaves a column of results as text if any cell is
        cells = stations[column].mask(stations[column] == "")
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if len(words := cells[cells.notna() & np.isnan(numbers)]):
            raise InputError(
                f"{column} {words.iloc[0]!r:.60} is not a number. Mend it, or rename the column.",
                stations.attrs.get("path"),
            ) from None
    return np.where(np.isnan(numbers), default, numbers)


def given(stations: pd.DataFrame, column: str) -> bool:
    """Whether any station has a value in this column."""
    return column in stations and not stations[column].array.isna().all()


def kinds(stations: pd.DataFrame) -> np.ndarray:
    """Each station's kind: `surface`, `underground` or `free`."""
    if "kind" not in stations:
        return np.array(["surface"], dtype=object).repeat(len(stations))
    stated = stations["kind"].to_numpy(dtype=object, na_value="", copy=True)
    stated[stated == ""] = "surface"
    return stated


def sensor_level(stations: pd.DataFrame) -> np.ndarray:
    """The height at which gravity is given and everything is evaluated: `height + sensor_height`."""
    return values(stations, "height") + values(stations, "sensor_height", 0.0)


def names_where(stations: pd.DataFrame, chosen: np.ndarray) -> tuple[str, ...]:
    """The names of the chosen rows, for a notice."""
    return tuple(stations["station"].array[chosen].tolist())


def require(stations: pd.DataFrame, columns: tuple[str, ...], purpose: str) -> None:
    """Stop with a message if a column that `purpose` needs is wholly absent."""
    missing = [column for column in columns if not given(stations, column)]
    if missing:
        raise InputError(
            f"the stations have no {name_some(missing)}, which {purpose} needs. "
            "If the table has it under another heading, say which (--column NAME=HEADING).",
            stations.attrs.get("path"),
        )
