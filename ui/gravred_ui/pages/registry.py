"""The pages, in the order of the work. A page's module is imported when it is first shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gravred.project.paths import input_paths
from gravred.project.results import Results, Step
from gravred.project.settings import Settings

Status = Literal["done", "attention", "empty"]


@dataclass(frozen=True)
class PageEntry:
    """What the side bar knows of a page without building it."""

    key: str
    """Its class is in the module `gravred_ui.pages.<key>`, or in `page` of the package of that name."""
    class_name: str
    title: str
    summary: str
    steps: tuple[Step, ...]
    """The steps whose notices and errors lead here."""
    filled: Callable[[Results], bool]

    def status(self, results: Results) -> Status:
        """The side bar's mark."""
        levels = {notice.level for step in self.steps for notice in results.notices.get(step, ())}
        # A bad station list keeps the readings from being corrected.
        held_up = (
            self.key in ("readings", "network") and results.settings.readings and not self.filled(results)
        )
        no_number = self.key == "density" and any(found.density is None for found in results.estimates)
        unread = self.key == "start" and any(
            error.path in input_paths(results.settings) for error in results.errors.values()
        )
        if "warning" in levels or held_up or no_number or unread or set(self.steps) & set(results.errors):
            return "attention"
        return "done" if self.filled(results) else "empty"


def _has_stations(results: Results) -> bool:
    return bool(results.settings.stations or results.settings.station_edits)


def _has_anomalies(results: Results) -> bool:
    return results.stations is not None and "free_air_anomaly" in results.stations


PAGES = (
    PageEntry("start", "StartPage", "Start", "", (), lambda results: results.settings != Settings()),
    PageEntry(
        "readings", "ReadingsPage", "Readings", "What the meters recorded",
        ("readings",), lambda results: results.readings is not None,
    ),
    PageEntry(
        "network", "NetworkPage", "Network", "Drift, datums and the adjustment",
        ("network",), lambda results: results.network is not None,
    ),
    PageEntry(
        "stations", "StationsPage", "Stations and terrain", "Positions, heights and the ground around",
        ("stations", "terrain"), _has_stations,
    ),
    PageEntry(
        "excavations", "ExcavationsPage", "Excavations", "Tunnels, shafts and chambers",
        ("excavation",), lambda results: bool(results.cavities),
    ),
    PageEntry(
        "anomalies", "AnomaliesPage", "Anomalies", "Every correction, at one density",
        ("reduction",), _has_anomalies,
    ),
    PageEntry(
        "density", "DensityPage", "Density", "The rock's density, from the survey itself",
        ("density",), lambda results: bool(results.estimates),
    ),
    PageEntry("export", "ExportPage", "Export", "Tables, grids and the report", (), lambda results: False),
)  # fmt: skip


def entry_of(page: type) -> PageEntry:
    """The entry that names a page's class."""
    return next(entry for entry in PAGES if entry.class_name == page.__name__)


def entry_for_step(step: Step) -> PageEntry:
    """The page to which a step's notices lead."""
    return next(entry for entry in PAGES if step in entry.steps)
