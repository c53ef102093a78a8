"""The editors of settings that hold other settings, and the choice of an editor for each."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from gravred.errors import InputError
from gravred.formats.sources import RasterSource
from gravred.options import Options, Source
from gravred_ui.forms.editors import ChoiceEditor, Editor, PathEditor, SwitchEditor, TextEditor
from gravred_ui.forms.form import OptionsForm, edit_options
from gravred_ui.forms.grid import GridEditor
from gravred_ui.forms.schema import Setting, summary
from gravred_ui.widgets import dialogs
from gravred_ui.widgets.basics import ElidedLabel, button, label, row, stack, tooltip

_MOST_LINES = 5


def make_editor(model: type[Options], setting: Setting, live: bool) -> Editor:
    """The editor of one of a model's settings."""
    if setting.shape == "path":
        return PathEditor(setting, folders=issubclass(model, RasterSource))
    if setting.shape == "group":
        return GroupEditor(setting, live)
    editors: dict[str, Callable[[Setting], Editor]] = {
        "switch": SwitchEditor,
        "choice": ChoiceEditor,
        "text": TextEditor,
        "grid": GridEditor,
        "nested": NestedEditor,
        "list": ListEditor,
    }
    return editors[setting.shape](setting)


def _new_value(editor: Editor) -> Any:
    """Ask for one more of a setting's models. For an input, the file is enough to begin with."""
    setting, model = editor.setting, editor.setting.models[0]
    if not issubclass(model, Source):
        return edit_options(editor, setting.title, setting.models)
    path = dialogs.choose_file(editor, setting.title)
    return None if path is None else model.checked(path=str(path))


class GroupEditor(Editor):
    """Settings that are always there, as a form under a heading."""

    wide = True

    def __init__(self, setting: Setting, live: bool) -> None:
        super().__init__(setting)
        self.form = OptionsForm(setting.models[0], live=live)
        self.form.changed.connect(self.edited)
        self.setToolTip("")
        self.setLayout(stack(6, label(setting.title, "heading"), self.form))

    def value(self) -> Any:
        return self.form.options()

    def set_value(self, value: Any) -> None:
        self.form.set_options(value or {})


class NestedEditor(Editor):
    """An input file, an optional group, or one of several kinds: a summary, and a dialog."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._summary = ElidedLabel(role="muted")
        self._open = button("", self._edit)
        self._clear = button("✕", lambda: self.enter(None), "Remove it.", "link")
        self.setLayout(row((self._summary, 1), self._clear, self._open, spacing=3))

    def value(self) -> Any:
        if self._value is None and self.setting.required:
            raise InputError("this is required.")
        return self._value

    def set_value(self, value: Any) -> None:
        self._value = value
        self._summary.setText("None" if value is None else summary(value))
        self._summary.setToolTip("" if value is None else tooltip(summary(value)))
        self._open.setText("Set…" if value is None else "Edit…")
        self._clear.setVisible(value is not None and self.setting.optional)

    def _edit(self) -> None:
        if self._value is None:
            value = _new_value(self)
        else:
            value = edit_options(self, self.setting.title, self.setting.models, self._value)
        if value is not None:
            self.enter(value)


class ListEditor(Editor):
    """Any number of models, in order."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.add: Callable[[], object] = self._add
        """What the Add button does; a page may put its own way in."""
        self.items = QListWidget()
        self.items.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.items.setUniformItemSizes(True)
        self.items.itemActivated.connect(self._edit)
        self.items.currentRowChanged.connect(self._enable)
        self._buttons = [
            button("Edit…", self._edit, role="link"),
            button("Remove", self._remove, role="link"),
            button("Move up", self._move_up, role="link"),
        ]
        add = button("Add…", lambda: self.add(), setting.description)
        heading = row(label(setting.title), None, add)
        self.setLayout(stack(heading, self.items, row(*self._buttons, None, spacing=0), spacing=2))

    def set_value(self, value: Any) -> None:
        self._value, chosen = tuple(value or ()), self.items.currentRow()
        self.items.clear()
        for item in self._value:
            line = QListWidgetItem(summary(item), self.items)
            line.setToolTip(tooltip(item.path if isinstance(item, Source) else line.text()))
        self.items.setCurrentRow(min(max(chosen, 0), len(self._value) - 1))
        self.items.setFixedHeight(min(len(self._value), _MOST_LINES) * self.items.sizeHintForRow(0) + 6)
        for part in (self.items, *self._buttons):
            part.setVisible(bool(self._value))
        self._buttons[-1].setVisible(len(self._value) > 1)
        self._enable()

    def _enable(self) -> None:
        self._buttons[-1].setEnabled(self.items.currentRow() > 0)

    def _add(self) -> None:
        if (value := _new_value(self)) is not None:
            self.enter((*self._value, value))
            self.items.setCurrentRow(len(self._value) - 1)

    def _edit(self) -> None:
        at = self.items.currentRow()
        if value := edit_options(self, self.setting.title, self.setting.models, self._value[at]):
            self.enter((*self._value[:at], value, *self._value[at + 1 :]))

    def _remove(self) -> None:
        at = self.items.currentRow()
        self.enter((*self._value[:at], *self._value[at + 1 :]))

    def _move_up(self) -> None:
        at, items = self.items.currentRow(), list(self._value)
        items.insert(at - 1, items.pop(at))
        self.items.setCurrentRow(at - 1)
        self.enter(tuple(items))
