"""The editors of plain values. Each shows a value, and reports what the user makes of it."""

from datetime import datetime
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QCompleter, QSizePolicy, QWidget

from gravred.errors import InputError
from gravred_ui.forms.schema import Setting, scalar_text, word_title
from gravred_ui.forms.typed import typed_value
from gravred_ui.widgets import dialogs
from gravred_ui.widgets.basics import Choice, Field, button, label, literal, row, tooltip


class Editor(QWidget):
    """The control of one setting."""

    edited = Signal()
    wide = False
    """Whether it fills the form's width, and shows its own title."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self._value: Any = None
        self.setObjectName(setting.name)
        self.setAccessibleName(setting.title)
        self.setToolTip(tooltip(setting.description or setting.title))

    def value(self) -> Any:
        """The value as it stands in the control. Text that is no such value raises `InputError`."""
        return self._value

    def set_value(self, value: Any) -> None:
        """Show a value."""
        self._value = value

    def enter(self, value: Any) -> None:
        """Take a value from the user."""
        self.set_value(value)
        self.edited.emit()


class TextEditor(Editor):
    """Text, a number or a time. Emptying it gives the default."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.line = Field()
        self.line.setMinimumWidth(64)
        self.line.setPlaceholderText(
            setting.unset if setting.optional else "required" if setting.required else ""
        )
        self._shown = ""
        unit = "UTC" if setting.types[0] is datetime else setting.unit
        self.unit = label(unit, "muted") if unit else None
        self.parts = row((self.line, 1), *([self.unit] if self.unit else []), spacing=4)
        self.setLayout(self.parts)
        self.setFocusProxy(self.line)
        self.line.editingFinished.connect(self._finish)
        if setting.words:
            self.suggest(list(setting.words))

    def suggest(self, texts: list[str]) -> None:
        """Complete what is typed from these."""
        completer = QCompleter(texts, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.line.setCompleter(completer)

    def value(self) -> Any:
        text, setting = self.line.text().strip(), self.setting
        if self.line.text() == self._shown and (self._value is not None or not setting.required):
            return self._value  # with all its digits
        if not text and setting.required:
            raise InputError("this is required.")
        if not text:
            return setting.default
        # A density's validator takes g/cm³ and kg/m³ alike, so nothing is converted here.
        return text.lower() if text.lower() in setting.words else typed_value(text, setting.types[0])

    def set_value(self, value: Any) -> None:
        self._value = value
        self.line.setText(scalar_text(value, self.setting.divisor))
        self._shown = self.line.text()
        self.line.setCursorPosition(0)

    def _finish(self) -> None:
        if self.line.text() != self._shown:
            self.edited.emit()


class PathEditor(TextEditor):
    """A file, or with `folders` also a folder of tiles."""

    def __init__(self, setting: Setting, folders: bool) -> None:
        super().__init__(setting)
        self.parts.addWidget(button("File…", lambda: self._take(dialogs.choose_file(self, setting.title))))
        if folders:
            self.parts.addWidget(button("Folder…", lambda: self._take(dialogs.choose_folder(self, "Tiles"))))

    def value(self) -> Any:
        from gravred.files import existing_input

        path = super().value()
        return path if path == self._value else str(existing_input(path, folder_allowed=True).absolute())

    def set_value(self, value: Any) -> None:
        super().set_value(value)
        self.line.end(False)

    def _take(self, path: object) -> None:
        if path is not None:
            self.enter(str(path))


class SwitchEditor(Editor):
    """On or off."""

    wide = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.box = QCheckBox(literal(setting.title))
        self.box.clicked.connect(self.enter)
        self.setLayout(row(self.box, None))

    def set_value(self, value: Any) -> None:
        self._value = bool(value)
        self.box.setChecked(self._value)


class ChoiceEditor(Editor):
    """One of a few words."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        offered = [(word_title(word, setting.name), word) for word in setting.words or (True, False)]
        self.choice = Choice([(setting.unset.capitalize(), None), *offered] if setting.optional else offered)
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.choice.setMinimumWidth(100)
        self.choice.activated.connect(lambda: self.enter(self.choice.value()))
        self.setLayout(row(self.choice))
        self.setFocusProxy(self.choice)

    def set_value(self, value: Any) -> None:
        self.choice.set_value(value)
        self._value = self.choice.value()
