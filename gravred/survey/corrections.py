"""Every reading with its edits, its corrections, its setup and its loop."""

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.notices import Notice, Result, counted_names
from gravred.progress import SILENT, Progress
from gravred.stations import values
from gravred.survey.checks.clock import clock_notices
from gravred.survey.checks.field import field_notices
from gravred.survey.dials import calibrate, unused_calibration, wrong_dials
from gravred.survey.edits import Stamps, apply_edits, idle_edits
from gravred.survey.grouping import find_loops, find_setups
from gravred.survey.heights import height_notices, reduce_heights
from gravred.survey.options import SurveyOptions
from gravred.survey.positions import find_positions
from gravred.survey.pressure import pressure_correction
from gravred.survey.setups import average_setups
from gravred.survey.tides.earth import tide_correction
from gravred.survey.tides.loading import loading_correction

CORRECTIONS = ("tide", "loading", "pressure_correction", "height_correction")
"""The columns that are added to scale x reading to give `corrected`. An empty cell adds nothing."""


def correct_readings(
    readings: pd.DataFrame,
    stations: pd.DataFrame | None,
    options: SurveyOptions,
    progress: Progress = SILENT,
) -> Result:
    """The readings in the same order, and the field checks. Renames are `match_places`' job, done before.

    `reading` (from `dial`), `used`, `tare` and `loop` are filled in. Added are `clock_time` (true UTC),
    `scale`, the `CORRECTIONS`, `corrected`, `setup`, `reading_height` (of the sensor above the mark),
    `sensor_height` and `gradient` (to where, and how, it was reduced), `used_in_file`, `loop_continues`.
    """
    if readings.empty:
        raise InputError("there are no readings.")
    progress.report(0.0)
    stamps = Stamps(readings)
    table = apply_edits(readings, stamps, options)
    table["reading"] = calibrate(table, options)
    table["used"] &= table["reading"].notna()
    table = find_loops(table, stamps, options)
    dial_steps, dial_notices = wrong_dials(table)
    table["tare"] |= dial_steps
    table = reduce_heights(table, stations, options)
    table["setup"] = find_setups(table, options)
    progress.report(0.25)

    positions = find_positions(table, stations, options)
    table["tide"], tide_notices = tide_correction(table, stations, positions, options)
    table["loading"], loading_notices = loading_correction(table, positions, options, progress.part(0.4, 0.7))
    table["pressure_correction"], pressure_notices = pressure_correction(table, stations, options)
    scales = {own.meter: own.scale for own in options.meters if own.scale is not None}
    table["scale"] = table["meter"].map(scales).fillna(options.scale).astype(float)
    added = np.sum([values(table, name, 0.0) for name in CORRECTIONS], axis=0)
    table["corrected"] = table["scale"] * table["reading"] + added
    progress.report(0.7)

    notices = [*idle_edits(stamps, options), *dial_notices, *positions.notices, *tide_notices]
    notices += [*loading_notices, *pressure_notices, *unused_calibration(readings, options)]
    if table["used"].any():
        notices += _all_off(table)
        setups = average_setups(table, options.replace(weights="setups"))
        notices += height_notices(table, options)
        notices += clock_notices(table, setups, positions, options, progress.part(0.75, 0.9))
        notices += field_notices(table, setups, options)
    progress.report(1.0)
    return Result(table, tuple(notices))


def _all_off(readings: pd.DataFrame) -> list[Notice]:
    in_use = readings.groupby("station", sort=False)["used"].any()
    names = tuple(in_use.index[~in_use.to_numpy()])
    message = (
        f"Every reading is switched off at {counted_names(names)}, so the readings give no gravity there."
    )
    return [Notice("all-switched-off", message, level="info", stations=names)] if names else []
