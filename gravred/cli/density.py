"""The `density` command."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gravred.cli.flags import Out, Stations, TableFlags, assignments, flag, with_flag_groups
from gravred.cli.steps import prepared_stations
from gravred.cli.terminal import say, show_notices, show_table
from gravred.cli.terrain_flags import TerrainFlags
from gravred.density.options import EstimateOptions, Method, Points
from gravred.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from gravred.density.result import Estimate

Curve = Literal["towers", "intervals", "correlation", "regression", "profiles", "window"]
_CHOICE, _PAIRS, _SURFACE = "Choice of stations", "Pairs", "Nettleton and Parasnis"
_MOST_LINES = 20


def _default(name: str) -> Any:
    return EstimateOptions.model_fields[name].default


def _points(text: str | None, hint: str) -> Points:
    try:
        numbers = [float(part) for part in (text or "").replace(",", " ").replace(";", " ").split()]
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a list of points, X,Y,X,Y.", param_hint=hint) from None


@dataclass(frozen=True)
class EstimateFlags:
    """Flags that choose the stations and tune the estimators."""

    station: Annotated[
        list[str] | None, flag(_CHOICE, "Use only this one. Repeatable.", "NAME", "--station")
    ] = None
    exclude: Annotated[list[str] | None, flag(_CHOICE, "Leave this one out. Repeatable.", "NAME")] = None
    profile: Annotated[str | None, flag(_CHOICE, "Use those near this line.", "X,Y,X,Y")] = None
    half_width: Annotated[float, flag(_CHOICE, "How near to the profile.", "METRES")] = _default("half_width")
    area: Annotated[str | None, flag(_CHOICE, "Use those inside this polygon.", "X,Y,X,Y,X,Y")] = None
    pair: Annotated[list[str] | None, flag(_PAIRS, "Set a pair by hand. Repeatable.", "LOWER=UPPER")] = None
    max_offset: Annotated[float, flag(_PAIRS, "The largest offset of a found pair.", "METRES")] = _default(
        "max_offset"
    )
    gravity_sd: Annotated[float, flag(_PAIRS, "Where a station states none.", "MGAL")] = _default(
        "gravity_sd"
    )
    height_sd: Annotated[float, flag(_PAIRS, "Where a station states none.", "METRES")] = _default(
        "height_sd"
    )
    nte_sd: Annotated[float, flag(_PAIRS, "Where a station states none.", "MGAL")] = _default("nte_sd")
    trend: Annotated[int, flag(_SURFACE, "Of the regional polynomial; 0 is none.", "DEGREE")] = _default(
        "trend"
    )
    robust: Annotated[bool, flag(_SURFACE, "Give outliers little or no weight.", None, "--robust")] = False
    window: Annotated[
        float | None, flag(_SURFACE, "Also estimate in a moving window this long.", "METRES")
    ] = None
    gradient: Annotated[
        float | None, typer.Option(metavar="MGAL_PER_M", help="A fixed free-air gradient, such as 0.3086.")
    ] = None

    def options(self, method: Method, assumed_density: float) -> EstimateOptions:
        """The settings that these flags stand for."""
        values = dict(vars(self))
        values["stations"] = values.pop("station") or ()
        values["exclude"] = self.exclude or ()
        values["pairs"] = assignments(values.pop("pair"), "--pair")
        values["profile"], values["area"] = _points(self.profile, "--profile"), _points(self.area, "--area")
        return EstimateOptions.checked(method=method, assumed_density=assumed_density, **values)


@with_flag_groups
def density(
    estimator: Annotated[
        Method, typer.Argument(help="Pairs need underground stations; the others need relief.")
    ],
    stations: Stations,
    flags: EstimateFlags,
    terrain: TerrainFlags,
    table: TableFlags,
    curve: Annotated[Curve | None, typer.Option(help="Write this table in place of the estimate's.")] = None,
    out: Out = None,
) -> None:
    """Estimate the rock's density, with its standard deviation."""
    from gravred.density.estimate import estimate_density
    from gravred.project.final_steps import cap_radius
    from gravred.stations import given, require

    options = flags.options(estimator, terrain.rock_density())
    source, ground = table.source(stations), terrain.options()
    prepared = prepared_stations(source, terrain.crs, ground)
    show_notices(prepared.notices)
    require(prepared.stations, ("gravity", "height"), "a density estimate")
    if not given(prepared.stations, "nte"):
        raise InputError("a density estimate needs the topography: give --dem, or an nte column.", stations)
    estimate = estimate_density(
        prepared.stations,
        options,
        crs=prepared.crs,
        water_density=ground.water_density,
        cap_radius=cap_radius(ground),
    )
    show_notices(estimate.notices)
    show_table(_wanted(estimate, curve, stations), (), out, (source, ground, terrain.rule_files()))
    if curve is None:
        _say_beside(estimate)
    say(estimate.statement if estimate.density is not None else f"warning: {estimate.statement}")


def _wanted(estimate: "Estimate", curve: Curve | None, path: str) -> "pd.DataFrame":
    if estimate.table.empty or (curve and estimate.density is None):
        raise InputError(estimate.statement, path)
    if curve is None:
        return estimate.table
    if curve not in estimate.curves:
        hint = " Give the window's length with --window." if curve == "window" else ""
        raise InputError(
            f"this estimate has no {curve}; it has {', '.join(estimate.curves) or 'no curves'}.{hint}"
        )
    return estimate.curves[curve]


def _say_beside(estimate: "Estimate") -> None:
    """The densities that the table does not hold."""
    from gravred.density.result import plus_minus

    in_table = set(zip(estimate.table.get("station", ()), estimate.table.get("pair", ()), strict=True))
    for name in ("intervals", "towers", "window"):
        if name not in estimate.curves:
            continue
        rows = estimate.curves[name].dropna(subset="density").to_dict("records")
        rows = [row for row in rows if name != "towers" or (row["station"], row["pair"]) not in in_table]
        for row in rows[:_MOST_LINES]:
            place = (
                f"at {row['distance']:.0f} m" if name == "window" else f"{row['station']} under {row['pair']}"
            )
            kind = name.removesuffix("s").capitalize()
            say(f"{kind} {place}: {plus_minus(row['density'], row['density_sd'])}")
        if len(rows) > _MOST_LINES:
            say(f"And {len(rows) - _MOST_LINES:,} more; --curve {name} writes them all.")


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(density)
