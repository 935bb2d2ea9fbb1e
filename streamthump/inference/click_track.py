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
FALL = 4  # frames over which a mismatch is let down, for each frame that it has lasted


@kernel
def _let_down(mismatch: np.ndarray, damage: np.ndarray) -> None:
    """Carries the last value of `mismatch` on into `damage`: a level for long, a spike briefly."""
    height, lasted = mismatch[-1], 1
    while lasted < len(mismatch) and 2 * mismatch[-1 - lasted] * height > height**2:
        lasted += 1
    length = min(FALL * lasted, LONGEST_HANDOVER)
    for t in range(min(length, len(damage))):
        damage[t] += height * np.cos(np.pi / 2 * (t + 1) / length) ** 2


def confined(damage: np.ndarray, start: int, stop: int) -> np.ndarray:
    """`damage` between two of its frames, let down to nothing outside them."""
    out = np.zeros_like(damage)
    for inside, row in zip(damage[:, start:stop], out, strict=True):
        lead = np.zeros(start)
        _let_down(inside[::-1].copy(), lead)
        row[:start], row[start:stop] = lead[::-1], inside
        _let_down(inside.copy(), row[stop:])
    return out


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
    for row in range(len(held)):
        for t in range(len(shares)):
            held[row, t] += shares[t] * weights[t] * (damage[row, t] - held[row, t])


class ClickTrack(Ring):
    """Where two windows overlap, each supplies the frames that are nearer to its candidate."""

    def __init__(self, channels: int, capacity: int) -> None:
        super().__init__(channels, capacity)
        self.latest = -sys.maxsize // 2
        """The frame of the last click that was laid."""

    def continued(self, frame: int, damage: np.ndarray, onset: int) -> np.ndarray:
        """`damage`, bent so that at frame `onset` it carries on from what the track holds.

        A repair starts at once, and a step there would be a new click.
        """
        held, out = self.read(frame - BEFORE, onset), damage.copy()
        if count := held.shape[1]:
            for earlier, later in zip(held, out, strict=False):
                _let_down(earlier - later[:count], later[count:])
        return out

    def lay(self, frame: int, damage: np.ndarray, weights: np.ndarray) -> None:
        held = self.read(frame - BEFORE, frame + AFTER)
        _blend(held, damage, weights, frame - self.latest)
        self.write(frame - BEFORE, held)
        self.latest = frame
