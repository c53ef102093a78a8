"""The stations of known gravity, and whether every other station is tied to one."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gravred.constants import ABSOLUTE_GRAVITY, NORMAL_GRADIENT
from gravred.errors import InputError
from gravred.formats.absolute import read_absolute
from gravred.notices import Notice, counted, name_some
from gravred.survey.options import Datum, SurveyOptions
from gravred.survey.rows import changes, codes, notice_at, similar_names, stations_of


def _not_read(name: str, read: pd.Index) -> str:
    near = similar_names(name, read)
    return f"{name} has no used readings" + (f" (did you mean {' or '.join(near)}?)" if near else "")


def _from_reports(read: pd.Index, options: SurveyOptions) -> tuple[list[Datum], list[Notice]]:
    folded = {name.casefold(): name for name in read.tolist()}
    datums, notices = [], []
    for report in map(read_absolute, options.absolute_reports):
        name = report.station if report.station in read else folded.get(report.station.casefold())
        if name is None:
            message = f"The absolute station {_not_read(report.station, read)}, so its report is not used."
            notices.append(Notice("datum-unused", message, "Rename the readings to match.", path=report.path))
        else:
            datums.append(
                Datum(
                    station=name,
                    gravity=report.gravity,
                    sd=report.sd,
                    height=report.height,
                    gradient=report.gradient,
                )
            )
    return datums, notices


def find_datums(
    setups: pd.DataFrame, marks: pd.DataFrame, options: SurveyOptions
) -> tuple[pd.DataFrame, list[Notice]]:
    """`station`, `gravity` at its sensor height, `sd`, and the `lever` over which its own gradient was used.

    `marks` has each used station's `sensor_height` and `gradient`. With no datum, the most visited is zero.
    """
    for datum in options.datums:
        if datum.station not in marks.index:
            raise InputError(
                f"the datum {_not_read(datum.station, marks.index)}. Read are {name_some(marks.index)}."
            )
    reported, notices = _from_reports(marks.index, options)
    datums = list(dict.fromkeys([*options.datums, *reported]))
    if not datums:
        visits = setups.loc[changes(codes(setups["station"])) | changes(codes(setups["loop"])), "station"]
        datums = [Datum(station=visits.value_counts().reindex(marks.index).idxmax(), gravity=0.0)]
        message = (
            f"There is no datum, so gravity is relative to station {datums[0].station}, which is held at 0."
        )
        advice = "Give a station's gravity as a datum (--fix NAME=MGAL)."
        notices.append(Notice("no-datum", message, advice, "info", (datums[0].station,)))

    rows = []
    for datum in datums:
        mark = marks.loc[datum.station]
        lever = 0.0 if datum.height is None else datum.height - mark["sensor_height"]
        gradient = (mark["gradient"] or NORMAL_GRADIENT) if datum.gradient is None else abs(datum.gradient)
        own = lever if datum.gradient is None and options.height_reduction else 0.0
        rows.append((datum.station, datum.gravity + gradient * lever, datum.sd, own))
    table = pd.DataFrame(rows, columns=["station", "gravity", "sd", "lever"])
    _check_values(table)
    return table, notices


def _check_values(datums: pd.DataFrame) -> None:
    absolute = datums["gravity"].between(*ABSOLUTE_GRAVITY)
    if absolute.any() and not absolute.all():
        raise InputError(
            f"the datum at {stations_of(datums[absolute])} is absolute gravity, but that at "
            f"{stations_of(datums[~absolute])} is not. Give all in mGal, on one level."
        )
    if (large := datums["gravity"].abs() > ABSOLUTE_GRAVITY[1]).any():
        raise InputError(f"the datum at {stations_of(datums[large])} is too large. Give it in mGal.")
    fixed = datums[datums["sd"] == 0]
    if (twice := fixed["station"].duplicated()).any():
        raise InputError(
            f"{stations_of(fixed[twice])} is held fixed at two values. Keep one, or give them SDs."
        )


def tied_setups(setups: pd.DataFrame, datums: pd.DataFrame) -> tuple[np.ndarray, list[Notice]]:
    """Which setups reach a datum through shared stations.

    A lone station that was never compared with another is left out. A whole network apart is refused.
    """
    station = codes(setups["station"])
    level = np.cumsum(changes(setups["stretch"].to_numpy()) & ~setups["joined"].to_numpy()) + station.max()
    graph = sparse.coo_array((np.ones(len(setups)), (station, level)), (level.max() + 1,) * 2)
    part = connected_components(graph, directed=False)[1][station]
    tied = np.isin(part, part[setups["station"].isin(datums["station"])])
    if tied.all():
        return tied, []
    alone = setups.groupby(part)["station"].transform("nunique").to_numpy() == 1
    if len(apart := setups[~tied & ~alone]) or alone.all():
        apart = apart if len(apart) else setups[~tied]
        raise InputError(
            f"the network is disconnected: nothing ties {counted(apart['station'].nunique(), 'station')} "
            f"({stations_of(apart)}), read in loop {name_some(apart['loop'].unique())}, to "
            f"{stations_of(datums)}. Give one of them a datum (--fix), rename a station that both parts "
            "share (--rename), join the loops (--loops meter), remove a tare between them, or switch the "
            "readings off (--switch-off).",
            apart["path"].iloc[0],
            apart["file_line"].iloc[0] or None,
        )
    message = (
        f"Gravity is left empty at {stations_of(setups[~tied])}: no other station was read in loop "
        f"{name_some(setups.loc[~tied, 'loop'].unique())}, or none without a tare between."
    )
    return tied, [notice_at(setups[~tied], "untied", message)]
