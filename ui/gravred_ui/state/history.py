"""Undo and redo. Settings are frozen, so a step is just the settings that it gave."""

from collections.abc import Hashable

from gravred.project.settings import Settings


class History:
    """The settings as opened, and after each named edit."""

    def __init__(self, settings: Settings) -> None:
        self._steps = [("", settings)]
        self._at = 0
        self._merging: Hashable | None = None

    @property
    def settings(self) -> Settings:
        """Those in force."""
        return self._steps[self._at][1]

    @property
    def undo_name(self) -> str:
        """The edit that an undo takes back; empty if there is none."""
        return self._steps[self._at][0]

    @property
    def redo_name(self) -> str:
        """The edit that a redo repeats; empty if there is none."""
        return self._steps[self._at + 1][0] if self._at + 1 < len(self._steps) else ""

    def push(self, name: str, settings: Settings, merge: Hashable | None = None) -> None:
        """Add an edit. It replaces the one before if both have the same `merge`."""
        if merge is not None and merge == self._merging:
            self._at -= 1
        del self._steps[self._at + 1 :]
        self._merging = None
        if settings != self.settings:  # a drag may end where it began
            self._steps.append((name or "Edit", settings))
            self._at += 1
            self._merging = merge

    def end_merge(self) -> None:
        """Make the next edit a step of its own."""
        self._merging = None

    def move(self, steps: int) -> None:
        """Go back (negative) or forward, as far as there are steps."""
        self._at = min(max(self._at + steps, 0), len(self._steps) - 1)
        self._merging = None
