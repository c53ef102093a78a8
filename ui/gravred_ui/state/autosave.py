"""Keeping unsaved work through a crash or a flat battery.

Each window writes one JSON file and holds a lock on it. A file whose lock is free was left by a window that
never closed. It holds the project's text as it was opened too, so that a later change on disk is still seen.
"""

import json
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from gravred.errors import InputError
from gravred.files import replacing
from gravred.project.file import ProjectFile
from gravred.project.parsing import parse_settings
from gravred.project.settings import Settings
from gravred_ui.preferences import state_folder
from gravred_ui.state.document import Document

_DELAY = 2000
"""Milliseconds from an edit to its autosave. Further edits do not put it off."""


def _folder() -> Path:
    return state_folder() / "autosave"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # only the death of its process frees a lock
    return lock


class Autosave(QObject):
    """Writes a document's unsaved settings soon after each edit, and removes them once they are saved."""

    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.path = _folder() / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_of(self.path)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY)
        self.timer.timeout.connect(self.write)
        document.settings_changed.connect(self._schedule)
        document.file_changed.connect(self.write)

    def write(self) -> bool:
        """Bring the autosave up to date now, and say whether that worked."""
        if not self._document.modified:
            self.discard()
            return True
        file = self._document.file
        content = {
            "project": file and str(file.path),
            "opened": file and file.text,
            "settings": self._document.settings.model_dump(mode="json"),
        }
        try:
            with replacing(self.path) as scratch:
                if not self._lock.isLocked():
                    self._lock.tryLock(0)
                scratch.write_text(json.dumps(content), "utf-8")
        except InputError as error:
            self.failed.emit(f"Unsaved work cannot be kept safe, so save it soon. {error}")
            return False
        return True

    def discard(self) -> None:
        """Remove the autosave: the work is saved, or the user has let it go."""
        self.timer.stop()
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
        self._lock.unlock()

    def _schedule(self) -> None:
        if not self.timer.isActive():
            self.timer.start()


@dataclass(frozen=True)
class AbandonedWork:
    """The autosave of a window that is gone."""

    path: Path
    time: datetime
    project: Path | None
    opened: str
    values: dict

    def read(self) -> tuple[ProjectFile | None, Settings]:
        """The project's file as that window knew it, and the unsaved settings."""
        settings = Settings.checked(**self.values)
        if self.project is None or not self.project.exists():
            return None, settings
        earlier = parse_settings(self.opened, self.project, self.project.parent)
        return ProjectFile(self.project, earlier, self.opened), settings

    def discard(self) -> None:
        """Remove it for good."""
        with suppress(OSError):
            self.path.unlink()


def abandoned_work() -> list[AbandonedWork]:
    """The autosaves that no living window holds, newest first. A damaged one is passed over."""
    found = []
    for path in _folder().glob("[!.]*.json"):
        lock = _lock_of(path)
        if lock.tryLock(0):
            lock.unlock()
            with suppress(OSError, ValueError, KeyError, TypeError):
                content = json.loads(path.read_text("utf-8"))
                project = content["project"] and Path(content["project"])
                time = datetime.fromtimestamp(path.stat().st_mtime)
                found.append(AbandonedWork(path, time, project, content["opened"], dict(content["settings"])))
    return sorted(found, key=lambda work: work.time, reverse=True)
