"""The recent stream at the working rate, with what the detectors made of it."""

from typing import NamedTuple

import numpy as np

from streamthump.detection.bursts import BURST_FEATURES
from streamthump.dsp.bands import LOW_REACH, LOW_STEP
from streamthump.dsp.ring import Ring
from streamthump.inference.repeats import PAST

LOW_MARGIN = LOW_REACH * LOW_STEP


class Candidate(NamedTuple):
    frame: int
    burst: np.ndarray  # the detector's features
    gate_log_odds: float

    @classmethod
    def at(cls, frame: int) -> "Candidate":
        """One that the detector has not described."""
        return cls(frame, np.zeros(len(BURST_FEATURES)), 0.0)


class Traces(NamedTuple):
    """Of one more stretch of the stream."""

    audio: np.ndarray
    low: np.ndarray  # LOW_MARGIN frames behind the audio, as `swings` is
    swings: np.ndarray  # where the bass detector sees one
    envelopes: np.ndarray  # the treble detector's
    peaks: np.ndarray  # of the waveform, at the low band's rate
    level: float  # the music's RMS
    rumble: np.ndarray


class Analysis:
    def __init__(self, pairs: int, capacity: int) -> None:
        self.pairs = pairs
        self.audio = Ring(2 * pairs, capacity)
        self.low = Ring(2 * pairs, PAST + capacity // LOW_STEP)
        self.envelopes, self.peaks, self._swings = (
            Ring(rows, capacity // LOW_STEP) for rows in (2, 1, 1)
        )
        self.level, self.rumble = 0.0, np.zeros(2)

    def add(self, traces: Traces) -> None:
        start = self.audio.end // LOW_STEP
        self.audio.write(self.audio.end, traces.audio)
        self.low.write(start - LOW_REACH, traces.low)
        self._swings.write(start - LOW_REACH, traces.swings[None])
        self.envelopes.write(start, traces.envelopes)
        self.peaks.write(start, traces.peaks)
        self.level, self.rumble = traces.level, traces.rumble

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
        return Candidate.at(frame - 15 + int(bends.argmax()))
