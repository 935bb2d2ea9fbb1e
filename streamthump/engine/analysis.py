"""Follows the stream at the working rate, and runs the detectors over it."""

from typing import NamedTuple

import numpy as np

from streamthump.detection.bass import BassDetector
from streamthump.detection.bursts import BURST_FEATURES
from streamthump.detection.level import LevelMeter
from streamthump.detection.treble import RUN_IN, TrebleDetector
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.dsp.ring import Ring
from streamthump.settings import Settings
from streamthump.verdict.gate import gate_log_odds

LOW_MARGIN = LOW_REACH * LOW_STEP


class Candidate(NamedTuple):
    frame: int
    burst: np.ndarray  # the detector's features
    gate_log_odds: float


class Analysis:
    def __init__(self, pairs: int, capacity: int, settings: Settings) -> None:
        self.pairs = pairs
        self.audio = Ring(2 * pairs, capacity)
        self.low, self.envelopes, self._swings = (
            Ring(rows, capacity // LOW_STEP) for rows in (2 * pairs, 2, 1)
        )
        self.level = 0.0
        """The music's RMS."""
        self.bass = BassDetector(pairs)
        self._treble, self._meter = TrebleDetector(settings), LevelMeter(pairs)
        self._offsets = np.zeros((2 * pairs, 1))

    def hear(self, audio: np.ndarray) -> list[Candidate]:
        """The candidate clicks that more audio reveals, which comes in whole groups."""
        start = self.audio.end
        if not start:
            self._offsets = audio[:, :1].copy()  # or the stream would start with a step
        self.audio.write(start, audio - self._offsets)
        recent = self.audio.read(start - 2 * LOW_MARGIN, self.audio.end)
        pairs = recent[:, 2 * LOW_MARGIN - RUN_IN :].reshape(self.pairs, 2, -1).copy()
        self.level = self._meter.measure(pairs)
        low, low_start = to_low_band(recent), start // LOW_STEP - LOW_REACH
        self.low.write(low_start, low)
        self._swings.write(low_start, self.bass.scan(low, self.level)[None])
        frames, bursts = self._treble.scan(pairs, self.level)
        self.envelopes.write(start // LOW_STEP, self._treble.envelopes)
        if not len(frames):
            return []
        return list(map(Candidate, frames.tolist(), bursts, gate_log_odds(bursts).tolist()))

    def has_swing(self, start: int, stop: int) -> bool:
        return bool(self._swings.read(start // LOW_STEP, stop // LOW_STEP).any())

    def strongest(self, start: int, stop: int) -> Candidate | None:
        """The most click-like place in a range, whatever the detector's threshold."""
        first = start // LOW_STEP
        power, contrast = self.envelopes.read(first, max(stop // LOW_STEP, first) + 1)
        if not power.any():
            return None
        frame = (first + int((power * contrast).argmax())) * LOW_STEP
        bends = np.square(np.diff(self.audio.read(frame - 16, frame + LOW_STEP), 2)).sum(axis=0)
        return Candidate(frame - 15 + int(bends.argmax()), np.zeros(len(BURST_FEATURES)), 0.0)
