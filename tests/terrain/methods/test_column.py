import numpy as np

from gravred.terrain.methods.column import logarithm


def test_the_logarithm_is_as_good_as_the_library():
    values = np.concatenate([np.geomspace(1e-30, 1e12, 3000), np.linspace(0.5, 2, 1001), [np.sqrt(2)]])
    np.testing.assert_allclose([logarithm(value) for value in values], np.log(values), rtol=1e-15, atol=1e-16)
