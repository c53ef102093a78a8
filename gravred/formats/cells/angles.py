"""A latitude or longitude whose degrees, minutes, seconds and hemisphere each have their own column."""

import re

import numpy as np

from gravred.formats.cells.units import key
from gravred.formats.cells.values import Cells

PARTS = ("minutes", "seconds", "hemisphere")
_PLAIN = re.compile("lat|lon|hem|ns|ew")


def joined_angle(cells: Cells, name: str, degrees: np.ndarray) -> np.ndarray:
    """The signed degrees of `lat` or `lon`, with whichever parts the table has."""
    size, negative = np.abs(degrees), np.signbit(degrees)
    for unit, per_degree in (("minutes", 60), ("seconds", 3600)):
        if (part := f"{name}_{unit}") in cells.columns:
            values = cells.numbers(part)
            cells.refuse(degrees % 1 > 0, name, f"is not whole, though its {unit} have their own column.")
            cells.refuse(
                (np.abs(values) > 60) | (np.isnan(values) != np.isnan(size)), part, "is not 0 to 60."
            )
            size, negative = size + np.abs(values) / per_degree, negative | (values < 0)
            if not cells.headings[part]:
                message = f"The column without a heading after {name} was read as its {unit}."
                cells.note("angle-parts", message, f"That can be undone (--column {part}=none).")
    if (part := f"{name}_hemisphere") in cells.columns:
        letters = np.array([cell[:1].upper() for cell in cells.text(part)])
        plus, minus = "NS" if name == "lat" else "EW"
        fits = (letters == minus) | ((letters == plus) & ~negative) | np.isnan(size)
        cells.refuse(~fits, part, f"is not {plus} or {minus}, or contradicts the sign.")
        negative = letters == minus
        if (negative & (degrees > 0)).any() and not _PLAIN.search(key(heading := cells.headings[part])):
            message = f"The column {heading!r} after {name} was read as its hemisphere."
            cells.note("angle-parts", message, f"That can be undone (--column {part}=none).")
    return np.where(negative, -size, size)
