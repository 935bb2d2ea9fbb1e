"""The low-band detector. It proposes swings that have no click, as when the arm bounces.

Records are cut with their bass in phase and with little under 30 Hz, so a burst in the side's
bass, or under 30 Hz, is worth a look.
"""

from typing import NamedTuple, Self

import numpy as np

from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel

DRIFT_CUTOFF, SUBSONIC_CUTOFF, SIDE_CUTOFF = 5.0, 32.0, 130.0  # hertz
RISE = 2.6  # times the usual amplitude
LEAST_SWING = 0.55  # of the music's RMS
MEDIAN_STEP = 0.006  # of the running median, each sample: it doubles in 0.2 s at the quickest


class BassDetector(NamedTuple):
    states: np.ndarray
    """For each pair's mid and side: the drift, two states of a low-pass, the median amplitude."""

    @classmethod
    def new(cls, pairs: int) -> Self:
        return cls(np.zeros((pairs, 2, 4)))


@kernel
def _follow(pair: np.ndarray, state: np.ndarray, level: float, is_burst: np.ndarray) -> None:
    for axis in range(2):
        cutoff = SIDE_CUTOFF if axis else SUBSONIC_CUTOFF
        drift, band, low, usual = state[axis, 0], state[axis, 1], state[axis, 2], state[axis, 3]
        gain = np.tan(np.pi * cutoff / LOW_RATE)
        for t in range(pair.shape[1]):
            sample = (pair[0, t] + (1 - 2 * axis) * pair[1, t]) / 2
            drift += 2 * np.pi * DRIFT_CUTOFF / LOW_RATE * (sample - drift)
            slope = (band + gain * (sample - drift - low)) / (1 + gain * (gain + 1.2))
            value = low + gain * slope
            band, low = 2 * slope - band, 2 * value - low
            is_burst[t] |= abs(value) > max(RISE * usual, LEAST_SWING * level)
            usual = max(usual, 0.01 * level) * (
                1 + (MEDIAN_STEP if abs(value) > usual else -MEDIAN_STEP / 2)
            )
        state[axis, 0], state[axis, 1], state[axis, 2], state[axis, 3] = drift, band, low, usual


@kernel
def scan_bass(detector: BassDetector, low: np.ndarray, level: float) -> tuple:
    """Whether each new sample of the low band lies in a burst, and the rumble.

    `level` is the music's RMS. The rumble is the usual amplitudes of the subsonic mid and of the
    side's bass.
    """
    is_burst, rumble = np.zeros(low.shape[1], np.bool_), np.zeros(2)
    for pair, state in enumerate(detector.states):
        _follow(low[2 * pair : 2 * pair + 2], state, level, is_burst)
        for axis in range(2):
            rumble[axis] = max(rumble[axis], state[axis, 3])
    return is_burst, rumble
