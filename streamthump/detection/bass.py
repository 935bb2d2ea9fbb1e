"""The low-band detector. It proposes swings that have no click, as when the arm bounces.

Records are cut with their bass in phase and with little under 30 Hz, so a burst in the side's
bass, or under 30 Hz, is worth a look.
"""

import numpy as np

from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel

DRIFT_CUTOFF, SUBSONIC_CUTOFF, SIDE_CUTOFF = 5.0, 32.0, 130.0  # hertz
RISE = 2.6  # times the usual amplitude
LEAST_SWING = 0.55  # of the music's RMS
MEDIAN_STEP = 0.006  # of the running median, each sample: it doubles in 0.2 s at the quickest


@kernel
def _follow(pair: np.ndarray, state: np.ndarray, level: float, is_burst: np.ndarray) -> None:
    """Each row of `state`: the drift, two states of a low-pass, and the median amplitude."""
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


class BassDetector:
    def __init__(self, pairs: int) -> None:
        self._states = np.zeros((pairs, 2, 4))

    def scan(self, low: np.ndarray, level: float) -> np.ndarray:
        """Whether each new sample of the low band lies in a burst. `level` is the music's RMS."""
        is_burst = np.zeros(low.shape[1], np.bool_)
        for index, state in enumerate(self._states):
            _follow(low[2 * index : 2 * index + 2], state, level, is_burst)
        return is_burst

    @property
    def rumble(self) -> np.ndarray:
        """The usual amplitudes of the subsonic mid and of the side's bass."""
        return self._states[:, :, 3].max(axis=0)
