"""Finding the readings that an edit means, and keeping the edits short."""

from datetime import datetime

import numpy as np
import pandas as pd

from gravred.notices import Notice, name_some
from gravred.survey.options import ClockShift, Rename, SurveyOptions, parse_span
from gravred.survey.rows import HOUR, changes, iso, seconds


class Stamps:
    """Each meter's readings in the order of their stamps, for quick look-up."""

    def __init__(self, readings: pd.DataFrame) -> None:
        self.times = seconds(readings["time"])
        self.rows = {
            meter: rows[np.argsort(self.times[rows], kind="stable")]
            for meter, rows in readings.groupby("meter", sort=False).indices.items()
        }
        self._sorted = {meter: self.times[rows] for meter, rows in self.rows.items()}

    def between(self, meter: str, start: datetime | None, end: datetime | None = None) -> np.ndarray:
        """The rows of one meter from `start` to `end`, both included; an unset end is open."""
        if meter not in self.rows:
            return np.empty(0, dtype=int)
        times = self._sorted[meter]
        first = 0 if start is None else times.searchsorted(start.timestamp() - 1e-6)
        last = len(times) if end is None else times.searchsorted(end.timestamp() + 1e-6, "right")
        return self.rows[meter][first:last]

    def covered(self, edit: Rename | ClockShift) -> np.ndarray:
        """True for the readings in an edit's stretch of time."""
        chosen = np.zeros(len(self.times), dtype=bool)
        for meter in self.rows if edit.meter is None else [edit.meter]:
            chosen[self.between(meter, edit.start, edit.end)] = True
        return chosen

    def in_spans(self, spans: dict[str, tuple[str, ...]]) -> np.ndarray:
        """True for the readings in any of the spans."""
        chosen = np.zeros(len(self.times), dtype=bool)
        for meter, texts in spans.items():
            for text in texts:
                chosen[self.between(meter, *parse_span(text))] = True
        return chosen

    def used(self, in_file: np.ndarray, options: SurveyOptions) -> np.ndarray:
        """True for the readings that are on after the edits. Off outranks on."""
        return (in_file | self.in_spans(options.switched_on)) & ~self.in_spans(options.switched_off)

    def as_spans(self, chosen: np.ndarray) -> dict[str, tuple[str, ...]]:
        """The fewest spans that hold just the chosen readings."""
        spans = {}
        for meter, rows in self.rows.items():
            edges = np.flatnonzero(changes(np.r_[False, chosen[rows], False]))[1:] - 1
            ends = self.times[rows[np.c_[edges[::2], edges[1::2] - 1]]]
            texts = np.datetime_as_string(np.round(ends * 1e6).astype("datetime64[us]"), timezone="UTC")
            if len(texts):
                spans[meter] = tuple(
                    "/".join(dict.fromkeys(pair)).replace(".000000", "") for pair in texts.tolist()
                )
        return spans


def switch_readings(
    options: SurveyOptions, readings: pd.DataFrame, chosen: np.ndarray, used: bool
) -> SurveyOptions:
    """Options in which the `chosen` rows (a mask, or positions) of the table are switched on or off.

    `readings` may be the table as read, or corrected. Neighbours are stored as one span, and spans that
    touch none of these readings (those of a file that is absent for now) are kept.
    """
    stamps = Stamps(readings)
    in_file = readings.get("used_in_file", readings["used"]).to_numpy(dtype=bool)
    wanted = stamps.used(in_file, options)
    wanted[chosen] = used

    def rewritten(before: dict[str, tuple[str, ...]], rows: np.ndarray) -> dict[str, tuple[str, ...]]:
        spans = stamps.as_spans(rows)
        for meter, texts in before.items():
            elsewhere = [text for text in texts if not len(stamps.between(meter, *parse_span(text)))]
            spans[meter] = tuple(sorted([*spans.get(meter, ()), *elsewhere]))
        return {meter: texts for meter, texts in spans.items() if texts}

    return options.replace(
        switched_off=rewritten(options.switched_off, in_file & ~wanted),
        switched_on=rewritten(options.switched_on, ~in_file & wanted),
    )


def apply_edits(readings: pd.DataFrame, stamps: Stamps, options: SurveyOptions) -> pd.DataFrame:
    """A copy with `used` and `tare` as edited, and with `clock_time`, the true UTC."""
    in_file = readings["used"].to_numpy(dtype=bool)
    tare = readings["tare"].to_numpy(dtype=bool, copy=True)
    for edit in options.tares:
        tare[stamps.between(edit.meter, edit.time)[:1]] = True
    hours = np.zeros(len(readings))
    for shift in options.clock_shifts:
        hours[stamps.covered(shift)] += shift.hours
    return readings.assign(
        used=stamps.used(in_file, options),
        used_in_file=in_file,
        tare=tare,
        clock_time=readings["time"] + np.round(hours * HOUR * 1e6).astype("timedelta64[us]"),
    )


def idle_edits(stamps: Stamps, options: SurveyOptions) -> list[Notice]:
    """A notice for the settings and edits that meet no reading, such as those of a misspelt meter."""
    idle = [f"the settings of meter {own.meter}" for own in options.meters if own.meter not in stamps.rows]
    idle += [
        f"the clock shift of {shift.hours:+g} h"
        for shift in options.clock_shifts
        if not stamps.covered(shift).any()
    ]
    for kind, edits in (("tare", options.tares), ("loop edit", (*options.loop_edits, *options.loop_drifts))):
        idle += [
            f"the {kind} of {edit.meter} at {iso(edit.time)}"
            for edit in edits
            if not len(stamps.between(edit.meter, edit.time))
        ]
    idle += [
        f"switching {meter} at {text}"
        for spans in (options.switched_off, options.switched_on)
        for meter, texts in spans.items()
        for text in texts
        if not len(stamps.between(meter, *parse_span(text)))
    ]
    if not idle:
        return []
    message = f"No reading is met by {name_some(idle, 3)}."
    return [
        Notice("idle-edit", message, f"The meters are {name_some(stamps.rows)}; times are UTC as stamped.")
    ]
