"""The flags that `readings` and `adjust` share, and the steps up to corrected readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from gravred.cli.flags import ReadingFlags, assignments, flag
from gravred.cli.terminal import show_notices
from gravred.errors import InputError
from gravred.formats.sources import TableSource
from gravred.notices import name_some
from gravred.options import Source
from gravred.progress import Progress
from gravred.survey.options import SurveyOptions, parse_span, valid_span

if TYPE_CHECKING:
    import pandas as pd

Value = TypeVar("Value")
Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Meter files or field books.")]


def per_meter(
    texts: Sequence[str] | None, name: str, convert: Callable[[str], Value]
) -> list[tuple[str, Value]]:
    """The values of a repeated `--flag [METER=]VALUE`; the meter is empty where none is named."""
    pairs = []
    for text in texts or ():
        meter, _, value = (part.strip() for part in text.rpartition("="))
        try:
            pairs.append((meter, convert(value)))
        except ValueError as error:
            cause = error.cause if isinstance(error, InputError) else f"{value!r} is not a valid value."
            raise typer.BadParameter(cause, param_hint=name) from error
    return pairs


def meters_meant(meter: str, readings: "pd.DataFrame", name: str) -> list[str]:
    """The meter that a flag names, which must exist; or all of them."""
    meters = list(readings["meter"].unique())
    if meter and meter not in meters:
        raise InputError(f"{name} names {meter}, but the meters are {name_some(meters, 12)}.")
    return [meter] if meter else meters


@dataclass(frozen=True)
class SurveyFlags:
    """The station list, the corrections and the edits."""

    stations: Annotated[str | None, flag("Stations", "The stations' positions and heights.", "TABLE")] = None
    crs: Annotated[str | None, flag("Stations", "The CRS of x and y, in the table or a field book.")] = None
    station_column: Annotated[
        list[str] | None, flag("Stations", "As --column, for the table of stations.", "NAME=HEADING")
    ] = None
    station_unit: Annotated[
        list[str] | None, flag("Stations", "As --unit, for the table of stations.", "NAME=UNIT")
    ] = None
    lines: Annotated[
        Literal["auto", "separate", "merge"], flag("Stations", "Is one name on several lines several places?")
    ] = "auto"
    calibration: Annotated[
        list[str] | None, flag("Corrections", "A calibration table, for dial readings.", "TABLE")
    ] = None
    tide: Annotated[
        Literal["longman", "meter", "none", "series"] | None,
        flag("Corrections", "The source of the tide; longman unless a series is given."),
    ] = None
    tide_factor: Annotated[float, flag("Corrections", "Multiplies Longman's tide.")] = 1.16
    tide_series: Annotated[list[str] | None, flag("Corrections", "The tide, as a Tsoft file.", "FILE")] = None
    clock_shift: Annotated[
        list[str] | None, flag("Edits", "Hours to add to the stamps to give UTC.", "[METER=]HOURS")
    ] = None
    rename: Annotated[list[str] | None, flag("Edits", "Rename a station.", "OLD=NEW")] = None
    switch_off: Annotated[
        list[str] | None, flag("Edits", "Leave out readings, by their stamps in UTC.", "[METER=]TIME[/TIME]")
    ] = None

    def options(self, readings: "pd.DataFrame") -> SurveyOptions:
        """These flags as settings."""
        off: dict[str, tuple[str, ...]] = {}
        for named, span in per_meter(self.switch_off, "--switch-off", valid_span):
            first, last = parse_span(span)
            inside = readings[readings["time"].between(first, last)]
            for meter in meters_meant(named, readings if named or inside.empty else inside, "--switch-off"):
                off[meter] = (*off.get(meter, ()), span)
        return SurveyOptions.checked(
            lines=self.lines,
            calibration=sources(self.calibration),
            tide=self.tide or ("series" if self.tide_series else "longman"),
            tide_factor=self.tide_factor,
            tide_series=sources(self.tide_series),
            clock_shifts=[
                {"meter": meter, "hours": hours}
                for named, hours in per_meter(self.clock_shift, "--clock-shift", float)
                for meter in meters_meant(named, readings, "--clock-shift")
            ],
            renames=[
                {"station": old, "to": new} for old, new in assignments(self.rename, "--rename").items()
            ],
            switched_off=off,
        )

    def station_source(self, table: ReadingFlags) -> TableSource | None:
        """The station list. Of the flags for the readings, only the encoding applies to it."""
        if self.stations is None:
            return None
        return TableSource.checked(
            path=self.stations,
            columns=assignments(self.station_column, "--station-column"),
            units=assignments(self.station_unit, "--station-unit"),
            encoding=table.encoding,
        )


def sources(paths: Sequence[str] | None) -> tuple[Source, ...]:
    """Paths as inputs."""
    return tuple(Source.checked(path=path) for path in paths or ())


def load_readings(files: Sequence[str], table: ReadingFlags, crs: str | None) -> "pd.DataFrame":
    """The files as one table. Notices are shown at once, since they may explain a later error."""
    from gravred.formats.readings import read_readings

    result = read_readings([table.source(path) for path in files])
    show_notices(result.notices)
    if crs is None:
        return result.table
    from gravred.coordinates import parse_crs
    from gravred.survey.positions import locate_readings

    return locate_readings(result.table, parse_crs(crs))


def load_stations(source: TableSource | None, crs: str | None) -> "pd.DataFrame | None":
    """The station list, with longitude and latitude where the CRS gives them."""
    if source is None:
        return None
    from gravred.formats.stations import read_stations

    result = read_stations(source)
    show_notices(result.notices)
    if crs is not None:
        from gravred.coordinates import locate, parse_crs

        result = locate(result.table, parse_crs(crs))
        show_notices(result.notices)
    return result.table


def corrected_readings(
    readings: "pd.DataFrame", stations: "pd.DataFrame | None", options: SurveyOptions, progress: Progress
) -> "tuple[pd.DataFrame, pd.DataFrame | None]":
    """The corrected readings and the matched station list."""
    from gravred.survey.corrections import correct_readings
    from gravred.survey.places import match_places

    places = match_places(readings, stations, options)
    show_notices(places.notices)
    assert places.readings is not None
    corrected = correct_readings(places.readings, places.stations, options, progress)
    show_notices(corrected.notices)
    return corrected.table, places.stations
