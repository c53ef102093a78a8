"""Noticing that an input has changed, gone or come back.

The files are polled, because the system's own watchers miss memory cards, shares and files that are replaced.
"""

import os
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from gravred.notices import name_some
from gravred_ui.state.document import Document
from gravred_ui.state.stamps import input_stamp

_EVERY = 2000
"""Milliseconds."""


class InputWatch(QObject):
    """Has the document recomputed when its inputs are no longer those that it was computed from."""

    noticed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._worker = document.jobs.worker(self)
        self.timer = QTimer(self, interval=_EVERY)
        self.timer.timeout.connect(self.check)
        self.timer.start()

    def check(self) -> None:
        """Look at the files, off the GUI thread since a share can be slow."""
        before = self._document.stamps
        if before and self._document.current and not self._worker.busy:
            self._worker.start(
                lambda _progress: [path for path, stamp in before.items() if input_stamp(path) != stamp],
                lambda changed: self._report(changed) if self._document.stamps is before else None,
            )

    def _report(self, changed: list[str]) -> None:
        if changed and self._document.current:
            gone = [path for path in changed if not os.path.exists(path)]  # noqa: PTH110 (never raises)
            what = "No longer on disk" if gone else "Changed on disk, and read again"
            self.noticed.emit(f"{what}: {name_some(Path(path).name for path in gone or changed)}")
            self._document.recompute()
