"""The weighted least-squares solution and its statistics."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from gravred.notices import counted
from gravred.progress import Progress
from gravred.survey.adjustment.model import Equations, picked
from gravred.survey.adjustment.sparse import Normals
from gravred.survey.results import GlobalTest

UNCHECKED = 1e-4
"""A row with a smaller redundancy number is checked by no other."""
_ENOUGH_FREEDOM = 5
"""With fewer degrees of freedom, small residuals are as likely luck as skill, and do not shrink the SDs."""
_FINEST_SD = 0.0003
"""mGal: the rounding error of a meter's last digit."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns and residuals under one set of SDs. Variances are not yet scaled by any factor."""

    equations: Equations
    sd: np.ndarray
    normals: Normals
    unknowns: np.ndarray
    variances: np.ndarray
    residuals: np.ndarray
    redundancy: np.ndarray

    @property
    def freedom(self) -> int:
        """Observations less unknowns."""
        return len(self.sd) - len(self.unknowns)

    @property
    def squares(self) -> float:
        """The weighted sum of squared residuals."""
        return float(np.sum((self.residuals / self.sd) ** 2))

    @property
    def gravity(self) -> np.ndarray:
        """Each station's gravity, less the equations' level."""
        return picked(self.unknowns, self.equations.gravity_columns) + np.nan_to_num(self.equations.held)

    @property
    def standardised(self) -> np.ndarray:
        """Baarda's w: each residual over its own a priori SD. NaN for a row that nothing checks."""
        return (
            self.residuals / self.sd / np.sqrt(np.where(self.redundancy > UNCHECKED, self.redundancy, np.nan))
        )

    @property
    def tau(self) -> np.ndarray:
        """Pope's tau: each residual over its own estimated SD."""
        factor = self.squares / self.freedom if self.freedom else np.nan
        return self.standardised / np.sqrt(max(factor, 1e-12))

    def variance_factor(self, rows: slice) -> float:
        """By how much the variances of some rows should be multiplied, going by their residuals."""
        freedom = self.redundancy[rows].sum()
        factor = np.sum((self.residuals[rows] / self.sd[rows]) ** 2) / freedom if freedom > 0.5 else 1.0
        if freedom < _ENOUGH_FREEDOM - 0.5:
            return max(factor, np.max((self.equations.sd[rows] / self.sd[rows]) ** 2))
        return max(factor, (_FINEST_SD / np.median(self.sd[rows])) ** 2)


def estimate(equations: Equations, sd: np.ndarray) -> tuple[Normals, np.ndarray]:
    """The unknowns alone. A second pass recovers the digits that the normal equations lose."""
    design, weights = equations.design, sd**-2.0
    normals = Normals(design, weights)
    unknowns = np.zeros(normals.size)
    for _ in range(2):
        unknowns += normals.solve(design.T @ (weights * (equations.observed - design @ unknowns)))
    return normals, unknowns


def solve(equations: Equations, sd: np.ndarray, progress: Progress) -> Solution:
    """The unknowns, their variances, and each row's residual and redundancy number."""
    normals, unknowns = estimate(equations, sd)
    variances, adjusted = normals.variances(progress)
    residuals = equations.observed - equations.design @ unknowns
    return Solution(
        equations, sd, normals, unknowns, variances, residuals, np.clip(1 - adjusted / sd**2, 0, 1)
    )


def rescaled(first: Solution, classical: bool, progress: Progress) -> tuple[Solution, float]:
    """The final solution, and the factor for its variances.

    The setups' residuals say how good the setups are, and nothing about an absolute meter's stated SD. So
    only the setups' SDs are rescaled, unless the `classical` single factor for all rows is asked for.
    """
    equations = first.equations
    if classical or len(first.sd) == len(equations.model.setups):
        return first, first.variance_factor(slice(None))
    solution, rounds = first, 3
    for done in range(rounds):
        factor = solution.variance_factor(equations.setup_rows)
        if abs(factor - 1) < 0.01:
            break
        sd = solution.sd.copy()
        sd[equations.setup_rows] *= np.sqrt(factor)
        solution = solve(equations, sd, progress.part(done / rounds, (done + 1) / rounds))
    return solution, 1.0


def tau_limit(solution: Solution, significance: float) -> float | None:
    """The tau that the largest of all residuals exceeds with that probability (Pope 1976)."""
    freedom = solution.freedom
    if freedom < 2:
        return None
    single = 1 - (1 - significance) ** (1 / max(int(np.sum(solution.redundancy > UNCHECKED)), 1))
    student = stdtrit(freedom - 1, 1 - single / 2)
    return float(student * np.sqrt(freedom / (freedom - 1 + student**2)))


def global_test(solution: Solution, significance: float) -> GlobalTest:
    """Whether the residuals are as large as the a priori SDs predict."""
    freedom = solution.freedom
    if freedom == 0:
        verdict = (
            "Nothing was measured more often than needed, so no error can show and the SDs are a priori."
        )
        return GlobalTest(0, None, None, None, None, verdict)
    factor = solution.squares / freedom
    lower, upper = (float(chdtri(freedom, p)) / freedom for p in (1 - significance / 2, significance / 2))
    figures = f"(variance factor {factor:.2f}, {counted(freedom, 'degree')} of freedom)"
    if factor > upper:
        verdict = (
            f"The global test fails {figures}: the residuals are {np.sqrt(factor):.1f} times as large as "
            "expected. The SDs are widened to match."
        )
    elif factor < lower:
        scaling = (
            "are narrowed to match" if freedom >= _ENOUGH_FREEDOM else "stay a priori, with so few repeats"
        )
        verdict = f"The residuals are smaller than expected {figures}. The SDs {scaling}."
    else:
        verdict = f"The global test passes {figures}: the residuals are as large as expected."
    return GlobalTest(freedom, factor, lower, upper, lower <= factor <= upper, verdict)
