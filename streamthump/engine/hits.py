"""Where damage is known to be, which speaks for the doubtful clicks around it."""

from collections import deque

from streamthump.engine.case import APART, FAR, WORN, Case

MOST_HITS = 24  # more than a hop holds, so the nearest is among them


class Hits:
    """A click that goes only for being near a hit is none itself, so repairs cannot spread."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, int]] = deque(maxlen=MOST_HITS)  # frame, and reach

    def note(self, case: Case) -> None:
        """A user's mark speaks for its own cluster alone."""
        if case.is_hit:
            self._recent.append((case.finding.frame, APART if case.is_forced else WORN))

    def place(self, case: Case) -> Case:
        """With its distance from the nearest, before or after it."""
        distances = ((abs(frame - case.finding.frame), reach) for frame, reach in self._recent)
        return case._replace(from_hit=min((d for d, reach in distances if d < reach), default=FAR))
