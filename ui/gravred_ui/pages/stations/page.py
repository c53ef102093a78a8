"""The page Stations and terrain."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gravred.notices import Notice, counted
from gravred.project.results import Results
from gravred.terrain.options import TerrainOptions
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.composites import ListEditor
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.pages.stations.ground import GroundMap, draw_build_up
from gravred_ui.pages.stations.table import StationTable
from gravred_ui.state.document import Document
from gravred_ui.state.places import Place
from gravred_ui.widgets.basics import (
    PANEL_WIDTH,
    ElidedLabel,
    Tabs,
    button,
    framed,
    label,
    panel,
    row,
    split,
    stack,
)
from gravred_ui.widgets.station_plot import StationPlot

_METHOD = ("method", "tolerance", "methods")
_HEIGHTS = ("geoid", "geoid_height")
_MODEL = (
    "A map of surface density, or rivers and lakes, gives a second terrain correction beside the one "
    "for constant density. Its columns are on the Anomalies page."
)
_PASTE = (
    "Paste cells from a spreadsheet at the chosen cell. With a row of headings (Station, x, y, Height…), "
    "rows go to the stations that they name, and new stations are added."
)


class StationsPage(Page):
    """It can be worked on while the terrain is still being summed."""

    needs = "network"

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.table, self.ground = StationTable(document, shell.say), GroundMap(document)
        self.build_up = StationPlot(document.selection, "build-up", selects=False)
        self._count = ElidedLabel(role="muted")
        self._revert = button("Revert", self.table.revert, "Take back all edits of the chosen stations.")
        copy = partial(self.table.copy, everything=True)
        tools = row(
            (self._count, 1),
            button("Add a station…", self.table.add_station),
            self._revert,
            button("Copy all", copy, "Copy the table with its headings, for a spreadsheet."),
            button("Paste", self.table.paste, _PASTE),
        )
        self._above = split("stations above", (self.ground, 490), (self.build_up, 335))
        work = split(
            "stations work", (self._above, 350), (framed(stack(tools, self.table)), 250), vertical=True
        )
        self.settings = Tabs(*((title, QWidget()) for title in ("Terrain", "Method", "Model", "Lists")))
        self.settings.currentChanged.connect(self._build_tab)
        self._build_tab(0)
        self.set_body(split("stations", (work, 830), (self.settings, PANEL_WIDTH)))
        document.selection.changed.connect(self._follow_choice)

    def _build_tab(self, index: int) -> None:
        """A tab is built when it is first chosen, since all of them at once would be a visible pause."""
        tab, others = self.settings.widget(index), (*_METHOD, *_HEIGHTS, "density_model")
        ground = [name for name in TerrainOptions.model_fields if name not in others]
        builders: list[Callable[[], QWidget]] = [
            lambda: panel(self._form(("terrain",), ground)),
            lambda: panel(self._form(("terrain",), _METHOD)),
            lambda: panel(label(_MODEL, "muted", wrap=True), self._form(("terrain", "density_model"))),
            self._lists,
        ]
        if tab is not None and tab.layout() is None:
            built = builders[index]()
            tab.setLayout(stack(built))
            built.show()

    def _lists(self) -> QWidget:
        heights = label("If the heights are above the ellipsoid", "heading")
        return panel(self._form((), ["stations", "crs"]), 6, heights, self._form(("terrain",), _HEIGHTS))

    def _form(self, place: Place, fields: Sequence[str] | None = None) -> SettingsForm:
        """Its lists of files add them as the File menu does, with a preview of a table."""
        form = SettingsForm(self.document, place, fields)
        for editor in form.findChildren(ListEditor):
            if role := {"dems": "DEM", "stations": "stations"}.get(editor.setting.name):
                editor.add = partial(self.shell.add_files, (), role)
        return form

    def empty(self, results: Results) -> Empty | None:
        settings = results.settings
        if settings.stations or settings.station_edits or settings.readings or settings.terrain.dems:
            return None
        self.table.show_results(results)
        actions = {
            "Add files…": self.shell.add_files,
            "Paste from a spreadsheet": self.table.paste,
            "Type a station…": self.table.add_station,
        }
        text = "Add a table of the stations' positions and heights, and a DEM of the ground around them."
        return Empty("No stations yet", text, dict(actions))

    def refresh(self, results: Results) -> None:
        self.table.show_results(results)
        frame = self.table.frame
        self.ground.show_stations(results, frame)
        self._above.setVisible(self.ground.map.plane is not None)
        unplaced = frame["x"].isna() & frame["lon"].isna()
        counts = {
            "underground": (frame["kind"] == "underground").sum(),
            "not used": (~frame["used"]).sum(),
            "without a position": unplaced.sum(),
            "without a height": frame["height"].isna().sum(),
        }
        parts = [f"{number:,} {words}" for words, number in counts.items() if number]
        self._count.setText(", ".join([counted(len(frame), "station"), *parts]))
        self._follow_choice()

    def reveal(self, notice: Notice) -> None:
        if notice.code in ("dem-misfit", "dem-coverage"):
            self.ground.colour.set_value(notice.code.replace("-", "_"))
            self.ground.colour.activated.emit(self.ground.colour.currentIndex())

    def views(self) -> Iterator[str]:
        selection = self.document.selection
        if self.results is not None and len(self.table.frame) and not selection.stations:
            selection.choose(self.table.frame["station"].iloc[-1:])
            yield "chosen"
            yield from super().views()
            selection.choose(())
        else:
            yield from super().views()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_choice()

    def _follow_choice(self) -> None:
        if self.results is not None and self.isVisible():
            selection = self.document.selection
            edited = {edit.station for edit in self.results.settings.station_edits}
            self._revert.setEnabled(not edited.isdisjoint(selection.stations))
            draw_build_up(self.build_up, self.results, self.table.frame, selection.current)
