"""Progress and cancellation, for work that runs in chunks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event

from gravred.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """Long work calls `report` several times a second; that is also where a cancel takes effect."""

    listener: Callable[[float, str], None] | None = None
    cancel: Event | None = None
    label: str = ""
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        """Raise `Cancelled` if the work is no longer wanted."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled

    def report(self, fraction: float) -> None:
        """Say how much of this part is done, from 0 to 1."""
        self.check()
        if self.listener is not None:
            self.listener(self._overall(fraction), self.label)

    def part(self, start: float, end: float, label: str | None = None) -> Progress:
        """The progress of a step that fills `start` to `end` of this one."""
        return replace(self, start=self._overall(start), end=self._overall(end), label=label or self.label)

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * fraction


SILENT = Progress()
