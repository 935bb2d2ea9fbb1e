"""Remembers the tall bursts that were taken for music, and protects the notes that they belong to.

The networks see one window at a time. Told that it holds damage, they take part of an attack in it
for more of the same; and of a voice's pulses, they take the odd one for a pop.
"""

from bisect import bisect_left, bisect_right, insort

import numpy as np

from streamthump.detection.bursts import SPACING
from streamthump.detection.treble import STEP
from streamthump.dsp.ring import Ring
from streamthump.inference.click_track import confined
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.likeness import LONGEST_PERIOD, PERIOD_JITTER, are_periods, sketch

NEAREST, FARTHEST = SPACING * STEP, AFTER  # frames; any nearer burst is the click's own
MOST_ATTACKS = 128  # that are remembered: a voice's pulses, over a file's delay


class Attacks:
    def __init__(self, audio: Ring) -> None:
        self._audio = audio
        self._frames: list[int] = []  # in order

    def note(self, frame: int) -> None:
        insort(self._frames, frame)
        del self._frames[:-MOST_ATTACKS]

    def _gaps(self, frame: int, nearest: float, farthest: float) -> list[int]:
        first = bisect_left(self._frames, frame - farthest)
        near = self._frames[first : bisect_right(self._frames, frame + farthest)]
        return [other - frame for other in near if abs(other - frame) > nearest]

    def _sketch(self, frame: int) -> np.ndarray:
        return sketch(self._audio.read(frame - BEFORE, frame + AFTER))

    def has_twin_of(self, frame: int) -> bool:
        """Whether the audio here is like an attack's close by, as a note's next period is."""
        if not (gaps := self._gaps(frame, PERIOD_JITTER, LONGEST_PERIOD)):
            return False
        own = self._sketch(frame)
        return any(are_periods(self._sketch(frame + gap), own) for gap in gaps)

    def spare(self, click: ClickEstimate) -> ClickEstimate:
        """The click, ending halfway to the nearest attack on each side."""
        halfway = [BEFORE + gap // 2 for gap in self._gaps(click.frame, NEAREST, FARTHEST)]
        if not halfway:
            return click
        start = max((place for place in halfway if place < BEFORE), default=0)
        stop = min((place for place in halfway if place > BEFORE), default=LENGTH)
        return click._replace(damage=confined(click.damage, start, stop))
