"""Joins the estimates of neighbouring click windows into one signal."""

import sys

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.inference.click import FADE_IN, TAPER
from streamthump.inference.click_window import AFTER, BEFORE

LONGEST_HANDOVER = 256
"""Frames. A window that starts inside the last hit takes that hit's level for music, so the two
estimates can lie far apart. A slow crossfade keeps the difference in the low band, where the tail's
estimate replaces it."""
LEVEL_FRAMES = 4  # over more, the mean lags behind a sloping lobe


@kernel
def _level_left_out(earlier: np.ndarray, later: np.ndarray, onset: int) -> float:
    """What the earlier estimate holds just before `onset`, and the later one does not."""
    held = missing = 0.0
    for t in range(max(onset - LEVEL_FRAMES, 0), onset):
        held += earlier[t] / LEVEL_FRAMES
        missing += (earlier[t] - later[t]) / LEVEL_FRAMES
    return min(max(missing, min(held, 0.0)), max(held, 0.0))


@kernel
def _blend(held: np.ndarray, damage: np.ndarray, weights: np.ndarray, gap: int) -> None:
    """`gap` is the frames since the last candidate."""
    shares = TAPER.copy()
    if FADE_IN < gap < 2 * BEFORE - FADE_IN:
        length = min(max(gap - 2 * FADE_IN, FADE_IN), LONGEST_HANDOVER)
        first = BEFORE - (gap + length) // 2
        for t in range(first + length):
            past = max(t - first + 0.5, 0) / length
            shares[t] = min(shares[t], np.sin(np.pi / 2 * past) ** 2)
    onset = 0
    while onset < len(shares) - 1 and not weights[onset]:
        onset += 1
    for t in range(len(shares)):
        shares[t] *= weights[t]
    for row in range(len(held)):
        # A repair starts at once. To drop the earlier estimate as suddenly would make a new click.
        dropped = shares[onset] * _level_left_out(held[row], damage[row], onset)
        for t in range(len(shares)):
            held[row, t] += shares[t] * (damage[row, t] - held[row, t])
        for t in range(onset, min(onset + LONGEST_HANDOVER, len(shares)) if dropped else 0):
            fall = np.cos(np.pi / 2 * (t - onset) / LONGEST_HANDOVER) ** 2
            held[row, t] += dropped * fall * weights[t] / weights[onset]


class ClickTrack(Ring):
    """Where two windows overlap, each supplies the frames that are nearer to its candidate."""

    def __init__(self, channels: int, capacity: int) -> None:
        super().__init__(channels, capacity)
        self._previous = -sys.maxsize // 2

    def lay(self, frame: int, damage: np.ndarray, weights: np.ndarray) -> None:
        held = self.read(frame - BEFORE, frame + AFTER)
        _blend(held, damage, weights, frame - self._previous)
        self.write(frame - BEFORE, held)
        self._previous = frame
