"""Every setting of the project in one dialog, for those that no page has room for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog

from gravred.project.settings import Settings
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.schema import settings_of
from gravred_ui.widgets.basics import Tabs, button, label, panel, row, stack
from gravred_ui.widgets.dialogs import run_dialog

if TYPE_CHECKING:
    from gravred_ui.shell.window import MainWindow


class AllSettings(QDialog):
    """A tab for each table of the project file."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.setWindowTitle("All settings")
        settings = settings_of(Settings)
        groups = [name for name, setting in settings.items() if setting.shape == "group"]
        forms = {
            "Project": SettingsForm(window.document, (), [name for name in settings if name not in groups])
        }
        forms |= {settings[name].title: SettingsForm(window.document, (name,)) for name in groups}
        self.tabs = Tabs(*((title, panel(form)) for title, form in forms.items()))
        note = label("Changes take effect at once, and each can be undone.", "muted")
        self.setLayout(
            stack(self.tabs, row(note, None, button("Close", self.accept, role="primary")), margin=12)
        )
        self.addActions([window.menus.commands[name] for name in ("undo", "redo")])
        self.resize(620, min(620, self.screen().availableGeometry().height() - 90))


def show_all_settings(window: MainWindow) -> None:
    """Open the dialog."""
    run_dialog(AllSettings(window))
