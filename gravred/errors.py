"""The two ways in which a computation stops on purpose."""

from os import PathLike


def located(text: str, path: str | PathLike[str] | None, line: int | None) -> str:
    """Put the file and line, where known, in front of a message."""
    place = [str(path)] if path else []
    if line is not None:
        place.append(f"line {line}")
    return f"{', '.join(place)}: {text}" if place else text


class InputError(ValueError):
    """Bad or ambiguous input. The message names the file, the line, the cause and what settles it."""

    def __init__(self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None) -> None:
        super().__init__(located(cause, path, line))
        self.cause = cause
        self.path = None if path is None else str(path)
        self.line = None if line is None else int(line)


class Cancelled(Exception):
    """The user, or a newer request, stopped the work."""
