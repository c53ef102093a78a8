import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from gravred.survey.adjustment.sparse import Normals


@pytest.mark.parametrize(("size", "density"), [(1, 1.0), (40, 0.01), (150, 0.02), (60, 0.3)])
def test_the_selected_inverse_equals_the_dense_one(size, density):
    random = np.random.default_rng(size)
    # Entries of 1 and -1 cancel in the factor, which must not lose their places.
    design = np.vstack(
        [np.eye(size), random.choice([-1, 1], (size, size)) * (random.random((size, size)) < density)]
    )
    inverse = np.linalg.inv(design.T @ design)
    unknowns, rows = Normals(sparse.csr_array(design), np.ones(len(design))).variances()
    assert unknowns == approx(np.diag(inverse))
    assert rows == approx(np.diag(design @ inverse @ design.T))
