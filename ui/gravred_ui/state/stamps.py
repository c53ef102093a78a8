"""A quick sign of whether an input has changed."""

from gravred.errors import InputError
from gravred.project.inputs import input_files

Stamp = tuple[tuple[int, int, int], ...]


def input_stamp(path: str) -> Stamp:
    """The sizes and times of an input's files; empty if it is missing."""
    try:
        states = [file.stat() for file in input_files(path)]
    except (InputError, OSError):
        return ()
    return tuple((state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states)
