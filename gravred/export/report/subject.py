"""What a report is about: the results, and the views of them that several sections share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gravred.constants import ABSOLUTE_GRAVITY
from gravred.export.contents import station_table
from gravred.export.names import short_paths, with_short_paths
from gravred.export.plane import Plane, plane_of
from gravred.export.report.lines import Line, find_lines
from gravred.formats.meters.common import is_made_up
from gravred.notices import Notice
from gravred.project.paths import input_paths
from gravred.project.results import Results
from gravred.project.settings import Settings
from gravred.stations import given, kinds, values

_BEST_FIRST = ("complete_bouguer_anomaly", "simple_bouguer_anomaly", "free_air_anomaly", "gravity")


@dataclass(frozen=True, eq=False)
class Subject:
    """A project's complete results."""

    results: Results
    export_notices: tuple[Notice, ...] = ()
    files: tuple[str, ...] = ()
    """What is written beside the report."""

    @property
    def settings(self) -> Settings:
        return self.results.settings

    @cached_property
    def stations(self) -> pd.DataFrame:
        return station_table(self.results).reset_index(drop=True)

    @cached_property
    def kinds(self) -> np.ndarray:
        return kinds(self.stations)

    @cached_property
    def plane(self) -> Plane | None:
        return plane_of(self.stations, self.results.crs)

    @cached_property
    def lines(self) -> list[Line]:
        return find_lines(self.results, self.stations, self.plane) if self.plane else []

    @cached_property
    def main(self) -> str | None:
        """The column of the most fully reduced quantity that the stations have."""
        return next(filter(self.has, _BEST_FIRST), None)

    @cached_property
    def absolute(self) -> bool:
        """Whether gravity is on an absolute datum."""
        return bool((values(self.stations, "gravity") >= ABSOLUTE_GRAVITY[0]).any())

    @cached_property
    def short_paths(self) -> dict[str, str]:
        return short_paths(input_paths(self.settings))

    @cached_property
    def notices(self) -> list[Notice]:
        """Warnings first, with the inputs named as in the report's list of them."""
        notices = sorted(
            (*self.results.all_notices, *self.export_notices), key=lambda notice: notice.level != "warning"
        )
        return [
            replace(
                notice,
                message=self.shortened(notice.message),
                advice=self.shortened(notice.advice),
                path=notice.path and self.shortened(notice.path),
            )
            for notice in map(Notice.for_project, notices)
        ]

    @cached_property
    def unnamed_meters(self) -> dict[str, str]:
        """For each name that stands in for a meter's, the file that it was made up for."""
        if self.results.readings is None:
            return {}
        firsts = self.results.readings.drop_duplicates("meter")
        pairs = zip(firsts["meter"], firsts["path"], strict=True)
        return {meter: self.shortened(path) for meter, path in pairs if is_made_up(meter)}

    def readable(self, text: str) -> str:
        """A text in which a meter without a name is called after its file."""
        for meter, file in self.unnamed_meters.items():
            text = text.replace(meter, file)
        return text

    def has(self, name: str) -> bool:
        """Whether any station has a number in this column."""
        return given(self.stations, name) and self.stations[name].dtype.kind == "f"

    def shortened(self, text: str) -> str:
        """A text without the folders of the author's computer."""
        return with_short_paths(text, self.short_paths)

    def basis(self, name: str) -> str:
        """What a caption must add to a column's title: its density, and the station at which it is zero."""
        parts = []
        if name == "terrain_correction" or "bouguer" in name:
            parts.append(f" for {self.settings.reduction.density:g} kg/m³")
        if name.endswith("anomaly") and self.results.relative_to is not None:
            parts.append(f", relative to station {self.results.relative_to}")
        if name == "gravity" and not self.absolute:
            parts.append(", without an absolute datum")
        return "".join(parts)
