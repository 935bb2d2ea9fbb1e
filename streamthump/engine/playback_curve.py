"""Gives a flat capture the RIAA curve, and takes it off the damage again.

The engine knows music and damage as a phono stage delivers them. Without the curve, a drum's attack
is as sharp as a click, and a tail lies hidden until the curve raises it by up to 20 dB.
"""

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.riaa import POLES, ZERO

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


class PlaybackCurve:
    """`apply` and `undo` share no state, so each may have a thread of its own."""

    def __init__(self, channels: int) -> None:
        self._zeros, self._poles = playback_biquad()
        self._states, self._inverse_states = np.zeros((2, channels, 2))
        self._offsets: np.ndarray | None = None
        self._undone = 0

    def apply(self, audio: np.ndarray) -> np.ndarray:
        """To the stream's next (channels, frames), less an offset that would start as a step."""
        if self._offsets is None:
            self._offsets = audio.mean(axis=1, keepdims=True)
        played = audio - self._offsets
        run_biquad(self._zeros, self._poles, self._states, played)
        return played

    def undo(self, damage: np.ndarray, start: int) -> None:
        """In place. Frames that are left out between calls count as having no damage.

        The inverse rings for a millisecond. That is cut off, so a repair changes no further frame.
        """
        if start != self._undone:
            self._inverse_states[:] = 0
        self._undone, is_repaired = start + damage.shape[1], damage != 0
        run_biquad(self._poles, self._zeros, self._inverse_states, damage)
        damage *= is_repaired
