"""`gravred gui --screenshots`: a picture of each page and of its further views, at a laptop's size."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from gravred.errors import InputError
from gravred.files import replacing
from gravred_ui.pages.registry import PAGES
from gravred_ui.shell.window import LAPTOP, MainWindow

_QUIET = 0.2
"""Seconds without background work, after which a view counts as finished."""


def settle(window: MainWindow, quiet: float = _QUIET) -> None:
    """Run the event loop until nothing has been computed for a moment."""
    last_busy, rounds = time.monotonic(), 0
    while time.monotonic() - last_busy < quiet or rounds < 3:
        busy = bool(window.document.jobs.busy)
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        rounds += 1
        if busy or window.document.jobs.busy:
            last_busy, rounds = time.monotonic(), 0
        time.sleep(0.01 if busy else 0.002)


def save_screenshots(window: MainWindow, folder: Path) -> Iterator[Path]:
    """Write `PAGE.png` and `PAGE-VIEW.png`, and yield each path."""
    window.watch.timer.stop()
    window.resize(*LAPTOP)
    window.show()
    for entry in PAGES:
        window.show_page(entry.key)
        yield _save(window, folder, entry.key)
        # A wizard's step opens in a dialog or in the page, and either is found here.
        for view in window.pages[entry.key].views():
            yield _save(window, folder, f"{entry.key} {view}")


def _save(window: MainWindow, folder: Path, name: str) -> Path:
    settle(window)
    path = folder / f"{'-'.join(re.findall(r'[a-z0-9]+', name.lower()))}.png"
    with replacing(path) as scratch:
        if not (QApplication.activeModalWidget() or window).grab().save(str(scratch)):
            raise InputError("cannot write it.", path)
    return path
