"""The disk cache. It only ever saves time: a missing, damaged or read-only cache changes no result."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_cache_path

from gravred import __version__
from gravred.files import existing_input, explained

if TYPE_CHECKING:
    import numpy as np

_ENDING = ".arrays"
_HASHED_WHOLE = 4_000_000
"""Smaller files are known by content, since some disks keep times only to two seconds."""
_SIDECAR_ENDINGS = (".prj", ".PRJ", ".hdr", ".tfw", ".wld", ".dbf", ".shx", ".cpg")


def cache_folder(kind: str) -> Path:
    """Where one kind of cached thing lives. It may not exist yet. `GRAVRED_CACHE` moves the whole cache."""
    return Path(os.environ.get("GRAVRED_CACHE") or user_cache_path("gravred", appauthor=False)) / kind


def digest(*parts: str | bytes) -> str:
    """A cache key for these parts, in this order."""
    total = hashlib.sha256()
    for part in parts:
        total.update(
            hashlib.sha256(part.encode(errors="surrogatepass") if isinstance(part, str) else part).digest()
        )
    return total.hexdigest()[:32]


@cache
def code_version(*folders: str) -> str:
    """Changes with any edit of the package's source, or of some of its folders.

    A checkout is updated more often than its version number, and new code must not meet older results.
    """
    package = Path(__file__).parent
    sources = sorted(file for folder in folders or ("",) for file in (package / folder).rglob("*.py"))
    return digest(__version__, *(source.read_bytes() for source in sources))


def files_of(path: str | os.PathLike[str]) -> list[Path]:
    """The files that make up an input: a folder's tiles, or a file and the sidecars that place it."""
    found = existing_input(path, folder_allowed=True)
    if found.is_dir():
        return sorted(file for file in found.rglob("*") if file.is_file())
    sidecars = [*(found.with_suffix(ending) for ending in _SIDECAR_ENDINGS), Path(f"{found}.aux.xml")]
    return [found, *(file for file in sidecars if file != found and file.is_file())]


def fingerprint(path: str | os.PathLike[str]) -> str:
    """A key that changes when an input does. It is quick, whatever the input's size."""
    files = files_of(path)
    parts: list[str | bytes] = []
    for file in files:
        with explained(file, "read"):
            status = file.stat()
            if file == Path(path) and status.st_size <= _HASHED_WHOLE:
                parts += [file.name, file.read_bytes()]
            else:
                parts.append(f"{file.resolve()} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}")
    return digest(*parts)


def load_arrays(kind: str, key: str) -> dict[str, np.ndarray] | None:
    """What `store_arrays` kept, or None where it is missing or damaged."""
    import numpy as np

    path = cache_folder(kind) / f"{key}{_ENDING}"
    try:
        content = np.fromfile(path, np.uint8)
    except OSError:
        return None
    if len(content) < 12 or zlib.crc32(content[:-4].data) != int.from_bytes(content[-4:].data):
        return None
    contents_start = int.from_bytes(content[-12:-4].data)
    arrays = {
        name: np.ndarray(shape, dtype, content, start)
        for name, dtype, shape, start in json.loads(content[contents_start:-12].tobytes())
    }
    with suppress(OSError):
        path.touch()
    return arrays


def _stored_form(arrays: Mapping[str, np.ndarray]) -> Iterator[bytes | memoryview]:
    """The arrays' bytes, each aligned; a table of contents; and where that starts.

    Opening numpy's own archives would take a fifth of a small terrain job.
    """
    contents, start = [], 0
    for name, array in arrays.items():
        if array.dtype.kind in "OV":
            raise TypeError(f"{name} is not a plain array")
        yield array.ravel().view("u1").data
        yield bytes(-array.nbytes % 16)
        contents.append((name, array.dtype.str, array.shape, start))
        start += array.nbytes + -array.nbytes % 16
    yield json.dumps(contents).encode() + start.to_bytes(8)


def store_arrays(
    kind: str, key: str, arrays: Mapping[str, np.ndarray], most_bytes: int | None = 1_000_000_000
) -> None:
    """Keep arrays if the disk allows, and hold this kind's folder under `most_bytes`.

    A caller that stores many at once passes None, and calls `trim` when it is done.
    """
    # Not `files.replacing`, which waits for the disk: here the checksum reveals what a power cut leaves.
    scratch = cache_folder(kind) / f".{uuid.uuid4().hex}{_ENDING}"
    try:
        with suppress(OSError):
            scratch.parent.mkdir(parents=True, exist_ok=True)
            with scratch.open("wb") as file:
                checksum = 0
                for part in _stored_form(arrays):
                    file.write(part)
                    checksum = zlib.crc32(part, checksum)
                file.write(checksum.to_bytes(4))
            scratch.replace(scratch.with_name(f"{key}{_ENDING}"))
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
    if most_bytes is not None:
        trim(kind, most_bytes)


def trim(kind: str, most_bytes: int) -> None:
    """Delete the least recently used files of a kind until the rest fit."""
    with suppress(OSError):
        files = [(file.stat(), file) for file in cache_folder(kind).rglob("*") if file.is_file()]
        kept = 0
        for status, file in sorted(files, key=lambda entry: -entry[0].st_mtime_ns):
            kept += status.st_size
            if kept > most_bytes:
                file.unlink(missing_ok=True)
