"""Stands in for the engine where a test needs repairs of a known size at a known place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamthump.thump import Rejection, Thump


class Repair(NamedTuple):
    frame: int
    amount: float = 0.123456789
    """Subtracted from each sample."""
    frames: int = 100
    confidence: float = 0.9


@dataclass
class Script:
    repairs: list[Repair]
    rejections: list[Rejection]
    forced: list[tuple[float, float]] | None = None
    """What the engine was last told to repair."""


class ScriptedDethumper:
    latency = 1_234

    def __init__(
        self, script, samplerate, channels, settings, *, on_thump, keep, force, on_tick=None
    ):
        script.forced = list(force)
        self._rejections, self._on_rejection = list(script.rejections), lambda _: None
        repairs = script.repairs
        self._waiting = [
            repair
            for repair in repairs
            if not any(a - 0.02 <= repair.frame / samplerate <= b + 0.02 for a, b in keep)
        ]
        self._on_thump, self._position = on_thump, 0
        self._held = np.zeros((self.latency, channels))

    def watch_rejections(self, on_rejection):
        self._on_rejection = on_rejection

    def process(self, block):
        block, start = block.astype(np.float64), self._position
        self._position += len(block)
        for repair in self._waiting:
            low, high = (max(0, repair.frame + more - start) for more in (0, repair.frames))
            block[low:high] -= repair.amount
        while self._waiting and self._waiting[0].frame + self._waiting[0].frames <= self._position:
            self._report(self._waiting.pop(0))
        while self._rejections and self._rejections[0].frame <= self._position:
            self._on_rejection(self._rejections.pop(0))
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
