"""The application's life: its start, its event loop and its end."""

import gc
import logging
import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

import gravred
from gravred.project.file import open_project
from gravred_ui.faults import FaultHandler
from gravred_ui.preferences import preferences
from gravred_ui.shell.window import MainWindow
from gravred_ui.theme import application_icon, apply_theme

_LAST_WAIT = 3.0
"""Seconds for which cancelled work may hold up the exit."""


class Collector(QObject):
    """Collects garbage on the GUI thread only, where Python would delete widgets from any thread."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._rounds = 0
        self._modules = 0
        self.timer = QTimer(self, interval=250)
        self.timer.timeout.connect(self._collect)
        self.timer.start()

    def _collect(self) -> None:
        self._rounds += 1
        if len(sys.modules) > self._modules + 20:
            # What imports have made lives for ever, and searching it would be a visible pause.
            self._modules = len(sys.modules)
            gc.freeze()
        gc.collect(2 if self._rounds % 120 == 0 else 1 if self._rounds % 8 == 0 else 0)


class _Application(QApplication):
    window: MainWindow | None = None

    def event(self, event: QEvent) -> bool:
        """macOS gives a double-clicked project as an event, and not as an argument."""
        if isinstance(event, QFileOpenEvent) and self.window is not None:
            self.window.add_files([Path(event.file())])
            return True
        return super().event(event)


def start_application() -> QApplication:
    """The application, named and themed."""
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        application = _Application(["gravred"])
        Collector(application)
        # Each call from Qt waits this long for a computing thread to let go of the interpreter.
        sys.setswitchinterval(0.0002)
    application.setApplicationName("gravred")
    application.setApplicationVersion(gravred.__version__)
    application.setDesktopFileName("gravred")
    application.setWindowIcon(application_icon())
    apply_theme(str(preferences().value("theme", "system")))
    return application


def run_window(project: Path | None) -> int:
    """Show the window, and give the exit status once it is closed."""
    application = start_application()
    window = MainWindow()
    if isinstance(application, _Application):
        application.window = window
    application.styleHints().colorSchemeChanged.connect(
        lambda: window.set_theme(str(preferences().value("theme", "system")))
    )

    def begin() -> None:
        if project is not None:
            window.open_project(project)
        window.files.offer_recovery()

    def interrupt(*_: object) -> None:
        window.files.autosave.write()
        application.exit(130)

    with FaultHandler(window):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, interrupt)
        window.show()
        QTimer.singleShot(0, window, begin)
        status = application.exec()
    if not window.document.jobs.shut_down(_LAST_WAIT):
        # A kernel that is being compiled cannot be stopped, and Python would crash in ending around it.
        preferences().sync()
        logging.shutdown()
        os._exit(status)
    return status


def run_screenshots(project: Path | None, folder: Path) -> int:
    """Save a picture of each page. The pictures are taken also when the project has an error."""
    from gravred_ui.screenshots import save_screenshots

    file = None if project is None else open_project(project)
    start_application()
    window = MainWindow(remembers=False)
    window.set_theme("light")
    try:
        window.document.load(file)
        for path in save_screenshots(window, folder):
            print(path)
    finally:
        window.document.jobs.shut_down(60)
        window.files.autosave.discard()
        window.hide()
        window.deleteLater()
    for error in window.document.results.errors.values():
        raise error
    return 0
