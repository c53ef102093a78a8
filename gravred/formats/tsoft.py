"""Tsoft's TSF time series, as the Earth's tide at one site or several."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from gravred.errors import InputError
from gravred.formats.text import read_text
from gravred.options import Source

_MGAL_PER_UNIT = {r"nm/?s(\^?-?2|²|\*\*2)": 1e-4, r"([µμu]|micro)gals?": 1e-3, r"mgals?": 1.0}
_LARGEST = 0.5
"""mGal: twice the largest tide."""
_LONGEST_GAP = 3600.0
"""Seconds over which a straight line stays within 0.005 mGal of the tide; at ten minutes it is 0.0002."""
_TAG = re.compile(r"\s*\[([\w-]+)\](.*)")

Lines = list[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class TideChannel:
    """The tide's signal in mGal, positive where it adds to gravity, at seconds since 1970 (UTC)."""

    site: str
    seconds: np.ndarray
    signal: np.ndarray

    def at(self, seconds: np.ndarray) -> np.ndarray:
        """The signal between its samples; NaN outside the series and in its gaps."""
        known = np.isfinite(self.signal)
        times, signal = self.seconds[known], self.signal[known]
        if len(times) < 2:
            return np.full(len(seconds), np.nan)
        after = np.clip(times.searchsorted(seconds), 1, len(times) - 1)
        covered = times[after] - times[after - 1] <= _LONGEST_GAP
        return np.where(covered, np.interp(seconds, times, signal, np.nan, np.nan), np.nan)


def read_tsoft(source: Source) -> list[TideChannel]:
    """The channels that hold gravity. A channel's site is its name up to the first colon."""
    text = read_text(source.path)
    sections = _sections(text.lines)
    for tag in ("CHANNELS", "UNITS", "DATA"):
        if not sections.get(tag):
            raise InputError(f"[{tag}] is missing or empty, so this is not a Tsoft series.", source.path)
    names, units = sections["CHANNELS"], sections["UNITS"]
    if len(names) != len(units):
        raise InputError(f"there are {len(units)} units for {len(names)} channels.", source.path, units[0][0])
    fractions = any("FRAC" in line.upper() for _, line in sections.get("TIMEFORMAT", ()))
    rows = sections["DATA"]
    if not text.complete and len(rows) > 1 and len(rows[-1][1]) < len(rows[-2][1]) - 1:
        raise InputError("the file ends in the middle of this row.", source.path, rows[-1][0])
    data = np.array([_row(line, len(names), fractions, source.path, number) for number, line in rows])
    if (backward := np.diff(data[:, 0]) <= 0).any():
        raise InputError("the time does not advance here.", source.path, rows[backward.argmax() + 1][0])
    for number, line in sections.get("UNDETVAL", ()):
        data[:, 1:][data[:, 1:] == _number(line, source.path, number)] = np.nan

    channels = []
    for column, ((_, name), (_, unit)) in enumerate(zip(names, units, strict=True), 1):
        for pattern, factor in _MGAL_PER_UNIT.items():
            if re.fullmatch(pattern, unit.replace(" ", ""), re.I):
                signal = data[:, column] * factor
                if (wild := np.abs(signal) > _LARGEST).any():
                    raise InputError(
                        f"this is too large for a tide in {unit}.", source.path, rows[wild.argmax()][0]
                    )
                channels.append(TideChannel(name.split(":")[0].strip(), data[:, 0], signal))
    if not channels:
        raise InputError("no channel is in nm/s^2, µGal or mGal.", source.path, units[0][0])
    return channels


def _sections(lines: list[str]) -> dict[str, Lines]:
    sections: dict[str, Lines] = {}
    current: Lines = []
    for number, line in enumerate(lines, 1):
        if tag := _TAG.match(line):
            current, line = sections.setdefault(tag[1].upper(), []), tag[2]
        if line.strip():
            current.append((number, line.strip()))
    return sections


def _number(text: str, path: str, line: int) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError as error:
        raise InputError(f"{text!r:.40} is not a number.", path, line) from error


def _row(text: str, channels: int, fractions: bool, path: str, line: int) -> list[float]:
    cells, stamp = text.split(), 6 + fractions
    if len(cells) != stamp + channels:
        raise InputError(f"this row has {len(cells)} values, and should have {stamp + channels}.", path, line)
    try:
        year, month, day, hour, minute, second, *milliseconds = map(int, cells[:stamp])
        time = datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError) as error:
        raise InputError(f"{' '.join(cells[:6])!r:.60} is not a date and time.", path, line) from error
    return [time + sum(milliseconds) / 1000, *(_number(cell, path, line) for cell in cells[stamp:])]
