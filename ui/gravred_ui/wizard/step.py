"""What the wizard's steps share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from gravred.density.options import EstimateOptions
from gravred.errors import InputError
from gravred.notices import name_some
from gravred.project.results import Results
from gravred_ui.state.places import Place
from gravred_ui.widgets.basics import button, label, row, stack

if TYPE_CHECKING:
    from gravred_ui.pages.density import DensityPage


class Step(QWidget):
    """One face of the Density page. It works on the estimate that the page has open."""

    hint = ""
    """What to do here, for the page's foot."""

    def __init__(self, page: DensityPage) -> None:
        super().__init__()
        self.page, self.document = page, page.document

    def follow_estimate(self) -> None:
        """Put the controls on the open estimate. Its results may still be to come."""

    def refresh(self, results: Results) -> None:
        """Draw current results."""

    @property
    def place(self) -> Place:
        """Of the open estimate, in the settings."""
        return ("estimates", self.page.number)

    def change(self, name: str, merge: Hashable | None = None, **changes: Any) -> None:
        """Edit the open estimate."""
        if (options := self.page.options) is not None:
            try:
                self.document.change(name, self.place, options.replace(**changes), merge)
            except InputError as error:
                self.page.shell.say(f"Not changed: {error}")

    def leave_out(self, names: Iterable[str], out: bool | None = None) -> None:
        """Leave stations out, or take them back. Unless told which: back, if all of them are out."""
        names, options = list(dict.fromkeys(names)), self.page.options
        if options is None or not names:
            return
        if out is None:
            out = not set(names) <= set(options.exclude)
        verb = "Leave out" if out else "Take back"
        self.change(f"{verb} {name_some(names, 2)}", exclude=excluded(options, names, out))


def excluded(options: EstimateOptions, names: Iterable[str], out: bool) -> tuple[str, ...]:
    """The stations left out, with or without some more."""
    given = dict.fromkeys(names)
    if out:
        return tuple(dict.fromkeys([*options.exclude, *given]))
    return tuple(name for name in options.exclude if name not in given)


class LeftOut(QWidget):
    """Names the stations left out, and offers to take them back."""

    def __init__(self, step: Step) -> None:
        super().__init__()
        self._step = step
        self.names = label(wrap=True)
        back = button("Take all back", lambda: step.change("Take all back", exclude=()), role="link")
        self.setLayout(stack(row(label("Left out", "heading"), None, back), self.names, spacing=0))

    def refresh(self) -> None:
        """Follow the open estimate."""
        names = self._step.page.options.exclude if self._step.page.options else ()
        self.names.setText(name_some(names, 12))
        self.setVisible(bool(names))
