"""The recent input, and what is to be taken out of it."""

import sys

import numpy as np

from streamthump.engine.ring import Ring

LOUDEST = 1e9  # larger samples, and NaN, count as silence in every estimate


class Timeline:
    """The input never changes, so an untouched sample leaves exactly as it came."""

    def __init__(self, samplerate: float, channels: int, capacity: int) -> None:
        self.samplerate, self.channels = samplerate, channels
        self.audio, self._clicks, self._tails = (Ring(channels, capacity) for _ in range(3))
        self.length = 0
        self.end = sys.maxsize  # of the stream, once known: what follows is padding
        self._repaired_until = 0  # from here on the rings of repairs hold stale values

    def frames(self, seconds: float) -> int:
        return round(seconds * self.samplerate)

    def append(self, frames: np.ndarray) -> None:
        self.audio.write(self.length, frames)
        self.length += frames.shape[1]

    def _claim(self, stop: int) -> None:
        if stop > self._repaired_until:
            for ring in (self._clicks, self._tails):
                ring.clear(self._repaired_until, stop)
            self._repaired_until = stop

    def set_click(self, start: int, samples: np.ndarray) -> None:
        self._claim(start + samples.shape[1])
        self._clicks.write(start, samples)

    def set_tail(self, start: int, samples: np.ndarray) -> None:
        """Replace all tails from `start` on."""
        stop = start + samples.shape[1]
        self._claim(stop)
        self._tails.write(start, samples)
        self._tails.clear(stop, self._repaired_until)

    def tail(self, start: int, stop: int) -> np.ndarray:
        self._claim(stop)
        return self._tails.read(start, stop)

    def repair(self, frames: np.ndarray, start: int) -> None:
        """Take the repairs out of `frames`, which hold the input from `start` on."""
        if start < self._repaired_until:
            for ring in (self._clicks, self._tails):
                ring.subtract_from(frames[:, : self._repaired_until - start], start)

    def finite(self, start: int, stop: int) -> np.ndarray:
        frames = self.audio.read(start, stop)
        if frames.size and not -LOUDEST < frames.min() <= frames.max() < LOUDEST:
            frames[~(np.abs(frames) < LOUDEST)] = 0
        return frames
