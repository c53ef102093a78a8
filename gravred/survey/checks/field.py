"""What an observer would look for at the end of the day."""

import numpy as np
import pandas as pd

from gravred.notices import Notice, counted, counted_names, name_some
from gravred.stations import values
from gravred.survey.options import SurveyOptions
from gravred.survey.rows import HOUR, changes, codes, iso, notice_at, on_sphere, seconds, stations_of
from gravred.survey.setups import in_working_order, standard_errors

_JUMP = 0.03
"""mGal between two readings of one setup, beyond which one of them is doubtful."""
_LONG_SETUP = 10
_MISCLOSURE = 0.1
_FASTEST_DRIFT = 0.08
"""A repeat may differ by `_MISCLOSURE` mGal, and by this many more for each hour."""
_GPS_MARGIN = 3
"""A meter's receiver is a simple one, so its fixes may scatter over this many places' size."""
_MOST_TARES = 5


def field_notices(readings: pd.DataFrame, setups: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    """All the checks of the used readings and their setups."""
    used = in_working_order(readings[readings["used"]])
    return [
        *_poor_readings(used, options),
        *_jumps(used),
        *_two_places(used, options),
        *_alike_names(setups),
        *_disagreeing_repeats(setups),
        *_open_loops(setups),
        *_read_once(setups),
    ]


def _poor_readings(used: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    tilt = np.fmax(np.abs(values(used, "tilt_x")), np.abs(values(used, "tilt_y")))
    notices = []
    for code, what, measure, limit, unit in (
        ("high-tilt", "tilt", tilt, options.tilt_limit, " arc seconds"),
        ("high-sd", "SD", values(used, "sd"), options.sd_limit, " mGal"),
    ):
        over = np.flatnonzero(measure > limit)
        if len(over):
            rows = used.iloc[over[np.argsort(-measure[over], kind="stable")]]
            message = (
                f"The {what} is over {limit:g}{unit} in {counted(len(rows), 'reading')}, at "
                f"{stations_of(rows)}. The largest is {measure[over].max():g}, "
                f"at {iso(rows['time'].iloc[0])}."
            )
            notices.append(notice_at(rows, code, message, "A reading is used until it is switched off."))
    return notices


def _jumps(used: pd.DataFrame) -> list[Notice]:
    """Successive readings of one setup that differ by far more than their errors."""
    error, step = standard_errors(used), np.abs(np.diff(values(used, "corrected")))
    allowed = np.maximum(_JUMP, 4 * np.hypot(error[1:], error[:-1]))
    setup = used["setup"].to_numpy()
    # A log of raw samples is noisier than any stated error, and a long setup shows by how much.
    steps = pd.Series(step).groupby(setup[1:])
    allowed = np.maximum(allowed, 8 * steps.transform("median") * (steps.transform("size") >= _LONG_SETUP))
    over = np.flatnonzero(~changes(setup)[1:] & (step > allowed))
    if not len(over):
        return []
    over = over[np.argsort(-step[over], kind="stable")]
    astray = (used["corrected"] - used.groupby("setup")["corrected"].transform("median")).abs().to_numpy()
    rows = used.iloc[over + (astray[over + 1] >= astray[over] - 1e-9)]
    message = (
        f"Readings jump within {counted(rows['setup'].nunique(), 'setup')}, at {stations_of(rows)}. "
        f"The largest jump is {step[over[0]]:.3f} mGal, at {iso(rows['time'].iloc[0])}."
    )
    advice = (
        "Switch off a bad reading (--switch-off), mark a tare (--tare), or rename a new station's readings."
    )
    return [notice_at(rows, "jump", message, advice)]


def _two_places(used: pd.DataFrame, options: SurveyOptions) -> list[Notice]:
    fixed = used[used["gps_lon"].notna() & ((used["gps_lon"] != 0) | (used["gps_lat"] != 0))]
    points = pd.DataFrame(on_sphere(values(fixed, "gps_lon"), values(fixed, "gps_lat")))
    # A setup's median ignores a first fix that is left over from the station before.
    points = points.groupby(codes(fixed["setup"])).transform("median")
    distance = np.linalg.norm(points - points.groupby(codes(fixed["station"])).transform("first"), axis=1)
    rows = fixed[distance > _GPS_MARGIN * options.place_limit]
    if rows.empty:
        return []
    message = (
        f"One name may stand for two places: the meter's GPS puts readings of {stations_of(rows)} up to "
        f"{distance.max():,.0f} m apart."
    )
    return [notice_at(rows, "two-places", message, "Rename the readings that were made elsewhere.")]


def _alike_names(setups: pd.DataFrame) -> list[Notice]:
    """`Base` and `BASE` stay two stations, which loses the repeat that closes a loop."""
    firsts = setups.drop_duplicates("station")
    folded = firsts["station"].str.casefold().str.replace(r"(?<=[^\W\d_])[ _]", "", regex=True)
    rows = firsts[folded.duplicated(keep=False)]
    if rows.empty:
        return []
    message = (
        f"These names differ only in case or spacing, and count as different stations: {stations_of(rows)}."
    )
    return [notice_at(rows, "alike-names", message, "If they are one, rename it (--rename OLD=NEW).")]


def _disagreeing_repeats(setups: pd.DataFrame) -> list[Notice]:
    """Repeats that no drift explains. If several stations share the step, it is a tare."""
    timed = setups.assign(hours=seconds(setups["clock_time"]) / HOUR)
    earlier = timed.groupby(["stretch", "station"], sort=False)[["corrected", "hours", "end"]].shift()
    timed = timed.assign(step=timed["corrected"] - earlier["corrected"], since=earlier["end"])
    allowed = _MISCLOSURE + _FASTEST_DRIFT * (timed["hours"] - earlier["hours"]) + 4 * timed["sd"]
    notices: list[Notice] = []
    unexplained = []
    for _, rows in timed[timed["step"].abs() > allowed].groupby("stretch"):
        step, after, before = rows["step"].median(), rows["since"].max(), rows["time"].min()
        shared = len(rows) > 1 and after < before and np.all(np.abs(rows["step"] - step) < abs(step) / 2)
        if not shared or len(notices) == _MOST_TARES:
            unexplained.append(rows)
            continue
        message = (
            f"A tare of about {step:+.2f} mGal is likely in loop {rows['loop'].iloc[0]}, between "
            f"{iso(after)} and {iso(before)}: {stations_of(rows)} all repeat with that step."
        )
        notices.append(
            notice_at(rows, "likely-tare", message, "Mark it at the first reading after it (--tare).")
        )
    if unexplained:
        rows = pd.concat(unexplained).sort_values("step", key=abs, ascending=False, kind="stable")
        message = (
            f"Repeats of {stations_of(rows)} differ by more than drift explains. The largest difference is "
            f"{rows['step'].iloc[0]:+.3f} mGal, at {iso(rows['time'].iloc[0])}."
        )
        advice = (
            "That is a tare (--tare), a bad reading, or one name used for two places. Rename it, or keep "
            "the lines separate (--lines separate) if each has its own numbers."
        )
        notices.append(notice_at(rows, "repeats-disagree", message, advice))
    return notices


def _open_loops(setups: pd.DataFrame) -> list[Notice]:
    """Loops whose last station had not been read in them before."""
    repeat = setups.duplicated(["loop", "station"])
    first = changes(codes(setups["loop"]))
    opened_at = (
        setups["station"].shift().where(first & setups["loop_continues"]).groupby(setups["loop"]).ffill()
    )
    repeat |= setups["station"] == opened_at
    last = np.r_[first[1:], True] & ~first
    never = ~repeat.groupby(setups["loop"]).transform("any")
    notices = []
    if len(rows := setups[last & never]):
        message = f"No station is read twice in {_loops(rows)}, which therefore never closes."
        notices.append(notice_at(rows, "open-loop", message, "Its drift and any tare cannot be seen in it."))
    if len(rows := setups[last & ~never & ~repeat]):
        message = f"The last setup does not close {_loops(rows)}, so the drift is extrapolated to its end."
        notices.append(notice_at(rows, "open-end", message, level="info"))
    return notices


def _loops(rows: pd.DataFrame) -> str:
    return f"{'loop' if len(rows) == 1 else 'each of the loops'} {name_some(rows['loop'])}"


def _read_once(setups: pd.DataFrame) -> list[Notice]:
    once = setups.loc[~setups.duplicated("station", keep=False), "station"].tolist()
    if not once or len(setups) == 1:
        return []
    message = f"Read only once, in a single setup: {counted_names(once)}."
    return [Notice("read-once", message, level="info", stations=tuple(once))]
