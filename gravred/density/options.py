"""The settings of one density estimate. A project holds any number of them."""

from typing import Literal, Self

from pydantic import model_validator

from gravred.constants import STANDARD_DENSITY
from gravred.options import Density, Options, setting

Method = Literal["pairs", "nettleton", "parasnis"]
METHOD_TITLES: dict[Method, str] = {
    "pairs": "Surface and underground pairs",
    "nettleton": "Nettleton",
    "parasnis": "Parasnis",
}
Points = tuple[tuple[float, float], ...]
"""In the stations' own x and y; in longitude and latitude where the stations have no x and y."""


class EstimateOptions(Options):
    """Which stations an estimate uses, and how. Names, profile and area each narrow the choice."""

    name: str = setting("Density", "Name", "Labels this estimate in the report and exports.", min_length=1)
    method: Method = setting("pairs", "Method", "Pairs need underground stations; the others need relief.")
    stations: tuple[str, ...] = setting(
        (), "Stations", "Use only these; none means all. A pair is chosen by its lower station."
    )
    profile: Points = setting((), "Profile", "The points of a line; stations near it are used.")
    half_width: float = setting(
        50.0, "Profile half-width", "How far a station may lie from the profile.", unit="m", gt=0
    )
    area: Points = setting((), "Area", "The corners of a polygon; stations inside it are used.")
    exclude: tuple[str, ...] = setting((), "Left out", "Stations that this estimate never uses.")

    pairs: dict[str, str] = setting(
        {}, "Pairs set by hand", "A lower station, and the station above it; others are found by position."
    )
    max_offset: float = setting(
        25.0, "Largest pair offset", "How far apart, horizontally, a found pair may be.", unit="m", ge=0
    )
    assumed_density: Density = setting(
        STANDARD_DENSITY, "Assumed density", "For the classical formula's terrain corrections.", unit="kg/m³"
    )
    gravity_sd: float = setting(
        0.01, "Default gravity SD", "For paired stations that state none.", unit="mGal", ge=0, le=100
    )
    height_sd: float = setting(
        0.02, "Default height SD", "For paired stations that state none.", unit="m", ge=0, le=1000
    )
    nte_sd: float = setting(
        0.003,
        "Default terrain SD",
        "Of the unit effect of topography and cavities, for paired stations that state none.",
        unit="mGal",
        ge=0,
        le=100,
    )

    trend: int = setting(
        1, "Trend degree", "Of the regional polynomial fitted with the density; 0 is none.", ge=0, le=5
    )
    robust: bool = setting(False, "Robust fit", "Gives stations far from the fit little or no weight.")
    window: float | None = setting(
        None, "Moving window", "Also estimates along the profile, over this length.", unit="m", gt=0
    )
    gradient: float | None = setting(
        None,
        "Fixed gradient",
        "Replaces the normal free-air gradient, which otherwise follows latitude and height.",
        unit="mGal/m",
        ge=0.1,
        le=0.6,
    )

    @model_validator(mode="after")
    def _shapes(self) -> Self:
        if self.profile and len(set(self.profile)) < 2:
            raise ValueError("a profile needs at least two different points.")
        if self.area and len(set(self.area)) < 3:
            raise ValueError("an area needs at least three different corners.")
        for lower, upper in self.pairs.items():
            if lower == upper:
                raise ValueError(f"station {lower} cannot be paired with itself.")
        return self
