"""The sample projects that ship with gravred."""

import tomllib
from pathlib import Path

import gravred
from gravred.errors import InputError
from gravred.files import explained, replacing
from gravred.project.file import ENDING


def _home() -> Path:
    """Beside the package: `gravred_samples` when installed, `samples` in a checkout."""
    beside = Path(gravred.__file__).parent.parent
    return beside / "gravred_samples" if (beside / "gravred_samples").is_dir() else beside / "samples"


def list_samples() -> dict[str, str]:
    """Each sample's name and description, the main one first."""
    projects = sorted(_home().glob(f"*/*{ENDING}"), key=lambda path: (path.stem != "tunnel", path.stem))
    return {path.stem: tomllib.loads(path.read_text("utf-8")).get("description", "") for path in projects}


def write_sample(name: str, folder: Path) -> Path:
    """Copy a sample into `folder`, and give its project's path. No file of the user's is replaced."""
    if name not in list_samples():
        raise InputError(f"there is no sample {name!r}. The samples are {', '.join(list_samples())}.")
    origin = _home() / name
    copies = {
        folder / file.relative_to(origin): file.read_bytes() for file in origin.rglob("*") if file.is_file()
    }
    for path, content in copies.items():
        with explained(path, "read"):
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    "a different file of this name is there already. Choose another folder.", path
                )
    for path, content in copies.items():
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    return folder / f"{name}{ENDING}"
