"""Write docs/settings.md from the settings' own descriptions: python tests/docs/settings_page.py"""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin

from gravred.options import Options, Source
from gravred.project.settings import Settings

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
OPENING = """# Settings

Every key of the [project file](project-file.md), which is also a keyword of the [Python API](python.md) and
a field in the window. A key without a default is unset or empty unless it is marked as required. A *file* is
a path, or a table with `path` and the keys that follow it here.
"""
PLAIN = {str: "text", float: "number", int: "whole number", bool: "true or false", datetime: "time"}


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def kind_of(annotation):
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is Annotated:
        return kind_of(parts[0])
    if origin is tuple:
        return f"list of: {kind_of(parts[0])}" if parts[-1] is ... else f"{len(parts)} numbers"
    if origin is dict:
        return f"names with: {kind_of(parts[1])}"
    if parts:
        return " or ".join(dict.fromkeys(kind_of(part) for part in parts if part is not type(None)))
    return PLAIN.get(annotation) or ("file" if issubclass(annotation, Source) else "table")


def default_of(field):
    if field.is_required():
        return "required"
    simple = isinstance(field.default, str | int | float) and field.default != ""
    return f"`{json.dumps(field.default)}`" if simple else ""


def places_of(model, place, found):
    """Each model with the keys under which it stands, in the order of first use."""
    found.setdefault(model, []).append(place)
    if len(found[model]) == 1:
        for name, field in model.model_fields.items():
            for inner in models_in(field.annotation):
                places_of(inner, f"{place}.{name}".lstrip("."), found)
    return found


def page():
    lines = [OPENING]
    for model, places in places_of(Settings, "", {}).items():
        if model is Source:
            continue
        title = ", ".join(f"`{place}`" for place in dict.fromkeys(places)) if places[0] else "The top level"
        tags = [model.model_fields[name].default for name in ("kind", "shape") if name in model.model_fields]
        title += "".join(f": {tag}" for tag in tags if tag)
        lines += [f"## {title}", "", "| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        for name, field in model.model_fields.items():
            unit = field.json_schema_extra["unit"]
            meaning = f"{field.title}{f' ({unit})' if unit else ''}. {field.description}".strip()
            lines.append(f"| `{name}` | {kind_of(field.annotation)} | {default_of(field)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
