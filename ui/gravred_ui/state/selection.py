"""The stations that are chosen, on every page at once."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, Signal


class Selection(QObject):
    """Station names, in the order chosen. It is not saved, and not undone."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.stations: tuple[str, ...] = ()

    @property
    def current(self) -> str | None:
        """The station chosen last, for views that show one."""
        return self.stations[-1] if self.stations else None

    def choose(self, names: Iterable[str], *, add: bool = False) -> None:
        """Choose these stations, alone or as well as the others."""
        chosen = tuple(dict.fromkeys([*(self.stations if add else ()), *map(str, names)]))
        if chosen != self.stations:
            self.stations = chosen
            self.changed.emit()
