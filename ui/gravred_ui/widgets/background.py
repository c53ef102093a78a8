"""What a page works out for itself, off the GUI thread, once it has results."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from gravred.errors import InputError
from gravred.progress import Progress
from gravred_ui.pages.base import Page
from gravred_ui.widgets.veil import veil_results

Value = TypeVar("Value")
_VEIL_AFTER = 120


class Background(QObject):
    """A worker that veils the results within `shown` while its answer is overdue."""

    def __init__(self, page: Page, shown: QWidget) -> None:
        super().__init__(shown)
        self._page, self._shown = page, shown
        self._worker = page.document.jobs.worker(self)
        self._veiling = QTimer(self, singleShot=True, interval=_VEIL_AFTER)
        self._veiling.timeout.connect(lambda: veil_results(shown, "Drawing…"))
        page.document.replaced.connect(self.forget)

    def start(
        self,
        work: Callable[[Progress], Value],
        done: Callable[[Value], None],
        failed: Callable[[InputError], None],
    ) -> None:
        """Replace any earlier request."""
        self._veiling.start()
        self._worker.start(work, partial(self._answer, done), failed=partial(self._answer, failed))

    def forget(self) -> None:
        """Drop the request."""
        self._veiling.stop()
        self._worker.forget()

    def _answer(self, call: Callable[[Value], None], value: Value) -> None:
        self._veiling.stop()
        if self._page.current:
            veil_results(self._shown, "")
        call(value)
