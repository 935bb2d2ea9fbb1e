"""Predicts an accepted click's variances again, now that the music's notes are known.

What the first estimate left of the damage stands out once the long-term predictor has taken the
notes away. A second network sees that, and can afford a looser prior than the first.
"""

import numpy as np

from streamthump.dsp.banded import add_scaled, dot
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.long_filters import correlate
from streamthump.dsp.networks import UNet, load_unet, run_unet
from streamthump.inference import click_window
from streamthump.inference.click import tapered_peak
from streamthump.inference.click_window import LENGTH, ClickWindow, compress, music_left
from streamthump.inference.estimate import PairEstimate, as_seen
from streamthump.inference.long_term import (
    CONTEXT,
    NO_LONG_TERM,
    LongTerm,
    fit_long_term,
    prediction_errors,
)

LEAST_SECOND = 0.35  # of the music's RMS: under this peak, the second axis keeps its first estimate
AXIS_FEATURES = 6
FEATURES = click_window.FEATURES + 2 * AXIS_FEATURES
SMOOTHING = np.hanning(17).astype(np.float32) / 3  # passes what lies under 3 kHz


@kernel
def axis_features(damage: np.ndarray, left: np.ndarray, long_term: LongTerm) -> np.ndarray:
    """Of the first estimate, and of the whitened music that it leaves."""
    taps, rows = long_term.taps, np.zeros((AXIS_FEATURES, LENGTH), np.float32)
    errors = prediction_errors(taps, long_term.before, left)
    matched = correlate(taps[::-1].copy(), errors, LENGTH, 0)  # the errors of interpolation
    smooth, gain = correlate(SMOOTHING.copy(), matched, LENGTH, 8), np.sqrt((taps * taps).sum())
    for t in range(LENGTH):
        rows[0, t] = 1.5 * compress(4 * damage[t])
        rows[1, t] = compress(0.7 * matched[t] / gain)
        rows[2, t] = compress(0.7 * smooth[t] / gain)
        rows[3, t] = abs(rows[2, t])
    for t in range(LENGTH - 1):
        rows[4, t + 1] = abs(compress(15 * (damage[t + 1] - damage[t])))
    rows[5, :] = np.log(gain)
    return rows


@inlined_kernel
def second_features(
    window: ClickWindow, first: np.ndarray, axes: np.ndarray, long_terms: tuple[LongTerm, LongTerm]
) -> np.ndarray:
    """`first` holds the features that the click's network saw, and `axes` its estimate."""
    features = np.zeros((LENGTH, FEATURES), np.float32)
    for t in range(LENGTH):
        for i in range(click_window.FEATURES):
            features[t, i] = first[t, i]
    for axis in range(2):
        if len(long_terms[axis].before):
            rows = axis_features(axes[axis], music_left(window, axis, axes[axis]), long_terms[axis])
            for t in range(LENGTH):
                for i in range(AXIS_FEATURES):
                    features[t, click_window.FEATURES + axis * AXIS_FEATURES + i] = rows[i, t]
    return features


@kernel
def _second_outputs(
    net: UNet,
    window: ClickWindow,
    first: np.ndarray,
    axes: np.ndarray,
    long_terms: tuple[LongTerm, LongTerm],
) -> np.ndarray:
    return run_unet(net, second_features(window, first, axes, long_terms))[0]


@kernel
def fit_long_terms(pair: PairEstimate, audio: np.ndarray) -> list[LongTerm]:
    """For each axis that repays the work. `audio` holds both channels, for `fit_long_term`."""
    window, axes, signals = pair.window, pair.axes, as_seen(pair, audio, CONTEXT)
    music = window.signals[0].copy()
    add_scaled(music, axes[0], -1.0)
    has_second = tapered_peak(axes[1:]) ** 2 > LEAST_SECOND**2 * dot(music, music) / LENGTH
    return [
        fit_long_term(signals[axis], window.whiteners[axis], window.residuals[axis], axes[axis])
        for axis in range(1 + has_second)
    ]


def look_again(pair: PairEstimate, long_terms: list[LongTerm]) -> np.ndarray:
    """The refiner's outputs, which hold for each axis that has a predictor."""
    both = long_terms[0], [*long_terms, NO_LONG_TERM][1]
    return _second_outputs(load_unet("refiner"), pair.window, pair.features, pair.axes, both)
