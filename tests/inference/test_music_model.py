import numpy as np
from inference import dense
from numpy.testing import assert_allclose

from streamthump.inference.music import fit_past_outliers, fit_whitener, split_into_stretches


def test_the_covariance_method_is_weighted_least_squares():
    signal, order = dense.music(600, np.random.default_rng(0)), 6
    stretches, weights = np.array([[6, 200], [330, 600]]), np.array([1, 0.3])
    frames = np.concatenate([np.arange(*stretch) for stretch in stretches])
    roots = np.repeat(weights, np.diff(stretches)[:, 0]) ** 0.5
    past = signal[frames[:, None] - np.arange(1, order + 1)] * roots[:, None]
    taps, (error,), *_ = np.linalg.lstsq(past, signal[frames] * roots)
    expected = np.r_[1, -taps] / np.sqrt(error / (roots @ roots))
    assert_allclose(fit_whitener(signal, stretches, weights, order, 0.0), expected, rtol=1e-9)


def test_another_click_does_not_spoil_the_fit():
    signal = dense.music(4000, np.random.default_rng(1))
    signal[1000:1005] += [3, -2, 3, -3, 2]
    whitener = fit_past_outliers(signal, split_into_stretches([(3, 4000)], 250), 3, 1e-9)
    assert_allclose(whitener, dense.WHITENER, atol=1.5)


def test_silence_gives_a_finite_model():
    whitener = fit_whitener(np.zeros(300), np.array([[8, 300]]), np.ones(1), 8, 1e-6)
    assert_allclose(whitener, np.r_[1000, np.zeros(8)])
