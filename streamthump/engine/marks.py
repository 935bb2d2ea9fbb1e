"""Places that the user marked, to be left alone or to be repaired."""

from bisect import bisect_left
from collections.abc import Iterable
from copy import copy
from math import isfinite
from operator import itemgetter

import numpy as np

RAMP = 0.01  # over which a tail is faded out before a kept range, and in after it
FARTHEST = 1e9  # seconds


class Marks:
    """Ranges of frames, sorted and apart, each widened by `margin` seconds."""

    def __init__(
        self,
        name: str,
        seconds: Iterable[tuple[float, float]],
        samplerate: float,
        margin: float = 0,
    ) -> None:
        self._samplerate, self._ramp = samplerate, round(RAMP * samplerate)
        self.ranges: list[tuple[int, int]] = []
        for first, last in sorted(_checked(name, seconds)):
            start = int(np.floor((min(first, FARTHEST) - margin) * samplerate))
            stop = int(np.ceil((min(last, FARTHEST) + margin) * samplerate)) + 1
            if self.ranges and start <= self.ranges[-1][1]:
                start, earlier_stop = self.ranges.pop()
                stop = max(stop, earlier_stop)
            self.ranges.append((start, stop))

    def at_rate(self, samplerate: float) -> "Marks":
        other, step = copy(self), samplerate / self._samplerate
        other.ranges = [(int(start * step), int(stop * step) + 1) for start, stop in self.ranges]
        return other

    def touching(self, start: int, stop: int) -> list[tuple[int, int]]:
        first = last = bisect_left(self.ranges, start + 1, key=itemgetter(1))
        while last < len(self.ranges) and self.ranges[last][0] < stop:
            last += 1
        return self.ranges[first:last]

    def spare(self, restored: np.ndarray, original: np.ndarray, start: int) -> None:
        """Put the original back in the ranges. Both arrays begin at frame `start`."""
        frames = np.arange(start, start + restored.shape[1])
        for first, stop in self.near(start, start + restored.shape[1]):
            distance = np.maximum(first - frames, frames - stop + 1)
            ramp = np.flatnonzero((distance > 0) & (distance < self._ramp))
            before, after = original[:, ramp], restored[:, ramp]
            with np.errstate(invalid="ignore"):
                blended = before + (after - before) * (distance[ramp] / self._ramp)
            restored[:, ramp] = np.where(after == before, before, blended)
            restored[:, distance <= 0] = original[:, distance <= 0]

    def near(self, start: int, stop: int) -> list[tuple[int, int]]:
        return self.touching(start - self._ramp, stop + self._ramp)


def _checked(name: str, seconds: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    try:
        ranges = [(float(start), float(end)) for start, end in seconds]
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold (start, end) pairs of seconds") from None
    for start, end in ranges:
        if not (isfinite(start) and start <= end):
            raise ValueError(f"{name} holds ({start}, {end}), which is not a range of seconds")
    return ranges
