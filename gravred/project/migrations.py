"""Format versions. Whatever a released gravred saved opens, whole, in every later one."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gravred import __version__
from gravred.errors import InputError

Content = dict[str, Any]

STEPS: tuple[Callable[[Content], Content], ...] = ()
"""One small function per format step, oldest first: the first turns format 1 into format 2."""
FORMAT = len(STEPS) + 1


def upgraded(content: Content, path: Path) -> Content:
    """A file's content in today's format, without its `format` key."""
    version = content.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"this is not a gravred project, which starts with `format = {FORMAT}`.", path, 1)
    if version > FORMAT:
        raise InputError(
            f"the project has format {version}, and gravred {__version__} reads up to format {FORMAT}. "
            "Open it with a newer gravred. The file has not been changed.",
            path,
        )
    content = {key: value for key, value in content.items() if key != "format"}
    for step in STEPS[version - 1 :]:
        content = step(content)
    return content
