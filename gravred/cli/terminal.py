"""What a command shows: its table on standard output, notices and progress on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gravred.files import refuse_overwriting
from gravred.notices import Notice
from gravred.options import sources_in
from gravred.progress import SILENT, Progress

if TYPE_CHECKING:
    import pandas as pd


def say(message: str) -> None:
    """One line on standard error."""
    print(message, file=sys.stderr)


def show_notices(notices: Iterable[Notice]) -> None:
    """Each notice once."""
    for notice in dict.fromkeys(notices):
        say(f"{'warning' if notice.level == 'warning' else 'note'}: {notice}")


def protect_inputs(out: Path | None, inputs: object) -> None:
    """Refuse an output that is a file behind some options and sources: a sidecar, a tile, a VRT's member."""
    if out is not None and out.exists():
        from gravred.project.inputs import input_files

        paths = [source.path for source in sources_in(inputs) if Path(source.path).exists()]
        refuse_overwriting([out], [file for path in paths for file in input_files(path)])


def show_table(
    table: pd.DataFrame, notices: Iterable[Notice], out: Path | None, inputs: object, crs: str | None = None
) -> None:
    """Finish a command. `inputs` are its options and sources, whose files `out` must not replace."""
    from gravred.export.tables import csv_text, write_table

    show_notices(notices)
    if out is None:
        sys.stdout.buffer.write(csv_text(table).encode())
        sys.stdout.flush()
    else:
        protect_inputs(out, inputs)
        write_table(table, out, crs)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar while the block runs, where a person is watching."""
    if not sys.stderr.isatty():
        yield SILENT
        return
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as Bar

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working", total=1.0)
        yield Progress(lambda done, label: bar.update(task, completed=done, description=label or "Working"))
