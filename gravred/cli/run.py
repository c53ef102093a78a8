"""The `run` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gravred.cli.terminal import progress_bar, say, show_notices
from gravred.notices import Notice, counted

if TYPE_CHECKING:
    from gravred.export.batch import Outcome


def run(
    projects: Annotated[list[str], typer.Argument(metavar="PROJECT...", help="One or more .gravred files.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write into DIR/<project's name>/. Unset, DIR is results beside each project."
        ),
    ] = None,
) -> None:
    """Compute projects and write their tables, grids and reports. A bad one does not stop the others."""
    from gravred.export.batch import run_projects

    with progress_bar() as progress:
        outcomes = run_projects(projects, out, progress, _show)
    done = sum(outcome.export is not None for outcome in outcomes)
    print(f"Exported {done:,} of {counted(len(outcomes), 'project')}.")
    for outcome in outcomes:
        print(_summary(outcome))
    if done < len(outcomes):
        raise typer.Exit(1)


def _show(outcome: Outcome) -> None:
    say(f"{outcome.project}: {'failed' if outcome.error else 'done'}")
    show_notices(map(Notice.for_project, outcome.notices))
    if outcome.error:
        say(f"error: {outcome.error}")


def _summary(outcome: Outcome) -> str:
    if outcome.export is None:
        return f"  failed  {outcome.project}: nothing was written"
    warnings = f" ({counted(outcome.warnings, 'warning')})" if outcome.warnings else ""
    return f"  done    {outcome.project}: {outcome.export.report}{warnings}"


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(run)
