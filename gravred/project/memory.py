"""Results kept by a hash of what they depend on: in memory, and the slow ones on disk too."""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pyproj import CRS

import gravred
from gravred.cache import digest, fingerprint, load_arrays, store_arrays
from gravred.notices import Notice, Result
from gravred.options import Options, sources_in

Value = TypeVar("Value")


def key_of(*parts: object) -> str:
    """A key for settings (with the present content of their files), tables, other keys and plain values."""
    return digest(*map(_part, parts))


def _part(part: object) -> str:
    if isinstance(part, Options):
        return digest(part.model_dump_json(), *(fingerprint(source.path) for source in sources_in(part)))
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


@cache
def _code_version() -> str:
    """Changes with any edit of the source, since a checkout is updated more often than its version."""
    sources = sorted(Path(gravred.__file__).parent.rglob("*.py"))
    return digest(gravred.__version__, *(source.read_bytes() for source in sources))


def from_disk(key: str, compute: Callable[[], Result]) -> Result:
    """A result whose table holds only numbers and station names, computed only if no earlier run kept it."""
    key = digest(key, _code_version())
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
