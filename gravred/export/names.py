"""Names for files, sheets and fields, made from users' text."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import PurePath


def slug(text: str, most: int = 40) -> str:
    """Lower-case words joined by hyphens: safe as part of a file's name on every system."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", text).lower())
    return "-".join(words)[:most].strip("-") or "unnamed"


def folded(name: str) -> str:
    """Equal for names that some disk or program takes to be the same."""
    return unicodedata.normalize("NFC", name).casefold()


def distinct(names: Iterable[str], taken: Iterable[str] = (), joint: str = "-") -> list[str]:
    """The names, with a number after each repeat. A name that is free keeps its spelling."""
    wanted = list(names)
    used = set(map(folded, taken))
    reserved = used | set(map(folded, wanted))
    found = []
    for name in wanted:
        free, number = name, 1
        while folded(free) in (used if number == 1 else reserved):
            number += 1
            free = f"{name}{joint}{number}"
        used.add(folded(free))
        reserved.add(folded(free))
        found.append(free)
    return found


def short_paths(paths: Iterable[str]) -> dict[str, str]:
    """Each path's shortest ending that tells it from the others, so that no output names a home folder."""
    parts = {path: PurePath(path).parts for path in paths}
    short = {}
    for path, own in parts.items():
        depth = 1
        while depth < len(own) and any(
            other != own and other[-depth:] == own[-depth:] for other in parts.values()
        ):
            depth += 1
        short[path] = PurePath(*own[-depth:]).as_posix()
    return short


def with_short_paths(text: str, short: dict[str, str]) -> str:
    """A text in which the paths of `short_paths` are replaced."""
    for path in sorted(short, key=len, reverse=True):
        text = text.replace(path, short[path])
    return text
