"""Every setting and every edit between the readings and gravity.

An edit names a reading by its meter and its time as stamped, so it survives a longer dump and a clock shift.
"""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from gravred.errors import InputError
from gravred.options import Options, Source, setting


def _in_utc(time: datetime) -> datetime:
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)


def parse_span(text: str) -> tuple[datetime, datetime]:
    """The ends of `TIME` or `FIRST/LAST`, in ISO 8601. No zone means UTC; a date is a whole day."""
    parts = [part.strip() for part in text.split("/")]
    try:
        ends = [_in_utc(datetime.fromisoformat(part)) for part in parts]
        if len(parts[-1]) <= len("2024-05-14"):
            ends = [*(ends[:-1] or ends), ends[-1] + timedelta(days=1, microseconds=-1000)]
    except (ValueError, OverflowError):
        ends = []
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise InputError(f"{text!r:.80} is not a time such as 2024-05-14T08:30:00Z, or FIRST/LAST.")
    return ends[0], ends[-1]


def valid_span(text: str) -> str:
    """The text, once `parse_span` has accepted it."""
    parse_span(text)
    return text


Stamp = Annotated[datetime, AfterValidator(_in_utc)]
Spans = dict[str, tuple[Annotated[str, AfterValidator(valid_span)], ...]]


class Datum(Options):
    """A station of known gravity."""

    station: str = setting(..., "Station", "The station's name, after renaming.", min_length=1)
    gravity: float = setting(..., "Gravity", "Absolute, or any value for a relative survey.", unit="mGal")
    sd: float = setting(0.0, "SD", "0 holds the station fixed; more makes it weighted.", unit="mGal", ge=0)
    height: float | None = setting(
        None, "Height", "Where above the mark the value holds, if not at the sensor height.", unit="m"
    )
    gradient: float | None = setting(
        None, "Gradient", "Brings the value from its height; else the station's is used.", unit="mGal/m"
    )


class MeterOptions(Options):
    """What differs for one meter. Whatever is left unset follows the survey's setting."""

    meter: str = setting(..., "Meter", "The meter's name in the readings.")
    scale: float | None = setting(None, "Scale factor", "Multiplies its readings.", ge=0.01, le=2)
    estimate_scale: bool = setting(
        False, "Estimate the scale", "Needs two datums, or another meter on the same stations."
    )
    drift: int | None = setting(None, "Drift degree", "The degree of its loops' drift.", ge=0, le=3)
    sensor_offset: float | None = setting(
        None, "Sensor offset", "How far the sensor is above the point to which heights were taken.", unit="m"
    )
    setup_sd: float | None = setting(
        None, "Least SD of a setup", "How well this meter repeats after a move.", unit="mGal", ge=1e-4
    )


class _AtReading(Options):
    meter: str = setting(..., "Meter", "The meter's name in the readings.")
    time: Stamp = setting(..., "Time", "The reading's time as stamped, in UTC.")


class Tare(_AtReading):
    """A step of unknown size in a meter's readings, just before this time."""


class LoopEdit(_AtReading):
    """A change to the loops that were found, at the first reading from this time on."""

    action: Literal["split", "join"] = setting(
        "split", "Action", "Start a new loop here, or join this reading's loop to the one before."
    )


class LoopDrift(_AtReading):
    """The drift of the loop that holds this reading."""

    drift: int = setting(..., "Drift degree", "The degree of this loop's drift.", ge=0, le=3)


