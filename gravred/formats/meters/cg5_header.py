"""The header of a CG-5 dump. Its blocks come in any order and repeat; each setting holds until the next."""

import math
import re
from dataclasses import dataclass, replace

from gravred.formats.cells.numbers import angle, bare_number

_OTHER_KEYS = re.compile(
    r"cg5(softwarever|survey|setupparameters|options)|surveyname|client|operator|time|zone|gref|gcal[12]|"
    r"tilt[xy][so]|tempco|drift|drift(time|date)start|conttilt|autorejection|seismicfilter|rawdata|"
)
_PRESSURES = (500.0, 1100.0)


@dataclass(frozen=True)
class Header:
    """What holds for the readings that follow. None and NaN mean that the file has not said."""

    meter: str = ""
    date: str = ""
    lon: float = math.nan
    lat: float = math.nan
    gmt_difference: float = math.nan
    tide: bool | None = None
    terrain: bool | None = None
    positioned: bool | None = None
    """True in the layout whose rows begin with LAT and LONG."""
    station_only: bool = False
    """True in the layout whose rows leave their line to the `Line` row above."""


def updated(header: Header, key: str, value: str) -> Header | None:
    """The header after one of its lines; None if the key is unknown. A bad value raises `ValueError`."""
    match key:
        case "instrumentsn":
            return replace(header, meter=f"CG5-{bare_number(value)}" if value else "")
        case "date":
            return replace(header, date=value.replace(" ", ""))
        case "long":
            return replace(header, lon=_within(angle(value, "EW")[0], 360))
        case "lat":
            return replace(header, lat=_within(angle(value, "NS")[0], 90))
        case "gmtdiff":
            return replace(header, gmt_difference=_within(float(value.replace(",", ".")), 24))
        case "tidecorrection":
            return replace(header, tide=bool(("NO", "YES").index(value.upper())))
        case "terraincorr":
            return replace(header, terrain=bool(("NO", "YES").index(value.upper())))
    if key.startswith(("latlongalt", "linestationalt", "stationalt")) and not value:
        return replace(header, positioned=key.startswith("lat"), station_only=key.startswith("station"))
    return header if _OTHER_KEYS.fullmatch(key) else None


def _within(value: float, most: float) -> float:
    if not abs(value) <= most:
        raise ValueError(value)
    return value


@dataclass
class Setup:
    """What the Note lines say of the readings at one mark, in the LAT/LONG layout."""

    name: str = ""
    height: float = math.nan
    """Of the meter's top above the mark, m."""
    pressure: float = math.nan
    bare: bool = False
    """True where the name was a lone number, so that the next lone number is a name too."""


def after_note(setup: Setup, note: str) -> Setup:
    """A note is `NAME [TOP-TO-GROUND] [TOP-TO-MARK]` in cm, or the air pressure of the current setup."""
    words = note.split()
    numbers: list[float] = []
    while len(words) > 1 and len(numbers) < 2 and re.fullmatch(r"[+-]?\d{1,3}([.,]\d+)?", words[-1]):
        numbers.append(float(words.pop().replace(",", ".")))
    if not words:
        return setup
    lone = not numbers and re.fullmatch(r"\d+([.,]\d+)?", note) is not None
    if lone and setup.name and not setup.bare:
        pressure = float(note.replace(",", "."))
        if _PRESSURES[0] <= pressure <= _PRESSURES[1]:
            setup.pressure = pressure
            return setup
    return Setup(" ".join(words), round(numbers[0] / 100, 6) if numbers else math.nan, bare=lone)
