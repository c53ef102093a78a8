"""The `sample` command."""

from pathlib import Path
from typing import Annotated

import typer


def sample(
    name: Annotated[str | None, typer.Argument(metavar="[NAME", help="The sample to write.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="FOLDER]", help="Where to write it.")] = None,
) -> None:
    """List the samples, or write one as FOLDER/NAME.gravred with its data."""
    from gravred.project.samples import list_samples, write_sample

    if name is None:
        for listed, description in list_samples().items():
            print(f"{listed:10} {description}")
    elif folder is None:
        raise typer.BadParameter("say where to write the sample.", param_hint="FOLDER")
    else:
        print(write_sample(name, folder))


def register(app: typer.Typer) -> None:
    """Add the commands of this module."""
    app.command()(sample)
