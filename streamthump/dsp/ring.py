"""A fixed stretch of a stream, addressed by absolute frame."""

import numpy as np


class Ring:
    """Holds (rows, frames). Frames that were never written read as 0."""

    def __init__(self, rows: int, capacity: int) -> None:
        self._store = np.zeros((rows, capacity))
        self._capacity = capacity
        self.end = 0
        """One past the last frame written."""

    def read(self, start: int, stop: int) -> np.ndarray:
        first, count = start % self._capacity, stop - start
        if stop <= self.end and first + count <= self._capacity:
            return self._store[:, first : first + count].copy()
        out, known = np.zeros((len(self._store), count)), min(max(self.end - start, 0), count)
        until_wrap = min(known, self._capacity - first)
        out[:, :until_wrap] = self._store[:, first : first + until_wrap]
        out[:, until_wrap:known] = self._store[:, : known - until_wrap]
        return out

    def write(self, start: int, frames: np.ndarray) -> None:
        if start > self.end:
            first, gap = self.end % self._capacity, start - self.end
            self._store[:, first : first + gap] = 0
            self._store[:, : max(first + gap - self._capacity, 0)] = 0
        self._put(start, frames)
        self.end = max(self.end, start + frames.shape[1])

    def _put(self, start: int, frames: np.ndarray) -> None:
        first, count = start % self._capacity, frames.shape[1]
        until_wrap = min(count, self._capacity - first)
        self._store[:, first : first + until_wrap] = frames[:, :until_wrap]
        if until_wrap < count:
            self._store[:, : count - until_wrap] = frames[:, until_wrap:]

    def fill(self, frame: np.ndarray) -> None:
        """Have the time before the stream's start read as this frame."""
        self._store[:] = frame[:, None]
