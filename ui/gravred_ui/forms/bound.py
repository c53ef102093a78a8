"""A form on a part of the document's settings. Each change is one undoable edit.

SettingsForm(document, ("terrain",), ["method", "radius", "sea"])
SettingsForm(document, ("terrain", "density_model"))
SettingsForm(document, ("cavities", 2))     # follows the kind of that cavity; empty if there is none
"""

from collections.abc import Sequence
from typing import Any, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gravred.reduction.options import ReductionOptions
from gravred_ui.forms.editors import Editor
from gravred_ui.forms.form import OptionsForm
from gravred_ui.state.document import Document
from gravred_ui.state.places import Place, value_at
from gravred_ui.widgets.basics import stack

Control = TypeVar("Control", bound=Editor)


class _EditingForm(OptionsForm):
    document: Document
    place: Place

    def commit(self, title: str, options: Any) -> None:
        before = value_at(self.document.settings, self.place)
        options = _without_stale_origin(before, options)
        words = title if title[1:2].isupper() else title.lower()
        self.document.change(f"Change {words}", self.place, options)


def _without_stale_origin(before: Any, after: Any) -> Any:
    """A density that is typed over was not obtained as the old one was, and the report quotes the origin."""
    if isinstance(after, ReductionOptions):
        return after.with_density(after.density) if after.density != before.density else after
    if hasattr(after, "reduction"):
        return after.replace(reduction=_without_stale_origin(before.reduction, after.reduction))
    return after


class SettingsForm(QWidget):
    """The settings at a place, all of them or those named. `form.editors` has the controls by name."""

    def __init__(self, document: Document, place: Place = (), fields: Sequence[str] | None = None) -> None:
        super().__init__()
        self._document, self._place, self._fields = document, place, fields
        self._layout = stack()
        self.setLayout(self._layout)
        self._form: _EditingForm | None = None
        document.settings_changed.connect(self._follow)

    @property
    def form(self) -> OptionsForm | None:
        """The controls. They are built when first seen or asked for, since most tabs are never opened."""
        self._show()
        return self._form

    def editor(self, name: str, kind: type[Control]) -> Control:
        """The control of one setting."""
        editor = form.editors[name] if (form := self.form) else None
        assert isinstance(editor, kind)
        return editor

    def set_place(self, place: Place) -> None:
        """Edit another part, such as the next cavity."""
        self._place = place
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show()

    def _follow(self) -> None:
        if self.isVisible():
            self._show()

    def _show(self) -> None:
        try:
            options = value_at(self._document.settings, self._place)
        except (IndexError, AttributeError):
            options = None
        if self._form is not None and self._form.model is not type(options):
            self._form.hide()
            self._form.deleteLater()
            self._form = None
        if options is None:
            return
        if self._form is None:
            self._form = _EditingForm(type(options), self._fields)
            self._layout.addWidget(self._form)
            self._form.show()
        self._form.document, self._form.place = self._document, self._place
        self._form.set_options(options)
