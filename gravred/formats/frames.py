"""A data frame as the text of a sheet, so that it meets the spellings, units and checks of a file."""

import numpy as np
import pandas as pd

from gravred.errors import InputError
from gravred.formats.cells.sheet import Sheet
from gravred.formats.cells.workbook import cell_text


def flat_frame(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    """The frame with the named levels of its index as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"the {what} must be a pandas table, such as a result's `table`, not a {type(frame).__name__}."
        )
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    if frame.empty:
        raise InputError(f"the {what} has no rows.", frame.attrs.get("path"))
    return frame


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Every cell, spelt so that reading it is exact."""
    texts = [
        [
            "" if missing else cell_text(cell.item() if isinstance(cell, np.generic) else cell)
            for cell, missing in zip(column.tolist(), column.isna(), strict=True)
        ]
        for _, column in frame.items()
    ]
    rows = [(0, list(cells)) for cells in zip(*texts, strict=True)]
    return Sheet([str(name).strip() for name in frame.columns], None, rows, [], typed=True)
