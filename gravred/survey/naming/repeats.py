"""A station list's repeated rows, such as a row per reading, as one row per station."""

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.notices import Notice, counted_names, name_some
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import codes, on_sphere

_SAME = {"height": (0.05, 1.0, "m"), "gravity": (0.01, 0.1, "mGal")}
"""The spread between repeated rows that is pointed out, and the one that is refused."""
_ADVICE = "Give each place its own name, or keep one row."


def listed_points(stations: pd.DataFrame) -> np.ndarray:
    """Each row's horizontal position in metres, as three coordinates; NaN where it has none."""
    geographic = on_sphere(values(stations, "lon"), values(stations, "lat"))
    plane = np.c_[values(stations, "x"), values(stations, "y"), np.zeros(len(stations))]
    return max(geographic, plane, key=lambda points: np.isfinite(points.sum(axis=1)).sum())


def from_middle_row(points: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's row nearest its median position, and every row's distance from its group's."""
    median = pd.DataFrame(points).groupby(groups).transform("median").to_numpy()
    distance = pd.Series(np.nan_to_num(np.linalg.norm(points - median, axis=1), nan=np.inf))
    middle = distance.groupby(groups).idxmin().to_numpy()
    return middle, np.nan_to_num(np.linalg.norm(points - points[middle[groups]], axis=1))


def merge_repeats(stations: pd.DataFrame, options: SurveyOptions) -> tuple[pd.DataFrame, list[Notice]]:
    """One row per name: the middle position, the median of other numbers, and the first text."""
    repeated = stations["station"].duplicated(keep=False)
    if not repeated.any():
        return stations, []
    path, names, group = stations.attrs.get("path"), stations["station"], codes(stations["station"])
    middle, distance = from_middle_row(listed_points(stations), group)
    # Lines that were merged on request are known to lie apart.
    forced = np.zeros(len(stations), dtype=bool)
    if options.lines == "merge" and "line" in stations:
        forced = stations.groupby(group)["line"].transform("nunique").to_numpy() > 1
    if (apart := (distance > options.place_limit) & ~forced).any():
        raise InputError(
            f"rows for {name_some(names[apart].unique())} lie up to {distance[apart].max():,.0f} m apart. "
            f"{_ADVICE}",
            path,
        )
    names_repeated = tuple(names[repeated].unique())
    message = (
        f"Repeated rows of {counted_names(names_repeated)} were "
        f"merged; they lie within {distance.max():.0f} m of the position taken."
    )
    notices = [Notice("rows-merged", message, level="info", stations=names_repeated, path=path)]
    notices += _spreads(stations[~forced], path)

    merged = stations.mask(stations.isin([""])).groupby(group).first()
    for column in stations.columns:
        if column in ("lon", "lat", "x", "y"):
            merged[column] = stations[column].iloc[middle].reset_index(drop=True).fillna(merged[column])
        elif pd.api.types.is_float_dtype(stations[column]):
            merged[column] = stations[column].groupby(group).median()
        elif pd.api.types.is_string_dtype(stations[column]):
            merged[column] = merged[column].fillna("")
    merged = merged.reset_index(drop=True)
    merged.attrs = dict(stations.attrs)
    return merged, notices


def _spreads(stations: pd.DataFrame, path: str | None) -> list[Notice]:
    notices = []
    if "kind" in stations:
        kinds = stations[stations["kind"].fillna("") != ""].groupby("station", sort=False)["kind"].nunique()
        if (kinds > 1).any():
            raise InputError(f"rows for {name_some(kinds.index[kinds > 1])} differ in kind. {_ADVICE}", path)
    for column, (noticed, refused, unit) in _SAME.items():
        rows = pd.Series(values(stations, column)).groupby(stations["station"].to_numpy(), sort=False)
        spread = rows.max() - rows.min()
        wide = tuple(spread.index[spread > (refused if spread.max() > refused else noticed)])
        finding = f"for {name_some(wide)} differ in {column} by up to {spread.max():.3f} {unit}."
        if spread.max() > refused:
            raise InputError(f"rows {finding} {_ADVICE}", path)
        if wide:
            notices.append(
                Notice("rows-differ", f"Rows {finding}", "The median is used.", stations=wide, path=path)
            )
    return notices
