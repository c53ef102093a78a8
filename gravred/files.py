"""Reading only local files, and writing so that a failure leaves the earlier file whole."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gravred.errors import InputError

# A URL, also behind a GDAL driver prefix, or one of GDAL's virtual file systems.
_REMOTE = re.compile(
    r"[a-z0-9+]{2,}://|^(https?|ftps?|s3|gs|az|wms|wcs|wmts):|(^|[:\"])[/\\]vsi[a-z0-9_]+[/\\?]", re.I
)


def refuse_remote(path: str | os.PathLike[str], named_in: str | os.PathLike[str] | None = None) -> None:
    """Refuse a path that could make a library open a connection."""
    if _REMOTE.search(str(path)):
        raise InputError(
            f"{path} is a network address or a virtual path, and gravred reads local files only. "
            "Save the file on this computer and use that copy.",
            named_in,
        )


def existing_input(path: str | os.PathLike[str], *, folder_allowed: bool = False) -> Path:
    """The path of an input, once it is known to be local and present."""
    refuse_remote(path)
    found = Path(path)
    with explained(found, "read"):
        if not found.exists():
            raise InputError("the file does not exist.", found)
        if not (found.is_file() or (folder_allowed and found.is_dir())):
            raise InputError("this is not a file.", found)
    return found


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Stop before an output would replace an input, also through a link or another letter case."""
    present = [Path(path) for path in inputs if Path(path).exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(path) for path in present):
            raise InputError(
                "this is one of the inputs, which are never overwritten. Write elsewhere.", output
            )


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Turn the system's refusal (full disk, no permission) into a message that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} it: {error.strerror or error}.", path) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path with the same ending, which replaces `path` only if the block succeeds."""
    target = path.resolve()  # a link keeps pointing at the file
    scratch = target.with_name(f".{target.stem[:80]}.{uuid.uuid4().hex[:8]}.partial{target.suffix}")
    try:
        with explained(path, "write"):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            # Without this, a flat battery can leave the new name on an empty file.
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            with suppress(OSError):
                shutil.copymode(target, scratch)
            scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
