"""Fits the size of an accepted tail to the audio.

Where a swing might be a drum, the tail's network gives its shape at only part of its size. The
verdict knows more, and has settled that doubt. Times are low-band samples.
"""

import numpy as np

from streamthump.dsp.banded import smoothed
from streamthump.dsp.compiled import kernel
from streamthump.dsp.elementary import quick_exp
from streamthump.dsp.statistics import variance

AROUND = np.hanning(201)  # 0.3 s, over which the size is fitted
DEVIATIONS = 4.0  # of the fit's error, which the music could explain; fewer, and drums are eaten
MOST_GROWTH = 1.0  # an estimate of half the size was a toss-up; a smaller one leant to music


@kernel
def _products(damage: np.ndarray, audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the damage with itself and with what it leaves, over that one's variance in each axis."""
    count = damage.shape[1]
    power, shared, own, left = np.zeros(count), np.zeros(count), np.empty(count), np.empty(count)
    for sign in (1, -1):  # mid, then side
        for t in range(count):
            own[t] = (damage[0, t] + sign * damage[1, t]) * 0.5**0.5
            left[t] = (audio[0, t] + sign * audio[1, t]) * 0.5**0.5 - own[t]
        weight = 1 / (variance(left) + 1e-14)
        for t in range(count):
            power[t] += weight * own[t] ** 2
            shared[t] += weight * own[t] * left[t]
    return power, shared


@kernel
def at_full_size(damage: np.ndarray, audio: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """`damage` grown by as much of itself as clearly remains in `audio`. Both are of one pair.

    Nothing grows where `log_odds`, the network's, are against damage.
    """
    (power, shared), signed, grown = _products(damage, audio), log_odds.copy(), damage.copy()
    for t in range(len(power)):
        odds = quick_exp(min(max(log_odds[t], -25.0), 25.0))
        signed[t] = power[t] * (odds - 1) / (odds + 1)
    own, remaining = smoothed(AROUND, power), smoothed(AROUND, shared)
    for t, sure in enumerate(smoothed(AROUND, signed)):
        size = max(own[t], 1e-9)
        growth = remaining[t] / size
        growth = min(growth - DEVIATIONS / np.sqrt(size), 2 * MOST_GROWTH - growth)
        for channel in range(2):
            grown[channel, t] *= 1 + max(growth, 0) * max(sure / size, 0)
    return grown
