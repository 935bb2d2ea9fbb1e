"""Counts which repairs reached the player in time."""

from collections import deque

# More than can come between a thump's onset and its report.
REMEMBERED_LATE_SPANS = 4096


class Tally:
    """A repair is missed if any of its frames was late. Being late with clean audio costs nothing.

    Positions are frames of the capture. The engine may report a repair before or after its frames
    are delivered, so each waits here until both have happened.
    """

    def __init__(self) -> None:
        self.removed_count = 0
        self.missed_count = 0
        self._pending: deque[tuple[int, int]] = deque()
        self._late: deque[tuple[int, int]] = deque(maxlen=REMEMBERED_LATE_SPANS)

    def add_repair(self, start: int, stop: int) -> None:
        self._pending.append((start, stop))

    def add_delivery(self, start: int, stop: int, lateness: int) -> None:
        """Frames `start` to `stop` reached the player, the first of them `lateness` frames late."""
        if lateness > 0:
            self._late.append((start, min(stop, start + lateness)))
        self.settle(stop)

    def settle(self, delivered_to: float) -> None:
        while self._pending and self._pending[0][1] <= delivered_to:
            start, stop = self._pending.popleft()
            if any(late_start < stop and start < late_stop for late_start, late_stop in self._late):
                self.missed_count += 1
            else:
                self.removed_count += 1
