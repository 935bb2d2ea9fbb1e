"""When the engine works, and on what.

Work is done in hops of a fixed length, so that the caller's block sizes cannot change it. After
each hop, the frames that will leave before the next one are final. All is at the working rate.
"""

from typing import NamedTuple

from streamthump.detection.treble import GROUP
from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.inference.click_window import CONTEXT, LENGTH, STRETCH

HOP_SHARE = 0.3  # of the delay: a longer hop saves work, and a shorter one sees further ahead
FEWEST_GROUPS, MOST_GROUPS = 2, 32
LONGEST_LIVE_DELAY = frames(0.35)  # beyond it lie files, where only the total work counts
LIVE_PART = 7 * GROUP  # 41 ms; each part costs a call of the detectors


class Schedule(NamedTuple):
    hop: int
    lag: int  # from the newest frame back to the end of the final ones
    context: int  # frames after a click's window that its estimate waits for
    is_live: bool  # then each hop has a deadline

    @classmethod
    def within(cls, delay: int, is_thrifty: bool = True) -> "Schedule":
        """A thrifty schedule gives up some of its look-ahead, to work less often."""
        delay = delay // LOW_STEP * LOW_STEP
        hop = GROUP * min(
            max(round(is_thrifty * HOP_SHARE * delay / GROUP), FEWEST_GROUPS), MOST_GROUPS
        )
        spare = (delay - hop - LENGTH) // STRETCH * STRETCH
        return cls(hop, delay - hop, min(spare, CONTEXT), delay < LONGEST_LIVE_DELAY)

    def next_part(self, heard: int) -> int:
        """Its length. A live hop is heard in parts, so that less work is left for its deadline."""
        return min(LIVE_PART if self.is_live else self.hop, self.hop - heard % self.hop)
