"""BLQ files of ocean-loading coefficients for gravity."""

import math
import re
from dataclasses import dataclass

from gravred.errors import InputError
from gravred.formats.text import read_text
from gravred.options import Source

_WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")
_MGAL_PER_UNIT = {r"nm/s": 1e-4, r"([µμu]|micro)gal": 1e-3, r"mgal": 1.0}
_LARGEST = 0.1
"""mGal. The largest loading on Earth is a quarter of this."""
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_ROW = re.compile(rf"\s*{_NUMBER}((\s+|(?=-)){_NUMBER}){{10}}\s*")
_POSITION = re.compile(rf"lon/lat:\s*({_NUMBER})(?:\s+|(?=-))({_NUMBER})", re.I)


@dataclass(frozen=True)
class LoadingSite:
    """Gravity, positive upward, for the eleven waves in BLQ's order: mGal, and degrees of lag."""

    name: str
    lon: float
    lat: float
    amplitudes: tuple[float, ...]
    phases: tuple[float, ...]


def read_blq(source: Source) -> list[LoadingSite]:
    """Every site of a file. Its position is NaN where the file has none."""
    path, lines = source.path, read_text(source.path).lines
    sites: list[LoadingSite] = []
    name, start, unit = "", 0, math.nan
    position = math.nan, math.nan
    rows: list[tuple[float, ...]] = []
    ended = False
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("$"):  # the mail's own headers have one dollar sign
            ended = "END TABLE" in line or (ended and "ocean" not in line.casefold())
            unit = _unit_in(line, path, number) or unit
            if found := _POSITION.search(line):
                position = float(found[1]), float(found[2])
        elif not re.search(r"\w", line) or (ended and ":" in line):  # the service signs off with its log
            continue
        elif not name and not _ROW.fullmatch(line):
            name, start, position, rows = line.strip(), number, (math.nan, math.nan), []
        elif not (name and _ROW.fullmatch(line)):
            wanted = "a row of 11 numbers" if name else "a site's name"
            raise InputError(f"{wanted} is expected here in a BLQ file.", path, number)
        else:
            rows.append(tuple(map(float, re.findall(_NUMBER, line))))
            if len(rows) == 6:
                sites.append(LoadingSite(name, *position, _in_mgal(rows[0], unit, path, start), rows[3]))
                name = ""
    if name and (rows or _has_position(position) or not sites):
        raise InputError(f"site {name!r:.40} has {len(rows)} of its 6 rows of coefficients.", path, start)
    if not sites:
        raise InputError("there are no ocean-loading coefficients here.", path)
    return sites


def _has_position(position: tuple[float, float]) -> bool:
    """The loading service signs off with a line of text, which unlike a site has no position."""
    return math.isfinite(position[0])


def _unit_in(comment: str, path: str, line: int) -> float | None:
    order = re.search(r"COLUMN ORDER:(.*)", comment, re.I)
    if order and tuple(order[1].upper().split()) != _WAVES:
        raise InputError(f"the waves must be {' '.join(_WAVES)}, in this order.", path, line)
    stated = re.search(r"AMPLITUDES\s*\((.*)", comment, re.I)
    if stated is None:
        return None
    for pattern, unit in _MGAL_PER_UNIT.items():
        if re.match(rf"\s*{pattern}", stated[1], re.I):
            return unit
    raise InputError(
        "the amplitudes are not in mGal or nm/s². This file seems to be for displacement, not gravity.",
        path,
        line,
    )


def _in_mgal(amplitudes: tuple[float, ...], unit: float, path: str, line: int) -> tuple[float, ...]:
    if math.isnan(unit):
        raise InputError(
            "no line such as `$$ AMPLITUDES (nm/s^2)` gives the unit before this site.", path, line
        )
    if not all(0 <= amplitude * unit <= _LARGEST for amplitude in amplitudes):
        raise InputError("this site's amplitudes are no ocean loading in the stated unit.", path, line)
    return tuple(amplitude * unit for amplitude in amplitudes)
