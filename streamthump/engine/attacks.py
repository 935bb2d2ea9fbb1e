"""Remembers the tall bursts that were taken for music, and protects the notes that they belong to.

The networks see one window at a time. Told that it holds damage, they take part of an attack in it
for more of the same; and of a voice's pulses, they take the odd one for a pop.
"""

import numpy as np

from streamthump.detection.bursts import SPACING
from streamthump.detection.treble import STEP
from streamthump.dsp.ring import Ring
from streamthump.inference.click_track import confined
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.likeness import SKETCH, is_next_period, sketch

NEAREST, FARTHEST = SPACING * STEP, AFTER  # frames; any nearer burst is the click's own
MOST_ATTACKS = 128  # that are remembered: a voice's pulses, over a file's delay


class Attacks:
    def __init__(self, audio: Ring) -> None:
        self._audio, self._count = audio, 0
        self._frames = np.full(MOST_ATTACKS, -np.inf)
        self._sketches = np.zeros((MOST_ATTACKS, SKETCH))

    def _sketch(self, frame: int) -> np.ndarray:
        return sketch(self._audio.read(frame - BEFORE, frame + AFTER))

    def note(self, frame: int) -> None:
        slot, self._count = self._count % MOST_ATTACKS, self._count + 1
        self._frames[slot], self._sketches[slot] = frame, self._sketch(frame)

    def has_twin_of(self, frame: int) -> bool:
        """Whether the audio here is like an attack's close by, as a note's next period is."""
        return is_next_period(self._sketch(frame), self._sketches, frame - self._frames)

    def spare(self, click: ClickEstimate) -> ClickEstimate:
        """The click, ending halfway to the nearest attack on each side."""
        gaps = self._frames - click.frame
        gaps = gaps[np.abs(gaps) <= FARTHEST].tolist()
        halfway = [BEFORE + int(gap) // 2 for gap in gaps if abs(gap) > NEAREST]
        if not halfway:
            return click
        start = max((place for place in halfway if place < BEFORE), default=0)
        stop = min((place for place in halfway if place > BEFORE), default=LENGTH)
        return click._replace(damage=confined(click.damage, start, stop))
