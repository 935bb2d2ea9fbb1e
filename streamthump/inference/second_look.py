"""Predicts an accepted click's variances again, now that the music's notes are known.

What the first estimate left of the damage stands out once the long-term predictor has taken the
notes away. A second network sees that, and can afford a looser prior than the first.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.long_filters import correlate
from streamthump.dsp.networks import load_unet, run_unet
from streamthump.inference import click_window
from streamthump.inference.click import click_model, tapered_peak
from streamthump.inference.click_window import LENGTH, compress
from streamthump.inference.estimate import PairEstimate
from streamthump.inference.long_term import CONTEXT, LongTerm, fit_long_term, prediction_errors
from streamthump.inference.model import Model, innovations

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


@kernel
def second_features(first: np.ndarray, by_axis: np.ndarray) -> np.ndarray:
    """`first` holds the features that the click's network saw. An empty axis may be left out."""
    features = np.zeros((LENGTH, FEATURES), np.float32)
    for t in range(LENGTH):
        for i in range(click_window.FEATURES):
            features[t, i] = first[t, i]
        for axis in range(len(by_axis)):
            for i in range(AXIS_FEATURES):
                features[t, click_window.FEATURES + axis * AXIS_FEATURES + i] = by_axis[axis, i, t]
    return features


def fit_long_terms(pair: PairEstimate, audio: np.ndarray) -> list[LongTerm]:
    """For each axis that repays the work. `audio` holds both channels, for `fit_long_term`."""
    music = pair.window.signals[0] - pair.axes[0]
    has_second = tapered_peak(pair.axes[1:]) ** 2 > LEAST_SECOND**2 * (music @ music) / LENGTH
    models = pair.models[: 1 + has_second]
    return list(map(fit_long_term, pair.as_seen(audio, CONTEXT), models, pair.axes))


def look_again(pair: PairEstimate, long_terms: list[LongTerm]) -> list[Model]:
    """A model for each axis that has a predictor."""
    left = map(innovations, pair.models[: len(long_terms)], pair.axes)
    by_axis = np.array(list(map(axis_features, pair.axes, left, long_terms)))
    outputs, _ = run_unet(load_unet("refiner"), second_features(pair.features, by_axis))
    return [click_model(pair.window, outputs, axis) for axis in range(len(long_terms))]
