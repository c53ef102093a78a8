"""Work off the GUI thread, as request and response.

    worker = document.jobs.worker(self)
    worker.start(lambda progress: slow(settings, progress), self.draw, failed=self.say, label="Comparing")

A newer request cancels the worker's older one, and only the newest is ever answered. `work` runs on another
thread, so it touches no widget; the callbacks run on the GUI thread. The status bar shows the progress of
work that has a label, and offers to cancel it.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from threading import Event, Thread
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

from gravred.errors import Cancelled, InputError
from gravred.progress import Progress
from gravred.project.lasting import LastingWork
from gravred_ui.state.warmup import warm_up

Value = TypeVar("Value")
_REPORT_EVERY = 0.05
"""Seconds between progress messages, which would otherwise flood the GUI thread."""


class Jobs(QObject):
    """All the background work of one window."""

    changed = Signal()
    """Work has started, advanced or ended."""
    refused = Signal(str)
    """The `InputError` of work that has no `failed` of its own."""
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.busy: list[Worker] = []
        self.threads: list[Thread] = []
        self.lasting = LastingWork()
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def worker(self, owner: QObject) -> Worker:
        """A worker whose answers stop when `owner` is deleted."""
        return Worker(self, owner)

    def post(self, call: Callable[[], None]) -> None:
        """Have the GUI thread call something. Any thread may ask."""
        if isValid(self):
            self._posted.emit(call)

    def _call(self, call: Callable[[], None]) -> None:
        call()

    def cancel(self) -> None:
        """Stop the work that the status bar shows."""
        for worker in [worker for worker in self.busy if worker.label]:
            worker.cancel()

    def shut_down(self, wait: float) -> bool:
        """Stop everything, and say whether all threads ended within `wait` seconds."""
        for worker in list(self.busy):
            worker.forget()
        self.lasting.stop()
        deadline, threads = time.monotonic() + wait, [*self.threads, *self.lasting.threads]
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in threads)


class Worker:
    """Runs one request at a time."""

    def __init__(self, jobs: Jobs, owner: QObject) -> None:
        self._jobs, self._owner = jobs, owner
        self._stop: Event | None = None
        self._thread: Thread | None = None
        self._cancelled: Callable[[], None] | None = None
        self._watch: Callable[[float, str], None] | None = None
        self.label = ""
        self.fraction = 0.0

    @property
    def busy(self) -> bool:
        """Whether an answer is still to come."""
        return self._stop is not None

    def start(
        self,
        work: Callable[[Progress], Value],
        done: Callable[[Value], None],
        *,
        failed: Callable[[InputError], None] | None = None,
        cancelled: Callable[[], None] | None = None,
        watch: Callable[[float, str], None] | None = None,
        label: str = "",
    ) -> None:
        """Run `work`. `cancelled` is called if it is stopped, or breaks on a fault; not if it is replaced."""
        self.forget()
        self._stop = stop = Event()
        self._cancelled, self._watch, self.label, self.fraction = cancelled, watch, label, 0.0
        answers = (done, failed or (lambda error: self._jobs.refused.emit(str(error))))
        self._thread = Thread(target=self._run, args=(work, stop, self._thread, *answers), daemon=True)
        self._jobs.threads = [*filter(Thread.is_alive, self._jobs.threads), self._thread]
        self._jobs.busy.append(self)
        self._thread.start()
        self._jobs.changed.emit()

    def cancel(self) -> None:
        """Stop the request. Its thread ends at its next report, and nobody waits for that."""
        if self.busy:
            self.forget()
            if self._cancelled is not None and isValid(self._owner):
                self._cancelled()

    def forget(self) -> None:
        """Stop the request without telling anyone."""
        if self._stop is not None:
            self._stop.set()
            self._stop = None
            self._jobs.busy.remove(self)
            self._jobs.changed.emit()

    def interim(self, progress: Progress, call: Callable[[], None]) -> None:
        """From inside `work`: have the GUI thread call something, unless the request is over by then."""
        self._jobs.post(lambda: call() if self._wanted(progress.cancel) else None)

    def _wanted(self, stop: Event | None) -> bool:
        return stop is self._stop and isValid(self._owner)

    def _run(
        self,
        work: Callable[[Progress], Any],
        stop: Event,
        earlier: Thread | None,
        done: Callable[[Any], None],
        failed: Callable[[InputError], None],
    ) -> None:
        reported = 0.0

        def listen(fraction: float, label: str) -> None:
            nonlocal reported
            if time.monotonic() - reported > _REPORT_EVERY or (label and label != self.label):
                reported = time.monotonic()
                self.interim(progress, partial(self._advance, fraction, label))

        progress = Progress(listen, stop)
        if earlier is not None:
            earlier.join()
        try:
            warm_up()
            progress.check()
            answer = partial(done, work(progress))
        except Cancelled:
            answer = partial(self._broken, None)
        except InputError as error:
            answer = partial(failed, error)
        except Exception as error:
            answer = partial(self._broken, error)
        self._jobs.post(partial(self._answer, stop, answer))

    def _advance(self, fraction: float, label: str) -> None:
        self.fraction = fraction
        self.label = self.label and (label or self.label)
        if self._watch is not None:
            self._watch(fraction, label)
        self._jobs.changed.emit()

    def _answer(self, stop: Event, answer: Callable[[], None]) -> None:
        if stop is self._stop:
            self.forget()
            if isValid(self._owner):
                answer()

    def _broken(self, error: Exception | None) -> None:
        if self._cancelled is not None:
            self._cancelled()
        if error is not None:
            raise error  # on the GUI thread, where it reaches the dialog and the log
