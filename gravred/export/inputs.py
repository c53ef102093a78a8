"""The files behind an input, which an export must leave alone and the report lists."""

from pathlib import Path

from gravred.cache import files_of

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
