"""From what a user types to a value."""

import math
import re
from datetime import datetime
from typing import Any

from gravred.errors import InputError


def typed_number(text: str) -> float:
    """A number with either decimal mark. One such as 1,234, which could be two, is refused."""
    plain = "".join(text.split()).replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(
            f"{text} could be {plain.replace(',', '.')} or {plain.replace(',', '')}. Type one of these."
        )
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in plain:
        raise InputError(f"{text!r:.40} is not a number.")
    return number


def typed_value(text: str, kind: type) -> Any:
    """Text as a `str`, `int`, `float` or `datetime`."""
    if kind is datetime:
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"{text!r:.40} is not a time such as 2024-05-14 08:30:00.") from None
    if kind is str:
        return text
    number = typed_number(text)
    if kind is int and not number.is_integer():
        raise InputError(f"{text} is not a whole number.")
    return kind(number)


def typed_switch(text: str) -> bool:
    """Yes or no, also as a spreadsheet writes them."""
    word = text.strip().casefold()
    if word not in ("yes", "y", "true", "1", "no", "n", "false", "0"):
        raise InputError(f"{text!r:.40} is neither yes nor no.")
    return word in ("yes", "y", "true", "1")
