"""Where the bundle's programs start."""

import os
import sys
from pathlib import Path

from gravred.cli.app import main

# The windowed program has no terminal on Windows.
for stream in ("stdout", "stderr"):
    if getattr(sys, stream) is None:
        setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

arguments = sys.argv[1:]
# A double-clicked project arrives without a command.
if len(arguments) == 1 and arguments[0].lower().endswith(".gravred"):
    arguments.insert(0, "gui")
main(arguments)
