"""Joins the estimates of neighbouring click windows into one signal."""

import sys

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.inference.click import FADE_IN, TAPER
from streamthump.inference.click_window import AFTER, BEFORE


@kernel
def _blend(held: np.ndarray, damage: np.ndarray, weights: np.ndarray, handover: int) -> None:
    shares = np.empty(len(TAPER))
    for t in range(len(shares)):
        shares[t] = TAPER[t] * weights[t]
    if 0 < handover < BEFORE - FADE_IN:
        for t in range(handover + FADE_IN):
            shares[t] *= TAPER[t - handover] if t >= handover else 0
    for row in range(len(held)):
        for t in range(len(shares)):
            held[row, t] += shares[t] * (damage[row, t] - held[row, t])


class ClickTrack(Ring):
    """Where two windows overlap, each supplies the frames that are nearer to its candidate."""

    def __init__(self, channels: int, capacity: int) -> None:
        super().__init__(channels, capacity)
        self._previous = -sys.maxsize

    def lay(self, frame: int, damage: np.ndarray, weights: np.ndarray) -> None:
        held = self.read(frame - BEFORE, frame + AFTER)
        _blend(held, damage, weights, BEFORE - (frame - self._previous + FADE_IN) // 2)
        self.write(frame - BEFORE, held)
        self._previous = frame
