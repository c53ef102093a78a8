"""The files behind an input, and whether they have changed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from gravred.cache import digest, files_of, fingerprint
from gravred.errors import InputError

_NEVER_TILES = (".csv", ".html", ".xlsx")


def input_files(path: str) -> list[Path]:
    """A file and its sidecars, or a folder's tiles; and the rasters that a VRT among them draws on."""
    files = files_of(path)
    if Path(path).is_dir():  # it may hold an earlier export
        files = [file for file in files if file.suffix.lower() not in _NEVER_TILES and file.name[0] != "."]
    for file in [file for file in files if file.suffix.lower() == ".vrt"]:
        from gravred.formats.rasters.guard import check_local

        files += check_local(file, "VRT")
    return list({file.resolve(): file for file in files}.values())


def input_key(path: str) -> str:
    """A key that changes when any file behind an input does."""
    return digest(*map(fingerprint, input_files(path)))


def input_keys(paths: Iterable[str]) -> dict[str, str]:
    """The keys of those inputs that can be read. The steps report the others."""
    keys = {}
    for path in paths:
        with suppress(InputError):
            keys[path] = input_key(path)
    return keys


def refuse_changed(keys: Mapping[str, str]) -> None:
    """Stop if an input is no longer what results were computed from: its checksum would vouch for them."""
    for path, key in keys.items():
        if input_key(path) != key:
            raise InputError("it changed after the results were computed. Compute and export again.", path)
