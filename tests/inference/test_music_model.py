import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from streamthump.inference.music import fit_whitener, outlier_weights

WHITENER = np.array([1, -1.5, 0.8, -0.1]) / 0.01


def music(count, seed):
    return signal.lfilter([1], WHITENER, np.random.default_rng(seed).standard_normal(count))


@pytest.mark.parametrize("order", [1, 6, 11, 12, 40, 67])  # either side of a whole tile
def test_the_covariance_method_is_weighted_least_squares(order):
    audio, weights = music(600, 0), np.array([1, 0, 0.3, 0.3, 0.7])
    frames, roots = np.arange(100, 600), np.repeat(weights, 100) ** 0.5
    past = audio[frames[:, None] - np.arange(1, order + 1)] * roots[:, None]
    taps, (error,), *_ = np.linalg.lstsq(past, audio[frames] * roots)
    expected = np.r_[1, -taps] / np.sqrt(error / (roots @ roots))
    assert_allclose(fit_whitener(audio, 100, weights, order, 0.0), expected, rtol=1e-9)


def test_another_click_does_not_spoil_the_fit():
    audio = music(16_000, 1)
    audio[1000:1005] += [3, -2, 3, -3, 2]
    whitener = fit_whitener(audio, 250, outlier_weights(audio, 250, 63, 1e-9), 3, 1e-9)
    assert_allclose(whitener, WHITENER, atol=3)


def test_silence_gives_a_finite_model():
    whitener = fit_whitener(np.zeros(300), 100, np.ones(2), 8, 1e-6)
    assert_allclose(whitener, np.r_[1000, np.zeros(8)])
