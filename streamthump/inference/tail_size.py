"""Fits the size of an accepted tail to the audio.

Where a swing might be a drum, the tail's network gives its shape at only part of its size. The
verdict knows more, and has settled that doubt. Times are low-band samples.
"""

import numpy as np

from streamthump.dsp.banded import convolve
from streamthump.dsp.bands import mid_and_side

AROUND = np.hanning(201)  # 0.3 s, over which the size is fitted
DEVIATIONS = 4.0  # of the fit's error, which the music could explain; fewer, and drums are eaten
MOST_GROWTH = 1.0  # an estimate of half the size was a toss-up; a smaller one leant to music


def _summed_around(values: np.ndarray) -> np.ndarray:
    reach = len(AROUND) // 2
    return convolve(AROUND, np.concatenate([values, np.zeros(reach)]))[reach:]


def at_full_size(damage: np.ndarray, audio: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """`damage` grown by as much of itself as clearly remains in `audio`. Both are of one pair.

    Nothing grows where `log_odds`, the network's, are against damage.
    """
    axes, left = mid_and_side(damage), mid_and_side(audio - damage)
    weighted = axes / (left.var(axis=1, keepdims=True) + 1e-14)
    power, shared = (weighted * axes).sum(axis=0), (weighted * left).sum(axis=0)
    terms = power, shared, power * np.tanh(log_odds / 2)
    own, remaining, sure = map(_summed_around, terms)
    own = np.maximum(own, 1e-9)
    growth = remaining / own
    growth = np.minimum(growth - DEVIATIONS / np.sqrt(own), 2 * MOST_GROWTH - growth)
    return damage * (1 + np.maximum(growth, 0) * np.maximum(sure / own, 0))
