"""The `gravred` command. Exit status: 0 done, 1 bad input, 2 bad usage."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from gravred import __version__
from gravred.cli import (
    adjust,
    compare,
    density,
    excavation,
    gui,
    pack,
    readings,
    reduce,
    run,
    sample,
    terrain,
)
from gravred.cli.startup import start_lean
from gravred.cli.terminal import say
from gravred.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="rich")
for commands in (gui, sample, run, pack, readings, adjust, terrain, compare, reduce, excavation, density):
    commands.register(app)


@app.callback(invoke_without_command=True)
def gravred(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Reduce field gravity surveys. Without a command, open the window."""
    if version:
        print(f"gravred {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        gui.gui()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit with its status."""
    start_lean()
    try:
        app(args=arguments, prog_name="gravred")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(1)
