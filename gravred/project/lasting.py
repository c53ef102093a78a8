"""Slow steps that outlast the run which began them, so that an unrelated edit does not start them again."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from threading import Event, Lock, Thread
from typing import Any, TypeVar

from gravred.progress import Progress

Value = TypeVar("Value")
_PATIENCE = 0.05
"""Seconds between a waiting run's reports."""


class _Task:
    """One piece of work on a thread of its own."""

    def __init__(self, key: str, work: Callable[[Progress], Any], earlier: Thread | None) -> None:
        self.key, self.cancel = key, Event()
        self.outcome: Future[Any] = Future()
        self.reported = (0.0, "")
        self.thread = Thread(target=self._run, args=(work, earlier), daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[Progress], Any], earlier: Thread | None) -> None:
        if earlier is not None:
            earlier.join()  # two large scans at once might not fit in memory
        progress = Progress(lambda *report: setattr(self, "reported", report), self.cancel)
        try:
            progress.check()
            self.outcome.set_result(work(progress))
        except BaseException as error:  # raised again in the run that waits
            self.outcome.set_exception(error)


class LastingWork:
    """At most one task of each name. It goes on until it is done, replaced or stopped."""

    def __init__(self) -> None:
        self.threads: list[Thread] = []
        self._tasks: dict[str, _Task] = {}
        self._lock = Lock()

    def result(self, name: str, key: str, work: Callable[[Progress], Value], progress: Progress) -> Value:
        """Wait for `work`, or for the task of that name and key. A cancel ends only the wait."""
        with self._lock:
            progress.check()  # inside the lock, so that nothing begins after a cancel's `stop`
            task = self._tasks.get(name)
            if task is None or task.key != key:
                if task is not None:
                    task.cancel.set()
                task = self._tasks[name] = _Task(key, work, task.thread if task else None)
                self.threads = [*filter(Thread.is_alive, self.threads), task.thread]
        while not wait([task.outcome], _PATIENCE).done:
            fraction, label = task.reported
            replace(progress, label=label or progress.label).report(fraction)
        with self._lock:
            self._tasks.pop(name, None)
        return task.outcome.result()

    def stop(self) -> None:
        """Cancel every task. Any thread may ask."""
        with self._lock:
            for task in self._tasks.values():
                task.cancel.set()
            self._tasks.clear()