class _OverTime(Options):
    meter: str | None = setting(None, "Meter", "Only this meter's readings; unset means all.")
    start: Stamp | None = setting(None, "From", "The first reading concerned, as stamped, in UTC.")
    end: Stamp | None = setting(None, "To", "The last reading concerned, as stamped, in UTC.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise InputError("the start is after the end.")
        return self


class Rename(_OverTime):
    """Another name for readings: those of a station, those of a stretch of time, or both at once."""

    station: str | None = setting(None, "Station", "Only readings under this name; unset means any.")
    to: str = setting(..., "New name", "The name that the readings get.", min_length=1)

    @model_validator(mode="after")
    def _selects_something(self) -> Self:
        if self.station is None and self.start is None and self.end is None:
            raise InputError("a rename needs a station or a stretch of time.")
        return self


class ClockShift(_OverTime):
    """A correction to a wrong clock."""

    hours: float = setting(..., "Shift", "Added to the stamps to give true UTC.", unit="h", ge=-1e6, le=1e6)


class SurveyOptions(Options):
    """From readings to gravity."""

    tide: Literal["longman", "meter", "none", "series"] = setting(
        "longman", "Tide", "Longman's formulas, the meter's own figure, none, or a Tsoft series."
    )
    tide_factor: float = setting(1.16, "Tide factor", "Multiplies Longman's rigid-Earth tide.", ge=0, le=2)
    tide_position: Literal["station", "meter"] = setting(
        "station", "Position for the tide", "The best known one, or the one that the meter assumed."
    )
    tide_series: tuple[Source, ...] = setting((), "Tide series", "Tsoft files, for the tide `series`.")
    ocean_loading: tuple[Source, ...] = setting((), "Ocean loading", "BLQ files of gravity coefficients.")
    pressure_admittance: float = setting(
        0.0003,
        "Pressure admittance",
        "Used where pressure was read; 0 is off.",
        unit="mGal/hPa",
        ge=0,
        le=0.001,
    )
    calibration: tuple[Source, ...] = setting((), "Calibration tables", "Turn dial readings into mGal.")
    scale: float = setting(1.0, "Scale factor", "Multiplies every meter's readings.", ge=0.01, le=2)
    height_reduction: bool = setting(
        True, "Reduce for instrument height", "Bring each reading to its station's sensor height."
    )
    towers: Literal["reduce", "gradient", "stations"] = setting(
        "reduce",
        "Towers",
        "Several heights at one mark: reduce them, estimate a gradient, or keep each apart.",
    )
    lines: Literal["auto", "separate", "merge"] = setting(
        "auto", "One name on several lines", "Go by the positions, or take them as several places or as one."
    )

    datums: tuple[Datum, ...] = setting((), "Datums", "Stations of known gravity.")
    absolute_reports: tuple[Source, ...] = setting(
        (), "Absolute reports", "A10 or FG5 processing reports, each a weighted datum."
    )
    drift: int = setting(1, "Drift degree", "The degree of each loop's drift polynomial.", ge=0, le=3)
    loops: Literal["gaps", "base", "meter"] = setting(
        "gaps", "Loops", "A loop ends at a long gap, also at each return to its base, or only with the meter."
    )
    loop_gap: float = setting(6.0, "Gap between loops", "A longer pause starts a new loop.", unit="h", gt=0)
    setup_gap: float = setting(
        20.0, "Gap between setups", "A longer pause at one station starts a new setup.", unit="min", gt=0
    )
    weights: Literal["setups", "readings", "equal"] = setting(
        "setups", "Weights", "Weigh each setup, each reading as if independent, or all setups alike."
    )
    setup_sd: float = setting(
        0.005, "Least SD of a setup", "No number of repeats makes a setup better.", unit="mGal", ge=1e-4
    )
    meters: tuple[MeterOptions, ...] = setting((), "Meters", "Settings that differ for one meter.")

    significance: float = setting(
        0.05, "Significance level", "The chance of a false alarm in each statistical test.", ge=1e-6, le=0.5
    )
    tilt_limit: float = setting(20.0, "Tilt limit", "A larger tilt is pointed out.", unit="″", gt=0)
    sd_limit: float = setting(0.15, "SD limit", "A reading's larger SD is pointed out.", unit="mGal", gt=0)
    place_limit: float = setting(
        30.0, "Size of a place", "Positions further apart than this are different places.", unit="m", gt=0
    )

    switched_off: Spans = setting({}, "Readings switched off", "For each meter, times or FIRST/LAST spans.")
    switched_on: Spans = setting({}, "Readings switched on", "The same, for those that a file has off.")
    renames: tuple[Rename, ...] = setting((), "Renames", "Other names for readings, applied in order.")
    clock_shifts: tuple[ClockShift, ...] = setting((), "Clock shifts", "Corrections to wrong clocks.")
    tares: tuple[Tare, ...] = setting((), "Tares", "Steps whose size the adjustment estimates.")
    loop_edits: tuple[LoopEdit, ...] = setting((), "Loop edits", "Loops split or joined.")
    loop_drifts: tuple[LoopDrift, ...] = setting((), "Drift of single loops", "Degrees that differ by loop.")

    def of_meter(self, meter: str) -> MeterOptions:
        """One meter's own settings; all unset if it has none."""
        own = [entry for entry in self.meters if entry.meter == meter]
        return own[-1] if own else MeterOptions(meter=meter)

    def with_meter(self, meter: str, **changes: object) -> Self:
        """A copy in which some of one meter's settings are changed."""
        changed = self.of_meter(meter).replace(**changes)
        kept = tuple(entry for entry in self.meters if entry.meter != meter)
        return self.replace(meters=kept if changed == MeterOptions(meter=meter) else (*kept, changed))
