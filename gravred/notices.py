"""Findings about the data, which travel with a result to the terminal, the window and the report."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from gravred.errors import located

if TYPE_CHECKING:
    import pandas as pd

_FLAGS = re.compile(r' \((?:such as )?--[a-z](?:"[^"]*"|[^()"])*\)')


@dataclass(frozen=True)
class Notice:
    """What was found, where, and what to do. One notice covers every station with the same finding."""

    code: str
    """A stable name for the kind of finding, such as `dem-misfit`."""
    message: str
    advice: str = ""
    level: Literal["info", "warning"] = "warning"
    """`info` states what was assumed or done; `warning` means that a number may be wrong."""
    stations: tuple[str, ...] = ()
    meter: str | None = None
    time: str | None = None
    """With `meter`, the reading concerned: its stamp in UTC, ISO 8601."""
    path: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return located(f"{self.message} {self.advice}".strip(), self.path, self.line)

    def for_project(self) -> Notice:
        """The notice without its command-line flags."""
        return replace(self, message=without_flags(self.message), advice=without_flags(self.advice))


@dataclass(frozen=True, eq=False)
class Result:
    """A table and the findings that belong to it."""

    table: pd.DataFrame
    notices: tuple[Notice, ...] = ()


def name_some(names: Iterable[object], most: int = 6) -> str:
    """List names in a message without flooding it: `A, B and 12 more`."""
    texts = [str(name) for name in names]
    if len(texts) <= most:
        return ", ".join(texts)
    return f"{', '.join(texts[:most])} and {len(texts) - most} more"


def counted(number: int, noun: str) -> str:
    """`1 station`, `1,200 stations`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def counted_names(names: Sequence[object], noun: str = "station") -> str:
    """`2 stations (A, B)`."""
    return f"{counted(len(names), noun)} ({name_some(names)})"


def without_flags(message: str) -> str:
    """A message less its bracketed command-line flags, for a project, where none applies."""
    return _FLAGS.sub("", message)
