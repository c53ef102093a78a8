"""What happens on an exception that nobody expected: a log, a dialog, and no work lost."""

import faulthandler
import logging
import platform
import sys
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType
from typing import Self

from PySide6.QtCore import QTimer

import gravred
from gravred.errors import InputError
from gravred_ui.preferences import state_folder
from gravred_ui.shell.window import MainWindow
from gravred_ui.widgets import dialogs

_LOG = logging.getLogger("gravred")


def log_path() -> Path:
    """The file in which faults are recorded."""
    return state_folder() / "gravred.log"


class FaultHandler:
    """While it is entered, an exception in any slot or job comes here, and the window carries on."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._log: RotatingFileHandler | None = None
        self._seen: set[str] = set()

    def __enter__(self) -> Self:
        with suppress(OSError):
            log_path().parent.mkdir(parents=True, exist_ok=True)
            self._log = RotatingFileHandler(log_path(), maxBytes=1_000_000, backupCount=1, encoding="utf-8")
            self._log.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            _LOG.addHandler(self._log)
        self._earlier, sys.excepthook = sys.excepthook, self._handle
        if sys.stderr is not None and not faulthandler.is_enabled():
            with suppress(OSError, ValueError):
                faulthandler.enable()
        return self

    def __exit__(self, *_: object) -> None:
        sys.excepthook = self._earlier
        if self._log is not None:
            _LOG.removeHandler(self._log)
            self._log.close()

    def _handle(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window = self._window
        # The dialog waits for the event loop, since the fault may have come in the midst of painting.
        if isinstance(error, InputError):
            QTimer.singleShot(0, window, lambda: dialogs.tell(window, "This cannot be done", str(error)))
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        place = "".join(traceback.format_tb(trace))
        if place in self._seen:
            window.say(f"The same fault again: {kind.__name__}. It is in the log.")
            return
        self._seen.add(place)
        _LOG.error(
            "gravred %s, Python %s, %s\n%s", gravred.__version__, sys.version, platform.platform(), details
        )
        with suppress(Exception):
            window.files.autosave.write()
        QTimer.singleShot(0, window, lambda: self._explain(error, details))

    def _explain(self, error: BaseException, details: str) -> None:
        cause = (
            "There was not enough memory for the last step."
            if isinstance(error, MemoryError)
            else f"gravred met a fault of its own ({type(error).__name__}: {error!s:.200})."
        )
        text = (
            f"{cause}\n\nYour project is unharmed, and you can carry on or undo the last edit. "
            f"Please report this, with the log:\n{log_path()}"
        )
        if (
            dialogs.ask(self._window, "Something went wrong", text, ["Save the project", "Carry on"], details)
            != "Carry on"
        ):
            self._window.files.save()
