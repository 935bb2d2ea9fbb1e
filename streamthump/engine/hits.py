"""Where damage is known to be, which speaks for the doubtful clicks around it."""

from collections import deque

from streamthump.engine.case import APART, FAR, WORN, Case


class Hits:
    """A click that goes only for being near a hit is none itself, so repairs cannot spread."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, int]] = deque()  # each one's frame, and how far it speaks

    def note(self, case: Case) -> None:
        """A user's mark speaks for its own cluster alone."""
        frame = case.finding.frame
        if case.is_hit:
            self._recent.append((frame, APART if case.is_forced else WORN))
        while self._recent and self._recent[0][0] < frame - 2 * WORN:
            self._recent.popleft()

    def place(self, case: Case) -> Case:
        """With its distance from the nearest, before or after it."""
        distances = ((abs(frame - case.finding.frame), reach) for frame, reach in self._recent)
        return case._replace(from_hit=min((d for d, reach in distances if d < reach), default=FAR))
