"""Where damage is known to be, which speaks for the doubtful clicks around it."""

from collections import deque

from streamthump.engine.case import APART, Case

MOST_HITS = 24  # more than a hop holds, so the nearest is among them


class Hits:
    """A click that goes only for being near a hit is none itself, so repairs cannot spread."""

    def __init__(self) -> None:
        self._frames: deque[int] = deque(maxlen=MOST_HITS)

    def note(self, case: Case) -> None:
        if case.is_hit:
            self._frames.append(case.finding.frame)

    def place(self, case: Case) -> Case:
        """With its distance from the nearest, before or after it."""
        frame = case.finding.frame
        return case._replace(from_hit=min([APART, *(abs(hit - frame) for hit in self._frames)]))
