"""A fixed stretch of a stream, addressed by absolute frame."""

import numpy as np

from streamthump.dsp.compiled import kernel


@kernel
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for t in range(len(target)):
        target[t] = source[t]


@kernel
def read_ring(store: np.ndarray, end: int, start: int, stop: int) -> np.ndarray:
    """`Ring.read`, for kernels."""
    out, first = np.empty((len(store), stop - start)), start % store.shape[1]
    known = min(max(end - start, 0), stop - start)
    until_wrap = min(known, store.shape[1] - first)
    if known - until_wrap > store.shape[1]:
        raise ValueError("the ring is too short")
    for row in range(len(store)):
        _copy(out[row, :until_wrap], store[row, first:])
        _copy(out[row, until_wrap:known], store[row])
        out[row, known:] = 0
    return out


@kernel
def append_to_ring(store: np.ndarray, end: int, frames: np.ndarray) -> int:
    """For kernels. Gives the new end."""
    first, count = end % store.shape[1], frames.shape[1]
    until_wrap = min(count, store.shape[1] - first)
    for row in range(len(store)):
        _copy(store[row, first : first + until_wrap], frames[row])
        _copy(store[row, : count - until_wrap], frames[row, until_wrap:])
    return end + count


class Ring:
    """Holds (rows, frames). Frames that were never written read as 0."""

    def __init__(self, rows: int, capacity: int) -> None:
        self.store = np.zeros((rows, capacity))
        self._capacity = capacity
        self.end = 0
        """One past the last frame written."""

    def read(self, start: int, stop: int) -> np.ndarray:
        return read_ring(self.store, self.end, start, stop)

    def write(self, start: int, frames: np.ndarray) -> None:
        if start > self.end:
            first, gap = self.end % self._capacity, start - self.end
            self.store[:, first : first + gap] = 0
            self.store[:, : max(first + gap - self._capacity, 0)] = 0
        self._put(start, frames)
        self.end = max(self.end, start + frames.shape[1])

    def _put(self, start: int, frames: np.ndarray) -> None:
        """Not by `append_to_ring`, which would compile in mid-stream for a new layout or type."""
        first, count = start % self._capacity, frames.shape[1]
        until_wrap = min(count, self._capacity - first)
        self.store[:, first : first + until_wrap] = frames[:, :until_wrap]
        if until_wrap < count:
            self.store[:, : count - until_wrap] = frames[:, until_wrap:]

    def fill(self, frame: np.ndarray) -> None:
        """Have the time before the stream's start read as this frame."""
        self.store[:] = frame[:, None]
