"""The first page: what was measured, on which datum and with which density, and what to be wary of."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gravred.columns import column
from gravred.constants import STANDARD_DENSITY
from gravred.export.report.blocks import Block, Facts, Findings, Heading, Paragraph, length, listed, number
from gravred.export.report.subject import Subject
from gravred.notices import counted, name_some
from gravred.progress import Progress
from gravred.stations import values

_MOST_WARNINGS = 8
_PLACES = {"surface": "at the surface", "underground": "underground", "free": "on towers or bridges"}


def summary(subject: Subject, progress: Progress) -> Iterator[Block]:
    """Each fact that applies, then the warnings."""
    facts = [
        ("Stations", _stations(subject)),
        ("Readings", _readings(subject)),
        ("Coordinates", _coordinates(subject)),
        ("Gravity datum", _datum(subject)),
        ("Precision", _precision(subject)),
        ("Reduction density", _density(subject)),
        ("Terrain", _terrain(subject)),
        ("Anomalies", _anomalies(subject)),
        (
            "Density estimates",
            _estimates(subject),
        ),
    ]
    yield Facts([(title, text) for title, text in facts if text])
    warnings = [notice for notice in subject.notices if notice.level == "warning"]
    yield Heading("Warnings")
    if not warnings:
        yield Paragraph("The checks on the data raised no warning.")
    else:
        yield Findings(warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        yield Paragraph(
            f"The appendix “Notices” has {counted(len(warnings) - _MOST_WARNINGS, 'further warning')}."
        )


def _span(numbers: np.ndarray, decimals: int) -> str:
    low, high = (number(end, decimals) for end in (np.nanmin(numbers), np.nanmax(numbers)))
    return low if low == high else f"{low} to {high}"


def _stations(subject: Subject) -> str:
    text = counted(len(subject.stations), "station")
    if subject.has("height"):
        counts = Counter(subject.kinds)
        places = [f"{counts[kind]:,} {place}" for kind, place in _PLACES.items() if counts[kind]]
        text += f" ({listed(places)})" if len(places) > 1 else f" {_PLACES[subject.kinds[0]]}"
        text += f", at heights of {_span(values(subject.stations, 'height'), 1)} m"
        if subject.settings.terrain.geoid is not None or subject.settings.terrain.geoid_height is not None:
            text += ", converted from GNSS heights"
    results = subject.results
    tables = (results.station_list, results.network.table if results.network else None)
    known = {name for table in tables if table is not None for name in table["station"]}
    left_out = len(known - set(subject.stations["station"]))
    return f"{text}." + (f" Left out: {counted(left_out, 'station')}." if left_out else "")


def _day(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d}"


def _meter(meter: str, model: str, subject: Subject) -> str:
    name = f"not named in {subject.unnamed_meters[meter]}" if meter in subject.unnamed_meters else meter
    evident = model == "field book" or model.replace("-", "") in name.replace("-", "")
    return name if evident else f"{name} ({model})"


def _readings(subject: Subject) -> str:
    readings = subject.results.readings
    if readings is None:
        return ""
    used = readings[readings["used"]]
    first, last = _day(used["clock_time"].min()), _day(used["clock_time"].max())
    meters = used.drop_duplicates("meter")
    names = [
        _meter(meter, model, subject) for meter, model in zip(meters["meter"], meters["model"], strict=True)
    ]
    days = f"on {first}" if first == last else f"from {first} to {last}"
    text = f"{counted(len(used), 'reading')} used, {days}."
    if len(used) < len(readings):
        text += f" Switched off: {len(readings) - len(used):,}."
    return f"{text} {'Meter' if len(names) == 1 else 'Meters'}: {name_some(names)}."


def _coordinates(subject: Subject) -> str:
    crs = subject.results.crs
    if subject.plane is None:
        return "The stations have no positions, so there are no maps."
    if crs is None:
        return (
            "Longitude and latitude, taken as WGS 84."
            if subject.has("lat")
            else "Local x and y, with no CRS."
        )
    authority = crs.to_authority(min_confidence=100)
    name = f"{crs.name} ({':'.join(authority)})" if authority else crs.name.replace("unknown", crs.srs[:200])
    return f"{name}." if subject.settings.crs else f"{name}, assumed from the other inputs."


def _datum(subject: Subject) -> str:
    network = subject.results.network
    if not subject.has("gravity"):
        return "The stations have no gravity."
    if network is None:
        kind = "Absolute" if subject.absolute else "Relative"
        return f"{kind} gravity, as given in the station list; no readings were adjusted."
    datums = [
        f"station {row.station} at {number(row.gravity, 3)}"
        + (f" ± {row.sd:g} mGal" if row.sd else " mGal (fixed)")
        for row in network.datums.itertuples()
    ]
    return f"{'Absolute' if network.absolute else 'Relative, with no absolute tie'}: {name_some(datums, 4)}."


def _precision(subject: Subject) -> str:
    sd = values(subject.stations, "gravity_sd")
    sd, network = sd[sd > 0], subject.results.network
    if not len(sd):
        return ""
    text = (
        f"The standard deviation (SD) of gravity has a median of {number(np.median(sd), 3)} mGal, "
        f"and is at most {number(sd.max(), 3)} mGal."
    )
    return text if network is None else f"{text} {network.global_test.verdict}"


def _density(subject: Subject) -> str:
    options = subject.settings.reduction
    if not (subject.has("simple_bouguer_anomaly") or subject.has("terrain_correction")):
        return ""
    if options.density_origin.strip():
        return f"{options.density:g} kg/m³. Origin: {options.density_origin.strip().rstrip('.')}."
    if options.density == STANDARD_DENSITY:
        return (
            f"{options.density:g} kg/m³, the conventional value for the crust; it was assumed, not measured."
        )
    return f"{options.density:g} kg/m³, as set in the project, which does not state its origin."


def _estimates(subject: Subject) -> str:
    estimates = subject.results.estimates
    lines = [f"{one.options.name}: {one.statement}" for one in estimates]
    if any(one.density is not None for one in estimates):
        lines.append("Each ± is one standard deviation.")
    return "\n".join(lines)


def _terrain(subject: Subject) -> str:
    options, cavities = subject.settings.terrain, subject.results.cavities
    if not subject.has("height"):
        return ""
    if not subject.has("terrain_correction"):
        text = "No terrain correction was made."
    elif subject.results.terrain is None:
        text = "The effect of the terrain is as given in the station list."
    else:
        span = _span(values(subject.stations, "terrain_correction"), 2)
        dems = counted(len(options.dems), "DEM")
        text = f"Corrections of {span} mGal, from {dems}, to {length(options.radius)}."
    if cavities:
        return f"{text} Cavities allowed for: {name_some(cavity.name for cavity in cavities)}."
    return f"{text} So is that of the cavities." if subject.has("excavation") and "given" in text else text


def _anomalies(subject: Subject) -> str:
    name, reference = subject.main, subject.results.relative_to
    if name is None or name == "gravity":
        return "None: they need gravity, heights and latitudes."
    numbers = values(subject.stations, name)
    known = counted(int(np.isfinite(numbers).sum()), "station")
    text = f"{column(name).title} of {_span(numbers, 2)} mGal, at {known}. Anomalies are"
    if reference is None:
        return f"{text} absolute, against {subject.settings.reduction.normal.upper()} normal gravity."
    return f"{text} relative: each is zero at station {reference}, and only differences have meaning."
