"""A quick sign of whether an input has changed."""

from gravred.cache import files_of
from gravred.errors import InputError

Stamp = tuple[tuple[int, int, int], ...]


def input_stamp(path: str) -> Stamp:
    """The sizes and times of an input's files; empty if it is missing."""
    try:
        states = [file.stat() for file in files_of(path)]
    except (InputError, OSError):
        return ()
    return tuple((state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states)
