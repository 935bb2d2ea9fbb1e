"""The compiled preparation of the tail's window, and the bounds on a prior, against plain NumPy."""

import numpy as np
from numpy.testing import assert_allclose

from streamthump.dsp.bands import LOW_RATE, mid_and_side
from streamthump.inference import tail_window
from streamthump.inference.model import bounded_precisions
from streamthump.inference.tail_window import LENGTH, PADDED, ROWS, prepare_tail_window

LEVEL = 0.3


def compress(values):
    return values / np.sqrt(1 + np.abs(values))


def fold(rows):
    return np.array([row[phase::2] for row in rows for phase in (0, 1)])


def analytic_bands(signals):
    edges = np.array(tail_window.BAND_EDGES)[:, None]
    below = 1 / (1 + (np.fft.rfftfreq(PADDED, 1 / LOW_RATE) / edges) ** 6)
    gains = 2 * np.diff(below, axis=0, prepend=0, append=1)
    gains[:, [0, -1]] /= 2
    return np.fft.ifft(np.fft.rfft(signals, PADDED)[:, None] * gains, PADDED)[..., :LENGTH]


def test_the_window_and_its_features():
    rows = np.random.default_rng(0).random((ROWS, LENGTH))
    signals, clicks = mid_and_side(rows[:2]), mid_and_side(rows[2:4])
    signals -= signals.mean(axis=1, keepdims=True)
    scale = np.sqrt(np.square(signals).mean() + (tail_window.LEAST_SCALE * LEVEL) ** 2)
    bands = analytic_bands(signals / scale)
    sparse = bands[..., ::2]
    powers = np.abs(sparse) ** 2 + 1e-4
    features = [
        *fold(compress(signals / scale)),
        *fold(compress(2 * clicks / scale)),
        *np.concatenate(compress(2 * sparse.real)),
        *np.concatenate(0.3 * np.log(powers) + 1.2),
        *2 * (sparse[0] * sparse[1].conj()).real / powers.sum(axis=0),
        *fold([0.25 * np.log(rows[4] / LEVEL**2 + 1e-7) + 1.5, 0.4 * np.log(rows[5] + 1) - 0.6]),
        2 * fold(rows[6:]).max(axis=0),
        2 * np.exp(np.arange(-LENGTH, 0, 2) / tail_window.EDGE),
        np.full(LENGTH // 2, np.log(scale / LEVEL)),
    ]
    window = prepare_tail_window(rows, LEVEL)
    assert_allclose(window.scale * window.signals, signals, atol=1e-6)
    assert_allclose(window.bands(), bands.real, atol=1e-5)
    assert_allclose(window.features.T, features, atol=1e-4)


def test_precisions_follow_their_formula_over_any_output():
    raw = np.array([[-1e30, *np.linspace(-60, 60, 999), 1e30]] * 2, np.float32)
    centres, ranges = np.array([[-2.0], [6]]), np.array([[5.0], [13]])
    expected = np.exp(centres + ranges * np.tanh(4 * raw.astype(float) / ranges))
    assert_allclose(bounded_precisions(raw, centres.ravel(), ranges.ravel()), expected, rtol=1e-7)
