"""The `pack` command."""

from pathlib import Path
from typing import Annotated

import typer

from gravred.cli.terminal import progress_bar


def pack(
    project: Annotated[Path, typer.Argument(metavar="PROJECT", help="A .gravred file.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
) -> None:
    """Copy a project, its inputs and the DEMs that it needs, clipped, into a folder that opens anywhere."""
    from gravred.project.file import open_project
    from gravred.project.travel import pack_project

    opened = open_project(project)
    with progress_bar() as progress:
        print(pack_project(opened.settings, folder, opened.path.stem, progress))


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(pack)
