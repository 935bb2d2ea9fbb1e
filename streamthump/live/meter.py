"""Measures the input's level."""

import numpy as np

from streamthump.live.ring import Ring

CLIP_LEVEL = 0.999
PEAK_SECONDS = 0.3


class Meter:
    def __init__(self, ring: Ring) -> None:
        self.clipped_sample_count = 0
        self._ring = ring
        self._counted_to = 0

    def step(self) -> None:
        end = self._ring.end
        magnitudes = np.abs(self._ring.read(self._counted_to, end))
        self.clipped_sample_count += int(np.count_nonzero(magnitudes >= CLIP_LEVEL))
        self._counted_to = end

    def peak(self) -> float:
        end = self._ring.end
        latest = self._ring.read(end - round(PEAK_SECONDS * self._ring.samplerate), end)
        return float(np.max(np.abs(latest), where=np.isfinite(latest), initial=0))
