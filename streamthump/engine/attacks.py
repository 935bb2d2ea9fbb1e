"""Keeps a click's repair off the notes that start beside it.

The networks are told that their window holds damage, so they take part of a note's attack in it
for more of the same. That attack has its own candidate, which knows better.
"""

from collections import deque

from streamthump.detection.bursts import SPACING
from streamthump.detection.treble import STEP
from streamthump.inference.click_track import confined
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate

NEAREST, FARTHEST = SPACING * STEP, AFTER  # frames; any nearer burst is the click's own
MOST_ATTACKS = 256  # that are remembered: a voice's pulses, over the longest delay


class Attacks:
    """The bursts that were tall enough for a pop, and were taken for music."""

    def __init__(self) -> None:
        self._frames: deque[int] = deque(maxlen=MOST_ATTACKS)

    def note(self, frame: int) -> None:
        self._frames.append(frame)

    def spare(self, click: ClickEstimate) -> ClickEstimate:
        """The click, ending halfway to the nearest attack on each side."""
        gaps = [frame - click.frame for frame in self._frames]
        halfway = [BEFORE + gap // 2 for gap in gaps if NEAREST < abs(gap) <= FARTHEST]
        if not halfway:
            return click
        start = max((place for place in halfway if place < BEFORE), default=0)
        stop = min((place for place in halfway if place > BEFORE), default=LENGTH)
        return click._replace(damage=confined(click.damage, start, stop))
