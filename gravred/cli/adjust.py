"""The `adjust` command."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gravred.cli.flags import Out, ReadingFlags, assignments, flag, with_flag_groups
from gravred.cli.survey_flags import (
    SurveyFlags,
    corrected_readings,
    load_readings,
    load_stations,
    meters_meant,
    per_meter,
    sources,
)
from gravred.cli.terminal import progress_bar, show_table
from gravred.errors import InputError
from gravred.notices import Notice, counted_names
from gravred.survey.options import Datum, SurveyOptions, parse_span

if TYPE_CHECKING:
    import pandas as pd

_PANEL = "Adjustment"


def _degree(text: str) -> int:
    if text not in ("0", "1", "2", "3"):
        raise InputError(f"{text!r} is not a degree from 0 to 3.")
    return int(text)


def _datum(station: str, text: str) -> Datum:
    from gravred.formats.cells.numbers import station_name

    try:
        gravity, *sd = map(float, re.split(r"±|\+/?-|:", text, maxsplit=1))
        if not math.isfinite(gravity + sum(sd)) or sum(sd) < 0:
            raise ValueError
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not MGAL or MGAL+-SD.", param_hint="--fix") from error
    return Datum.checked(station=station_name(station), gravity=gravity, sd=sum(sd))


@dataclass(frozen=True)
class AdjustFlags:
    """The datums, the model and the weights."""

    fix: Annotated[
        list[str] | None,
        flag(_PANEL, "A station's known gravity; weighted if it has an SD.", "NAME=MGAL[+-SD]"),
    ] = None
    drift: Annotated[
        list[str] | None,
        flag(_PANEL, "The degree of each loop's drift, 0 to 3; 1 if not given.", "[METER=]DEGREE"),
    ] = None
    loops: Annotated[
        Literal["gaps", "base", "meter"], flag(_PANEL, "End loops at long gaps, also at the base, or never.")
    ] = "gaps"
    equal_weights: Annotated[bool, flag(_PANEL, "Weigh all setups alike.", None, "--equal-weights")] = False
    setup_sd: Annotated[float, flag(_PANEL, "The least SD of a setup.", "MGAL")] = 0.005
    independent_readings: Annotated[
        bool,
        flag(_PANEL, "Take each reading, not each setup, as an observation.", None, "--independent-readings"),
    ] = False
    estimate_scale: Annotated[list[str] | None, flag(_PANEL, "Estimate a meter's scale factor.", "METER")] = (
        None
    )
    towers: Annotated[
        Literal["reduce", "gradient", "stations"], flag(_PANEL, "What several heights at one mark give.")
    ] = "reduce"
    scale: Annotated[list[str] | None, flag("Corrections", "Multiplies the readings.", "[METER=]FACTOR")] = (
        None
    )
    ocean_loading: Annotated[
        list[str] | None, flag("Corrections", "Coefficients, as a BLQ file.", "FILE")
    ] = None
    height_reduction: Annotated[bool, flag("Corrections", "Reduce for the instrument's height.")] = True
    tare: Annotated[list[str] | None, flag("Edits", "A step just before this stamp.", "[METER=]TIME")] = None

    def applied_to(self, options: SurveyOptions, readings: "pd.DataFrame") -> SurveyOptions:
        """`options` with these flags."""
        if self.equal_weights and self.independent_readings:
            raise typer.BadParameter("it excludes --independent-readings.", param_hint="--equal-weights")
        changes: list[tuple[str, str, str, float]] = []
        changes += [("drift", "--drift", *pair) for pair in per_meter(self.drift, "--drift", _degree)]
        changes += [("scale", "--scale", *pair) for pair in per_meter(self.scale, "--scale", float)]
        changes += [
            ("estimate_scale", "--estimate-scale", meter, True) for meter in self.estimate_scale or ()
        ]
        for field, name, meter, value in changes:
            if meter:
                options = options.with_meter(meters_meant(meter, readings, name)[0], **{field: value})
            else:
                options = options.replace(**{field: value})
        tares = []
        for named, (time, _) in per_meter(self.tare, "--tare", parse_span):
            meter, *others = meters_meant(named, readings, "--tare")
            if others:
                raise InputError(f"there are several meters, so name one: --tare {meter}=TIME.")
            tares.append({"meter": meter, "time": time})
        return options.replace(
            datums=[_datum(*pair) for pair in assignments(self.fix, "--fix").items()],
            loops=self.loops,
            setup_sd=self.setup_sd,
            weights="equal" if self.equal_weights else "readings" if self.independent_readings else "setups",
            towers=self.towers,
            ocean_loading=sources(self.ocean_loading),
            height_reduction=self.height_reduction,
            tares=tares,
        )


def _listed_gravity(
    stations: "pd.DataFrame", adjusted: "pd.DataFrame", options: SurveyOptions
) -> list[Notice]:
    """A base's value in the list is easily taken for a datum."""
    if "gravity" not in stations or options.datums or options.absolute_reports:
        return []
    known = stations[stations["gravity"].notna() & stations["station"].isin(adjusted["station"])]
    if known.empty:
        return []
    name, value = known["station"].iloc[0], known["gravity"].iloc[0]
    message = (
        f"The listed gravity of {counted_names(known['station'].tolist())} is no datum, and was not used."
    )
    return [Notice("listed-gravity-replaced", message, f'To hold one, fix it (--fix "{name}={value}").')]


def adjust(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Meter files, field books, and A10 or FG5 reports.")
    ],
    model: AdjustFlags,
    survey: SurveyFlags,
    table: ReadingFlags,
    residuals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write each setup's residual and tau here.")
    ] = None,
    out: Out = None,
) -> None:
    """Gravity per station, by least squares."""
    from gravred.formats.absolute import is_absolute_report
    from gravred.survey.network import adjust_network

    reports = [path for path in files if is_absolute_report(path)]
    if len(reports) == len(files):
        raise InputError("this is an absolute report, which is a datum. Give readings as well.", files[0])
    read = load_readings([path for path in files if path not in reports], table, survey.crs)
    options = model.applied_to(survey.options(read), read).replace(absolute_reports=sources(reports))
    listed = survey.station_source(table)
    stations = load_stations(listed, survey.crs)
    with progress_bar() as progress:
        corrected, stations = corrected_readings(read, stations, options, progress.part(0, 0.3, "Correcting"))
        network = adjust_network(corrected, options, progress.part(0.3, 1, "Adjusting"))

    notices = list(network.notices)
    if not any(notice.code == "global-test" for notice in notices):
        notices.append(Notice("global-test", network.global_test.verdict, level="info"))
    inputs = sources(files), listed, options
    if residuals is not None:
        if out is not None and out.resolve() == residuals.resolve():
            raise typer.BadParameter("it is the same file as --out.", param_hint="--residuals")
        show_table(network.setups, (), residuals, inputs)
    gravity = network.table
    if stations is not None:  # with its positions, the table is ready for `reduce`
        notices += _listed_gravity(stations, gravity, options)
        ours = [name for name in gravity if name != "station"]
        gravity = gravity.merge(stations.drop(columns=ours, errors="ignore"), how="left", on="station")
    show_table(gravity, notices, out, inputs, survey.crs)


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(with_flag_groups(adjust))
