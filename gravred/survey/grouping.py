"""Readings into loops, each with its own drift, and into setups, each one placing of the meter."""

import numpy as np
import pandas as pd

from gravred.stations import values
from gravred.survey.edits import Stamps
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import HOUR, changes, codes, seconds

_ENDS_OF_A_STAY = 0.5 * HOUR
"""How much of an overnight recording belongs to the loop before it, and to the one after."""
_SAME_HEIGHT = 0.02


def _working_order(readings: pd.DataFrame, gap: float = np.inf) -> np.ndarray:
    """The rows by meter and true time; but a loop's rows stay together, though two crews share a field book.

    A label that comes back after more than `gap` seconds is another loop's.
    """
    times, meter, label = seconds(readings["clock_time"]), codes(readings["meter"]), codes(readings["loop"])
    order = np.lexsort((times, label, meter))
    first = changes(meter[order]) | changes(label[order]) | (readings["loop"] == "").to_numpy()[order]
    first[1:] |= np.diff(times[order]) > gap
    opened_by = order[first][np.cumsum(first) - 1][np.argsort(order)]
    return np.lexsort((times, opened_by, times[opened_by], meter))


def _long_stays(times: np.ndarray, station: np.ndarray, starts: np.ndarray, gap: float) -> list[int]:
    """Where to cut so that a meter left recording overnight does not join two days into one loop."""
    firsts = np.flatnonzero(starts | changes(station))
    ends = np.r_[firsts[1:], len(times)]
    long = times[ends - 1] - times[firsts] > gap
    cuts = []
    for first, end in zip(firsts[long], ends[long], strict=True):
        stay = times[first:end]
        if not starts[first]:
            cuts.append(first + stay.searchsorted(stay[0] + min(_ENDS_OF_A_STAY, gap / 2), "right"))
        if end < len(times) and not starts[end]:
            cuts.append(first + stay.searchsorted(stay[-1] - min(_ENDS_OF_A_STAY, gap / 2)))
    return cuts


def _returns_to_base(station: np.ndarray, starts: np.ndarray) -> list[int]:
    """The rows that follow each inner visit to a loop's most visited station."""
    visits = np.flatnonzero(starts | changes(station))
    cuts: list[int] = []
    for loop in np.split(visits, np.flatnonzero(starts[visits])[1:]):
        order = codes(station[loop])
        at_base = np.flatnonzero(order == np.bincount(order).argmax())
        cuts.extend(loop[at_base[1:-1] + 1])
    return cuts


def _continuing(
    station: np.ndarray, starts: np.ndarray, near: np.ndarray, split: np.ndarray, labelled: np.ndarray
) -> np.ndarray:
    """The loops that open with the last setup of the loop before, which is listed only once.

    A `labelled` loop with repeats of its own stands alone, unless it ends where the one before did.
    """
    continues = np.zeros(len(station), dtype=bool)
    firsts = np.flatnonzero(starts)
    for first, end in zip(firsts, np.r_[firsts[1:], len(station)], strict=True):
        own = station[first:end]
        closed = own[0] == own[-1] and (own != own[0]).any()
        if labelled[first] and not split[first] and own[-1] != station[first - 1]:
            closed |= changes(own).sum() > np.unique(own).size
        if near[first] and own[0] != station[first - 1] and not closed:
            continues[first:end] = split[first] or station[first - 1] in own
    return continues


def _loop_names(firsts: pd.DataFrame) -> np.ndarray:
    """A loop keeps its file's label, with the meter where two share it; else it is named by meter and day."""
    label, meter = firsts["loop"], firsts["meter"]
    shared = meter.groupby(label).transform("nunique") > 1
    dated = meter + " " + firsts["clock_time"].dt.strftime("%Y-%m-%d")
    names = label.mask(shared, meter + " " + label).mask(label == "", dated)
    while names.duplicated().any():
        count = names.groupby(names).cumcount() + 1
        names = names.mask(count > 1, names + " (" + count.astype(str) + ")")
    return names.to_numpy()


def find_loops(readings: pd.DataFrame, stamps: Stamps, options: SurveyOptions) -> pd.DataFrame:
    """Fill in `loop`, and add `loop_continues`. Readings that are off count, so loops keep their names."""
    if options.loops == "meter":
        readings = readings.assign(loop="")
    order = _working_order(readings, options.loop_gap * HOUR)
    place = np.argsort(order)
    rows = readings[["meter", "station", "loop", "clock_time"]].iloc[order].reset_index(drop=True)
    times, station = seconds(rows["clock_time"]), codes(rows["station"])
    starts = changes(codes(rows["meter"]))
    new_meter = starts.copy()
    pause = np.diff(times, prepend=times[0])
    near = ~new_meter & (pause >= 0) & (pause <= options.loop_gap * HOUR)
    if options.loops != "meter":
        # A label that is typed only on a loop's first row holds until the next label or a long gap.
        label = rows["loop"].mask(rows["loop"] == "").groupby(np.cumsum(~near)).ffill().fillna("")
        rows["loop"], unlabelled = label, (label == "").to_numpy()
        starts |= changes(codes(label)) | (~near & unlabelled)
        cuts = _long_stays(times, station, starts, options.loop_gap * HOUR)
        starts[cuts] |= unlabelled[cuts]
        near[cuts] = False
    if options.loops == "base":
        starts[_returns_to_base(station, starts)] = True

    split = np.zeros(len(rows), dtype=bool)
    for edit in options.loop_edits:
        for row in place[stamps.between(edit.meter, edit.time)[:1]]:
            if edit.action == "split":
                starts[row] = split[row] = True
            else:
                first = np.flatnonzero(starts[: row + 1])[-1]
                starts[first] = new_meter[first]
    names = _loop_names(rows[starts])[np.cumsum(starts) - 1]
    continues = _continuing(station, starts, near, split, changes(codes(rows["loop"])))
    return readings.assign(loop=names[place], loop_continues=continues[place])


def find_setups(readings: pd.DataFrame, options: SurveyOptions) -> np.ndarray:
    """Each reading's setup, numbered from 1 by meter and time.

    A setup ends with the station or the loop, at a pause or a tare, and when the meter's height changes.
    """
    order = _working_order(readings)
    times = seconds(readings["clock_time"])[order]
    pause = times[1:] - (times + values(readings, "duration", 0.0)[order])[:-1]
    starts = changes(codes(readings["loop"])[order]) | changes(codes(readings["station"])[order])
    starts |= readings["tare"].to_numpy(dtype=bool)[order]
    starts[1:] |= pause > options.setup_gap * 60
    starts[1:] |= np.abs(np.diff(values(readings, "reading_height")[order])) > _SAME_HEIGHT
    return np.cumsum(starts)[np.argsort(order)]
