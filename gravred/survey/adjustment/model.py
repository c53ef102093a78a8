"""The observation equations.

A setup of a meter in a loop observes

    gravity + offset + drift(time) + earlier tares + stretch x gravity - extra gradient x lever

where the drift is a sum of Legendre polynomials over the loop's span, zero at its start; the meter's
scale factor is 1 / (1 + stretch); and the lever is the sensor's height above the point to which gravity
refers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import sparse

from gravred.survey.rows import HOUR, changes, codes, seconds

_EXACT = 0.01
"""The SD of a condition that must hold, as a share of the best setup's."""


@dataclass(frozen=True, eq=False)
class Model:
    """What is observed and what is unknown."""

    setups: pd.DataFrame
    """By meter and time, with `joined`: the first setup of a loop that carries on from the loop before."""
    datums: pd.DataFrame
    degrees: np.ndarray
    """Each loop's degree of drift."""
    assumed: dict[int, tuple[float, float]]
    """For each loop whose drift the readings leave open, the rate taken and its SD, in mGal/h."""
    towers: tuple[str, ...] = ()
    scaled_meters: tuple[str, ...] = ()
    approximate: np.ndarray | None = None
    """Each setup's gravity from an earlier pass, which the equation of a scale factor needs."""


def loop_spans(setups: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each loop's start in seconds, and length in hours. A joined loop starts where the last one ended."""
    times = seconds(setups["clock_time"])
    firsts = np.flatnonzero(changes(codes(setups["loop"])))
    start = times[firsts - setups["joined"].to_numpy()[firsts]]
    return start, (np.maximum.reduceat(times, firsts) - start) / HOUR


def drift_basis(hours: np.ndarray, span: np.ndarray) -> np.ndarray:
    """The three drift polynomials, at some hours into loops of some length."""
    x = 2 * hours / np.where(span > 0, span, np.inf) - 1
    return (legvander(x, 3) - legvander(-1.0, 3))[:, 1:]


class Equations:
    """A model as a sparse matrix. Its rows are the setups, weighted datums, assumed drifts and joins."""

    def __init__(self, model: Model) -> None:
        self.model, setups = model, model.setups
        self.station, self.stations = pd.factorize(setups["station"])
        self.loop = codes(setups["loop"])
        self.start, self.span = loop_spans(setups)
        self.tare_rows = np.flatnonzero(changes(setups["stretch"].to_numpy()) & ~changes(self.loop))
        self.level = float(model.datums["gravity"].iloc[0])
        """Taken off all gravity, to keep the digits that matter."""

        datums = model.datums
        on_tower = datums["station"].isin(model.towers) & (datums["lever"] != 0)
        self.weighted = ((datums["sd"] > 0) | on_tower).to_numpy()
        fixed = datums[~self.weighted]
        self.held = (fixed.set_index("station")["gravity"] - self.level).reindex(self.stations).to_numpy()

        self.size = 0
        self.gravity_columns = self._columns(np.isnan(self.held))
        self.offset_columns = self._columns(np.ones(len(self.span), dtype=bool))
        self.drift_columns = self._columns(np.arange(3) < model.degrees[:, None])
        self.tare_columns = self._columns(np.ones(len(self.tare_rows), dtype=bool))
        self.gradient_columns = self._columns(self.stations.isin(model.towers))
        self.scale_columns = self._columns(np.ones(len(model.scaled_meters), dtype=bool))

        exact = _EXACT * setups["sd"].min()
        self.meter_terms = self._meter_terms()
        blocks = [self._setups(), self._datums(exact), self._assumed_drifts(), self._joins(exact)]
        self.design = sparse.csr_array(sparse.vstack([block[0] for block in blocks]))
        self.observed, self.sd = (np.concatenate([block[n] for block in blocks]) for n in (1, 2))
        self.setup_rows = slice(0, len(setups))
        self.datum_rows = slice(len(setups), len(setups) + self.weighted.sum())

    def _columns(self, wanted: np.ndarray) -> np.ndarray:
        """New columns for the wanted unknowns; -1 for the others."""
        numbers = self.size + np.cumsum(wanted).reshape(wanted.shape) - 1
        self.size += int(wanted.sum())
        return np.where(wanted, numbers, -1)

    def _terms(self, columns: np.ndarray, factors: np.ndarray | float = 1.0) -> sparse.csr_array:
        """Rows with these factors in these columns: one, or several, to a row."""
        present = columns >= 0
        entries = np.broadcast_to(factors, columns.shape)[present], (np.nonzero(present)[0], columns[present])
        return sparse.csr_array(entries, (len(columns), self.size))

    def _meter_terms(self) -> sparse.csr_array:
        """Offset, drift and tares: what the meter would read at each setup's time, where gravity is 0."""
        hours = (seconds(self.model.setups["clock_time"]) - self.start[self.loop]) / HOUR
        terms = self._terms(self.offset_columns[self.loop])
        terms += self._terms(self.drift_columns[self.loop], drift_basis(hours, self.span[self.loop]))
        ends = self.loop.searchsorted(self.loop[self.tare_rows], "right")
        rows = [np.arange(first, end) for first, end in zip(self.tare_rows, ends, strict=True)]
        columns = np.repeat(self.tare_columns, ends - self.tare_rows)
        entries = np.ones(len(columns)), (np.concatenate([np.empty(0, dtype=int), *rows]), columns)
        return terms + sparse.csr_array(entries, terms.shape)

    def _setups(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        model, setups = self.model, self.model.setups
        terms = self.meter_terms + self._terms(self.gravity_columns[self.station])
        terms += self._terms(self.gradient_columns[self.station], -setups["lever"].to_numpy())
        if model.approximate is not None:
            scaled = pd.Index(model.scaled_meters, dtype=object).get_indexer(setups["meter"])
            terms += self._terms(np.r_[self.scale_columns, -1][scaled], model.approximate)
        readings = setups["corrected"] - setups.groupby("meter")["corrected"].transform("first")
        return terms, readings.to_numpy() - np.nan_to_num(self.held)[self.station], setups["sd"].to_numpy()

    def _datums(self, exact: float) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        datums = self.model.datums[self.weighted]
        station = self.stations.get_indexer(datums["station"])
        terms = self._terms(self.gravity_columns[station])
        terms += self._terms(self.gradient_columns[station], -datums["lever"].to_numpy())
        observed = datums["gravity"].to_numpy() - self.level - np.nan_to_num(self.held)[station]
        return terms, observed, np.maximum(datums["sd"].to_numpy(), exact)

    def _assumed_drifts(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        loops = np.array(list(self.model.assumed), dtype=int)
        rate, sd = np.reshape(list(self.model.assumed.values()), (-1, 2)).T
        return self._terms(self.drift_columns[loops, 0], 2 / self.span[loops]), rate, sd

    def _joins(self, exact: float) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        rows = np.flatnonzero(self.model.setups["joined"])
        terms = self._terms(self.offset_columns[self.loop[rows]]) - self.meter_terms[rows - 1]
        return terms, np.zeros(len(rows)), np.full(len(rows), exact)


def picked(unknowns: np.ndarray, columns: np.ndarray, absent: float = 0.0) -> np.ndarray:
    """The unknowns in some columns, with `absent` for column -1."""
    return np.r_[unknowns, absent][columns]
