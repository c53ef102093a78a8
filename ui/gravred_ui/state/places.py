"""Places in the settings, such as `("terrain", "dems", 0, "shift")`."""

from collections.abc import Iterator
from typing import Any

from gravred.errors import InputError
from gravred.options import Options, Source

Place = tuple[str | int, ...]


def value_at(options: Any, place: Place) -> Any:
    """What stands at a place."""
    for part in place:
        options = options[part] if isinstance(part, int) else getattr(options, part)
    return options


def with_value(options: Any, place: Place, value: Any) -> Any:
    """A validated copy with another value at a place. A bad one raises `InputError`."""
    if not place:
        return value
    part = place[0]
    inner = with_value(value_at(options, (part,)), place[1:], value)
    if isinstance(part, int):
        return (*options[:part], inner, *options[part + 1 :])
    return options.replace(**{part: inner})


def source_places(value: Any, place: Place = ()) -> Iterator[tuple[Place, Source]]:
    """Every input named in some settings, with its place."""
    if isinstance(value, Source):
        yield place, value
    elif isinstance(value, Options | tuple):
        for part, inner in value if isinstance(value, Options) else enumerate(value):
            yield from source_places(inner, (*place, part))


def without(options: Any, place: Place) -> Any:
    """A copy without what stands at a place, and without whatever cannot do without it."""
    last = place[-1]
    if isinstance(last, int):
        items = value_at(options, place[:-1])
        return with_value(options, place[:-1], items[:last] + items[last + 1 :])
    try:
        return with_value(options, place, None)
    except InputError:
        return without(options, place[:-1])
