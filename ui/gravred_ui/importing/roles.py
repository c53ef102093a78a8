"""What a file can be in a project, and where in the settings it then goes. No Qt here."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gravred.errors import InputError
from gravred.options import Source
from gravred.project.settings import Settings
from gravred_ui.state.places import Place, value_at, with_value

ROLES = {
    "readings": "Readings",
    "stations": "Station list",
    "DEM": "DEM",
    "scan": "Scan of a cavity",
    "mesh": "Mesh of a cavity",
    "roof": "Roof grid",
    "floor": "Floor grid",
    "section": "Tunnel's section",
    "axis": "Tunnel's axis",
    "absolute report": "Absolute report",
    "calibration table": "Calibration table",
    "tide series": "Tide series",
    "BLQ": "Ocean loading",
    "geoid": "Geoid grid",
    "density map": "Density map",
    "water": "Rivers and lakes",
}
"""Each role's title. Most roles are kinds of `gravred.formats.recognise`."""
_LISTS: dict[str, Place] = {
    "readings": ("readings",),
    "stations": ("stations",),
    "DEM": ("terrain", "dems"),
    "absolute report": ("survey", "absolute_reports"),
    "calibration table": ("survey", "calibration"),
    "tide series": ("survey", "tide_series"),
    "BLQ": ("survey", "ocean_loading"),
}
_SINGLES: dict[str, Place] = {
    "geoid": ("terrain", "geoid"),
    "density map": ("terrain", "density_model", "map"),
    "water": ("terrain", "density_model", "water"),
}
_PAIRS = (("roof", "floor"), ("section", "axis"))
_NAMED_GRIDS = {
    "roof": "roof|ceiling",
    "floor": "(?<!sea)(?<!sea[ _-])floor",
    "geoid": r"geoid|^egm\d",
    "density map": "density",
}


def guess_role(path: Path, kind: str) -> tuple[str | None, bool]:
    """A file's likeliest role, and whether that is sure enough to act on unasked."""
    if kind == "DEM":
        named = next(
            (role for role, words in _NAMED_GRIDS.items() if re.search(words, path.stem, re.I)), None
        )
        return named or "DEM", named is None
    if kind == "polygons":
        return "water" if re.search("water|river|lake", path.stem, re.I) else "density map", False
    # Three columns of numbers may as well be a DEM.
    bare_points = kind == "scan" and path.suffix.casefold() in (".xyz", ".txt", ".csv", ".asc", ".dat")
    return (kind, not bare_points and kind not in _PAIRS[1]) if kind in ROLES else (None, False)


def count_cavities(roles: Sequence[str | None]) -> int:
    """How many cavities files of these roles make."""
    return sum(role in ("scan", "mesh", "roof", "section") for role in roles)


def role_at(place: Place) -> str:
    """The title of the input at a place in the settings."""
    for role, known in (_LISTS | _SINGLES).items():
        if place[: len(known)] == known:
            return ROLES[role]
    name = {"table": "section", "axis_table": "axis"}.get(str(place[-1]), str(place[-1]))
    return ROLES.get(name) or name.replace("_", " ").capitalize()


def with_files(settings: Settings, files: Sequence[tuple[str, Source]]) -> Settings:
    """Settings that have these inputs too, each in its role."""
    by_role = {role: [source for its, source in files if its == role] for role in ROLES}
    for role, place in _LISTS.items():
        if by_role[role]:
            added = (dict(source) for source in by_role[role])
            settings = with_value(settings, place, (*value_at(settings, place), *added))
    if by_role["tide series"]:
        settings = with_value(settings, ("survey", "tide"), "series")
    for role, place in _SINGLES.items():
        if len(by_role[role]) > 1:
            raise InputError(f"a project has only one file as its {ROLES[role].lower()}.")
        for source in by_role[role]:
            settings = with_value(settings, place, source.path)
    for cavity in _cavities({role: [source.path for source in found] for role, found in by_role.items()}):
        taken = {other.name for other in settings.cavities}
        names = (cavity["name"] + (f" {number}" if number > 1 else "") for number in range(1, len(taken) + 2))
        cavity["name"] = next(name for name in names if name not in taken)
        settings = settings.replace(cavities=(*settings.cavities, cavity))
    return settings


def _cavities(paths: Mapping[str, list[str]]) -> list[dict[str, Any]]:
    for pair in _PAIRS:
        if len(paths[pair[0]]) != len(paths[pair[1]]):
            first, second = (ROLES[role].lower() for role in pair)
            raise InputError(
                f"each {first} needs its {second}. Add the two together, or describe the cavity "
                "on the page Excavations."
            )
    grids, sweeps = (zip(sorted(paths[one]), sorted(paths[other]), strict=True) for one, other in _PAIRS)
    return [
        *(
            {"kind": kind, "name": Path(path).stem, kind: path}
            for kind in ("scan", "mesh")
            for path in paths[kind]
        ),
        *({"kind": "grids", "name": "Tunnel", "roof": roof, "floor": floor} for roof, floor in grids),
        *(
            {
                "kind": "section",
                "name": "Tunnel",
                "section": {"shape": "table", "table": table},
                "axis_table": axis,
            }
            for table, axis in sweeps
        ),
    ]
