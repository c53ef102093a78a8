"""Asking what some files are, where their content leaves it open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QWidget

from gravred.options import Source
from gravred.project.settings import Settings
from gravred_ui.importing.roles import ROLES, count_cavities, with_files
from gravred_ui.widgets.basics import Choice, ElidedLabel, label, panel, tooltip
from gravred_ui.widgets.draft import DraftDialog


class ReviewDialog(DraftDialog):
    """A role for each file, already guessed. Its outcome is the roles, with None for a file to skip."""

    def __init__(
        self, parent: QWidget, settings: Settings, files: Sequence[tuple[Path, str | None, str]]
    ) -> None:
        """Each file comes with its guessed role, and a remark."""
        super().__init__(parent, "Add files", "Add")
        self._settings = settings
        self.choices: dict[Path, Choice] = {}
        grid = QGridLayout()
        for line, (path, role, remark) in enumerate(files):
            choice = self.choices[path] = Choice(
                [("Skip", None), *((title, key) for key, title in ROLES.items())]
            )
            choice.set_value(role)
            choice.activated.connect(self._check)
            name, note = ElidedLabel(path.name), ElidedLabel(remark, "muted")
            name.setToolTip(tooltip(str(path)))
            note.setToolTip(tooltip(remark))
            for place, widget in enumerate((name, choice, note)):
                grid.addWidget(widget, line, place)
        grid.setColumnStretch(2, 1)
        self.warning = label(role="warning", wrap=True)
        self.set_body(label("Check what each file is."), (panel(grid), 1), self.warning)
        self.resize(600, min(170 + 34 * len(files), 580))
        self._check()

    def draft(self) -> list[str | None]:
        roles = [choice.value() for choice in self.choices.values()]
        chosen = zip(roles, self.choices, strict=True)
        with_files(self._settings, [(role, Source(path=str(path))) for role, path in chosen if role])
        return roles

    def _check(self) -> None:
        new = count_cavities([choice.value() for choice in self.choices.values()])
        total = new + len(self._settings.cavities)
        self.warning.setVisible(new > 0 and total > 1)
        self.warning.setText(
            f"The project would have {total} cavities, whose effects add up. "
            "If some files describe the same cavity, skip all but one form of it."
        )
        self.say("")
