"""From settings to a project file's text, keeping the comments and layout that a person gave it."""

import json
import re
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from datetime import datetime
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT

from gravred.errors import InputError
from gravred.options import Options
from gravred.project.migrations import FORMAT, Content
from gravred.project.parsing import parse_settings
from gravred.project.paths import stored, with_paths
from gravred.project.settings import Settings

_LONGEST_LINE = 100
_MOST_MERGED = 300_000
"""Characters beyond which tomlkit takes many seconds, so comments are gathered at the top instead."""


def settings_text(settings: Settings, folder: Path, earlier: tuple[str, Settings] | None = None) -> str:
    """The text for a file in `folder`. Of an `earlier` text and its settings, only what differs changes."""
    content = _content(settings, folder)
    fresh = "\n".join(_table_lines({"format": FORMAT, **content}, ())) + "\n"
    if earlier is None:
        return fresh
    text, earlier_settings = earlier
    if max(len(text), len(fresh)) <= _MOST_MERGED:
        # Whatever tomlkit makes of an unusual layout, the text is used only if it reads back right.
        with suppress(InputError, tomlkit.exceptions.TOMLKitError, TypeError, KeyError, IndexError):
            document = tomlkit.parse(text)
            _merge(document, _content(earlier_settings, folder), content)
            document["format"] = FORMAT
            merged = tomlkit.dumps(document)
            if parse_settings(merged, folder, folder) == settings:
                return merged
    comments = [line for line in text.splitlines() if line.lstrip().startswith("#")]
    return "\n".join([*comments, fresh])


def _content(settings: Settings, folder: Path) -> Content:
    return _plain(with_paths(settings, lambda path: stored(path, folder)))


def _plain(value: Any) -> Any:
    """Every setting is written, so that a file says what it does; only what is unset or empty is not."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if not isinstance(value, Options):
        return value
    fields = type(value).model_fields
    return {
        name: _plain(item)
        for name, item in value
        if item not in (None, "", (), {}) or item != fields[name].default
    }


def _is_tables(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], dict)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _inline(name)


def _inline(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_key(key)} = {_inline(item)}' for key, item in value.items())}}}"
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(value: Any) -> str:
    """A long list gets a line per item, which is also what git compares best."""
    text = _inline(value)
    if isinstance(value, tuple) and len(text) > _LONGEST_LINE:
        return "\n".join(["[", *(f"    {_inline(item)}," for item in value), "]"])
    return text


def _table_lines(table: Mapping[str, Any], place: tuple[str, ...]) -> list[str]:
    """Written directly, since tomlkit needs seconds for a few thousand edits."""
    plain: list[str] = []
    nested: list[str] = []
    for name, value in table.items():
        inner = (*place, _key(name))
        if _is_tables(value) and len(inner) <= 3:
            for item in value:
                nested += ["", f"[[{'.'.join(inner)}]]", *_table_lines(item, inner)]
        elif isinstance(value, dict) and value:
            nested += ["", f"[{'.'.join(inner)}]", *_table_lines(value, inner)]
        else:
            plain.append(f"{_key(name)} = {_value(value)}")
    return plain + nested


def _merge(document: MutableMapping[str, Any], old: Content, new: Content) -> None:
    for name in old.keys() - new.keys():
        document.pop(name, None)
    for name, value in new.items():
        before, present = old.get(name), document.get(name)
        if value == before:
            continue
        if isinstance(value, dict) and isinstance(before, dict) and isinstance(present, MutableMapping):
            _merge(present, before, value)
        elif _is_tables(value) and isinstance(present, AoT) and isinstance(before, tuple):
            _merge_tables(name, present, before, value)
        else:
            item = _item(name, value)
            if present is not None and isinstance(present, AoT) != isinstance(item, AoT):
                del document[name]
            document[name] = item


def _merge_tables(name: str, tables: AoT, old: tuple[Content, ...], new: tuple[Content, ...]) -> None:
    matcher = SequenceMatcher(None, [_inline(item) for item in old], [_inline(item) for item in new], False)
    for _, start, stop, new_start, new_stop in reversed(matcher.get_opcodes()):
        paired = min(stop - start, new_stop - new_start)
        for index in reversed(range(start + paired, stop)):
            del tables[index]
        for offset in range(paired, new_stop - new_start):
            tables.insert(start + offset, _item(name, (new[new_start + offset],))[0])
        for offset in range(paired):
            _merge(tables[start + offset], old[start + offset], new[new_start + offset])


def _item(name: str, value: Any) -> Any:
    if value in ((), {}):
        return tomlkit.value(_inline(value))
    return tomlkit.parse("\n".join(_table_lines({name: value}, ())).lstrip() + "\n\n").item(name)
