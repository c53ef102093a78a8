"""The edits to chosen readings. Each names them by meter and time, so it survives a longer dump."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.notices import counted, counted_names
from gravred.options import Options, setting
from gravred.stations import values
from gravred.survey.edits import Stamps, switch_readings
from gravred.survey.options import ClockShift, LoopDrift, LoopEdit, Rename, Tare, parse_span
from gravred_ui.forms.form import OptionsDialog, edit_options
from gravred_ui.pages.base import Page
from gravred_ui.pages.readings.plots import larger_tilt
from gravred_ui.state.document import Document
from gravred_ui.widgets.dialogs import run_dialog


class Thresholds(Options):
    """What the user is asked, to switch off by threshold."""

    sd: float | None = setting(None, "SD above", "The reading's own SD.", unit="mGal", ge=0)
    tilt: float | None = setting(None, "Tilt above", "The larger of the two tilts.", unit="″", ge=0)
    residual: float | None = setting(None, "Residual above", "Of either sign.", unit="mGal", ge=0)

    def exceeded(self, readings: pd.DataFrame) -> np.ndarray:
        """Whether each reading is beyond any of the thresholds."""
        sizes = (values(readings, "sd"), larger_tilt(readings), np.abs(values(readings, "residual")))
        limits = (self.sd, self.tilt, self.residual)
        return np.any(
            [size > (np.inf if limit is None else limit) for size, limit in zip(sizes, limits, strict=True)],
            0,
        )


class NewName(Options):
    """What the user is asked, to rename."""

    to: str = setting(..., "New name", "The station's true name.", min_length=1)
    everywhere: bool = setting(False, "Rename the station everywhere", "Not only the chosen readings.")


class ReadingEdits:
    """Edits to the `chosen` (a mask) of the readings that a page shows."""

    def __init__(self, parent: Page, document: Document, readings: pd.DataFrame, chosen: np.ndarray) -> None:
        self._parent, self._document, self._readings, self._chosen = parent, document, readings, chosen

    def switch(self, used: bool, rows: np.ndarray | None = None) -> None:
        """Switch the chosen readings, or those of another mask, on or off."""
        rows = self._chosen if rows is None else rows
        survey = switch_readings(self._document.settings.survey, self._readings, rows, used)
        name = f"Switch {'on' if used else 'off'} {counted(int(rows.sum()), 'reading')}"
        stations, left = self._readings["station"], self._readings["used"].to_numpy(dtype=bool) & ~rows
        emptied = [] if used else stations[rows & ~stations.isin(stations[left].unique())].unique()
        self._document.change(name, ("survey",), survey)
        if len(emptied):
            self._parent.shell.say(f"No reading is left on at {counted_names(list(emptied))}.")

    def switch_off_by_threshold(self, scope: np.ndarray) -> None:
        """Ask for thresholds, and switch off the readings among `scope` that are beyond them."""
        survey = self._document.settings.survey
        start = Thresholds(sd=survey.sd_limit, tilt=survey.tilt_limit)
        text = f"Of the {counted(len(scope), 'reading')} in view, switch off those beyond any of these."
        dialog = OptionsDialog(self._parent, "Switch off by threshold", [Thresholds], start, text=text)
        candidates = np.zeros(len(self._readings), dtype=bool)
        candidates[scope] = self._readings["used"].to_numpy(dtype=bool)[scope]

        def count() -> None:
            try:
                number = int((dialog.draft().exceeded(self._readings) & candidates).sum())
            except InputError:
                dialog.ok.setText("Switch off")
            else:
                dialog.ok.setText(f"Switch off {counted(number, 'reading')}")

        dialog.form.when_typed(count)
        count()
        if run_dialog(dialog):
            self.switch(False, dialog.outcome.exceeded(self._readings) & candidates)

    def rename(self) -> None:
        """Ask for the chosen readings' true station."""
        names = self._readings["station"][self._chosen].unique()
        answer = edit_options(
            self._parent,
            "Rename",
            [NewName],
            {"to": names[0]},
            fields=None if len(names) == 1 else ["to"],
            text=f"Give another station's name to {counted(int(self._chosen.sum()), 'reading')}.",
            suggestions={"to": list(self._readings["station"].unique())},
        )
        if answer is None or list(names) == [answer.to]:
            return
        spans = Stamps(self._readings).as_spans(self._chosen)
        renames = [
            Rename(meter=meter, start=parse_span(span)[0], end=parse_span(span)[1], to=answer.to)
            for meter, texts in spans.items()
            for span in texts
        ]
        self._append(
            f"Rename to {answer.to}",
            "renames",
            *([Rename(station=names[0], to=answer.to)] if answer.everywhere else renames),
        )

    def shift_clock(self, scope: np.ndarray) -> None:
        """Ask for a clock's error, over the loops of the chosen readings or else those in view."""
        readings = self._readings
        rows = (
            readings[readings["loop"].isin(readings["loop"][self._chosen])]
            if self._chosen.any()
            else readings.iloc[scope]
        )
        meters = list(rows["meter"].unique())
        start = {"meter": meters[0] if len(meters) == 1 else None}
        start |= {"start": _stamp(rows["time"].min()), "end": _stamp(rows["time"].max())}
        text = "The shift is added to the stamps to give true UTC: -2 for a clock that ran on UTC+2."
        fields, known = ["hours", "meter", "start", "end"], {"meter": list(readings["meter"].unique())}
        if shift := edit_options(
            self._parent, "Shift a clock", [ClockShift], start, fields=fields, text=text, suggestions=known
        ):
            self._append(f"Shift the clock by {shift.hours:+g} h", "clock_shifts", shift)

    def add_tare(self) -> None:
        """A step just before the first chosen reading."""
        self._append("Add a tare", "tares", Tare(**self._first()))

    def split_loop(self) -> None:
        """A new loop from the first chosen reading on."""
        self._append("Split a loop", "loop_edits", LoopEdit(**self._first(), action="split"))

    def join_loop(self) -> None:
        """Join the first chosen reading's loop to the one before."""
        self._append("Join two loops", "loop_edits", LoopEdit(**self._first(), action="join"))

    def set_drift(self) -> None:
        """Ask for the drift degree of the first chosen reading's loop."""
        start = {**self._first(), "drift": self._document.settings.survey.drift}
        if drift := edit_options(self._parent, "Drift of this loop", [LoopDrift], start, fields=["drift"]):
            self._append("Change a loop's drift", "loop_drifts", drift)

    def _first(self) -> dict[str, Any]:
        rows = self._readings[self._chosen]
        first = rows.iloc[rows["clock_time"].argmin()]
        return {"meter": first["meter"], "time": _stamp(first["time"])}

    def _append(self, name: str, field: str, *edits: Options) -> None:
        before = getattr(self._document.settings.survey, field)
        if field != "tares" or edits[0] not in before:
            self._document.change(name, ("survey", field), (*before, *edits))


def _stamp(time: pd.Timestamp) -> datetime:
    return time.to_pydatetime(warn=False)
