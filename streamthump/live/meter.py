"""Measures the input's level."""

import numpy as np

from streamthump.live.shared_buffer import SharedBuffer

CLIP_LEVEL = 0.999
PEAK_SECONDS = 0.3


class Meter:
    def __init__(self, buffer: SharedBuffer) -> None:
        self.clipped_sample_count = 0
        self._buffer = buffer
        self._counted_to = 0

    def step(self) -> None:
        end = self._buffer.end
        magnitudes = np.abs(self._buffer.read(self._counted_to, end))
        self.clipped_sample_count += int(np.count_nonzero(magnitudes >= CLIP_LEVEL))
        self._counted_to = end

    def peak(self) -> float:
        end = self._buffer.end
        latest = self._buffer.read(end - round(PEAK_SECONDS * self._buffer.samplerate), end)
        return float(np.max(np.abs(latest), where=np.isfinite(latest), initial=0))
