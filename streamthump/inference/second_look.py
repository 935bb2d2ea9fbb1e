"""Predicts an accepted click's variances again, now that the music's notes are known.

What the first estimate left of the damage stands out once the long-term predictor has taken the
notes away. A second network sees that, and can afford a looser prior than the first.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.long_filters import correlate
from streamthump.dsp.networks import load_unet, run_unet
from streamthump.inference import click_window
from streamthump.inference.click import click_model
from streamthump.inference.click_window import LENGTH, compress
from streamthump.inference.estimate import PairEstimate
from streamthump.inference.long_term import LongTerm, fit_long_term, prediction_errors
from streamthump.inference.model import Model, innovations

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


def second_features(first: np.ndarray, by_axis: list[np.ndarray]) -> np.ndarray:
    """`first` holds the features that the click's network saw."""
    empty_axes = [np.zeros_like(by_axis[0])] * (2 - len(by_axis))
    return np.ascontiguousarray(np.hstack([first, *(rows.T for rows in by_axis + empty_axes)]))


def fit_long_terms(pair: PairEstimate, audio: np.ndarray) -> list[LongTerm]:
    """`audio` holds both channels, over the frames that `fit_long_term` takes."""
    return list(map(fit_long_term, pair.unmixing @ audio, pair.models, pair.axes))


def look_again(pair: PairEstimate, long_terms: list[LongTerm]) -> list[Model]:
    left = map(innovations, pair.models, pair.axes)
    by_axis = list(map(axis_features, pair.axes, left, long_terms))
    outputs, _ = run_unet(load_unet("refiner"), second_features(pair.features, by_axis))
    return [click_model(pair.window, outputs, axis) for axis in range(len(pair.models))]
