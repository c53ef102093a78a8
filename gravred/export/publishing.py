"""Putting a set of files into a folder, all or none of them, in place of the set that was there.

A hidden list of checksums in the folder says which files are gravred's own. Only those are ever deleted.
"""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from gravred.errors import InputError
from gravred.files import explained, refuse_overwriting
from gravred.notices import Notice, name_some
from gravred.progress import SILENT, Progress

MANIFEST = ".gravred-export.json"
_STAGE = ".gravred-partial-"
_ABANDONED = 600.0
"""Seconds after which a staging folder can only be that of a killed export."""


def checksum(path: Path, progress: Progress = SILENT) -> str:
    """A file's SHA-256."""
    total = hashlib.sha256()
    with explained(path, "read"), path.open("rb") as file:
        while block := file.read(1 << 22):
            progress.check()
            total.update(block)
    return total.hexdigest()


def refuse_unwritable(path: Path) -> None:
    """Stop where a rename would succeed, and yet go against the user or another program."""
    with explained(path, "write"):
        if path.is_dir():
            raise InputError("a folder of this name is in the way.", path)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only. Write elsewhere.", path)
        # SQLite would replay the old file's log into the new one.
        if path.suffix.lower() == ".gpkg" and Path(f"{path}-wal").exists():
            raise InputError("the file is open in a GIS. Close it there, and export again.", path)


def publish(
    files: Mapping[str, bytes],
    folder: Path,
    inputs: Collection[Path] = (),
    progress: Progress = SILENT,
    others_inputs: Collection[Path] = (),
) -> list[Notice]:
    """Replace the folder's earlier export. `others_inputs` may be replaced only if that export wrote them."""
    with explained(folder, "write into"):
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, and the export needs a folder.", folder)
        refuse_overwriting([folder / name for name in files], inputs)
        own, foreign = _earlier(files, folder, inputs)
        refuse_overwriting(foreign, others_inputs)
    for path in (*own, *foreign):
        refuse_unwritable(path)
    listed = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    files = {MANIFEST: json.dumps(listed, indent=1).encode() + b"\n", **files}
    aside = [(path, _free_name(path)) for path in foreign]
    with _staging(folder) as stage:
        for number, (name, content) in enumerate(files.items()):
            progress.report(number / len(files))
            with explained(folder / name, "write"):
                _write(stage / name, content)
        progress.check()
        # Every old file leaves before a new one comes, so not even a power cut can mix the two.
        leaving = [(path, stage / f"earlier.{path.name}") for path in own]
        _move_all([*aside, *leaving, *((stage / name, folder / name) for name in files)], stage)
    if not aside:
        return []
    renamed = name_some(f"{path.name} is now {kept.name}" for path, kept in aside)
    message = f"Files that gravred did not write, or that were changed since, are kept: {renamed}."
    return [Notice("export-kept", message, "Their numbers are not those of this export.", path=str(folder))]


def _earlier(names: Collection[str], folder: Path, inputs: Collection[Path]) -> tuple[list[Path], list[Path]]:
    """The files that must make way: those as the earlier export left them, and the others."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        listed = {}
    # From the folder's own listing, so that an edited manifest can name nothing outside it.
    stale = [
        path
        for path in (sorted(folder.iterdir()) if folder.exists() else ())
        if path.name in listed.keys() - {*names, MANIFEST}
        and path.is_file()
        and not any(other.exists() and path.samefile(other) for other in inputs)
    ]
    own: list[Path] = []
    foreign: list[Path] = []
    for path in (*(folder / name for name in names), *stale):
        if os.path.lexists(path):
            unchanged = path.is_file() and not path.is_symlink() and checksum(path) == listed.get(path.name)
            (own if unchanged else foreign).append(path)
    return [*own, *folder.glob(MANIFEST)], foreign


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


class _Stranded(InputError):
    """The earlier outputs could not be put back, so the staging folder must stay."""


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, on the same disk. A failure leaves no new folder behind."""
    stage = folder / f"{_STAGE}{uuid.uuid4().hex[:8]}"
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        with explained(folder, "write into"):
            stage.mkdir(parents=True)
        yield stage
    except _Stranded:
        raise
    except BaseException:
        shutil.rmtree(stage, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise
    for path in folder.glob(f"{_STAGE}*"):
        with suppress(OSError):
            if path == stage or time.time() - path.stat().st_mtime > _ABANDONED:
                shutil.rmtree(path)


def _move_all(moves: Sequence[tuple[Path, Path]], stage: Path) -> None:
    done = []
    try:
        for source, target in moves:
            try:
                source.replace(target)
            except OSError as error:
                raise InputError(
                    f"cannot replace it: {error.strerror or error}. If it is open in another program, close "
                    "it there. The earlier outputs are unchanged.",
                    target if source.parent == stage else source,
                ) from error
            done.append((source, target))
    except BaseException:
        try:
            for source, target in reversed(done):
                target.replace(source)
        except OSError as error:
            raise _Stranded("the export failed, and some earlier outputs are left in here.", stage) from error
        raise
