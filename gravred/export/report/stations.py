"""The station tables."""

from collections.abc import Iterator

import numpy as np

from gravred.columns import Column, column
from gravred.export.plane import position_unit
from gravred.export.report.blocks import MOST_ROWS, Block, Paragraph, Table, number, table_of
from gravred.export.report.subject import Subject
from gravred.progress import Progress
from gravred.reduction.anomalies import ORDER
from gravred.stations import values

_CORRECTIONS = {
    "normal_gravity": "Normal gravity",
    "free_air_correction": "Free-air corr.",
    "atmospheric_correction": "Atmos. corr.",
    "free_air_anomaly": "Free-air anomaly",
    "bouguer_correction": "Bouguer corr.",
    "simple_bouguer_anomaly": "Simple Bouguer anomaly",
    "terrain_correction": "Terrain corr.",
    "excavation": "Cavities' unit effect",
    "complete_bouguer_anomaly": "Complete Bouguer anomaly",
    "complete_bouguer_anomaly_sd": "Its SD",
}
_WHEN_TOO_MANY = 40


def stations(subject: Subject, progress: Progress) -> Iterator[Block]:
    """The range of every quantity, then each station's position and gravity, then its reduction."""
    table = subject.stations
    most = MOST_ROWS if len(table) <= MOST_ROWS else _WHEN_TOO_MANY
    if len(table) >= 10 and subject.main is not None:
        yield _statistics(subject)
    position = ("x", "y") if subject.has("x") and not _in_degrees(subject) else ("lon", "lat")
    kind = ("kind",) if (subject.kinds != "surface").any() else ()
    columns = ("station", *kind, *position, "height", "sensor_height", "gravity", "gravity_sd", "readings")
    note = "Gravity refers to the point that lies the sensor height above the mark." if subject.main else ""
    units = dict.fromkeys("xy", position_unit(subject.results.crs))
    yield table_of("Positions and gravity", table, columns, "stations.csv", most=most, note=note, units=units)
    if any(map(subject.has, _CORRECTIONS)):
        name = "simple_bouguer_anomaly" if subject.has("simple_bouguer_anomaly") else "bouguer_correction"
        caption = f"Corrections{' and anomalies' if name.endswith('anomaly') else ''}{subject.basis(name)}"
        note = ""
        if subject.results.relative_to is not None:
            note = "From each anomaly, its value at the reference station has been subtracted."
        yield table_of(caption, table, ("station", *_CORRECTIONS), "stations.csv", _CORRECTIONS, most, note)
    if subject.files:
        yield Paragraph("The file stations.csv has every column, with more decimals.")


def _in_degrees(subject: Subject) -> bool:
    return subject.results.crs is not None and subject.results.crs.is_geographic


def _statistics(subject: Subject) -> Table:
    rows = []
    model = ("terrain_correction_model", "dtc", "topographic_effect_model", "geoid_change")
    for name in filter(subject.has, ("height", "gravity", "gravity_sd", *ORDER, *model)):
        numbers = values(subject.stations, name)
        numbers = numbers[np.isfinite(numbers)]
        figures = (number(figure, column(name).shown) for figure in np.quantile(numbers, [0, 0.5, 1]))
        rows.append((column(name).label, f"{len(numbers):,}", *figures))
    titles = ("Quantity", "Stations", "Least", "Median", "Greatest")
    return Table("The range of the results", [Column(title) for title in titles], rows, [False, *[True] * 4])
