"""The recent input at its own rate, and the way to and from the working rate."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.resampling import Resampler
from streamthump.dsp.ring import Ring
from streamthump.engine.schedule import Schedule
from streamthump.inference.channels import as_pairs

LOUDEST = 1e9  # larger samples, and NaN, are bridged in every estimate


class Timeline:
    """The input never changes, so an untouched sample leaves exactly as it came."""

    def __init__(self, samplerate: float, channels: int, capacity: int) -> None:
        self.audio, self._usable = Ring(channels, capacity), Ring(channels, capacity)
        self._step = WORKING_RATE / samplerate
        self._inward, self._outward = (
            Resampler(samplerate, WORKING_RATE),
            Resampler(WORKING_RATE, samplerate),
        )
        self._working = Ring(channels, ceil(capacity * self._step) if self._inward.reach else 1)
        self._last_usable = np.zeros((channels, 1))
        self._worked = 0

    def working_delay(self, latency: int) -> int:
        """What is left of a delay once the resampling has taken its share."""
        slack = 2 + ceil(self._step) if self._inward.reach else 0
        return int((latency - self._inward.reach) * self._step) - self._outward.reach - slack

    def _append(self, frames: np.ndarray) -> None:
        start = self.audio.end
        self.audio.write(start, frames)
        if not -LOUDEST < frames.min() <= frames.max() < LOUDEST:
            frames = np.hstack([self._last_usable, frames])
            latest = np.maximum.accumulate(
                (np.abs(frames) < LOUDEST) * np.arange(frames.shape[1]), axis=1
            )
            frames = np.take_along_axis(frames, latest, axis=1)[:, 1:]
        if not start:
            self._usable.fill(frames[:, 0])
        self._usable.write(start, frames)
        self._last_usable = frames[:, -1:].astype(float)

    def padding(self, count: int) -> np.ndarray:
        """(frames, channels) to follow the stream's end with no step."""
        return np.repeat(self._last_usable.T, count, axis=0)

    def frames_wanted(self, schedule: Schedule) -> int:
        """How many more must come for the next part of a hop to be whole."""
        return self._inward.needs(self._worked + schedule.next_part(self._worked)) - self.audio.end

    def take(self, frames: np.ndarray, schedule: Schedule) -> Iterator[np.ndarray]:
        """The parts of hops that (frames, channels) make whole: at the working rate, in pairs."""
        self._append(frames.T.copy())  # two rings take it, and one transposition is enough
        while self.frames_wanted(schedule) <= 0:
            start = self._worked
            self._worked += schedule.next_part(start)
            audio = self._inward.read(self._usable, start, self._worked)
            if self._inward.reach:
                self._working.write(start, audio)
            yield as_pairs(audio)

    def subtract(self, damage: Ring, frames: np.ndarray, start: int) -> None:
        """Take `damage` out of `frames`, which hold the input from frame `start` on."""
        channels, count = frames.shape
        first = int(np.floor(start * self._step))
        if first >= damage.end:
            return
        if not self._inward.reach:
            frames -= damage.read(start, start + count)[:channels]
            return
        places = np.floor(np.arange(start, start + count) * self._step).astype(int) - first
        is_repaired = np.take(damage.read(first, first + places[-1] + 1).any(axis=0), places)
        repaired = np.flatnonzero(is_repaired)
        if len(repaired):
            span = slice(repaired[0], repaired[-1] + 1)
            bounds = start + span.start, start + span.stop
            rows = self._outward.read(damage, *bounds)
            # What the working rate cannot hold is taken as part of the click, where that is rough.
            beyond = self._usable.read(*bounds) - self._outward.read(self._working, *bounds)
            frames[:, span] -= (rows[:channels] + rows[-1].clip(0, 1) * beyond) * is_repaired[span]
