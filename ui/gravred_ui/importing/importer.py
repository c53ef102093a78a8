"""Importing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any


class Importer:
    def __init__(self, window: Any) -> None:
        self._window = window

    def add(self, paths: Sequence[Path], kind: str | None = None) -> None:
        pass

    def add_tiles(self) -> None:
        pass
