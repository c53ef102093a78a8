"""A table's columns as numbers, times and text, for the formats that tell them apart."""

import re

import numpy as np
import pandas as pd

from gravred.columns import column

NAME_COLUMNS = frozenset({"station", "pair", "relative_to", "line", "loop", "meter", "from", "to", "name"})
# Not 007, 1e5 or a twenty-digit serial number: a number would not give those back.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


def typed(values: pd.Series) -> pd.Series:
    """Numbers rounded as in the CSV, times in UTC without a zone, and all else as text.

    A column that passed through as text is numbers again if every cell is a plain one.
    """
    if pd.api.types.is_datetime64_any_dtype(values):
        return pd.to_datetime(values, utc=True).dt.tz_localize(None)
    if pd.api.types.is_float_dtype(values):
        decimals = column(str(values.name)).decimals
        numbers = np.array([round(value, decimals) for value in values.astype(float).tolist()], dtype=float)
        return pd.Series(np.where(np.isfinite(numbers), numbers + 0.0, np.nan))
    if pd.api.types.is_numeric_dtype(values):
        return values
    texts = [
        "" if missing else str(value).encode(errors="replace").decode()
        for value, missing in zip(values.tolist(), values.isna().tolist(), strict=True)
    ]
    filled = set(texts) - {""}
    if values.name not in NAME_COLUMNS and filled and all(map(_PLAIN_NUMBER.fullmatch, filled)):
        return pd.Series([float(text or "nan") for text in texts])
    return pd.Series([text or None for text in texts], dtype=object)
