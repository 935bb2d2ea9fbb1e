"""Knows a buzz: the evenly spaced edges of a low brass or synthesiser note, each like a click."""

from collections import deque

from streamthump.engine.detector import Candidate

LONGEST_PERIOD = 0.045
LEAST_EDGES = 4
LEAST_RISE = 0.5  # of the candidate's, for an edge to count
SLACK = 0.0008  # seconds from where the next edge is due


class Buzz:
    def __init__(self, samplerate: float, latency: float) -> None:
        self._longest, self._slack = LONGEST_PERIOD * samplerate, SLACK * samplerate
        self._memory = latency * samplerate + LEAST_EDGES * self._longest
        self._edges: deque[tuple[int, float]] = deque()

    def add(self, candidate: Candidate) -> None:
        self._edges.append((candidate.span.peak, candidate.burst.rise))
        while self._edges[0][0] < candidate.span.peak - self._memory:
            self._edges.popleft()

    def holds(self, candidate: Candidate) -> bool:
        rise = candidate.burst.rise
        lags = [
            frame - candidate.span.peak for frame, other in self._edges if other > LEAST_RISE * rise
        ]
        periods = (abs(lag) for lag in lags if 2 * self._slack < abs(lag) < self._longest)
        return any(self._run(lags, p) + self._run(lags, -p) + 1 >= LEAST_EDGES for p in periods)

    def _run(self, lags: list[int], period: int) -> int:
        """How many edges follow one another at this period."""
        count = last = 0
        while near := [lag for lag in lags if abs(lag - last - period) < self._slack]:
            count, last = count + 1, near[0]
        return count
