"""Places in the settings, such as `("terrain", "dems", 0, "shift")`."""

from typing import Any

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
