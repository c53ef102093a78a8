"""Making meter and time a unique key, without losing a reading or counting one twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gravred.formats.meters.common import FIELD_BOOK, is_made_up
from gravred.notices import Notice, Result, counted, name_some

_KEY = ["meter", "time"]
_STEP = pd.Timedelta(milliseconds=1)
_SAME = 2e-6
"""mGal within which two readings are one: gravred writes six decimals."""


def _notice(code: str, message: str, advice: str, rows: pd.DataFrame, *, warn: bool) -> Notice:
    first = rows.iloc[0]
    return Notice(
        code,
        message,
        advice,
        "warning" if warn else "info",
        tuple(rows["station"].unique()) if warn else (),
        first["meter"] if warn else None,
        first["time"].isoformat().replace("+00:00", "Z") if warn else None,
        first["path"],
        int(first["file_line"]),
    )


def _value(table: pd.DataFrame) -> pd.Series:
    return table["reading"].fillna(table["dial"])


def _copies(table: pd.DataFrame) -> np.ndarray:
    """The rows that repeat an earlier one's meter, time, station and value."""
    keyed = table[[*_KEY, "station"]].assign(value=_value(table))
    keyed = keyed[keyed.duplicated([*_KEY, "station"], keep=False)].sort_values("value", kind="stable")
    alike = keyed.groupby([*_KEY, "station"], sort=False)["value"]
    keyed["value"] = (~(alike.diff() <= _SAME)).groupby(alike.ngroup()).cumsum()
    return keyed.sort_index().duplicated().reindex(table.index, fill_value=False).to_numpy()


def _set_apart(table: pd.DataFrame) -> pd.DataFrame:
    """Move each reading whose key is taken on by a millisecond, or as many as are needed."""
    while (taken := table.groupby(_KEY, sort=False).cumcount()).any():
        table = table.assign(time=table["time"] + taken * _STEP)
    return table


def within_file(result: Result) -> Result:
    """Settle the readings of one file that share a meter and a time."""
    table, notices = result.table, list(result.notices)
    if not table.duplicated(_KEY).any():
        return result
    # A field book's minute can hold several readings, even equal ones: those that follow one another.
    before = table.groupby("meter", sort=False)[["time", "station"]].shift()
    follows = (table["time"] == before["time"]) & (table["station"] == before["station"])
    follows &= (table["model"] == FIELD_BOOK) & (table["time"].dt.second == 0)
    if follows.any():
        place = follows.groupby([table["meter"], (~follows).groupby(table["meter"]).cumsum()]).cumsum()
        table = table.assign(time=table["time"] + place * _STEP)
        message = f"Stamped with the minute of the one before: {counted(int(follows.sum()), 'reading')}."
        advice = "All are kept, a millisecond apart."
        notices.append(_notice("same-minute", message, advice, table[follows], warn=False))
    table = _without_copies(table, notices)
    if (clash := table.duplicated(_KEY)).any():
        message = (
            f"The same meter and time as an earlier reading, but another station or value: "
            f"{counted(int(clash.sum()), 'reading')} ({name_some(table['station'][clash].unique())})."
        )
        advice = "All are kept, a millisecond apart. Check the times, and name the meters if there are two."
        table = _set_apart(table)
        notices.append(_notice("same-time", message, advice, table[clash], warn=True))
    return Result(table, tuple(notices))


def _without_copies(table: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    copies = _copies(table)
    for _, rows in table[copies].groupby("path", sort=False):
        message = f"Read before, and counted once: {counted(len(rows), 'reading')}."
        notices.append(_notice("repeated-readings", message, "", rows, warn=False))
    if copies.any():  # switched off in any copy is switched off
        used = table.groupby([*_KEY, "station"], sort=False)["used"].transform("all")
        table = table.assign(used=used)
    return table[~copies].reset_index(drop=True)


def _adopt_names(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """A file without a meter's name takes that of another file with which it shares a reading."""
    if not any(is_made_up(meter) for table in tables for meter in table["meter"].unique()):
        return tables
    table = pd.concat(tables, ignore_index=True)
    table = table[["meter", "time", "station"]].assign(value=_value(table).round(5))
    names = {meter: meter for meter in table["meter"].unique()}
    shared = table[table.duplicated(["time", "station", "value"], keep=False)]
    for meters in dict.fromkeys(shared.groupby(["time", "station", "value"], sort=False)["meter"].agg(tuple)):
        best, *others = sorted((names[meter] for meter in meters), key=is_made_up)
        names = {old: best if new in others and is_made_up(new) else new for old, new in names.items()}
    return [table.assign(meter=table["meter"].map(names).astype(str)) for table in tables]


def across_files(results: Sequence[Result]) -> Result:
    """One table from several files, in their order. A reading that is in two of them counts once."""
    if len(results) == 1:
        return results[0]
    notices = [notice for result in results for notice in result.notices]
    table = pd.concat(_adopt_names([result.table for result in results]), ignore_index=True)
    table = _without_copies(table, notices)
    if (clash := table.duplicated(_KEY)).any():
        earlier = table.groupby(_KEY, sort=False)[["path", "file_line"]].transform("first")[clash].iloc[0]
        message = (
            f"The same meter and time as in {earlier['path']}, line {earlier['file_line']}, but "
            f"another station or value: {counted(int(clash.sum()), 'reading')} "
            f"({name_some(table['station'][clash].unique())})."
        )
        advice = (
            "The later file's are switched off. Remove the wrong file, or name the meters if there are two."
        )
        table = _set_apart(table.assign(used=table["used"] & ~clash))
        notices.append(_notice("readings-disagree", message, advice, table[clash], warn=True))
    if len(unnamed := [meter for meter in table["meter"].unique() if is_made_up(meter)]) > 1:
        message = f"{len(unnamed)} files name no meter, so each counts as another meter's."
        notices.append(
            Notice("meters-unnamed", message, "If one meter read them all, set it (--meter NAME).", "info")
        )
    return Result(table, tuple(dict.fromkeys(notices)))
