"""Settling which drifts, gradients and scale factors the readings can determine."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.notices import Notice, name_some
from gravred.progress import Progress
from gravred.survey.adjustment.model import Equations, Model, drift_basis, loop_spans, picked
from gravred.survey.adjustment.solution import estimate
from gravred.survey.adjustment.sparse import Normals
from gravred.survey.edits import Stamps
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import HOUR, changes, codes, notice_at, seconds

_RIDGE = 1e-6
_WEAK_DRIFT = 200.0
"""The variance of a drift term, in that of one setup, when the only repeat spans a twentieth of the loop."""
_UNDETERMINED = 1e4
_UNKNOWN_RATE = 0.03
_RATE_CHANGE = 0.01
"""mGal/h: the SD of a drift rate of which nothing is known, and the least by which a known one may change."""


def wanted_degrees(setups: pd.DataFrame, corrected: pd.DataFrame, options: SurveyOptions) -> np.ndarray:
    """Each loop's degree: its own, else its meter's, else the survey's. An instant has no drift."""
    loops = setups.drop_duplicates("loop").set_index("loop")["meter"]
    degrees = loops.map({own.meter: own.drift for own in options.meters if own.drift is not None})
    if options.loop_drifts:
        stamps = Stamps(corrected)
        for edit in options.loop_drifts:
            rows = stamps.between(edit.meter, edit.time)[:1]
            degrees = degrees.mask(degrees.index.isin(corrected["loop"].iloc[rows]), edit.drift)
    return np.where(loop_spans(setups)[1] > 0, degrees.fillna(options.drift).to_numpy(dtype=int), 0)


def _geometry(equations: Equations, progress: Progress) -> np.ndarray:
    """Each unknown's variance if all rows had an SD of 1. A faint ridge keeps an open one finite."""
    ridge = np.full(equations.size, _RIDGE)
    ridge[: equations.offset_columns[-1] + 1] = 0.0
    return Normals(equations.design, np.ones(len(equations.sd)), ridge).variances(progress)[0]


def _each_loop_suffices(model: Model) -> bool:
    """Whether every loop's own repeats determine its drift, which spares a look at the whole network."""
    setups, loop = model.setups, codes(model.setups["loop"])
    start, span = loop_spans(setups)
    basis = pd.DataFrame(drift_basis((seconds(setups["clock_time"]) - start[loop]) / HOUR, span[loop]))
    wanted = np.arange(3) < model.degrees[:, None]
    centred = (basis - basis.groupby([setups["stretch"], setups["station"]]).transform("mean")).to_numpy()
    centred = centred * wanted[loop]
    normals = np.add.reduceat(centred[:, :, None] * centred[:, None, :], np.flatnonzero(changes(loop)))
    variances = np.linalg.inv(normals + _RIDGE * np.eye(3)).diagonal(axis1=1, axis2=2)
    return bool(np.all(variances[wanted] <= _WEAK_DRIFT))


def _determinable(model: Model, progress: Progress) -> Model:
    """Lower each drift's degree until it is determined; a straight line that still is not gets assumed."""
    if not (model.towers or model.scaled_meters) and _each_loop_suffices(model):
        return model
    for attempt in range(len(model.degrees) * 3 + 2):
        equations = Equations(model)
        variances = _geometry(equations, progress.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1)))
        weak = picked(variances, equations.drift_columns).max(axis=1) > _WEAK_DRIFT
        weak[list(model.assumed)] = False
        if not weak.any():
            break
        open_lines = dict.fromkeys(np.flatnonzero(weak & (model.degrees == 1)).tolist(), (0.0, _UNKNOWN_RATE))
        model = replace(
            model, degrees=model.degrees - (weak & (model.degrees > 1)), assumed=model.assumed | open_lines
        )
    loose = np.array(model.scaled_meters)[variances[equations.scale_columns] > _UNDETERMINED]
    if len(loose):
        raise InputError(
            f"the scale factor of {name_some(loose)} cannot be estimated. It needs two datums of different "
            "gravity, or a meter of known scale that read the same stations."
        )
    determined = picked(variances, equations.gradient_columns, np.inf) < _UNDETERMINED
    return replace(model, towers=tuple(equations.stations[determined]))


def _rates_from_other_loops(model: Model) -> Model:
    """Give each assumed drift the median rate of the same meter's other loops."""
    if not model.assumed:
        return model
    equations = Equations(model)
    terms = picked(estimate(equations, equations.sd)[1], equations.drift_columns)
    meter = model.setups["meter"].to_numpy()[changes(equations.loop)]
    known = (model.degrees > 0) & (equations.span >= 1)  # a short loop's rate is mostly noise
    known[list(model.assumed)] = False
    rates = pd.Series(2 * (terms[known, 0] + terms[known, 2]) / equations.span[known]).groupby(meter[known])
    typical = {name: (own.median(), float(np.hypot(_RATE_CHANGE, own.std(ddof=0)))) for name, own in rates}
    return replace(
        model, assumed={loop: typical.get(meter[loop], rate) for loop, rate in model.assumed.items()}
    )


def _linearised(model: Model) -> Model:
    """The model with each setup's present gravity, about its meter's mean, as the factor of the scale."""
    equations = Equations(model)
    gravity = picked(estimate(equations, equations.sd)[1], equations.gravity_columns) + np.nan_to_num(
        equations.held
    )
    own = pd.Series(gravity[equations.station])
    return replace(
        model, approximate=(own - own.groupby(codes(model.setups["meter"])).transform("mean")).to_numpy()
    )


def settle(wanted: Model, progress: Progress) -> tuple[Model, list[Notice]]:
    """The model that can be solved, and how it differs from the one that was wanted."""
    if wanted.scaled_meters:
        plain = _linearised(_determinable(replace(wanted, scaled_meters=()), progress.part(0, 0.5)))
        model = _determinable(replace(wanted, approximate=plain.approximate), progress.part(0.5, 1))
        for _ in range(4):
            progress.check()
            model = _linearised(model)
    else:
        model = _determinable(wanted, progress)
    model = _rates_from_other_loops(model)
    return model, _differences(wanted, model)


def _differences(wanted: Model, model: Model) -> list[Notice]:
    setups, loop = model.setups, codes(model.setups["loop"])
    notices = []
    assumed = np.isin(loop, list(model.assumed))
    if assumed.any():
        names = setups["loop"].unique()
        rates = [
            f"{names[n]} ({rate:+.3f} ± {sd:.3f} mGal/h)" for n, (rate, sd) in sorted(model.assumed.items())
        ]
        message = (
            f"The drift cannot be determined, for want of repeats, and was assumed in loop "
            f"{name_some(rates)}. The stations' SDs include that uncertainty."
        )
        advice = "Join the loop to another (--loops meter), or adjust without drift (--drift 0)."
        notices.append(notice_at(setups[assumed], "drift-assumed", message, advice))
    lowered = (model.degrees < wanted.degrees)[loop] & ~assumed
    if lowered.any():
        names = setups.loc[lowered, "loop"].unique()
        message = (
            f"There are too few repeats for the drift's degree, which was lowered in loop {name_some(names)}."
        )
        notices.append(notice_at(setups[lowered], "drift-lowered", message))
    if lost := tuple(name for name in wanted.towers if name not in model.towers):
        message = (
            f"The gradient at {name_some(lost)} cannot be estimated: nothing else ties its levels together."
        )
        notices.append(Notice("gradient-open", message, "The assumed gradient was used.", stations=lost))
    return notices
