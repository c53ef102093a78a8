"""From a project file's text to settings, with the line of whatever is wrong."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from gravred.errors import InputError
from gravred.limits import PROJECT_NESTING
from gravred.options import describe
from gravred.project.migrations import upgraded
from gravred.project.paths import absolute, with_paths
from gravred.project.settings import Settings

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#[^\n]*', re.S
)
_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\- ]+?)\s*\]\]?\s*(#.*)?")
_KEY = re.compile(r"\s*([\w.\-]+)\s*=")


def parse_settings(text: str, path: Path, folder: Path) -> Settings:
    """Read a project. Its relative paths start at `folder`; `path` is for messages."""
    PROJECT_NESTING.check(_nesting(text), path)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, path) from error
    try:
        settings = Settings.model_validate(upgraded(content, path))
    except ValidationError as error:
        raise InputError(describe(error), path, _line_of(error.errors()[0]["loc"], text)) from error
    return with_paths(settings, lambda stored: absolute(stored, folder))


def _nesting(text: str) -> int:
    """The deepest brackets, or the longest dotted key; the parsers recurse once for each level."""
    bare = _TEXT_OR_COMMENT.sub("_", text)
    depth = deepest = 0
    for bracket in re.findall(r"[][{}]", bare):
        depth += 1 if bracket in "[{" else -1
        deepest = max(deepest, depth)
    return max([deepest, *(key.count(".") for key in re.findall(r"(?:\.[ \t]*[\w-]+[ \t]*){3,}", bare))])


def _syntax_error(message: str, text: str, path: Path) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    lines = text.split("\n")
    line = int(place[1]) if place and place[1] else len(lines)
    cause = f"this is not valid TOML: {message[: place.start()] if place else message}."
    if "\\" in lines[line - 1]:
        cause += " Write a path with forward slashes, or in single quotes."
    return InputError(cause, path, line)


def _line_of(location: Sequence[str | int], text: str) -> int | None:
    """The line whose key has most in common with a fault's place in the settings."""
    table: list[str | int] = []
    seen: dict[tuple[str | int, ...], int] = {}
    best, best_line = 0, None
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.fullmatch(line):
            key = table = _table_key(header[2], header[1] == "[[", seen)
        elif assignment := _KEY.match(line):
            key = [*table, *assignment[1].split(".")]
        else:
            continue
        remaining = iter(location)  # a union adds its tag to the location, so parts may be skipped
        if len(key) > best and all(part in remaining for part in key):
            best, best_line = len(key), number
    return best_line


def _table_key(name: str, repeated: bool, seen: dict[tuple[str | int, ...], int]) -> list[str | int]:
    key: list[str | int] = []
    parts = [part.strip() for part in name.split(".")]
    for depth, part in enumerate(parts, 1):
        key.append(part)
        if repeated and depth == len(parts):
            seen[tuple(key)] = seen.get(tuple(key), -1) + 1
        if tuple(key) in seen:
            key.append(seen[tuple(key)])
    return key
