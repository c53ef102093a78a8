"""The `readings` command."""

import typer

from gravred.cli.flags import Out, ReadingFlags, with_flag_groups
from gravred.cli.survey_flags import (
    Files,
    SurveyFlags,
    corrected_readings,
    load_readings,
    load_stations,
    sources,
)
from gravred.cli.terminal import show_table
from gravred.errors import InputError
from gravred.progress import SILENT

_ALWAYS = ["station", "time", "meter", "reading", "sd", "meter_tide", "tide", "used", "loop", "setup"]
_WHERE_GIVEN = ["line", "dial", "instrument_height", "tilt_x", "tilt_y", "temperature", "pressure"]
_TO_READ_BACK = ["tare", "model", "height_reference", "duration", "meter_lon", "meter_lat", "meter_loading"]
"""Without these, the table would adjust to other values than its files do."""


def readings(files: Files, survey: SurveyFlags, table: ReadingFlags, out: Out = None) -> None:
    """Meter files or field books as one table, with the field checks.

    Without a table of stations, the tide is for the position and time that the meter assumed.
    """
    from gravred.formats.absolute import is_absolute_report

    for path in filter(is_absolute_report, files):
        raise InputError(
            "this is an absolute report, not readings. It is a datum for `gravred adjust`.", path
        )
    read = load_readings(files, table, survey.crs)
    listed = survey.station_source(table)
    options = survey.options(read).replace(tide_position="station" if listed else "meter")
    corrected, _ = corrected_readings(read, load_stations(listed, survey.crs), options, SILENT)
    given = [name for name in _WHERE_GIVEN if (corrected[name].notna() & (corrected[name] != "")).any()]
    given += [name for name in _TO_READ_BACK if corrected[name].dropna().astype(bool).any()]
    show_table(corrected[_ALWAYS + given], (), out, (sources(files), listed, options))


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(with_flag_groups(readings))
