"""A form for any `Options` model, and a dialog around it.

Most pages want `forms.bound.SettingsForm`, which edits the document. Use `OptionsForm` for a draft that is
not in the project yet, and `edit_options` to ask for a new or changed value:

    form = OptionsForm(EstimateOptions, ["trend", "robust"])
    form.set_options(draft)
    form.changed.connect(...)       # (title of the setting, the new options); a bad value is refused in place

    cavity = edit_options(self, "Add a cavity", [ShaftCavity, BoxCavity])
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from gravred.errors import InputError
from gravred.options import Options
from gravred_ui.forms.editors import Editor, TextEditor
from gravred_ui.forms.schema import kind_title, settings_of
from gravred_ui.widgets.basics import Choice, label, panel, row, stack
from gravred_ui.widgets.dialogs import run_dialog, sentence
from gravred_ui.widgets.draft import DraftDialog


class OptionsForm(QWidget):
    """An editor for each field of a model, or for those named."""

    changed = Signal(str, object)

    def __init__(
        self, model: type[Options], fields: Sequence[str] | None = None, *, live: bool = True
    ) -> None:
        """A form that is not `live` checks nothing until `options` is called."""
        from gravred_ui.forms.composites import make_editor

        super().__init__()
        self.model = model
        self.editors: dict[str, Editor] = {}
        self.message = label(role="error", wrap=True)
        self._values: dict[str, Any] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(5)
        self._layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        settings = settings_of(model)
        for name in settings if fields is None else [name for name in fields if name in settings]:
            self.editors[name] = editor = make_editor(model, settings[name], live)
            if editor.wide:
                self._layout.addRow(editor)
            else:
                title = label(editor.setting.title)
                title.setToolTip(editor.toolTip())
                self._layout.addRow(title, editor)
            if live:
                editor.edited.connect(lambda editor=editor: self._edited(editor))
        units = [one.unit for one in self.editors.values() if isinstance(one, TextEditor) and one.unit]
        widest = max((unit.sizeHint().width() for unit in units), default=0)
        for unit in units:  # so that their fields end in one line
            unit.setMinimumWidth(widest)
        self._layout.addRow(self.message)
        self.set_options({})

    def set_options(self, options: Options | Mapping[str, Any]) -> None:
        """Show a model, or some of its values with the defaults of the rest."""
        values = {name: one.default for name, one in settings_of(self.model).items()}
        values |= {name: value for name, value in dict(options).items() if name in values}
        for name, editor in self.editors.items():
            if name not in self._values or values[name] != self._values[name]:
                editor.set_value(values[name])
        self._values = values
        self.message.hide()

    def options(self) -> Any:
        """The model that the controls describe. A bad value raises `InputError`, under its title."""
        values = dict(self._values)
        for name, editor in self.editors.items():
            try:
                values[name] = editor.value()
            except InputError as error:
                raise InputError(f"{editor.setting.title}: {error}") from error
        try:
            return self.model.checked(**{name: value for name, value in values.items() if value is not None})
        except InputError as error:
            raise InputError(self._titled(str(error))) from error

    def suggest(self, texts: Mapping[str, Sequence[str]]) -> None:
        """Have some fields complete what is typed, as from the names of the stations."""
        for name, editor in self.editors.items():
            if name in texts and isinstance(editor, TextEditor):
                editor.suggest(list(texts[name]))

    def when_typed(self, call: Callable[[], None]) -> None:
        """Have something called at each key, as to preview what a draft would do."""
        for editor in self.editors.values():
            if isinstance(editor, TextEditor):
                editor.line.textChanged.connect(lambda _text: call())

    def commit(self, title: str, options: Any) -> None:
        """Pass on valid options. A subclass may still refuse them with an `InputError`."""
        self.changed.emit(title, options)

    def _edited(self, editor: Editor) -> None:
        before, name = self._values, editor.setting.name
        try:
            options = self.options()
            self.set_options(options)
            editor.set_value(self._values[name])
            self.commit(editor.setting.title, options)
        except InputError as error:
            self.set_options(before)
            editor.set_value(before[name])
            self._layout.removeWidget(self.message)
            self._layout.insertRow(self._layout.getWidgetPosition(editor)[0] + 1, self.message)  # type: ignore[index]
            self.message.setText(sentence(str(error)))
            self.message.show()

    def _titled(self, message: str) -> str:
        """A message that starts with a key of the project file, with the field's title in its place."""
        found = re.match(r"(\w+)(?:\.(\d+))?[^ :]*: ", message)
        if found is None or found[1] not in settings_of(self.model):
            return message
        place = f", row {found[2]}" if found[2] else ""
        return f"{settings_of(self.model)[found[1]].title}{place}: {message[found.end() :]}"


class OptionsDialog(DraftDialog):
    """A form, with a choice of kind where there are several models."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        models: Sequence[type[Options]],
        value: Options | Mapping[str, Any] | None = None,
        fields: Sequence[str] | None = None,
        text: str = "",
    ) -> None:
        super().__init__(parent, title)
        self._fields, self._start = fields, dict(value or {})
        self.kind = Choice((kind_title(model), model) for model in models)
        self.kind.set_value(type(value))
        self.kind.activated.connect(self._change_kind)
        self.form = self._new_form()
        self._holder = stack(self.form)
        self._area = panel(self._holder)
        about = [label(text, "muted", wrap=True)] if text else []
        kinds = [row(label("Kind"), (self.kind, 1))] if len(models) > 1 else []
        self.set_body(*about, *kinds, (self._area, 1))
        self._fit()

    def draft(self) -> Any:
        return self.form.options()

    def _new_form(self) -> OptionsForm:
        form = OptionsForm(self.kind.value(), self._fields, live=False)
        form.set_options(self._start)
        return form

    def _change_kind(self) -> None:
        if self.kind.value() is not self.form.model:
            old, self.form = self.form, self._new_form()
            self._holder.replaceWidget(old, self.form)
            old.hide()
            old.deleteLater()
            self.say("")
            self._fit()

    def _fit(self) -> None:
        room = self.screen().availableGeometry().height() - 220
        self._area.setMinimumHeight(min(self.form.sizeHint().height() + 16, room))
        self.resize(500, 0)
        typed = [editor for editor in self.form.editors.values() if isinstance(editor, TextEditor)]
        wanting = [editor for editor in typed if editor.setting.required and not editor.line.text()]
        for editor in (wanting or typed)[:1]:
            editor.line.setFocus()
            editor.line.selectAll()


def edit_options(
    parent: QWidget,
    title: str,
    models: Sequence[type[Options]],
    value: Options | Mapping[str, Any] | None = None,
    *,
    fields: Sequence[str] | None = None,
    text: str = "",
    apply: Callable[[Any], object] | None = None,
    suggestions: Mapping[str, Sequence[str]] | None = None,
) -> Any:
    """Ask for one of `models`, starting from `value`; None if the user gives up.

    `apply` gets the value before the dialog closes, and keeps it open by raising `InputError`.
    """
    dialog = OptionsDialog(parent, title, models, value, fields, text)
    dialog.form.suggest(suggestions or {})
    if apply is not None:
        dialog.apply = apply
    return dialog.outcome if run_dialog(dialog) else None
