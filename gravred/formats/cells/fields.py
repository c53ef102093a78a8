"""What a reader wants from a table."""

from dataclasses import dataclass
from typing import Literal

Quantity = Literal[
    "text",  # kept as typed
    "name",  # text, without the zeros of 12.000
    "flag",  # yes or no; NaN where empty, else 1.0 or 0.0
    "time",  # text, for `gravred.formats.cells.times`; its heading may state a zone or a layout
    "number",  # has no unit
    "result",  # one of gravred's own columns: only under its exact name, and text unless all are numbers
    "length",  # to metres
    "coordinate",  # in the unit of a CRS, so feet in a heading stay feet
    "longitude",
    "latitude",
    "gravity",  # to mGal
    "gradient",  # to mGal/m
    "pressure",  # to hPa
    "density",  # to kg/m3, where a unit is stated
]
WORDS: tuple[Quantity, ...] = ("text", "name", "time", "flag")


@dataclass(frozen=True)
class Field:
    """A wanted column. Headings are compared without case, accents, blanks, punctuation and units."""

    name: str
    quantity: Quantity = "number"
    aliases: tuple[str, ...] = ()
    required: bool = False
    """The column must be there, with a value in every row."""
    fallbacks: tuple[str, ...] = ()
    """Vaguer headings, best first, which count only where no name or alias is present."""
    incidental: bool = False
    """The table is of use without it, so a doubtful heading stops nothing."""

    @property
    def numeric(self) -> bool:
        """Whether its cells are numbers."""
        return self.quantity not in WORDS
