"""One raster file: where it lies, and how to get a window of its values."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS

from gravred.formats.sources import LengthUnit
from gravred.notices import Notice

Fetch = Callable[[slice, slice], np.ndarray]

_MARKERS = (-9999, -32767, -32768, 32767, 65535, 99999, -99999, 999999, -999999, -9999999, -99999.9, -9999.9)
"""Void markers that files use without declaring them. A real cell of that value only becomes a small void."""
_DOUBTFUL_MARKERS = (-999, -999.25, -999.9, -999.99, -7777, -8888, -10000, 9999)
"""These are ordinary depths or feet too, so they mark voids only where no other value comes near them."""
_SHALLOWEST = -499.0
_NEAR = 100
_ABSURD = 1e8
_IMPOSSIBLE = 30_000
"""No ground lies this many metres or feet from sea level."""
_JUDGED_WHOLE = 30_000_000
_HELD_BYTES = 400_000_000
_OPEN_FILES = 8


@dataclass(frozen=True, eq=False)
class Tile:
    """A file's first band. `fetch` gives stored values, for slices that lie inside `shape`."""

    path: Path
    shape: tuple[int, int]
    transform: Affine
    fetch: Fetch
    crs: CRS | None = None
    unit: LengthUnit | None = None
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    double: bool = False
    """Whether float32 would lose digits that the file has."""
    sources: tuple[Path, ...] = ()
    """The files that a VRT draws on."""
    notices: tuple[Notice, ...] = ()
    _verdicts: dict[float, bool] = field(default_factory=dict)

    def read(self, rows: slice, columns: slice, dtype: type[np.floating]) -> np.ndarray:
        """Scaled values, NaN in voids."""
        stored = self.fetch(rows, columns)
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = stored if (self.scale, self.offset) == (1, 0) else stored * self.scale + self.offset
            values = scaled.astype(dtype, order="C")
        low, high = span = _span(stored)
        for marker in self._markers(stored, span):
            values[stored == marker] = np.nan
        if low < -_ABSURD or high > _ABSURD:
            values[(stored > _ABSURD) | (stored < -_ABSURD)] = np.nan
        return values

    def markers_in(self, stored: np.ndarray) -> list[float]:
        """The declared and undeclared void markers among some stored values."""
        return self._markers(stored, _span(stored))

    def _markers(self, stored: np.ndarray, span: tuple[float, float]) -> list[float]:
        low, high = span
        # On land only a few cells lie low enough to be a negative marker.
        deep = stored[stored < _SHALLOWEST] if low < _SHALLOWEST else stored[:0]

        def present(marker: float) -> bool:
            return low - 0.01 <= marker <= high + 0.01 and bool(
                ((deep if marker < _SHALLOWEST else stored) == marker).any()
            )

        declared = [] if self.nodata is None or abs(self.nodata) > _ABSURD else [self.nodata]
        found = [marker for marker in dict.fromkeys([*declared, *_MARKERS]) if present(marker)]
        doubtful = [marker for marker in _DOUBTFUL_MARKERS if marker not in found and present(marker)]
        found += [marker for marker in doubtful if self.stands_alone(marker, stored)]
        if max(-low, high) > _IMPOSSIBLE and self.scale == 1 and self.unit not in ("cm", "mm"):
            found += self._outlandish(stored, found)
        return found

    def _outlandish(self, stored: np.ndarray, known: list[float]) -> list[float]:
        """A marker of the file's own: the one impossible value, twice as large as any other."""
        values = stored[(stored > _IMPOSSIBLE / 2) | (stored < -_IMPOSSIBLE / 2)].astype(float)
        values = values[(np.abs(values) <= _ABSURD) & ~np.isin(values, np.array(known, np.float64))]
        if not len(values) or values.min() != values.max() or abs(values[0]) <= _IMPOSSIBLE:
            return []
        return [float(values[0])] if self.stands_alone(float(values[0]), stored) else []

    def stands_alone(self, marker: float, stored: np.ndarray) -> bool:
        """Whether the tile has other values, but none near one that was found among `stored`."""

        def alone(values: np.ndarray) -> bool:
            near = (values > marker - _NEAR) & (values < marker + _NEAR)
            return not (values[near] != marker).any() and bool(np.isfinite(values[~near]).any())

        if self.shape[0] * self.shape[1] > _JUDGED_WHOLE:
            return bool((stored == marker).all()) or alone(stored)
        if marker not in self._verdicts:
            self._verdicts[marker] = alone(self.fetch(slice(0, self.shape[0]), slice(0, self.shape[1])))
        return self._verdicts[marker]

    def north_up(self) -> "Tile":
        """The same tile with rows from north to south and columns from west to east, unless it is rotated."""
        a, b, c, d, e, f = self.transform[:6]
        height, width = self.shape
        if not (a or e):  # each of the file's rows runs north or south
            return replace(
                self,
                shape=(width, height),
                transform=Affine(b, 0, c, 0, d, f),
                fetch=lambda rows, columns: self.fetch(columns, rows).T,
            ).north_up()
        if b or d or (a > 0 > e):
            return self

        def fetch(rows: slice, columns: slice) -> np.ndarray:
            rows = slice(height - rows.stop, height - rows.start) if e > 0 else rows
            columns = slice(width - columns.stop, width - columns.start) if a < 0 else columns
            return self.fetch(rows, columns)[:: -1 if e > 0 else 1, :: -1 if a < 0 else 1]

        upright = Affine(abs(a), 0, min(c, c + a * width), 0, -abs(e), max(f, f + e * height))
        return replace(self, transform=upright, fetch=fetch)


def _span(stored: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value that is a number. Without NaN, plain functions are far quicker."""
    low = float(stored.min())
    if np.isnan(low):
        return float(np.fmin.reduce(stored, axis=None)), float(np.fmax.reduce(stored, axis=None))
    return low, float(stored.max())


class Shelf:
    """Holds a few open files, and the last-used tiles of formats that can only be read whole.

    It lives as long as its rasters, and the files close with it.
    """

    def __init__(self) -> None:
        self._held: OrderedDict[object, np.ndarray] = OrderedDict()
        self._lock = Lock()
        self._idle: list[tuple[str, Any]] = []
        self._idle_lock = Lock()

    @contextmanager
    def lent(self, name: str, opener: Callable[[], Any]) -> Iterator[Any]:
        """An open file that no other thread is using."""
        with self._idle_lock:
            places = [place for place, (other, _) in enumerate(self._idle) if other == name]
            opened = self._idle.pop(places[-1])[1] if places else None
        opened = opener() if opened is None else opened
        try:
            yield opened
        finally:
            with self._idle_lock:
                self._idle.append((name, opened))
                if len(self._idle) > _OPEN_FILES:
                    self._idle.pop(0)[1].close()

    def fetcher(self, load: Callable[[], np.ndarray]) -> Fetch:
        """Windows of the array that `load` gives."""

        def fetch(rows: slice, columns: slice) -> np.ndarray:
            with self._lock:
                if load not in self._held:
                    self._held[load] = load()
                self._held.move_to_end(load)
                while len(self._held) > 1 and sum(held.nbytes for held in self._held.values()) > _HELD_BYTES:
                    self._held.popitem(last=False)
                return self._held[load][rows, columns]

        return fetch
