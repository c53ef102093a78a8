"""What the residuals point to: a wrong scale factor, a tare or a blunder. Proposed, never applied."""

import numpy as np
import pandas as pd
from scipy.special import fdtri

from gravred.notices import Notice, counted, name_some
from gravred.progress import Progress
from gravred.survey.adjustment.solution import UNCHECKED, Solution
from gravred.survey.options import SurveyOptions
from gravred.survey.results import GlobalTest
from gravred.survey.rows import changes, iso, notice_at, stations_of

_WORTH_MENTION = 0.015
"""mGal. A smaller step, or effect of scale, may be significant but is part of ordinary drift."""
_LOOPS_SEARCHED = 6
_STEPS_TRIED = 24
_CAUTION = 10
"""Real drift is no polynomial, so a change of the model needs stronger evidence than an outlier does."""
_ALARMING_FACTOR = 9.0
_PRIOR_FREEDOM = 2
"""The a priori SDs count as this many residuals, so that a small survey can show a large fault."""


def _trials(solution: Solution, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column on the setups: its estimate as one more unknown, and the squares that would save.

    With c the column and b = A'Wc, the estimate is c'Wv / (c'Wc - b'N⁻¹b), so no new adjustment is needed.
    """
    rows = solution.equations.setup_rows
    weighted = columns / solution.sd[rows, None] ** 2
    pull = solution.equations.design[rows].T @ weighted
    whole = np.sum(columns * weighted, axis=0)
    free = whole - np.sum(pull * solution.normals.solve(pull), axis=0)
    free = np.where(free > 1e-7 * whole, free, np.inf)
    fit = solution.residuals[rows] @ weighted
    return fit / free, fit**2 / free


def _significant(solution: Solution, saved: float, significance: float) -> bool:
    freedom = solution.freedom - 1 + _PRIOR_FREEDOM
    rest = (solution.squares - saved + _PRIOR_FREEDOM) / freedom
    return solution.freedom > 1 and saved / rest > fdtri(1, freedom, 1 - significance)


def _scale_error(solution: Solution, options: SurveyOptions) -> tuple[list[Notice], float]:
    """A notice for the meter whose scale would explain the most, and the squares that it would save."""
    setups = solution.equations.model.setups
    gravity = solution.gravity[solution.equations.station]
    best: tuple[list[Notice], float] = [], 0.0
    meters = setups.groupby("meter", sort=False).indices
    for meter, rows in meters.items():
        column = np.zeros((len(setups), 1))
        column[rows, 0] = gravity[rows] - gravity[rows].mean()
        stretch, saved = (figure[0] for figure in _trials(solution, column))
        plausible = abs(stretch) < 0.05 and abs(stretch) * np.ptp(gravity[rows]) > _WORTH_MENTION
        # Between two meters the fault is shared evenly; the later one is named.
        if (
            plausible
            and saved > 0.99 * best[1]
            and _significant(solution, saved, options.significance / _CAUTION)
        ):
            message = (
                f"The scale of {meter} disagrees with the other meters or the datums: its readings fit "
                f"better multiplied by {1 / (1 + stretch):.6f}."
            )
            advice = f'Estimate its scale factor (--estimate-scale "{meter}"), or check the datums.'
            best = [Notice("scale-error", message, advice, meter=meter)], saved
    return best


def _tare_in(solution: Solution, rows: np.ndarray, rival: float, options: SurveyOptions) -> list[Notice]:
    """The best step in one loop, if it explains more than any one blunder there, or a `rival` cause, does."""
    setups = solution.equations.model.setups
    checked = rows[solution.redundancy[rows] > UNCHECKED]
    if len(checked) < 3:
        return []
    tried = 1 + np.argsort(-np.abs(np.diff(solution.residuals[checked])), kind="stable")[:_STEPS_TRIED]
    everyone = np.arange(len(setups))[:, None]
    steps, saved = _trials(solution, 1.0 * ((everyone >= checked[tried]) & (everyone <= rows[-1])))
    best = saved.argmax()
    rival = max(rival, np.max(solution.standardised[checked] ** 2))
    if abs(steps[best]) < _WORTH_MENTION or saved[best] < 1.05 * rival:
        return []
    if not _significant(solution, saved[best], options.significance / _CAUTION / len(setups)):
        return []
    before, after = setups.iloc[checked[tried[best] - 1]], setups.iloc[checked[tried[best]]]
    message = (
        f"A tare of {steps[best]:+.3f} mGal is likely in loop {after['loop']}, between station "
        f"{before['station']} at {iso(before['end'])} and {after['station']} at {iso(after['time'])}."
    )
    advice = f'Mark it (--tare "{after["meter"]}={iso(after["time"])}"), or try a higher degree of drift.'
    return [notice_at(setups.iloc[[checked[tried[best]]]], "tare-found", message, advice)]


def model_faults(solution: Solution, options: SurveyOptions, progress: Progress) -> list[Notice]:
    """Scale errors and tares, tried one at a time against the solution with a priori weights."""
    equations = solution.equations
    notices, explained = _scale_error(solution, options)
    squares = np.nan_to_num(solution.standardised[equations.setup_rows] ** 2)
    if squares.max() > 1.05 * explained:  # one blunder explains more
        notices = []
    firsts = np.flatnonzero(changes(equations.loop))
    loops = np.split(np.arange(len(squares)), firsts[1:])
    for done, loop in enumerate(np.argsort(-np.maximum.reduceat(squares, firsts))[:_LOOPS_SEARCHED]):
        progress.report(done / _LOOPS_SEARCHED)
        notices += _tare_in(solution, loops[loop], explained, options)
    return notices


def statistical_notices(test: GlobalTest, setups: pd.DataFrame, datums: pd.DataFrame) -> list[Notice]:
    """The global test if it is not passed from above, and whatever Pope's test proposes."""
    notices = []
    if test.variance_factor is None or test.upper is None:
        notices.append(Notice("global-test", test.verdict, level="info"))
    elif test.variance_factor > test.upper:
        alarming = test.variance_factor > _ALARMING_FACTOR
        advice = "Look for a blunder, a tare, a wrong datum or drift of a higher degree." if alarming else ""
        notices.append(Notice("global-test", test.verdict, advice, "warning" if alarming else "info"))
    suspects = setups[setups["suspect"]].sort_values("tau", key=abs, ascending=False, kind="stable")
    if len(suspects):
        worst = suspects.iloc[0]
        span = "/".join(dict.fromkeys([iso(worst["time"]), iso(worst["end"])]))
        blunders = suspects["residual"] / suspects["redundancy"]
        message = (
            f"Pope's tau test doubts {counted(len(suspects), 'setup')}, at {stations_of(suspects)}. The "
            f"worst, {worst['station']} at {iso(worst['time'])}, is about {blunders.iloc[0]:+.3f} mGal off."
        )
        advice = f'Nothing was dropped. You may switch it off (--switch-off "{worst["meter"]}={span}").'
        large = (blunders.abs() > 3 * suspects["sd"]).any()
        notices.append(notice_at(suspects, "outlier", message, advice, "warning" if large else "info"))
    if len(doubted := datums[datums["suspect"]]):
        misfits = [f"{row.station} ({row.residual:+.3f} mGal)" for row in doubted.itertuples()]
        message = f"Pope's tau test doubts the datum at {name_some(misfits)}."
        advice = "Check its value, its height, and the meters' scale."
        notices.append(Notice("datum-misfit", message, advice, stations=tuple(doubted["station"])))
    return notices
