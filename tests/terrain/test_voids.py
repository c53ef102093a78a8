import numpy as np
import pytest
from scipy import ndimage

from gravred.terrain.dems.voids import MOST_CELLS, WIDEST, fill_small_voids

MARGIN = WIDEST + 1


def filled(window):
    rows, columns, heights = fill_small_voids(window, MARGIN)
    result = window.astype(float)
    result[rows + MARGIN, columns + MARGIN] = heights
    return result


def test_every_filled_height_is_the_mean_of_its_neighbours():
    random = np.random.default_rng(1)
    window = random.uniform(4000, 8000, (640, 700)).astype(np.float32)
    void = ndimage.gaussian_filter(random.normal(size=window.shape), 4) > 0.06
    void[:MARGIN] = void[-MARGIN:] = void[:, :MARGIN] = void[:, -MARGIN:] = False
    window[void] = np.nan
    result = filled(window)
    assert void.sum() > 5000
    assert np.abs(ndimage.laplace(result)[void]).max() < 1e-7


@pytest.mark.parametrize(
    ("rows", "columns", "small"),
    [(99, MOST_CELLS // 99, True), (100, 100, False), (1, WIDEST, True), (WIDEST + 1, 1, False)],
)
def test_only_a_small_void_is_filled_and_a_plane_comes_back(rows, columns, small):
    plane = np.add.outer(3 * np.arange(640), 2 * np.arange(700)).astype(np.float32)
    window = plane.copy()
    window[210 : 210 + rows, 220 : 220 + columns] = np.nan
    np.testing.assert_allclose(filled(window), plane if small else window, rtol=0, atol=1e-6)
