"""A fixed stretch of the stream, addressed by absolute frame."""

from collections.abc import Iterator

import numpy as np


class Ring:
    """Holds (channels, frames). Frames before the stream's start read as 0."""

    def __init__(self, channels: int, capacity: int) -> None:
        self._store = np.zeros((channels, capacity))
        self._capacity = capacity

    def views(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, slice]]:
        """The one or two pieces of a range, each with its place in the range."""
        first, count = start % self._capacity, stop - start
        until_wrap = min(count, self._capacity - first)
        yield self._store[:, first : first + until_wrap], slice(0, until_wrap)
        if until_wrap < count:
            yield self._store[:, : count - until_wrap], slice(until_wrap, count)

    def read(self, start: int, stop: int) -> np.ndarray:
        out = np.empty((len(self._store), stop - start))
        for view, place in self.views(start, stop):
            out[:, place] = view
        return out

    def write(self, start: int, frames: np.ndarray) -> None:
        for view, place in self.views(start, start + frames.shape[1]):
            view[:] = frames[:, place]

    def clear(self, start: int, stop: int) -> None:
        for view, _ in self.views(max(start, stop - self._capacity), stop):
            view[:] = 0

    def subtract_from(self, frames: np.ndarray, start: int) -> None:
        for view, place in self.views(start, start + frames.shape[1]):
            frames[:, place] -= view
