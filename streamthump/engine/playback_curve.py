"""Gives a flat capture the RIAA curve, and takes it off the damage again.

The engine knows music and damage as a phono stage delivers them. Without the curve, a drum's attack
is as sharp as a click, and a tail lies hidden until the curve raises it by up to 20 dB.
"""

import numpy as np

from streamthump.dsp.riaa import playback_biquad, run_biquad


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
