"""Corrected readings to gravity per station, by weighted least squares."""

import pandas as pd

from gravred.constants import ABSOLUTE_GRAVITY
from gravred.errors import InputError
from gravred.notices import Notice, name_some
from gravred.progress import SILENT, Progress
from gravred.survey.adjustment.datums import find_datums, tied_setups
from gravred.survey.adjustment.diagnosis import model_faults, statistical_notices
from gravred.survey.adjustment.model import Equations, Model
from gravred.survey.adjustment.solution import global_test, rescaled, solve, tau_limit
from gravred.survey.adjustment.tables import Tables
from gravred.survey.adjustment.unknowns import settle, wanted_degrees
from gravred.survey.heights import tower_stations
from gravred.survey.options import SurveyOptions
from gravred.survey.results import Network
from gravred.survey.rows import changes, codes
from gravred.survey.setups import average_setups, in_working_order


def adjust_network(corrected: pd.DataFrame, options: SurveyOptions, progress: Progress = SILENT) -> Network:
    """Adjust the table of `correct_readings`."""
    progress.report(0.0)
    readings = corrected.reset_index(drop=True)
    if not readings["used"].any():
        raise InputError("every reading is switched off, so there is nothing to adjust.")
    marks = _marks(readings)
    wanted, notices = _wanted_model(readings, marks, options)
    model, changed = settle(wanted, progress.part(0.05, 0.35))
    equations = Equations(model)
    first = solve(equations, equations.sd, progress.part(0.35, 0.6))
    test = global_test(first, options.significance)
    faults = model_faults(first, options, progress.part(0.6, 0.7))
    solution, factor = rescaled(first, options.weights == "readings", progress.part(0.7, 0.95))

    limit = tau_limit(solution, options.significance)
    tables = Tables(solution, factor, limit)
    setups, datums, scales = tables.setups(), tables.datums(), tables.scales(readings)
    residuals = tables.reading_residuals(readings, in_working_order(readings)["stretch"].sort_index())
    absolute = bool(datums["gravity"].between(*ABSOLUTE_GRAVITY).all())
    notices += [
        *changed,
        *faults,
        *statistical_notices(test, setups, datums),
        *_estimates(scales, tables.tares()),
    ]
    if options.towers == "gradient" and not wanted.towers:
        notices.append(Notice("no-tower", "No gradient was estimated: no station was read at two heights."))
    network = Network(
        table=tables.stations(marks),
        setups=setups,
        residuals=residuals.set_axis(corrected.index),
        loops=tables.loops(setups),
        ties=tables.ties(setups),
        tares=tables.tares(),
        scales=scales,
        datums=datums,
        global_test=test,
        tau_limit=limit,
        base=None if absolute else datums["station"].iloc[0],
        absolute=absolute,
        notices=tuple(notices),
        _covariance=tables.covariance,
        _drift=tables.drift,
    )
    progress.report(1.0)
    return network


def _marks(readings: pd.DataFrame) -> pd.DataFrame:
    """The stations with used readings, in the order first read."""
    used = readings[readings["used"]].groupby("station", sort=False)
    return used[["sensor_height", "gradient"]].first().assign(readings=used.size())


def _with_joins(setups: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """Mark the setups that open a loop which carries on, with no tare, from the setup before."""
    rows = in_working_order(readings)
    breaks = rows["tare"] | (changes(codes(rows["loop"])) & ~rows["loop_continues"])
    run = setups["setup"].map(breaks.cumsum().groupby(rows["setup"]).first()).to_numpy()
    return setups.assign(joined=changes(codes(setups["loop"])) & ~changes(run))


def _wanted_model(
    readings: pd.DataFrame, marks: pd.DataFrame, options: SurveyOptions
) -> tuple[Model, list[Notice]]:
    setups = _with_joins(average_setups(readings, options), readings)
    datums, notices = find_datums(setups, marks, options)
    tied, untied = tied_setups(setups, datums)
    setups = setups[tied].reset_index(drop=True)
    towers = tuple(tower_stations(readings)) if options.towers == "gradient" else ()
    scaled = tuple(meter for meter in setups["meter"].unique() if options.of_meter(meter).estimate_scale)
    model = Model(setups, datums, wanted_degrees(setups, readings, options), {}, towers, scaled)
    return model, notices + untied


def _estimates(scales: pd.DataFrame, tares: pd.DataFrame) -> list[Notice]:
    """Results that the station table does not show."""
    notices = [
        Notice(
            "scale-estimated",
            f"The scale factor of {row.meter} is {row.scale:.6f} ± {row.scale_sd:.6f}.",
            level="info",
            meter=row.meter,
        )
        for row in scales.dropna().itertuples()
    ]
    if len(tares):
        steps = [f"{row.tare:+.3f} ± {row.tare_sd:.3f} mGal in loop {row.loop}" for row in tares.itertuples()]
        notices.append(Notice("tare-estimated", f"Tares: {name_some(steps)}.", level="info"))
    return notices
