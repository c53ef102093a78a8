"""Sparse normal equations: their solution, and the part of their inverse that the statistics need."""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtrtri
from scipy.sparse.linalg import splu

from gravred.errors import InputError
from gravred.progress import SILENT, Progress


class Normals:
    """N = A' W A + ridge, factorised as L D L' in an order that keeps L sparse."""

    def __init__(
        self, design: sparse.csr_array, weights: np.ndarray, ridge: np.ndarray | float = 0.0
    ) -> None:
        self.design = design
        self.size = design.shape[1]
        matrix = design.T @ (design * weights[:, None]) + sparse.diags_array(ridge * np.ones(self.size))
        try:
            self._factor = splu(
                sparse.csc_matrix(matrix),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise _singular() from error
        self._pivots = self._factor.U.diagonal()
        if not (np.array_equal(self._factor.perm_r, self._factor.perm_c) and np.all(self._pivots > 0)):
            raise _singular()

    def solve(self, right: np.ndarray) -> np.ndarray:
        """N⁻¹ times a vector, or times each column of a matrix."""
        return self._factor.solve(right)

    def variances(self, progress: Progress = SILENT) -> tuple[np.ndarray, np.ndarray]:
        """The diagonals of N⁻¹ and of A N⁻¹ A': the variances of the unknowns and of the adjusted rows."""
        place = self._factor.perm_c.astype(np.int64)
        design = self.design
        links = sparse.csr_array((np.ones(design.nnz), place[design.indices], design.indptr), design.shape)
        keys, inverse = _selected_inverse(
            sparse.csc_array(links.T @ links), sparse.csc_array(self._factor.L), self._pivots, progress
        )

        def entries(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return inverse[
                keys.searchsorted(np.minimum(first, second) * self.size + np.maximum(first, second))
            ]

        rows = np.zeros(design.shape[0])
        lengths = np.diff(design.indptr)
        for first in range(lengths.max()):
            long_enough = np.flatnonzero(lengths > first)
            start = design.indptr[long_enough]
            for second in range(first + 1):
                a, b = start + first, start + second
                term = (
                    design.data[a]
                    * design.data[b]
                    * entries(place[design.indices[a]], place[design.indices[b]])
                )
                rows[long_enough] += term if first == second else 2 * term
        return entries(place, place), rows


def _singular() -> InputError:
    return InputError(
        "the readings do not determine the network. Lower the drift's degree, or remove a tare."
    )


def _patterns(links: sparse.csc_array) -> list[np.ndarray]:
    """The rows of each column of L, from the diagonal down, including those whose value cancels to zero."""
    below = sparse.csc_array(sparse.tril(links + sparse.eye_array(links.shape[0])))
    below.sort_indices()
    inherited: dict[int, list[np.ndarray]] = {}
    patterns = []
    for column in range(below.shape[0]):
        rows = below.indices[below.indptr[column] : below.indptr[column + 1]]
        if column in inherited:
            rows = np.unique(np.concatenate([rows, *inherited.pop(column)]))
        patterns.append(rows)
        if len(rows) > 1:
            inherited.setdefault(int(rows[1]), []).append(rows[1:])
    return patterns


def _selected_inverse(
    links: sparse.csc_array, lower: sparse.csc_array, pivots: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Z = N⁻¹ where L is not zero: sorted keys (column x size + row), and values.

    Takahashi's recurrence (1973), by blocks J of columns that share their rows S below:
    Z_SJ = -Z_SS L_SJ L_JJ⁻¹ and Z_JJ = L_JJ⁻ᵀ D⁻¹ L_JJ⁻¹ - (L_SJ L_JJ⁻¹)' Z_SJ.
    Z_SS lies within the block's parent in the elimination tree, so the tree is walked from its roots.
    """
    size = len(pivots)
    patterns = _patterns(links)
    lengths = np.array([len(rows) for rows in patterns])
    starts = np.r_[0, np.cumsum(lengths)]
    keys = np.repeat(np.arange(size, dtype=np.int64), lengths) * size + np.concatenate(patterns)
    stored = sparse.coo_array(lower)
    stored.eliminate_zeros()
    values = np.zeros(len(keys))
    values[keys.searchsorted(stored.col.astype(np.int64) * size + stored.row)] = stored.data

    parents = np.array([rows[1] if len(rows) > 1 else -1 for rows in patterns])
    joins = (parents[:-1] == np.arange(1, size)) & (lengths[:-1] == lengths[1:] + 1)
    firsts = np.flatnonzero(np.r_[True, ~joins])
    ends = np.r_[firsts[1:], size]
    block_of = np.r_[np.repeat(np.arange(len(firsts)), ends - firsts), -1]
    children: dict[int, list[int]] = {}
    for block, parent in enumerate(block_of[parents[ends - 1]].tolist()):
        children.setdefault(parent, []).append(block)

    waiting = [(block, np.empty(0, dtype=int), np.empty((0, 0))) for block in children.pop(-1)]
    for done in range(len(firsts)):
        if done % 200 == 0:
            progress.report(done / len(firsts))
        block, parent_rows, parent_front = waiting.pop()
        first, end = firsts[block], ends[block]
        rows, width = patterns[first], end - first
        inside = parent_rows.searchsorted(rows[width:])
        own = values[starts[first] : starts[end]]
        front = _front(own, pivots[first:end], parent_front[inside[:, None], inside])
        waiting += [(child, rows, front) for child in children.pop(block, ())]
    return keys, values


def _front(own: np.ndarray, pivots: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Z on a block's rows, given Z_SS as `below`. The block's entries of L, `own`, are replaced by Z's."""
    width, height = len(pivots), len(pivots) + len(below)
    stored = np.arange(height) >= np.arange(width)[:, None]
    columns = np.zeros((width, height))
    columns[stored] = own
    inverse = dtrtri(columns[:, :width], unitdiag=1)[0] if width > 1 else columns[:, :1]
    reach = inverse @ columns[:, width:]
    front = np.empty((height, height))
    front[width:, width:] = below
    front[:width, width:] = across = -reach @ below
    front[width:, :width] = across.T
    front[:width, :width] = (inverse / pivots) @ inverse.T - across @ reach.T
    own[:] = front[:width][stored]
    return front
