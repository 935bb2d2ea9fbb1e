"""The RIAA playback curve: its time constants, in seconds, and a filter that follows them."""

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel

BASS_POLE, ZERO, TREBLE_POLE = 3180e-6, 318e-6, 75e-6
POLES = BASS_POLE, TREBLE_POLE
UNCHANGED = 1000  # hertz
SILENCE = 1e-20  # a filter that rang on would reach denormal numbers, which are slow


def playback_biquad() -> np.ndarray:
    """Its numerator and denominator, as rows. The bilinear transform's would have no inverse."""
    zero, *poles = np.exp(-1 / (WORKING_RATE * np.array([ZERO, *POLES])))
    rows = np.array([[1, -zero, 0], np.poly(poles)])
    above, below = rows @ np.exp(-2j * np.pi * UNCHANGED / WORKING_RATE * np.arange(3))
    rows[0] *= abs(below / above)
    return rows


@kernel
def run_biquad(above: np.ndarray, below: np.ndarray, states: np.ndarray, audio: np.ndarray) -> None:
    """In place, with two `states` for each channel. scipy.signal takes half a second to load."""
    for channel in range(len(audio)):
        first, second = states[channel, 0], states[channel, 1]
        for t in range(audio.shape[1]):
            sample = audio[channel, t]
            out = audio[channel, t] = (above[0] * sample + first) / below[0]
            first = above[1] * sample - below[1] * out + second
            second = above[2] * sample - below[2] * out
        is_ringing = abs(first) + abs(second) > SILENCE
        states[channel, 0], states[channel, 1] = first * is_ringing, second * is_ringing
