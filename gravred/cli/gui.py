"""The `gui` command, the only one that loads Qt."""

from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated

import typer

from gravred.errors import InputError


def gui(
    project: Annotated[Path | None, typer.Argument(metavar="[PROJECT]", help="A .gravred file.")] = None,
    screenshots: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Compute the project, save a PNG of each page and exit."),
    ] = None,
) -> None:
    """Open the window."""
    for entry in entry_points(group="gravred.window", name="open"):
        raise typer.Exit(entry.load()(project, screenshots))
    raise InputError("the window is not installed. Install gravred with pip, or use packaging/launch.py.")


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(gui)
