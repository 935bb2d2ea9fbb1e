"""Tells how much of a stream a listener would have needed by now."""

from collections import deque

# A source up to this much faster than real time is a live one that is making up for a pause.
CATCH_UP_SPEED = 1.1


class Pace:
    """Follows the arriving frames, but never much faster than real time.

    For a live source that is their arrival, and a faster one leaves it ever further behind. One
    thread may call `note_arrival` while another calls `frames_by`.
    """

    def __init__(self, samplerate: float) -> None:
        self._speed = CATCH_UP_SPEED * samplerate
        self._arrivals: deque[tuple[float, int]] = deque()
        self._arrived, self._position, self._time = 0, 0.0, 0.0

    def note_arrival(self, frame_count: int, time: float) -> None:
        """`frame_count` frames in all had arrived at `time`."""
        self._arrivals.append((time, frame_count))

    def frames_by(self, time: float) -> int:
        while self._arrivals and self._arrivals[0][0] <= time:
            arrived_at, frame_count = self._arrivals.popleft()
            self._advance(arrived_at)
            self._arrived = frame_count
        self._advance(time)
        return int(self._position)

    def _advance(self, time: float) -> None:
        reach = self._position + self._speed * max(time - self._time, 0)
        self._position, self._time = min(reach, self._arrived), time
