"""The one route from a project's settings to its numbers, for the window and for `gravred run` alike.

Each step imports its module when it has work, so a project without a DEM never loads the terrain's kernels.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gravred.coordinates import locate
from gravred.errors import InputError
from gravred.notices import Notice, Result
from gravred.progress import SILENT, Progress
from gravred.project import station_table
from gravred.project.final_steps import estimate_for, with_anomalies
from gravred.project.inputs import input_keys
from gravred.project.lasting import LastingWork
from gravred.project.memory import Memory, Value, from_disk, key_of
from gravred.project.paths import input_paths
from gravred.project.results import STEPS, Results, Step
from gravred.project.settings import Settings
from gravred.project.station_edits import edit_notices, in_use, own_switches, with_edits

_GEOMETRY = ["station", "lon", "lat", "x", "y", "height", "sensor_height", "kind"]
_LABELS: dict[Step, tuple[str, float]] = {
    "readings": ("Reading the meters' files", 0.05),
    "stations": ("Placing the stations", 0.1),
    "network": ("Adjusting the network", 0.3),
    "terrain": ("Summing the terrain", 0.7),
    "excavation": ("Modelling the cavities", 0.95),
    "reduction": ("Reducing", 0.96),
    "density": ("Estimating densities", 1.0),
}
"""Each step's label, and the share of the whole that is done after it."""


class Pipeline:
    """Computes projects, repeating only what an edit or a changed input affects. For one thread at a time."""

    def __init__(self, lasting: LastingWork | None = None) -> None:
        """With `lasting`, a cancel leaves the slow step running, and the next run takes it up if it can."""
        self._memory, self._lasting = Memory(), lasting

    def compute(
        self,
        settings: Settings,
        progress: Progress = SILENT,
        early: Callable[[Results], None] | None = None,
        until: Step = "density",
    ) -> Results:
        """Everything that the settings allow. Bad input is in `errors`; only a cancel raises.

        `early` gets the results so far after each step but the last, which is `until`.
        """
        run = _Run(settings, self._memory, self._lasting)
        steps, done = STEPS[: STEPS.index(until) + 1], 0.0
        for number, step in enumerate(steps, 1):
            label, share = _LABELS[step]
            part, done = progress.part(done, share, label), share
            part.report(0.0)
            try:
                getattr(run, step)(part)
            except InputError as error:
                run.update(errors={**run.results.errors, step: error})
            if early is not None and number < len(steps):
                early(replace(run.results, pending=steps[number:]))
        progress.report(1.0)
        if self._lasting is not None:
            self._lasting.stop()  # what this run has not taken up is no longer wanted
        return run.results


