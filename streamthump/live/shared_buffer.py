"""The buffer that carries audio between threads."""

import numpy as np
from numpy.typing import DTypeLike

# Long enough to ride out a disk that has to spin up.
CAPACITY_SECONDS = 20


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    # NumPy would let go of the interpreter's lock, and a callback can wait long to get it back.
    if source.size and source.dtype == target.dtype and source.flags.c_contiguous:
        target.data.cast("B")[:] = source.data.cast("B")
    else:
        target[:] = source


class SharedBuffer:
    """The latest frames of a stream, addressed by their position in it.

    One thread writes and any may read. No lock is needed, as `end` moves only after the frames
    below it are in place.
    """

    def __init__(self, samplerate: float, channels: int, dtype: DTypeLike = np.float32) -> None:
        self.samplerate, self.channels, self.dtype = samplerate, channels, dtype
        self.capacity = round(CAPACITY_SECONDS * samplerate)
        self.end = 0
        # Unlike `zeros`, `full` touches every page now, so that no callback has to.
        self._frames = np.full((self.capacity, channels), 0, dtype)

    def write(self, block: np.ndarray) -> None:
        at = self.end % self.capacity
        fitting = min(len(block), self.capacity - at)
        _copy(block[:fitting], self._frames[at : at + fitting])
        if fitting < len(block):
            _copy(block[fitting:], self._frames[: len(block) - fitting])
        self.end += len(block)

    def read_into(self, start: int, out: np.ndarray) -> None:
        """Fill `out` with the frames from `start`, and with zeros where the buffer has none."""
        end = self.end
        first, stop = max(start, end - self.capacity, 0), min(start + len(out), end)
        if stop - first < len(out):
            out.fill(0)
        while first < stop:
            at = first % self.capacity
            count = min(stop - first, self.capacity - at)
            _copy(self._frames[at : at + count], out[first - start :][:count])
            first += count

    def read(self, start: int, stop: int) -> np.ndarray:
        out = np.empty((stop - start, self.channels), self.dtype)
        self.read_into(start, out)
        return out
