"""Joins the estimates of neighbouring click windows into one signal."""

import sys

import numpy as np

from streamthump.dsp.ring import Ring
from streamthump.inference.click import FADE_IN, TAPER
from streamthump.inference.click_window import AFTER, BEFORE


class ClickTrack(Ring):
    """Where two windows overlap, each supplies the frames that are nearer to its candidate."""

    def __init__(self, channels: int, capacity: int) -> None:
        super().__init__(channels, capacity)
        self._previous = -sys.maxsize

    def lay(self, frame: int, damage: np.ndarray, weight: np.ndarray | float = 1.0) -> None:
        share, handover = TAPER * weight, BEFORE - (frame - self._previous + FADE_IN) // 2
        if 0 < handover < BEFORE - FADE_IN:
            share[:handover] = 0
            share[handover : handover + FADE_IN] *= TAPER[:FADE_IN]
        held = self.read(frame - BEFORE, frame + AFTER)
        self.write(frame - BEFORE, held + share * (damage - held))
        self._previous = frame