class _Run:
    """One pass over the steps. A step does nothing if what it needs is absent."""

    def __init__(self, settings: Settings, memory: Memory, lasting: LastingWork | None) -> None:
        self.settings, self.lasting = settings, lasting
        self.recall = memory.recall
        self.results = Results(settings, input_keys(input_paths(settings)))
        self.raw_readings: pd.DataFrame | None = None
        self.readings_key = ""

    def update(self, **changes: Any) -> None:
        self.results = replace(self.results, **changes)

    def note(self, step: Step, notices: tuple[Notice, ...]) -> None:
        self.update(notices={**self.results.notices, step: (*self.results.notices.get(step, ()), *notices)})

    def table_of(self, step: Step, result: Result) -> pd.DataFrame:
        self.note(step, result.notices)
        return result.table

    def readings(self, progress: Progress) -> None:
        sources = self.settings.readings
        if not sources:
            return
        from gravred.formats.readings import combine_readings, read_reading_file

        keys = tuple(key_of(source) for source in sources)
        files: list[Result] = []
        for source, key in zip(sources, keys, strict=True):
            progress.report(len(files) / len(sources))
            files.append(self.recall("file", key, partial(read_reading_file, source), len(sources) + 3))
        self.readings_key = key_of(keys)
        combined = self.recall("readings", self.readings_key, partial(combine_readings, files))
        self.raw_readings = self.table_of("readings", combined)

    def stations(self, progress: Progress) -> None:
        settings = self.settings
        if not (settings.stations or settings.station_edits or self.raw_readings is not None):
            return
        from gravred.survey.places import match_places, without_position
        from gravred.survey.positions import locate_readings

        listed = self._lists()
        self.note("stations", own_switches(listed))
        edited = with_edits(listed, settings.station_edits, None).table
        crs, assumed = station_table.station_crs(edited, settings.crs, settings.terrain, settings.cavities)
        self.note("stations", assumed)
        listed = locate(listed, crs).table if len(listed) else None
        survey = settings.survey
        if self.raw_readings is not None:
            self.raw_readings = locate_readings(self.raw_readings, crs)
        self.readings_key = key_of(self.readings_key, listed, str(crs), survey.model_dump_json())
        places = self.recall(
            "places", self.readings_key, partial(match_places, self.raw_readings, listed, survey)
        )
        listed = station_table.joined_lists([] if places.stations is None else [places.stations])
        listed = self.table_of("stations", with_edits(listed, settings.station_edits, crs))
        # An edit may have placed what the list does not.
        self.note("stations", tuple(notice for notice in places.notices if notice.code != "no-position"))
        if places.readings is not None and len(listed):
            self.note("stations", tuple(without_position(places.readings, listed)))
        self.raw_readings = places.readings
        self.update(crs=crs, station_list=listed)
        self.note("stations", edit_notices(listed, settings, crs))
        converted = station_table.with_dem_heights(listed.drop(columns="used"), settings.terrain, crs)
        self.update(unreduced=self.table_of("stations", converted))

    def _lists(self) -> pd.DataFrame:
        from gravred.formats.stations import read_stations

        keep = len(self.settings.stations) + 3
        lists = [
            self.recall("list", key_of(source), partial(read_stations, source), keep)
            for source in self.settings.stations
        ]
        return station_table.joined_lists([self.table_of("stations", result) for result in lists])

    def network(self, progress: Progress) -> None:
        listed = self.results.unreduced
        if listed is None:
            return
        stations = listed
        try:
            if self.settings.readings:
                # Should the adjustment fail, a listed value must not pass for its result.
                stations = listed.drop(columns=["gravity", "gravity_sd"], errors="ignore")
            if self.raw_readings is not None:
                adjusted = self._adjusted(self.raw_readings, listed if len(listed) else None, progress)
                stations = self.table_of("network", station_table.with_gravity(listed, adjusted))
                if any(notice.code == "no-datum" for notice in self.results.notices["network"]):
                    kept = in_use(stations, self.settings.station_edits).table
                    self.note("network", station_table.untied_gravity(kept))
        finally:
            used = in_use(stations, self.settings.station_edits)
            self.update(unreduced=used.table if len(used.table) else None)
        if not self.results.errors:  # readings that failed may hold the station
            self.note("stations", used.notices)

    def _adjusted(
        self, readings: pd.DataFrame, stations: pd.DataFrame | None, progress: Progress
    ) -> pd.DataFrame:
        from gravred.survey.corrections import correct_readings
        from gravred.survey.network import adjust_network

        survey = self.settings.survey
        key = key_of(self.readings_key, stations, survey)
        correct = partial(correct_readings, readings, stations, survey, progress.part(0, 0.3))
        corrected = self.table_of("readings", self.recall("corrected", key, correct))
        self.update(readings=corrected)
        network = self.recall(
            "network", key, partial(adjust_network, corrected, survey, progress.part(0.3, 1))
        )
        self.note("network", network.notices)
        self.update(network=network)
        return network.table

    def _geometry(self, *more: str) -> pd.DataFrame | None:
        """Where the placed stations are, and nothing else: new gravity repeats no sum."""
        stations = self.results.unreduced
        if stations is None or "height" not in stations or stations["height"].isna().all():
            return None
        return stations.loc[
            stations["height"].notna(), [name for name in (*_GEOMETRY, *more) if name in stations]
        ]

    def _slow(self, name: str, key: str, work: Callable[[Progress], Value], progress: Progress) -> Value:
        return work(progress) if self.lasting is None else self.lasting.result(name, key, work, progress)

    def _add(
        self,
        step: Step,
        geometry: pd.DataFrame,
        key: str,
        compute: Callable[[Progress], Result],
        progress: Progress,
    ) -> pd.DataFrame:
        def work(progress: Progress) -> Result:
            return from_disk(key, partial(compute, progress))

        result = self.recall(step, key, partial(self._slow, step, key, work, progress))
        return self.table_of(step, result).set_axis(geometry.index)

    def terrain(self, progress: Progress) -> None:
        options, crs, geometry = self.settings.terrain, self.results.crs, self._geometry("height_sd")
        if not options.dems or geometry is None or self.results.unreduced is None:
            return
        stations = station_table.without_terrain(self.results.unreduced)
        self.update(unreduced=stations)

        def compute(progress: Progress) -> Result:
            from gravred.terrain.compute import compute_terrain

            return compute_terrain(geometry.reset_index(drop=True), options, crs, progress)

        table = self._add("terrain", geometry, key_of("terrain", geometry, options, crs), compute, progress)
        self.update(
            terrain=table.reindex(stations.index), unreduced=station_table.with_terrain(stations, table)
        )

    def excavation(self, progress: Progress) -> None:
        cavities, crs, geometry = self.settings.cavities, self.results.crs, self._geometry()
        if not cavities:
            return
        from gravred.excavation.compute import compute_excavation
        from gravred.excavation.models import build_cavity, depends_on_stations

        stations = station_table.joined_lists([]) if geometry is None else geometry.reset_index(drop=True)
        keys = tuple(
            key_of(cavity, crs, stations if depends_on_stations(cavity) else None) for cavity in cavities
        )
        for number, (cavity, key) in enumerate(zip(cavities, keys, strict=True)):
            part = progress.part(0.7 * number / len(keys), 0.7 * (number + 1) / len(keys))
            build = partial(
                self._slow, f"cavity {number}", key, partial(build_cavity, cavity, stations, crs), part
            )
            model = self.recall("cavity", key, build, len(keys) + 2)
            self.update(cavities=(*self.results.cavities, model))
        if geometry is not None and self.results.unreduced is not None:
            compute = partial(compute_excavation, stations, self.results.cavities, crs)
            key = key_of("excavation", geometry, keys)
            table = self._add("excavation", geometry, key, compute, progress.part(0.7, 1))
            self.update(unreduced=station_table.with_columns(self.results.unreduced, table))
        else:
            self.note(
                "excavation", tuple(notice for model in self.results.cavities for notice in model.notices)
            )

    def reduction(self, progress: Progress) -> None:
        self.results = with_anomalies(self.results, self.settings)

    def density(self, progress: Progress) -> None:
        results, wanted = self.results, self.settings.estimates
        if results.unreduced is None or results.errors or not wanted:
            return
        inputs = key_of(
            results.unreduced, results.crs, self.readings_key, self.settings.survey, self.settings.terrain
        )
        for number, options in enumerate(wanted):
            progress.report(number / len(wanted))
            estimate = self.recall(
                "estimate", key_of(inputs, options), partial(estimate_for, results, options), len(wanted) + 3
            )
            self.note("density", estimate.notices)
            self.update(estimates=(*self.results.estimates, estimate))
