"""Which heading is which field, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from gravred.errors import InputError
from gravred.formats.cells.fields import Field
from gravred.formats.cells.units import EXAMPLES, FACTORS, key, words
from gravred.formats.sources import TableSource
from gravred.notices import Notice, name_some

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_HARMLESS = re.compile(
    r"(wgs|etrs|itrf|nad|navd|ngvd|gda|egm|grs|igsn|epsg|utm|zone|evrf|dhhn)?(\d+[ns]?)?"
    r"|a?msl|asl|[asl]|ahd|bpv|nn|nhn|above|mean|sea|level|orthometric|ortho|decimal|dec|d?gps|gnss|rtk|in"
)
"""Words beside a heading that name a datum and leave the unit alone."""
_TIME_HINT = re.compile(
    r"utc?|gmt|z|local|lt|iso|\d+|[ymdhs]{2,}|[a-z]{1,2}[sd]t|[cew]et|h|hours|days|min|minutes|s|seconds"
)
_MULTIPLIER = re.compile(r"x?(10+|0+1|1e\d*)")
"""Beside a unit, as in `0.01 mGal`, it makes another unit."""
_PRIME = re.compile(r"[(\[] ?['′’] ?[)\]]|(?<=[^\W\d_]{2}) ?['′’]$")
_DURATIONS = {"min", "minutes", "s", "seconds", "h", "hours", "days"}
_ATTACHED = {"length": ("ft", "feet", "cm", "m"), "gravity": ("mgal", "ugal")}
_NOT_MAPPED = ("-", "none")


@dataclass(frozen=True)
class Match:
    """A heading that fits a field."""

    rank: int
    """0 for the exact name, 1 for another spelling, more for a fallback."""
    unit: str = ""
    unknown: str = ""
    """Words in brackets that may be a unit which we do not know."""


@dataclass(frozen=True)
class Mapping:
    """The column of each field that was found, its unit, and what is left open."""

    columns: dict[str, int]
    units: dict[str, str]
    notices: tuple[Notice, ...]
    problems: tuple[InputError, ...]


@lru_cache(maxsize=512)
def _ranks(field: Field) -> dict[str, int]:
    ranks = {key(spelling): 2 + place for place, spelling in enumerate(field.fallbacks)}
    return ranks | {key(spelling): 1 for spelling in (field.name, *field.aliases)}


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    inside = " ".join(_BRACKETS.findall(heading))
    return tuple(words(_BRACKETS.sub(" ", heading))), tuple(words(inside))


def _qualifier(rest: Sequence[str], field: Field) -> tuple[str, str]:
    """The unit among the words that follow a name, and the words that are not understood."""
    if field.quantity == "time":
        return "", " ".join(word for word in rest if not _TIME_HINT.fullmatch(word))
    units = FACTORS.get(field.quantity, {})
    spans = [(start, end) for start in range(len(rest)) for end in range(start + 1, len(rest) + 1)]
    # The longest spelling wins, and of equals the later: "in m" is metres.
    spans.sort(key=lambda span: (span[0] - span[1], rest[span[0]] == "in", span[0]))
    start, end = next(((a, b) for a, b in spans if "".join(rest[a:b]) in units), (0, 0))
    beside = (*rest[:start], *rest[end:])
    scaled = _MULTIPLIER.fullmatch("".join(rest[:start][-2:])) or any(map(_MULTIPLIER.fullmatch, beside))
    if end and scaled and field.quantity != "coordinate":  # there, 10 is a zone
        return "", " ".join(rest)
    others = [word for word in beside if not _HARMLESS.fullmatch(word)]
    return "".join(rest[start:end]), " ".join(others)


def match(heading: str, field: Field) -> Match | None:
    """How well a heading names a field, if at all."""
    if heading == field.name:
        return Match(0)
    if field.quantity == "result":
        return None
    outside, inside = _parts(_with_feet(heading, field))
    every = (*outside, *inside)[:12]
    for length in range(len(every), 0, -1):
        rank = _ranks(field).get("".join(every[:length]))
        if rank is None:
            continue
        takes_hints = field.quantity in FACTORS or field.quantity == "time"
        if length < len(outside) and (not takes_hints or _qualifier(outside[length:], field)[1]):
            continue
        unit, unknown = _qualifier(every[length:], field)
        if field.quantity != "time" and length < len(outside) and outside[-1].isdigit() and not unit:
            rank += 50  # `height_2` is a second column, `lat_wgs_84` a datum
        if field.quantity == "time" and len(every) == length + 1 and every[-1] in _DURATIONS:
            rank += 50  # beside `Time`, `Time (min)` is the time elapsed
        if "ellip" in unknown:  # a datum, and the last choice
            rank, unknown = rank + 50, ""
        return Match(rank, unit, unknown if field.quantity in FACTORS and not unit else "")
    return _run_together("".join(every), field) if len(every) == 1 else None


def _with_feet(heading: str, field: Field) -> str:
    """Elev' is in feet. H' is a symbol, and 'height' is in quotes."""
    quoted = heading.startswith(("'", "‘"))
    return _PRIME.sub("(ft)", heading) if field.quantity == "length" and not quoted else heading


def _run_together(word: str, field: Field) -> Match | None:
    """ELEVFT or gmgal. A one-letter name with a short unit, such as `hm`, is too easily something else."""
    for unit in _ATTACHED.get(field.quantity, ()):
        name = word.removesuffix(unit)
        if name != word and name in _ranks(field) and len(word) > 3:
            return Match(_ranks(field)[name], unit)
    return None


def recognised(row: Sequence[str], fields: Sequence[Field], source: TableSource) -> int:
    """How many different fields the cells of a row name, by a known heading or as the user says."""
    named = {text.casefold() for text in source.columns.values() if not text.isdecimal()}
    cells = [cell for cell in set(row[:200]) if cell and not cell[0].isdigit()]
    index = _index(tuple(fields)) if cells else {}

    def meaning(cell: str) -> str:
        starts = accumulate(word for part in _parts(cell) for word in part)
        fitting = [field.name for start in starts for field in index.get(start, ()) if match(cell, field)]
        return cell if cell.casefold() in named else fitting[-1] if fitting else ""

    return len(set(map(meaning, cells)) - {""})


@lru_cache(maxsize=16)
def _index(fields: tuple[Field, ...]) -> dict[str, list[Field]]:
    index: dict[str, list[Field]] = {}
    for field in fields:
        for spelling in _ranks(field):
            index.setdefault(spelling, []).append(field)
    return index


def _as_chosen(heading: str, field: Field) -> Match:
    """A heading that the user has chosen, with the unit at its end or in its brackets."""
    outside, inside = _parts(_with_feet(heading, field))
    for rest in (inside[:8], outside[1:][-5:]):
        unit, unknown = _qualifier(rest, field)
        if unit or (unknown and any(word in FACTORS.get(field.quantity, {}) for word in rest)):
            return Match(0, unit, "" if unit else unknown)
    return Match(0, fit.unit if (fit := match(heading, field)) else "")


def map_columns(
    headings: Sequence[str], fields: Sequence[Field], source: TableSource, line: int | None
) -> Mapping:
    """Settle each field's column: first as the user says, then by its best heading."""
    problems: list[str] = []
    notices: list[Notice] = []
    by_name = {field.name: field for field in fields}
    for name in (*source.columns, *source.units):
        if name not in by_name:
            ours = [field.name for field in fields if field.quantity != "result"]
            problems.append(f"this table has no use for a column {name!r}. It takes {name_some(ours, 14)}.")
    columns: dict[str, int] = {}
    found: dict[str, Match] = {}
    for name, wanted in source.columns.items():
        place = named_column(wanted, headings)
        if place is not None and name in by_name:
            columns[name] = place
            found[name] = _as_chosen(headings[place], by_name[name])
        elif place is None and wanted.casefold() not in _NOT_MAPPED:
            problems.append(
                f"there is no single column {wanted!r} for {name}. The {len(headings)} columns are "
                f"{name_some((heading or place for place, heading in enumerate(headings, 1)), 14)}."
            )
    fits = [
        (fit, field, place)
        for field in fields
        for place, heading in enumerate(headings)
        if field.name not in source.columns and (fit := match(heading, field))
        if not (field.incidental and fit.unknown)
    ]
    # Of two headings for an incidental field the longer is meant: `Easting`, and not the tilt `X`.
    fits.sort(key=lambda item: -len(headings[item[2]]) * item[1].incidental)
    for fit, field, place in sorted(fits, key=lambda item: (item[0].rank, bool(item[0].unknown))):
        if field.name in columns or place in columns.values():
            continue
        rivals = [
            (other.rank, index)
            for other, same, index in fits
            if same is field and index != place and index not in columns.values()
        ]
        columns[field.name], found[field.name] = place, fit
        if tied := [index for rank, index in rivals if rank == fit.rank and not field.incidental]:
            problems.append(
                f"both {headings[place]!r} (column {place + 1}) and {headings[tied[0]]!r} (column "
                f"{tied[0] + 1}) could be {field.name}. Choose in the columns setting "
                f"(--column {field.name}={place + 1})."
            )
        elif rivals and (fit.rank > 1 or (fit.rank == 0 and field.numeric and min(rivals)[0] == 1)):
            message = (
                f"{field.name} is taken from {headings[place]!r}, not from {headings[min(rivals)[1]]!r}."
            )
            advice = f"The columns setting changes that (--column {field.name}=HEADING)."
            notices.append(Notice("column-chosen", message, advice, "info", path=source.path))
    units = {name: _unit(by_name[name], fit, source, problems) for name, fit in found.items()}
    errors = tuple(InputError(problem, source.path, line) for problem in problems)
    return Mapping(columns, {name: unit for name, unit in units.items() if unit}, tuple(notices), errors)


def named_column(wanted: str, headings: Sequence[str]) -> int | None:
    """The one column that a setting's heading or number means."""
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(headings):
        return int(wanted) - 1
    for same in (str, str.casefold, key, lambda text: "".join(_parts(text)[0])):
        places = [place for place, heading in enumerate(headings) if same(heading) == same(wanted) != ""]
        if places:
            return places[0] if len(places) == 1 else None
    return None


def _unit(field: Field, fit: Match, source: TableSource, problems: list[str]) -> str:
    if field.name not in source.units:
        if fit.unknown:
            problems.append(
                f"{fit.unknown!r} in the heading of {field.name} is not a unit that gravred knows. Set its "
                f"unit (--unit {field.name}=UNIT) to one of {EXAMPLES[field.quantity]}."
            )
        return fit.unit
    unit = key(source.units[field.name])
    if field.quantity != "time" and unit not in FACTORS.get(field.quantity, {}):
        known = f"Use {EXAMPLES[field.quantity]}." if field.quantity in FACTORS else "It takes none."
        problems.append(f"{source.units[field.name]!r} is not a unit of {field.name}. {known}")
    return unit
