"""Processing reports of the A10 and FG5 absolute gravimeters (Micro-g LaCoste's g software)."""

import re
from dataclasses import dataclass

from gravred.errors import InputError
from gravred.formats.cells.numbers import station_name
from gravred.formats.text import decode, read_bytes, read_text
from gravred.options import Source

_TITLE = re.compile(r"\bg\s+Processing\s+(Report|Version)", re.I)
_NUMBER = r"([+-]?\d+(?:[.,]\d+)?)"
_MICROGAL = r"[^\sm\d]{0,3}Gal"
"""The µ arrives in many shapes, after a change of code page."""


@dataclass(frozen=True)
class AbsoluteReport:
    """Gravity in mGal at `height` metres above the mark. `gradient` is its decrease upward, in mGal/m."""

    station: str
    gravity: float
    sd: float
    height: float
    gradient: float
    path: str


def is_absolute_report(path: str) -> bool:
    """Whether a file's first lines are those of a report."""
    try:
        return _TITLE.search("\n".join(decode(read_bytes(path, 400), path, "latin-1").lines)) is not None
    except InputError:
        return False


def read_absolute(source: Source) -> AbsoluteReport:
    """The result of a report. Labels that occur twice are told apart by their units."""
    lines = read_text(source.path, "latin-1").lines
    if not any(map(_TITLE.search, lines[:20])):
        raise InputError("this is not a processing report of an A10 or FG5.", source.path)

    def find(label: str, value: str, example: str) -> tuple[str, int]:
        pattern = re.compile(rf"\s*(?:{label})\s*:\s*{value}\s*", re.I)
        found = [(match[1], n) for n, line in enumerate(lines, 1) if (match := pattern.fullmatch(line))]
        if not found:
            near = next((n for n, line in enumerate(lines, 1) if re.match(label, line.strip(), re.I)), None)
            raise InputError(f"the report has no line like `{example}`.", source.path, near)
        if other := [n for text, n in found if text != found[0][0]]:
            raise InputError(
                "a second report starts before this line. Keep one in a file.", source.path, other[0]
            )
        return found[0]

    def quantity(label: str, unit: str, example: str, least: float, most: float) -> float:
        text, line = find(label, rf"{_NUMBER}\s*{unit}", example)
        value = float(text.replace(",", "."))
        if not least <= value <= most:
            raise InputError(f"{text} is not plausible; `{example}` would be.", source.path, line)
        return value

    return AbsoluteReport(
        station_name(find("Name", r"(\S.*?)", "Name: BASE")[0]),
        quantity("Gravity", _MICROGAL, "Gravity: 979000000.00 µGal", 9.7e8, 9.9e8) / 1000,
        quantity("Total Uncertainty", _MICROGAL, "Total Uncertainty: 10.00 µGal", 0.01, 1e4) / 1000,
        quantity("Transfer Height|Datum Height", "cm", "Transfer Height: 100.00 cm", -1000, 1000) / 100,
        -quantity("Gradient", f"{_MICROGAL}/cm", "Gradient: -3.000 µGal/cm", -10, 10) / 10,
        source.path,
    )
