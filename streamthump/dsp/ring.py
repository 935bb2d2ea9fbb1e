"""A fixed stretch of a stream, addressed by absolute frame."""

from collections.abc import Iterator

import numpy as np


class Ring:
    """Holds (rows, frames). Frames that were never written read as 0."""

    def __init__(self, rows: int, capacity: int) -> None:
        self._store = np.zeros((rows, capacity))
        self._capacity = capacity
        self.end = 0
        """One past the last frame written."""

    def _views(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, slice]]:
        """The one or two pieces of a range, each with its place in the range."""
        first, count = start % self._capacity, stop - start
        until_wrap = min(count, self._capacity - first)
        yield self._store[:, first : first + until_wrap], slice(0, until_wrap)
        if until_wrap < count:
            yield self._store[:, : count - until_wrap], slice(until_wrap, count)

    def read(self, start: int, stop: int) -> np.ndarray:
        out, known = np.empty((len(self._store), stop - start)), min(max(self.end, start), stop)
        for view, place in self._views(start, known):
            out[:, place] = view
        out[:, known - start :] = 0
        return out

    def write(self, start: int, frames: np.ndarray) -> None:
        if start > self.end:
            for view, _ in self._views(max(self.end, start - self._capacity), start):
                view[:] = 0
        for view, place in self._views(start, start + frames.shape[1]):
            view[:] = frames[:, place]
        self.end = max(self.end, start + frames.shape[1])

    def fill(self, frame: np.ndarray) -> None:
        """Have the time before the stream's start read as this frame."""
        self._store[:] = frame[:, None]
