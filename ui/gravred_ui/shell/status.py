"""The status bar: whether the results are current, the work in progress, and the number of notices."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import ElidedLabel, button, framed, row, set_role

_REMARK_STAYS = 8000
"""Milliseconds."""


class StatusBar(QStatusBar):
    """Follows the document and its jobs."""

    def __init__(self, document: Document) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document = document
        self.state = ElidedLabel(role="muted")
        self.remark = ElidedLabel()
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setFixedWidth(160)
        self.cancel = button("Cancel", document.jobs.cancel, "Stop this work.", "link")
        self.notices = button("", tip="Show or hide the list of notices (Ctrl+L).", role="link")
        parts = row(8, self.state, self.progress, self.cancel, 12, (self.remark, 1), self.notices, spacing=8)
        self.addPermanentWidget(framed(parts), 1)
        self._fading = QTimer(self, singleShot=True, interval=_REMARK_STAYS)
        self._fading.timeout.connect(self.remark.clear)
        document.jobs.changed.connect(self.refresh)
        document.results_changed.connect(self.refresh)
        self.refresh()

    def say(self, text: str) -> None:
        """Show a remark for a while."""
        self.remark.setText(text)
        self._fading.start()

    def refresh(self) -> None:
        """Show the newest labelled work, or else the state of the results."""
        working = [worker for worker in self._document.jobs.busy if worker.label]
        self.progress.setVisible(bool(working))
        self.cancel.setVisible(bool(working))
        stopped = self._document.state == "stopped" and not working
        set_role(self.state, "warning" if stopped else "muted")
        if working:
            self.state.setText(f"{working[-1].label}…")
            self.progress.setValue(round(1000 * working[-1].fraction))
        elif stopped:
            self.state.setText("Results are out of date. F5 recomputes them.")
        else:
            self.state.setText("Ready" if self._document.results.stations is None else "Results are current")
