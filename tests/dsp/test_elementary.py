import numpy as np
from numpy.testing import assert_allclose

from streamthump.dsp.elementary import quick_exp, quick_log


def test_the_exponential():
    values = np.linspace(-25, 25, 1001)
    assert_allclose([quick_exp(value) for value in values], np.exp(values), rtol=1e-8)


def test_the_logarithm_over_all_of_float32():
    values = np.r_[np.geomspace(1e-37, 1e38, 1001), np.linspace(0.5, 2, 1001)].astype(np.float32)
    assert_allclose([quick_log(value) for value in values], np.log(values.astype(float)), atol=1e-7)
