"""A swept cavity's section: its dimensions, or its corners, typed or dragged."""

import numpy as np
import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from gravred.columns import Column
from gravred.coordinates import transform
from gravred.errors import InputError
from gravred.excavation.options import CutSection, SweptCavity, TableSection, TypedSection
from gravred.excavation.sections import as_corners, section_corners
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.typed import typed_number
from gravred_ui.pages.excavations.cuts import Cuts, effect_of_corners
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import button, framed, label, row, stack
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.entry_table import EntryTable
from gravred_ui.widgets.plot import Plot
from gravred_ui.widgets.sketch import Handles
from gravred_ui.widgets.veil import as_result

_TITLES = {"right": Column("Right", "m", 6, 3), "up": Column("Up", "m", 6, 3)}
_SIDES = 12
"""To the half turn of a curve: few enough to drag, and the area stays exact."""


class SectionEditor(QWidget):
    """Hidden unless the cavity is swept. A dragged corner enters the project when it is let go."""

    previewed = Signal(float, float)
    """During a drag: the section's area, and the change of the unit effect at the sections' station."""
    dropped = Signal()

    def __init__(self, document: Document, plot: Plot) -> None:
        super().__init__()
        self._document, self._number = document, 0
        self._cuts: Cuts | None = None
        self._waiting: np.ndarray | None = None
        self._worker = document.jobs.worker(self)
        self.handles, self.table = Handles(plot), as_result(EntryTable(), False)
        self.message = label(role="error", wrap=True)
        self._form = SettingsForm(document, ("cavities", 0, "section"))
        tip = "Turn the section into corners, which can be typed, or dragged in the cross-section."
        self._convert = button("Edit the corners", self._to_corners, tip)
        self.table.setFixedHeight(200)
        self.table.horizontalHeader().setSectionsClickable(False)
        self.table.horizontalHeader().setSectionResizeMode(self.table.horizontalHeader().ResizeMode.Stretch)
        tools = row(
            button("Add a corner", self._add, "Halfway from the chosen corner to the next.", "link"),
            button("Remove the corner", self._remove, role="link"),
            None,
        )
        self._typed = framed(stack(self.table, tools, spacing=2))
        self._how = label("Type, or drag in the plot", "muted")
        heading = row(label("Outline", "heading"), None, self._convert, self._how)
        self.setLayout(stack(heading, self.message, self._form, self._typed))
        self.table.cells_edited.connect(self._entered)
        self.handles.dragged.connect(self._dragged)
        document.settings_changed.connect(self.message.hide)
        self.message.hide()

    @property
    def _cavity(self) -> SweptCavity | None:
        cavities = self._document.settings.cavities
        cavity = cavities[self._number] if self._number < len(cavities) else None
        return cavity if isinstance(cavity, SweptCavity) else None

    @property
    def corners(self) -> np.ndarray:
        """As the project has them; none unless they are typed."""
        section = self._cavity.section if self._cavity else None
        return np.array(section.corners) if isinstance(section, TypedSection) else np.empty((0, 2))

    def show_cavity(self, number: int, cuts: Cuts | None) -> None:
        """Edit a cavity. The cuts place its corners in the plot."""
        if number != self._number:
            self.message.hide()
        self._number, self._cuts = number, cuts
        self._form.set_place(("cavities", number, "section"))
        self._follow()

    def _follow(self) -> None:
        corners, height = self.corners, self._cuts.axis_height if self._cuts else None
        typed = bool(len(corners))
        self.setVisible(self._cavity is not None)
        for widget, shown in (
            (self._typed, typed),
            (self._how, typed),
            (self._form, not typed),
            (self._convert, not typed),
        ):
            widget.setVisible(shown)
        self._convert.setEnabled(self._cuts is not None and self._document.current)
        self.table.show_frame(
            pd.DataFrame(corners, columns=list(_TITLES)), editable=_TITLES, described=_TITLES
        )
        self.handles.place(() if height is None else corners + np.array([0, height]), closed=True)

    def _set(self, name: str, corners: np.ndarray) -> None:
        try:
            if len(corners) < 3:
                raise InputError("a section needs at least three corners.")
            section = TypedSection.checked(corners=as_corners(corners))
            section_corners(section)  # refuses an outline that crosses itself
            self._document.change(name, ("cavities", self._number, "section"), section)
        except InputError as error:
            self._refuse(error)

    def _refuse(self, error: InputError) -> None:
        self._follow()
        self.message.setText(f"Not changed. {sentence(str(error))}")
        self.message.show()

    def _dragged(self, number: int, over: bool) -> None:
        if self._cuts is None or self._cuts.axis_height is None or number >= len(corners := self.corners):
            return
        corners[number] = (self.handles.corners[number] - (0, self._cuts.axis_height)).round(2)
        self._waiting = None if over else corners
        if over:
            self._worker.forget()
            self._set("Drag a corner", corners)
            self.dropped.emit()
            self.table.choose_rows(np.array([number]))
        elif not self._worker.busy:  # a newer request would cancel it, and a steady drag would show nothing
            self._preview()

    def _preview(self) -> None:
        cuts, corners, self._waiting = self._cuts, self._waiting, None
        if cuts is None or corners is None or not self._document.current:
            return

        def show(outcome: tuple[float, float]) -> None:
            self.message.hide()
            self.previewed.emit(*outcome)
            self._preview()

        def refuse(error: InputError) -> None:
            self._refuse(error)
            self._preview()

        self._worker.start(lambda _progress: effect_of_corners(cuts, corners), show, failed=refuse)

    def _entered(self, cells: list[tuple[int, str, str]]) -> None:
        corners = self.corners
        try:
            for number, name, text in cells:
                corners[number, list(_TITLES).index(name)] = typed_number(text)
        except InputError as error:
            self._refuse(error)
        else:
            self._set("Change a corner", corners)

    def _add(self) -> None:
        corners, chosen = self.corners, self.table.chosen_rows()
        after = int(chosen[-1]) if len(chosen) else len(corners) - 1
        halfway = (corners[after] + corners[(after + 1) % len(corners)]) / 2
        self._set("Add a corner", np.insert(corners, after + 1, halfway, axis=0))
        self.table.choose_rows(np.array([min(after + 1, len(self.corners) - 1)]))

    def _remove(self) -> None:
        if len(chosen := self.table.chosen_rows()):
            self._set("Remove a corner", np.delete(self.corners, chosen, axis=0))
        else:
            self._refuse(InputError("choose a corner in the table first."))

    def _to_corners(self) -> None:
        cavity = self._cavity
        if cavity is None or self._cuts is None:
            return
        model, section, crs = self._cuts.model, cavity.section, self._document.results.crs
        from_file = isinstance(section, CutSection | TableSection)
        corners = model.corners if from_file else section_corners(section, _SIDES)  # type: ignore[arg-type]
        changes: dict[str, object] = {"section": TypedSection.checked(corners=corners)}
        if not (cavity.axis or cavity.axis_table):  # the scan gave it
            axis = np.array(model.axis)
            if crs is not None and model.crs is not None:
                axis[:, 0], axis[:, 1] = transform(axis[:, 0], axis[:, 1], model.crs, crs)
            changes |= {"axis": tuple(map(tuple, axis.tolist())), "placement": None}
        self._document.change(
            "Turn the section into corners", ("cavities", self._number), cavity.replace(**changes)
        )
