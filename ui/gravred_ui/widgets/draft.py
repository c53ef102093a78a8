"""A dialog that closes only on a valid draft."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from gravred.errors import InputError
from gravred_ui.widgets.basics import Part, button, label, stack
from gravred_ui.widgets.dialogs import sentence


class DraftDialog(QDialog):
    """OK takes `draft()` as the `outcome`; an `InputError` stays in the dialog, and nothing typed is lost."""

    def __init__(self, parent: QWidget, title: str, verb: str = "OK") -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.outcome: Any = None
        self.apply: Callable[[Any], object] = lambda _draft: None
        """Gets the draft before the dialog closes, and may still refuse it."""
        self.message = label(role="error", wrap=True)
        self.ok = button(verb, role="primary")
        self.buttons = QDialogButtonBox()
        self.buttons.addButton(self.ok, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.addButton(button("Cancel"), QDialogButtonBox.ButtonRole.RejectRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def set_body(self, *parts: Part) -> None:
        """Give the dialog its content, once."""
        self.setLayout(stack(*parts, self.message, self.buttons, margin=14, spacing=8))
        self.message.hide()
        self.ok.setDefault(True)

    def say(self, text: str) -> None:
        """Show why the draft cannot be taken, or with no text stop showing it."""
        self.message.setText(sentence(text))
        self.message.setVisible(bool(text))

    def draft(self) -> Any:
        """What the dialog's controls come to."""
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.outcome = self.draft()
            self.apply(self.outcome)
        except InputError as error:
            self.say(str(error))
        else:
            super().accept()
