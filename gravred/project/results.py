"""What a project comes to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Final, Literal

from gravred.errors import InputError
from gravred.notices import Notice
from gravred.project.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    from pyproj import CRS

    from gravred.density.result import Estimate
    from gravred.excavation.model import CavityModel
    from gravred.survey.results import Network

Step = Literal["readings", "stations", "network", "terrain", "excavation", "reduction", "density"]
STEPS: Final[tuple[Step, ...]] = (
    "readings",
    "stations",
    "network",
    "terrain",
    "excavation",
    "reduction",
    "density",
)


@dataclass(frozen=True, eq=False)
class Results:
    """The results for exactly these settings. What a failed step would have fed is absent, never stale.

    Tables are shared with the cache, so nobody changes them.
    """

    settings: Settings
    inputs: dict[str, str] = field(default_factory=dict)
    """Each input's key at the time of computing."""
    crs: CRS | None = None
    """Of x and y: the project's, or else the one taken from a DEM or a cavity."""
    readings: pd.DataFrame | None = None
    """Every reading, with its edits and corrections."""
    station_list: pd.DataFrame | None = None
    """The stations as listed and edited, with `used`; heights are as the user gave them."""
    network: Network | None = None
    terrain: pd.DataFrame | None = None
    """The terrain step's density-free table, on the index of `stations`."""
    cavities: tuple[CavityModel, ...] = ()
    unreduced: pd.DataFrame | None = None
    """The stations in use, with gravity and unit effects: the start of the reduction and the estimators."""
    stations: pd.DataFrame | None = None
    """The same, with every correction and anomaly."""
    relative_to: str | None = None
    estimates: tuple[Estimate, ...] = ()
    notices: dict[Step, tuple[Notice, ...]] = field(default_factory=dict)
    errors: dict[Step, InputError] = field(default_factory=dict)
    pending: tuple[Step, ...] = ()
    """Steps still to come, in results that are handed over early."""

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        """Each notice once, in the order of the steps."""
        return tuple(dict.fromkeys(notice for step in STEPS for notice in self.notices.get(step, ())))

    def complete(self) -> Results:
        """These results, unless a step failed or there was nothing to compute: then its `InputError`."""
        for error in self.errors.values():
            raise error
        if self.stations is None:
            raise InputError("the project has no readings and no stations.")
        return self
