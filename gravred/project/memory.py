"""Results kept by a hash of what they depend on: in memory, and the slow ones on disk too."""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.cache import code_version, digest, load_arrays, store_arrays
from gravred.notices import Notice, Result
from gravred.options import Options, sources_in
from gravred.project.inputs import input_key

Value = TypeVar("Value")


def key_of(*parts: object) -> str:
    """A key for settings (with the present content of their files), tables, other keys and plain values."""
    return digest(*map(_part, parts))


def _part(part: object) -> str:
    if isinstance(part, Options):
        return digest(part.model_dump_json(), *(input_key(source.path) for source in sources_in(part)))
    if isinstance(part, pd.DataFrame):
        rows = pd.util.hash_pandas_object(part).to_numpy().tobytes()
        return digest(repr(list(part.columns)), repr(part.attrs), rows)
    if isinstance(part, tuple):
        return key_of(*part)
    return part.srs if isinstance(part, CRS) else repr(part)


class Memory:
    """The latest results of each kind, so that an undo is as quick as the edit was slow."""

    def __init__(self) -> None:
        self._kept: defaultdict[str, dict[str, Any]] = defaultdict(dict)

    def recall(self, kind: str, key: str, compute: Callable[[], Value], keep: int = 3) -> Value:
        """The value for `key`, computed only if it is not among the latest `keep` of its kind."""
        kept = self._kept[kind]
        kept[key] = kept.pop(key) if key in kept else compute()
        while len(kept) > keep:
            del kept[next(iter(kept))]
        return kept[key]


def from_disk(key: str, compute: Callable[[], Result]) -> Result:
    """A result whose table holds only numbers and station names, computed only if no earlier run kept it."""
    key = digest(key, code_version())
    arrays = load_arrays("results", key)
    if arrays is None:
        result = compute()
        arrays = {str(name): _array(column) for name, column in result.table.items()}
        arrays["#notices"] = np.array(json.dumps([asdict(notice) for notice in result.notices]))
        store_arrays("results", key, arrays)
    notices = json.loads(arrays.pop("#notices").item())
    return Result(
        pd.DataFrame(arrays),
        tuple(Notice(**{**notice, "stations": tuple(notice["stations"])}) for notice in notices),
    )


def _array(column: pd.Series) -> np.ndarray:
    return (
        column.to_numpy() if pd.api.types.is_numeric_dtype(column) else column.fillna("").to_numpy(dtype=str)
    )
