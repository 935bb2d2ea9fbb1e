"""Recent bursts that were left as music. A drum hit has its like among them; a thump has not."""

from collections import deque
from math import exp

from streamthump.engine.detector import Candidate
from streamthump.inference.verdict import Evidence

MEMORY = 5.0  # seconds
RANK = 3  # the third strongest counts, so that a missed thump or two cannot hide the next
LOUDNESS_MEMORY = 30.0


class Rivals:
    def __init__(self, samplerate: float) -> None:
        self._samplerate = samplerate
        self._frames: deque[int] = deque()
        self._heights: deque[float] = deque()
        self._rises: deque[float] = deque()
        self._loudness, self._loudest_at = 0.0, 0

    def _loudness_at(self, frame: int) -> float:
        age = max(frame - self._loudest_at, 0) / self._samplerate
        return self._loudness * exp(-age / LOUDNESS_MEMORY)

    def _forget_before(self, frame: int) -> None:
        oldest = frame - MEMORY * self._samplerate
        while self._frames and self._frames[0] < oldest:
            for queue in (self._frames, self._heights, self._rises):
                queue.popleft()

    def add(self, candidate: Candidate) -> None:
        span, burst = candidate
        if burst.level > self._loudness_at(span.peak):
            self._loudness, self._loudest_at = burst.level, span.peak
        self._frames.append(span.peak)
        self._heights.append(burst.height)
        self._rises.append(burst.rise)
        self._forget_before(span.peak)

    def evidence(self, candidate: Candidate) -> Evidence:
        span, burst = candidate
        self._forget_before(span.peak)
        height, rise = (
            sorted(values)[-RANK] if len(values) >= RANK else 0.0
            for values in (self._heights, self._rises)
        )
        return {
            "height_over_rivals": burst.height / max(height, burst.height / 5),
            "rise_over_rivals": burst.rise / max(rise, burst.rise / 5),
            "over_programme": burst.height / max(burst.level, self._loudness_at(span.peak)),
        }
