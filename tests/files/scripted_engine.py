"""Stands in for the engine where a test needs repairs of a known size at a known place."""

from typing import NamedTuple

import numpy as np

from streamthump.thump import Thump


class Repair(NamedTuple):
    frame: int
    amount: float = 0.123456789
    """Subtracted from each sample."""
    frames: int = 100
    confidence: float = 0.9


class ScriptedDethumper:
    latency = 1_234

    def __init__(self, repairs, samplerate, channels, settings, *, on_thump, keep, force):
        self._waiting = [
            repair
            for repair in repairs
            if not any(a - 0.02 <= repair.frame / samplerate <= b + 0.02 for a, b in keep)
        ]
        self._on_thump, self._position = on_thump, 0
        self._held = np.zeros((self.latency, channels))

    def process(self, block):
        block, start = block.astype(np.float64), self._position
        self._position += len(block)
        for repair in self._waiting:
            low, high = (max(0, repair.frame + more - start) for more in (0, repair.frames))
            block[low:high] -= repair.amount
        while self._waiting and self._waiting[0].frame + self._waiting[0].frames <= self._position:
            self._report(self._waiting.pop(0))
        joined = np.concatenate([self._held, block])
        self._held = joined[len(block) :]
        return joined[: len(block)]

    def flush(self):
        return self._held

    def _report(self, repair):
        self._on_thump(
            Thump(
                onset_frame=repair.frame,
                click_frames=10,
                tail_frames=repair.frames - 10,
                channel=0,
                peak=abs(repair.amount),
                tail_model="gp",
                confidence=repair.confidence,
            )
        )
