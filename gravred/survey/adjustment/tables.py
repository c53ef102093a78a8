"""A solution as the tables that people read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.polynomial import Legendre

from gravred.stations import values
from gravred.survey.adjustment.model import drift_basis, picked
from gravred.survey.adjustment.solution import Solution
from gravred.survey.rows import HOUR, as_times, changes, group_means, mid_reading, seconds

_RESOLUTION = 0.001
"""mGal. A residual within a meter's last digit is no outlier, however small the others are."""
_SOLVED_AT_ONCE = 64


class Tables:
    """The results of a solution whose variances are multiplied by `factor`."""

    def __init__(self, solution: Solution, factor: float, tau_limit: float | None) -> None:
        self.solution, self.equations, self.model = solution, solution.equations, solution.equations.model
        self.factor = factor
        self.sd = np.sqrt(factor * solution.variances)
        self.tau = solution.tau
        self.suspect = (np.abs(self.tau) > (tau_limit or np.inf)) & (np.abs(solution.residuals) > _RESOLUTION)
        self.drift_terms = picked(solution.unknowns, self.equations.drift_columns)
        self.firsts = np.flatnonzero(changes(self.equations.loop))
        self.loop_names = pd.Index(self.model.setups["loop"].iloc[self.firsts])

    def _drift(self, loop: np.ndarray, times: np.ndarray) -> np.ndarray:
        basis = drift_basis((times - self.equations.start[loop]) / HOUR, self.equations.span[loop])
        return np.sum(basis * self.drift_terms[loop], axis=1)

    def stations(self, marks: pd.DataFrame) -> pd.DataFrame:
        """A row for each of `marks`: the stations with used readings, tied or not."""
        equations, unknowns = self.equations, self.solution.unknowns
        found = pd.DataFrame(
            {
                "gravity": self.solution.gravity + equations.level,
                "gravity_sd": picked(self.sd, equations.gravity_columns),
                "gradient": picked(unknowns, equations.gradient_columns, np.nan),
                "gradient_sd": picked(self.sd, equations.gradient_columns, np.nan),
            },
            index=equations.stations,
        ).reindex(marks.index)
        table = found[["gravity", "gravity_sd"]].join(marks[["readings", "sensor_height"]])
        if self.model.towers:
            table = table.assign(
                gradient=found["gradient"] + marks["gradient"], gradient_sd=found["gradient_sd"]
            )
        return table.rename_axis("station").reset_index()

    def setups(self) -> pd.DataFrame:
        """The observations."""
        setups, rows = self.model.setups, self.equations.setup_rows
        kept = [
            "setup",
            "station",
            "meter",
            "loop",
            "time",
            "end",
            "clock_time",
            "readings",
            "corrected",
            "sd",
        ]
        return setups[kept].assign(
            drift=self._drift(self.equations.loop, seconds(setups["clock_time"])),
            residual=self.solution.residuals[rows],
            redundancy=self.solution.redundancy[rows],
            tau=self.tau[rows],
            suspect=self.suspect[rows],
            path=setups["path"],
            file_line=setups["file_line"],
        )

    def reading_residuals(self, corrected: pd.DataFrame, stretches: pd.Series) -> pd.Series:
        """Each reading against the model; NaN where its station, or its part of a loop, was not adjusted."""
        equations, setups, unknowns = self.equations, self.model.setups, self.solution.unknowns
        stretch = 1 + self._stretches(corrected["meter"])
        loop = self.loop_names.get_indexer(corrected["loop"])
        station = equations.stations.get_indexer(corrected["station"])
        extra_gradient = picked(picked(unknowns, equations.gradient_columns), station)
        lever = np.nan_to_num(values(corrected, "reading_height") - values(corrected, "sensor_height"))
        times = mid_reading(corrected)
        rest = values(corrected, "corrected") + extra_gradient * lever - self._drift(loop, times)
        rest -= stretch * picked(self.solution.gravity, station, np.nan)

        # What remains is constant between tares, and any setup there gives it.
        level = (
            setups["corrected"]
            - self.solution.residuals[equations.setup_rows]
            + picked(unknowns, equations.gradient_columns)[equations.station] * setups["lever"]
            - self._drift(equations.loop, seconds(setups["clock_time"]))
            - (1 + self._stretches(setups["meter"])) * self.solution.gravity[equations.station]
        )
        levels = stretches.map(level.groupby(setups["stretch"]).first()).to_numpy(dtype=float)
        return pd.Series(rest - levels, index=corrected.index, name="residual")

    def _stretches(self, meters: pd.Series) -> np.ndarray:
        found = self.solution.unknowns[self.equations.scale_columns]
        return picked(found, pd.Index(self.model.scaled_meters, dtype=object).get_indexer(meters))

    def loops(self, setups: pd.DataFrame) -> pd.DataFrame:
        """`closure` is the last reading of the loop's last station less its first, before any adjustment."""
        equations, firsts = self.equations, self.firsts
        lasts = np.r_[firsts[1:], len(setups)] - 1
        visits = setups.groupby(["loop", "station"], sort=False)["corrected"]
        closure = (setups["corrected"] - visits.transform("first")).where(visits.transform("size") > 1)
        per_hour = 2 / np.where(self.model.degrees > 0, equations.span, np.nan)
        odd = equations.drift_columns[:, [0, 2]]  # the even polynomial ends where it starts
        rate_sd = picked(self.sd, odd[:, 0])
        for loop in np.flatnonzero(odd[:, 1] >= 0):
            rate_sd[loop] = np.sqrt(self._covariance_of(odd[loop]).sum())
        table = setups.iloc[firsts][["loop", "meter", "time"]].reset_index(drop=True)
        return table.assign(
            end=setups["end"].array[lasts],
            setups=setups.groupby(equations.loop)["setup"].nunique(),
            stations=setups.groupby(equations.loop)["station"].nunique(),
            degree=self.model.degrees,
            drift_rate=per_hour * (self.drift_terms[:, 0] + self.drift_terms[:, 2]),
            drift_rate_sd=per_hour * rate_sd,
            drift_assumed=table.index.isin(list(self.model.assumed)),
            closure=closure.to_numpy()[lasts],
            rms=np.sqrt(group_means(equations.loop, setups["residual"].to_numpy() ** 2)),
        )

    def ties(self, setups: pd.DataFrame) -> pd.DataFrame:
        """Each move from one station to the next within a loop."""
        equations = self.equations
        linked = ~changes(equations.loop) | self.model.setups["joined"].to_numpy()
        to = np.flatnonzero(linked & changes(equations.station))
        gravity, residual = self.solution.gravity[equations.station], setups["residual"].to_numpy()
        adjusted, misfit = gravity[to] - gravity[to - 1], residual[to] - residual[to - 1]
        names = setups["station"].array
        table = setups.iloc[to][["meter", "loop", "time"]].reset_index(drop=True)
        return table.assign(
            **{"from": names[to - 1]},
            to=names[to],
            observed=adjusted + misfit,
            adjusted=adjusted,
            residual=misfit,
        )

    def tares(self) -> pd.DataFrame:
        """Each step, at the first used reading after it."""
        columns = self.equations.tare_columns
        table = self.model.setups.iloc[self.equations.tare_rows][["meter", "loop", "time"]]
        return table.reset_index(drop=True).assign(
            tare=self.solution.unknowns[columns], tare_sd=self.sd[columns]
        )

    def scales(self, corrected: pd.DataFrame) -> pd.DataFrame:
        """Each meter's whole factor: the given one, times what was estimated."""
        table = corrected.drop_duplicates("meter")[["meter", "scale"]].reset_index(drop=True)
        stretch = 1 + self._stretches(table["meter"])
        scaled = pd.Index(self.model.scaled_meters, dtype=object).get_indexer(table["meter"])
        sd = picked(self.sd[self.equations.scale_columns], scaled, np.nan)
        return table.assign(scale=table["scale"] / stretch, scale_sd=table["scale"] * sd / stretch**2)

    def datums(self) -> pd.DataFrame:
        """The datums as they went in, and how far the adjustment moved from them."""
        table = self.model.datums[["station", "gravity", "sd"]].assign(
            residual=0.0, tau=np.nan, suspect=False
        )
        for name, column in (
            ("residual", self.solution.residuals),
            ("tau", self.tau),
            ("suspect", self.suspect),
        ):
            table.loc[self.equations.weighted, name] = column[self.equations.datum_rows]
        return table

    def _covariance_of(self, columns: np.ndarray) -> np.ndarray:
        covariance = np.zeros((len(columns), len(columns)))
        free = np.flatnonzero(columns >= 0)
        for start in range(0, len(free), _SOLVED_AT_ONCE):
            part = free[start : start + _SOLVED_AT_ONCE]
            units = np.zeros((self.equations.size, len(part)), order="F")
            units[columns[part], np.arange(len(part))] = self.factor
            covariance[free[:, None], part] = self.solution.normals.solve(units)[columns[free]]
        return covariance

    def covariance(self, names: Sequence[str]) -> np.ndarray:
        """See `Network.covariance`."""
        station = self.equations.stations.get_indexer(list(names))
        covariance = self._covariance_of(np.r_[self.equations.gravity_columns, -1][station])
        covariance[station < 0] = covariance[:, station < 0] = np.nan
        return covariance

    def drift(self, loop: str) -> tuple[pd.Timestamp, Legendre]:
        """A loop's start, and its drift as a function of the hours since."""
        number = self.loop_names.get_loc(loop)
        terms = self.drift_terms[number]
        span = max(self.equations.span[number], 1e-9)
        polynomial = Legendre([terms[0] - terms[1] + terms[2], *terms], domain=[0, span])
        return as_times(self.equations.start[[number]])[0], polynomial
